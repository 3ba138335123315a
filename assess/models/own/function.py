"""A user's function, called on a batch by the fastest route that gives the right answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from assess.models.batch import COMPLEX_STEP, Batch, Values
from assess.models.user_code import UserCode, is_arithmetic

STATE = "N"
DIFFERENCE = 6e-6  # of each argument: the cube root of rounding error, where a central difference is best
LEAST_SCALE = 0.01  # of an argument's typical size, added to its own so that a zero still gets a step


class Route(IntEnum):
    """The ways to call a user's function, from the fastest to the one that always works."""

    DIRECT = 0  # it takes arrays, and a complex step
    DIFFERENCED = 1  # it takes real arrays of one shape, which it may change
    ONE_BY_ONE = 2  # it takes plain numbers


@dataclass(frozen=True, eq=False)
class Function(UserCode):
    """A user's function of single numbers, made to take a batch and a complex step.

    Several results, or the parts of a state, lie along a first axis.
    """

    has_parts: bool = False  # whether the state N is several numbers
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
        """Return the function's result for a batch, by passing it the arrays as they are."""
        result = self.function(**given)
        if not self.outputs:
            return result
        # The empty row gives the shape of the batch, and turns true and false into numbers.
        return np.array(np.broadcast_arrays(*self._parts(result), np.empty(self._shape(given))))[:-1]

    def on_copies(self, given: Values) -> Batch:
        """Return the function's result for a batch, by passing it copies that it is free to change."""
        alike = self._alike(given)
        return self.direct({name: np.array(each) if np.ndim(each) else each for name, each in alike.items()})

    def one_by_one(self, given: Values) -> Batch:
        """Return the function's result for a batch, by calling it on the plain numbers of each member.

        Arithmetic that fails gives NaN, as it would in NumPy.
        """
        shape, alike, results = self._shape(given), self._alike(given), []
        columns = []
        for name, each in alike.items():
            if self._is_in_parts(name):
                columns.append(list(np.array(each, float).reshape(len(each), -1).T))
            else:
                columns.append(np.broadcast_to(each, shape).ravel().tolist())
        failed = [np.nan] * len(self.outputs) or np.nan
        for values in zip(*columns, strict=True):
            try:
                result = self.function(**dict(zip(alike, values, strict=True)))
                results.append(self._parts(result) if self.outputs else result)
            except (Exception, SystemExit) as error:
                if not is_arithmetic(error):
                    raise self.fault(error) from None
                results.append(failed)
        found = np.array(results, complex)  # in Python, a negative number to a fractional power is complex
        return np.where(found.imag == 0, found.real, np.nan).T.reshape(np.shape(failed) + shape)[()]

    def differenced(self, given: Values, call: Callable[[Values], Batch]) -> Batch:
        """Return what a complex step would give, from a central difference in the same direction."""
        real = {name: np.real(each) for name, each in given.items()}
        tangents = {name: each.imag / COMPLEX_STEP for name, each in given.items() if np.iscomplexobj(each)}
        if not tangents:
            return call(real)
        # The argument that changes fastest for its size sets the step, which stays finite if none changes.
        speed: Batch = 1e-20
        for name, tangent in tangents.items():
            share = np.abs(tangent) / (np.abs(real[name]) + LEAST_SCALE * self.typical.get(name, 1))
            speed = np.maximum(speed, share.max(axis=0) if self._is_in_parts(name) else share)
        step = DIFFERENCE / speed
        up = call(real | {name: real[name] + step * tangent for name, tangent in tangents.items()})
        down = call(real | {name: real[name] - step * tangent for name, tangent in tangents.items()})
        return call(real) + 1j * COMPLEX_STEP * (up - down) / (2 * step)

    def _real(self, given: Values) -> Batch:
        try:
            return self.on_copies(given)
        except Exception:
            return self.one_by_one(given)

    def _parts(self, result: Any) -> list[Batch]:
        return [result[name] for name in self.outputs] if isinstance(result, Mapping) else list(result)

    def _is_in_parts(self, name: str) -> bool:
        return name == STATE and self.has_parts

    def _shape(self, given: Values) -> tuple[int, ...]:
        """Return the shape of the batch, which leaves out the parts of a state."""
        shapes = (np.shape(each[0] if self._is_in_parts(name) else each) for name, each in given.items())
        return np.broadcast_shapes(*shapes)

    def _alike(self, given: Values) -> Values:
        """Return the arguments with each array in the shape of the whole batch."""
        shape, alike = self._shape(given), dict(given)
        for name, each in given.items():
            if np.ndim(each):
                alike[name] = np.broadcast_to(each, (len(each), *shape) if self._is_in_parts(name) else shape)
        return alike
