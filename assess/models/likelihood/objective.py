"""The objective of a user's likelihood, in which any element of a vector that sums to zero can meet a bound.

One element of such a vector follows from the others, so it has no coordinate, and a descent cannot hold it
on a bound. That element is the last. If it nears a bound, it takes the coordinate of one that has more room.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.descent import Quadratic
from assess.inference.likelihood.newton import NewtonObjective
from assess.inference.target import Target

CRAMPED = 0.01  # of the most room that any element has to its bounds; chosen by trial


class ZeroSum(NamedTuple):
    """A vector that sums to zero. The target's matrix has `rows` for all of its elements but the `last`."""

    rows: slice
    last: str


class LikelihoodObjective(NewtonObjective):
    """In this objective, the coordinate of each `swapped` row stands for its vector's last element."""

    def __init__(
        self,
        target: Target,
        is_exact: bool,
        vectors: Sequence[ZeroSum],
        swapped: dict[int, ZeroSum] | None = None,
    ) -> None:
        self._vectors, self._swapped = vectors, swapped or {}
        super().__init__(target, is_exact)
        for row, vector in self._swapped.items():
            self.names[row] = vector.last

    def points(self, x: Batch) -> np.ndarray:
        return super().points(self._exchanged(x))

    def matrix(self, u: Batch) -> Batch:
        return self._exchanged(super().matrix(u))

    def rescaled(self, here: Quadratic) -> Self:
        """Return a copy that suits a point: with other swaps if it needs them, or else with other scales."""
        x, swapped = self.matrix(here.points.T)[:, 0], {}
        for vector in self._vectors:
            prior, free = self.target.parameters[vector.rows.start].prior, x[vector.rows]
            elements = np.append(free, -free.sum())
            room = np.minimum(elements - prior.lower, prior.upper - elements)
            if room[-1] < CRAMPED * room[:-1].max():
                swapped[vector.rows.start + int(room[:-1].argmax())] = vector
        if swapped == self._swapped:
            return super().rescaled(here)
        return type(self)(self.target, self.is_exact, self._vectors, swapped)

    def _exchanged(self, x: Batch) -> Batch:
        """Return `x` with its vector's last element in each swapped row. To do so twice restores it."""
        for row, vector in self._swapped.items():
            x = x.copy()
            x[row] = -x[vector.rows].sum(axis=0)
        return x
