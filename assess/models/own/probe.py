"""Finding out what a user's function can take, by comparing each route with the plainest one."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from assess.errors import InputError
from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.own.function import Function, Route

REPEATS = 40  # calls with the same arguments, which is longer than any likely lag


def probed(function: Function, probes: Sequence[Values]) -> Function:
    """With its results named and its route chosen.

    Each probe is a batch of arguments such as it will meet.
    """
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sizes = {name: float(np.mean([np.abs(p[name]).mean() for p in probes])) or 1.0 for name in probes[0]}
        function = replace(function, outputs=_outputs(function, probes), typical=sizes)
        expected = [function.one_by_one(probe) for probe in probes]
        if not any(np.isfinite(each).any() for each in expected):
            raise InputError(
                f"{function.where}: it gives no finite number for any values that the priors allow. Check it."
            )
        _check_repeatable(function, probes, expected)

        def takes(call: Callable[[Values], Batch]) -> bool:
            return all(agrees(call, probe, each) for probe, each in zip(probes, expected, strict=True))

        if takes(function.direct) and all(_has_complex_step(function, probe) for probe in probes):
            function = replace(function, route=Route.DIRECT)
        elif takes(function.on_copies):
            function = replace(function, route=Route.DIFFERENCED)
        return replace(function, witnesses=tuple((probe, function(probe)) for probe in probes))


def _check_repeatable(function: Function, probes: Sequence[Values], expected: Sequence[Batch]) -> None:
    """Refuse a function whose result depends on the order of its calls, or on chance."""

    def members(values: Values, chosen: Batch) -> Values:
        return {name: select(each, chosen) for name, each in values.items()}

    backward = slice(None, None, -1)
    for probe, forward in zip(probes, expected, strict=True):
        again = function.one_by_one(members(probe, backward))
        if np.array_equal(select(again, backward), forward, equal_nan=True):
            continue
        # What it remembers soon fills with the same values, but random numbers go on changing.
        repeats = function.one_by_one(members(probe, np.zeros(REPEATS, int)))
        remedy = (
            "It must remember nothing between calls. A lag belongs in the state: have `start` return this "
            "year's abundance and last year's, as docs/own-model.md shows."
        )
        if np.ndim(repeats) == 0 or not np.allclose(repeats[..., -1], repeats[..., -2], 1e-9, equal_nan=True):
            remedy = f"Take out any random numbers, and set `process_error` in the scenario. {remedy}"
        raise InputError(f"{function.where}: it gives different results for the same arguments. {remedy}")


def agrees(call: Callable[[Values], Batch], given: Values, expected: Batch, tolerance: Batch = 0) -> bool:
    """Wherever something finite is expected. The arguments are read-only, which shows up `+=`."""
    try:
        found = np.broadcast_to(
            call({n: np.broadcast_to(v, v.shape) if np.ndim(v) else v for n, v in given.items()}),
            expected.shape,
        )
    except Exception:
        return False
    return bool(
        np.all(
            (np.abs(found - expected) <= 1e-9 * np.abs(expected) + tolerance + 1e-12) | ~np.isfinite(expected)
        )
    )


def _outputs(function: Function, probes: Sequence[Values]) -> tuple[str, ...]:
    """From the first arguments that it can work with."""
    errors = []
    for probe in probes:
        for i in range(max((np.shape(each)[-1] for each in probe.values() if np.ndim(each)), default=1)):
            given = {
                n: v[..., i].copy() if np.ndim(v) > 1 else float(v[i]) if np.ndim(v) else v
                for n, v in probe.items()
            }
            try:
                result = function.function(**given)
            except (Exception, SystemExit) as error:
                errors.append(error)
                continue
            numbers = np.asarray(list(result.values()) if isinstance(result, Mapping) else result, object)
            if numbers.ndim > 1 or not all(
                isinstance(each, int | float | complex | np.number | np.bool_ | np.ndarray)
                for each in numbers.flat
            ):
                raise InputError(
                    f"{function.where}: it returns {result!r:.60}, and not numbers. End it with `return ...`."
                )
            return tuple(
                result if isinstance(result, Mapping) else map(str, range(numbers.size * numbers.ndim))
            )
    raise function.fault(errors[0])


def _has_complex_step(function: Function, probe: Values) -> bool:
    """Whether a complex step agrees with numdifftools, along a random direction from each member."""
    from numdifftools import Derivative, MaxStepGenerator

    rng = np.random.default_rng(0)
    moves = {
        n: (np.abs(v) + 0.01 * function.typical[n]) * rng.normal(size=v.shape)
        for n, v in probe.items()
        if np.ndim(v)
    }
    if not moves:
        return True

    def along(t: Batch, given: Values = probe) -> Batch:
        return function.direct(given | {name: given[name] + t * move for name, move in moves.items()})

    value = np.asarray(along(0.0))
    steps = MaxStepGenerator(1e-4, step_ratio=2, num_steps=5)
    slope = Derivative(lambda t: np.nan_to_num(along(np.ravel(t)[0]) + 0 * value).ravel(), steps)(
        np.zeros(value.size)
    )
    slope = np.where(np.isfinite(value), slope.reshape(value.shape), np.nan)
    # Now and then its steps straddle a corner, which a far shorter one shows.
    doubt = np.abs((along(1e-8) - along(-1e-8)) / 2e-8 - slope)
    # Only some arguments are complex in a fit, and a real array cannot take a complex number in place.
    alone = [probe | {name: probe[name] + 0j} for name in moves]
    return all(agrees(function.direct, each, value) for each in alone) and agrees(
        lambda given: np.imag(along(1j * COMPLEX_STEP, given)) / COMPLEX_STEP,
        probe,
        slope,
        1e-6 * (np.abs(value) + np.abs(slope)) + doubt,
    )
