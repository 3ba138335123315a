"""A user's function, called on a batch by the fastest route that gives the right answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from assess.models.batch import COMPLEX_STEP, Batch, Values
from assess.models.user_code import UserCode, is_arithmetic

STATE = "N"
DIFFERENCE = 6e-6  # of each argument: the step at which a central difference is best


class Route(IntEnum):
    DIRECT = 0  # it takes arrays, and a complex step
    DIFFERENCED = 1  # it takes real arrays of one shape, which it may change
    ONE_BY_ONE = 2  # it takes plain numbers


@dataclass(frozen=True, eq=False)
class Function(UserCode):
    """A function of single numbers. Several results, or the parts of a state, lie along a first axis."""

    has_parts: bool = False
    route: Route = Route.ONE_BY_ONE
    outputs: tuple[str, ...] = ()  # the names or numbers of its results, if it has several
    typical: Mapping[str, float] = field(default_factory=dict)  # the size of each argument

    def __call__(self, given: Values) -> Batch:
        if self.route is Route.DIRECT:
            try:
                return self.direct(given)
            except Exception:  # in a branch that no probe took: the slow route runs it, or names the line
                return self.differenced(given, self.one_by_one)
        return self.differenced(given, self._real if self.route is Route.DIFFERENCED else self.one_by_one)

    def results(self, given: Values) -> Batch:
        return self(given)

    def direct(self, given: Values) -> Batch:
        result = self.function(**given)
        if not self.outputs:
            return result
        # The empty row gives the shape of the batch, and turns true and false into numbers.
        return np.array(np.broadcast_arrays(*self._parts(result), np.empty(self._shape(given))))[:-1]

    def on_copies(self, given: Values) -> Batch:
        return self.direct(
            {name: np.array(each) if np.ndim(each) else each for name, each in self._alike(given).items()}
        )

    def one_by_one(self, given: Values) -> Batch:
        """Call it on plain numbers. Arithmetic that fails gives NaN, as it would in NumPy."""
        shape, alike, results = self._shape(given), self._alike(given), []
        columns = [
            list(np.array(each, float).reshape(len(each), -1).T)
            if name == STATE and self.has_parts
            else np.broadcast_to(each, shape).ravel().tolist()
            for name, each in alike.items()
        ]
        failed = [np.nan] * len(self.outputs) or np.nan
        for values in zip(*columns, strict=True):
            try:
                result = self.function(**dict(zip(alike, values, strict=True)))
                results.append(self._parts(result) if self.outputs else result)
            except (Exception, SystemExit) as error:
                if not is_arithmetic(error):
                    raise self.fault(error) from None
                results.append(failed)
        found = np.array(results, complex)  # which a negative number to a fractional power is
        return np.where(found.imag == 0, found.real, np.nan).T.reshape(np.shape(failed) + shape)[()]

    def differenced(self, given: Values, call: Callable[[Values], Batch]) -> Batch:
        """Return what a complex step would give, from a central difference in the same direction."""
        real = {name: np.real(each) for name, each in given.items()}
        tangents = {name: each.imag / COMPLEX_STEP for name, each in given.items() if np.iscomplexobj(each)}
        if not tangents:
            return call(real)
        speed: Batch = 1e-300
        for name, tangent in tangents.items():
            share = np.abs(tangent) / (np.abs(real[name]) + 0.01 * self.typical.get(name, 1))
            speed = np.maximum(speed, share.max(axis=0) if name == STATE and self.has_parts else share)
        step = DIFFERENCE / np.maximum(speed, 1e-20)
        up, down = (
            call(real | {n: real[n] + sign * step * t for n, t in tangents.items()}) for sign in (1, -1)
        )
        return call(real) + 1j * COMPLEX_STEP * (up - down) / (2 * step)

    def _real(self, given: Values) -> Batch:
        try:
            return self.on_copies(given)
        except Exception:
            return self.one_by_one(given)

    def _parts(self, result: Any) -> list[Batch]:
        return [result[name] for name in self.outputs] if isinstance(result, Mapping) else list(result)

    def _shape(self, given: Values) -> tuple[int, ...]:
        shapes = (np.shape(each)[name == STATE and self.has_parts :] for name, each in given.items())
        return np.broadcast_shapes(*shapes)

    def _alike(self, given: Values) -> Values:
        """Return each array in the shape of the whole batch."""
        shape = self._shape(given)
        return {
            name: np.broadcast_to(each, np.shape(each)[: name == STATE and self.has_parts] + shape)
            if np.ndim(each)
            else each
            for name, each in given.items()
        }
