"""The estimates at an optimum, with SDs from the Hessian and the delta method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.curvature import Curvature
from assess.inference.likelihood.descent import Optima
from assess.inference.likelihood.objective import Linear, Objective
from assess.inference.target import Evaluation, Quantity


@dataclass(frozen=True, eq=False)
class Estimate:
    """The best of the optima of a search, and all that follows from it."""

    objective: Objective
    optima: Optima  # best first
    curvature: Curvature
    quantities: list[Quantity]
    linear: Linear  # of the rows of the target's matrix, and then of the quantities

    @classmethod
    def at(cls, objective: Objective, optima: Optima, with_costly: bool = True) -> "Estimate":
        """Return the estimate at the first of the optima, with or without the target's costly quantities."""
        target = objective.target
        names: list[Quantity] = []

        def tracked(x: Batch, evaluation: Evaluation) -> Batch:
            found = target.quantities(evaluation)
            if with_costly:
                found |= target.costly_quantities(x, evaluation)
            names[:] = found
            rows = np.empty((len(found), x.shape[1]), x.dtype)
            for i, value in enumerate(found.values()):
                rows[i] = value
            return np.concatenate([x, rows])

        curvature = Curvature.at(objective, optima.points[0])
        return cls(objective, optima, curvature, names, objective.linearize(tracked, optima.points[0]))

    @property
    def point(self) -> np.ndarray:
        """The optimum, in the objective's coordinates."""
        return self.optima.points[0]

    @property
    def x(self) -> np.ndarray:
        """The optimum, with a value for each of the target's `names`."""
        return self.linear.values[: len(self.objective.target.names)]

    @cached_property
    def evaluation(self) -> Evaluation:
        with np.errstate(all="ignore"):
            return self.objective.evaluation(self.point, self.x)

    @cached_property
    def values(self) -> dict[Quantity, float]:
        """The estimate of each quantity. It is NaN where that would be infinite."""
        values = self._linear.values[len(self.x) :]
        return dict(zip(self.quantities, np.where(np.isinf(values), np.nan, values).tolist(), strict=True))

    @cached_property
    def sds(self) -> dict[Quantity, float]:
        """The SD of each quantity. It is NaN where the Hessian gives none, and zero for one that is fixed."""
        with np.errstate(all="ignore"):
            sd = self.curvature.sd(self._linear)
        sd[sd <= 1e-9 * np.abs(self.linear.values) + 1e-18] = 0  # only rounding error
        return dict(zip(self.quantities, sd[len(self.x) :].tolist(), strict=True))

    def covariance(self, quantities: list[Quantity]) -> np.ndarray:
        """Return the covariance of the rows of `x`, and then of these quantities."""
        positions = {quantity: row for row, quantity in enumerate(self.quantities, len(self.x))}
        rows = [*range(len(self.x)), *(positions[each] for each in quantities)]
        slopes, scatter = self._linear.jacobian[rows], self._linear.scatter[rows]
        with np.errstate(all="ignore"):
            return slopes @ self.curvature.covariance @ slopes.T + scatter @ scatter.T

    @cached_property
    def _linear(self) -> Linear:
        """The same derivatives, without the trace that differences leave of a held parameter on the rest."""
        jacobian = self.linear.jacobian.copy()
        size = np.abs(jacobian).max(axis=1, keepdims=True, initial=0)
        follows_held = (np.abs(jacobian[:, ~self.curvature.on_bound]) <= 1e-6 * size).all(axis=1)
        jacobian[follows_held] = 0
        return self.linear._replace(jacobian=jacobian)
