"""The estimates at an optimum, with SDs from the Hessian and the delta method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.curvature import Curvature
from assess.inference.likelihood.descent import Optima
from assess.inference.likelihood.objective import Linear, Objective
from assess.inference.target import Evaluation, Quantity

# These were chosen by trial.
ROUNDING_CV, ROUNDING_SD = 1e-9, 1e-18  # the most that rounding error gives to a quantity that is fixed
TRACE = 1e-6  # of a quantity's greatest slope, which differences can leave in a slope that should be zero
WALK = np.geomspace(1e-15, 1e15, 101)  # distances, which double, over any scale that a parameter may have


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
        sd[sd <= ROUNDING_CV * np.abs(self.linear.values) + ROUNDING_SD] = 0
        return dict(zip(self.quantities, sd[len(self.x) :].tolist(), strict=True))

    def rough_sd(self, row: int) -> float:
        """Return a parameter's SD given the rest, without the Hessian, as at a bound or a kink.

        A normal's NLL rises by 2 over two SDs. So this is half the way, on the longer side, to that rise or
        to a bound. It is NaN if there is no such end.
        """
        objective, prior = self.objective, self.objective.target.parameters[row].prior
        x, bounds = np.column_stack([self.x, self.x]), np.array([prior.lower, prior.upper])
        for distance in WALK:
            x[row] = np.clip(self.x[row] + np.array([-distance, distance]), *bounds)
            rises = objective.value(objective.points(x).T) - self.optima.values[0]
            if np.all((rises > 2) | (x[row] == bounds)):
                return float(distance / 2)
        return np.nan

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
        follows_held = (np.abs(jacobian[:, ~self.curvature.on_bound]) <= TRACE * size).all(axis=1)
        jacobian[follows_held] = 0
        return self.linear._replace(jacobian=jacobian)
