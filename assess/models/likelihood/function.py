"""A user's function of arrays, written for one set of parameters and run on a batch of them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.errors import InputError
from assess.models.batch import COMPLEX_STEP, Batch, Values
from assess.models.likelihood.batched import Batched, lanes
from assess.models.likelihood.namespace import BLANK, with_batch
from assess.models.user_code import UserCode, is_arithmetic

MOST_ELEMENTS = 2**21  # of the largest argument over one call's batch, which is 32 MB of complex numbers
MEMBERS = 3  # in a probe


@dataclass(frozen=True, eq=False)
class ArrayFunction(UserCode):
    """It returns numbers or arrays by name, or one of them, which then has the name "".

    It runs a whole batch at once if it `is_batched`, and takes a complex step if it `is_exact`. `probed`
    finds out which, by comparing each with the function as the user wrote it.
    """

    constants: Mapping[str, Any] = field(default_factory=dict)  # the data, and fixed parameters
    is_summed: bool = False  # whether each result is reduced to its total
    shapes: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # of its results
    is_batched: bool = False
    is_exact: bool = False

    def __call__(self, given: Values) -> Values:
        """Return the results for arguments whose last axis is the batch, or NaN where arithmetic fails."""
        count = max((each.shape[-1] for each in given.values()), default=1)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if not self.is_batched:
                return _joined([self._alone(given, i) for i in range(count)])
            sizes = [*map(np.size, self.constants.values()), *(each[..., 0].size for each in given.values())]
            each = max(MOST_ELEMENTS // max(sizes, default=1), 1)
            parts = [_members(given, slice(first, first + each)) for first in range(0, count, each)]
            return _joined(list(map(self._together_or_halved, parts)))

    def plainly(self, given: Mapping[str, Any]) -> dict[str, np.ndarray]:
        """Return the results for one set of arguments, from the function just as the user wrote it."""
        copies = {name: np.copy(each)[()] for name, each in {**self.constants, **given}.items()}
        found = {}
        for name, value in _named(returned := self.function(**copies)).items():
            try:
                found[name] = np.array(value if value is not None else "", float)
            except (TypeError, ValueError):
                raise InputError(
                    f"{self.where}: it returns {returned!r:.60}, and not numbers. End it with `return` and a "
                    "number, an array, or a dictionary of either."
                ) from None
        return {name: each.sum() for name, each in found.items()} if self.is_summed else found

    def probed(self, given: Values) -> "ArrayFunction":
        """Return it with the fastest route that is right for a few members, of which the first must work."""
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            try:
                first = self.plainly({name: each[..., 0] for name, each in given.items()})
            except InputError:
                raise
            except (Exception, SystemExit) as error:
                raise self.fault(error) from None
            plain = replace(self, shapes={name: each.shape for name, each in first.items()})
            expected = plain(given)
            if not _agree({name: each[..., 0] for name, each in plain(given).items()}, first, 0):
                raise InputError(
                    f"{self.where}: it gives different results for the same arguments. "
                    "It must draw no random numbers, and remember nothing between calls."
                )
            plain = replace(plain, witnesses=((given, _flat(expected)),))
            try:
                for i in range(MEMBERS):  # singly, since members may take different branches
                    if not _agree(plain._together(_members(given, [i, i])), _members(expected, [i, i]), 1e-9):
                        return plain
            except Exception:
                return plain
            return replace(plain, is_batched=True, is_exact=plain._takes_complex_step(given))

    def results(self, given: Values) -> Batch:
        return _flat(self(given))

    def _takes_complex_step(self, given: Values) -> bool:
        """Say whether a complex step runs, and agrees with differences along a random direction."""
        rng = np.random.default_rng(0)
        here = _members(given, [1])
        moves = {name: (np.abs(each) + 1e-3) * rng.standard_normal(each.shape) for name, each in here.items()}

        def along(t: Batch) -> Values:
            return {name: each + t * moves[name] for name, each in here.items()}

        try:
            exact = _flat(self._together(along(1j * COMPLEX_STEP * np.ones(2))))[:, :1]
        except Exception:
            return False
        lengths = 10.0 ** np.arange(-10, -3)  # one of which will suit, whatever the scales
        differences = (self.results(along(lengths)) - self.results(along(-lengths))) / (2 * lengths)
        slope = exact.imag / COMPLEX_STEP
        miss = np.nan_to_num(np.abs(differences - slope), nan=np.inf).min(axis=1, keepdims=True)
        return bool(np.all(miss <= 1e-4 * np.abs(slope) + 1e-9 * np.abs(exact.real)))

    def _together_or_halved(self, given: Values) -> Values:
        """Run a batch at once. If its members part at an `if`, run each half, and so on down to one."""
        try:
            return self._together(given)
        except Exception:
            count = max(each.shape[-1] for each in given.values())
            if count == 1:
                return self._alone(given, 0)
        halves = slice(count // 2), slice(count // 2, None)
        return _joined([self._together_or_halved(_members(given, half)) for half in halves])

    def _together(self, given: Values) -> Values:
        count = max((each.shape[-1] for each in given.values()), default=1)
        blank = np.zeros(count, np.result_type(float, *given.values()))
        arguments: Values = {name: np.copy(each)[()] for name, each in self.constants.items()}
        arguments |= {name: Batched(each + blank) for name, each in given.items()}
        token = BLANK.set(blank)
        try:
            returned = _named(with_batch(self.function)(**arguments))
        finally:
            BLANK.reset(token)
        found = {name: lanes(returned[name]) + blank for name in self.shapes}
        if self.is_summed:
            return {name: each.reshape(-1, count).sum(axis=0) for name, each in found.items()}
        return {name: each.reshape(*self.shapes[name], count) for name, each in found.items()}

    def _alone(self, given: Values, i: int) -> Values:
        """Run one member as the user wrote it. A complex step gives NaN, and differences take over."""
        member = {name: each[..., min(i, each.shape[-1] - 1)] for name, each in given.items()}
        failed = {name: np.full((*shape, 1), np.nan) for name, shape in self.shapes.items()}
        if any(map(np.iscomplexobj, member.values())):
            return failed
        try:
            found = self.plainly(member)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            if is_arithmetic(error):
                return failed
            raise self.fault(error) from None
        if {name: each.shape for name, each in found.items()} != self.shapes:
            raise InputError(
                f"{self.where}: the names or the shapes of its results change with the parameters. "
                "Return the same ones from every `return`."
            )
        return {name: found[name][..., None] for name in self.shapes}


def _named(returned: Any) -> dict[str, Any]:
    return (
        {str(name): each for name, each in returned.items()}
        if isinstance(returned, Mapping)
        else {"": returned}
    )


def _members(values: Values, chosen: Batch) -> Values:
    return {name: each[..., chosen] if each.shape[-1] > 1 else each for name, each in values.items()}


def _joined(parts: list[Values]) -> Values:
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}


def _flat(results: Values) -> Batch:
    return np.concatenate([each.reshape(-1, each.shape[-1]) for each in results.values()])


def _agree(found: Values, expected: Values, tolerance: float) -> bool:
    pairs = ((found[name], each) for name, each in expected.items())
    return all(np.allclose(one, other, tolerance, tolerance / 1000, equal_nan=True) for one, other in pairs)
