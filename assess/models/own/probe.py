"""Trial calls of a user's function, which find the fastest route that agrees with plain numbers."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from assess.errors import InputError
from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.own.function import LEAST_SCALE, Function, Route

REPEATS = 40  # calls with the same arguments, which is longer than any likely lag
ROUNDING = 1e-9  # the share by which two routes may differ: far above rounding, and below any real fault
SLOPE_ERROR = 1e-6  # the same for a slope, which differences give to fewer digits


def probed(function: Function, probes: Sequence[Values]) -> Function:
    """Return a user's function with its results named and its route chosen, or raise an InputError.

    Each probe is a batch of arguments such as the function will meet in a fit.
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
        if repeats.ndim == 0 or not np.allclose(repeats[..., -1], repeats[..., -2], ROUNDING, equal_nan=True):
            remedy = f"Take out any random numbers, and set `process_error` in the scenario. {remedy}"
        raise InputError(f"{function.where}: it gives different results for the same arguments. {remedy}")


def agrees(call: Callable[[Values], Batch], given: Values, expected: Batch, tolerance: Batch = 0) -> bool:
    """Say whether a call runs, and gives the `expected` result wherever that is finite."""
    # The arguments are made read-only, which shows up any `+=` on them.
    frozen = {name: np.broadcast_to(v, v.shape) if np.ndim(v) else v for name, v in given.items()}
    try:
        found = np.broadcast_to(call(frozen), expected.shape)
    except Exception:
        return False
    is_close = np.abs(found - expected) <= ROUNDING * np.abs(expected) + tolerance + 1e-12
    return bool(np.all(is_close | ~np.isfinite(expected)))


def _outputs(function: Function, probes: Sequence[Values]) -> tuple[str, ...]:
    """Return the names of a function's results, from the first call that works. A lone number has none."""
    errors = []
    for probe in probes:
        for i in range(max((np.shape(each)[-1] for each in probe.values() if np.ndim(each)), default=1)):
            given = {name: _member(each, i) for name, each in probe.items()}
            try:
                result = function.function(**given)
            except (Exception, SystemExit) as error:
                errors.append(error)
                continue
            numbers = np.asarray(list(result.values()) if isinstance(result, Mapping) else result, object)
            numeric = (int, float, complex, np.number, np.bool_, np.ndarray)
            if numbers.ndim > 1 or not all(isinstance(each, numeric) for each in numbers.flat):
                raise InputError(
                    f"{function.where}: it returns {result!r:.60}, and not numbers. End it with `return ...`."
                )
            if isinstance(result, Mapping):
                return tuple(result)
            return tuple(map(str, range(len(numbers)))) if numbers.ndim else ()
    raise function.fault(errors[0])


def _member(value: Batch, i: int) -> Batch:
    """Return one member of a batch: a plain number, or a vector for a state with several parts."""
    if np.ndim(value) > 1:
        return value[..., i].copy()
    return float(value[i]) if np.ndim(value) else value


def _has_complex_step(function: Function, probe: Values) -> bool:
    """Say whether a complex step agrees with numdifftools, along a random direction from each member."""
    from numdifftools import Derivative, MaxStepGenerator

    rng = np.random.default_rng(0)
    moves = {
        name: (np.abs(each) + LEAST_SCALE * function.typical[name]) * rng.normal(size=each.shape)
        for name, each in probe.items()
        if np.ndim(each)
    }
    if not moves:
        return True

    def along(t: Batch, given: Values = probe) -> Batch:
        return function.direct(given | {name: given[name] + t * move for name, move in moves.items()})

    def by_complex_step(given: Values) -> Batch:
        return np.imag(along(1j * COMPLEX_STEP, given)) / COMPLEX_STEP

    value = np.asarray(along(0.0))
    steps = MaxStepGenerator(1e-4, step_ratio=2, num_steps=5)
    derivative = Derivative(lambda t: np.nan_to_num(along(np.ravel(t)[0]) + 0 * value).ravel(), steps)
    slope = np.where(np.isfinite(value), derivative(np.zeros(value.size)).reshape(value.shape), np.nan)
    # Now and then its steps straddle a corner, which a far shorter one shows.
    doubt = np.abs((along(1e-8) - along(-1e-8)) / 2e-8 - slope)
    # Only some arguments are complex in a fit, and a real array cannot take a complex number in place.
    if not all(agrees(function.direct, probe | {name: probe[name] + 0j}, value) for name in moves):
        return False
    return agrees(by_complex_step, probe, slope, SLOPE_ERROR * (np.abs(value) + np.abs(slope)) + doubt)
