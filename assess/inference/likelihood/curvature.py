"""What the Hessian says at an optimum: the covariance, and the directions in which it fails."""

from dataclasses import dataclass

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.descent import Quadratic, active_bounds
from assess.inference.likelihood.objective import Linear, Objective

# These were chosen by trial.
TOUCHING = 1e-5  # of a coordinate: a descent along a thin ridge can stall this near its bound
FLAT = 1e-4  # a curvature that gives an SD of a hundred times a coordinate's whole range
DRIFT = 0.01  # of a quantity's SD: if it moves further along a direction that has no SD, it has none itself
LEAST_CV = 1e-6  # stands in for a smaller SD in that test, lest rounding error count as a move
NO_SLOPE = 1e-3  # of the objective across a coordinate, which is no reason for an SD to leave zero


@dataclass(frozen=True)
class Curvature:
    """The objective around its optimum, in its own coordinates.

    Whole numbers, and parameters on a bound, are held where they are. Each direction is a column.
    """

    gradient: np.ndarray
    hessian: np.ndarray
    on_bound: np.ndarray
    covariance: np.ndarray  # over the directions that curve upward
    flat: np.ndarray  # the directions that do not curve
    falling: np.ndarray  # the directions that curve downward
    rough: np.ndarray  # the directions whose curvature could not be confirmed
    leverage: np.ndarray  # how far the fit follows each observation, and then each deviate

    @classmethod
    def at(cls, objective: Objective, point: np.ndarray) -> "Curvature":
        here = objective.quadratic(point[None])
        gradient, on_bound = _bounds_met(objective, here)
        free = ~on_bound & ~objective.whole
        gradient[free] = here.gradient[0, free]

        # The Hessian is taken in steps of about one SD. Along the parameters themselves, a thin ridge's
        # curvature would swamp all the rest in rounding error. The first steps move only the free ones.
        order, count = np.argsort(~free, kind="stable"), free.sum()
        stacked = np.vstack([objective.curvature_root(here)[:, order], np.eye(len(point))])
        root: Batch = np.linalg.qr(stacked, mode="r")
        back = np.argsort(order)
        steps, root = np.linalg.inv(root)[back], root[:, back]
        with np.errstate(all="ignore"):
            scaled = objective.hessian_along(here, free, steps) if len(point) else root
        scaled[~np.isfinite(scaled)] = 0

        curvatures, vectors = np.linalg.eigh(scaled[:count, :count])
        directions = steps[:, :count] @ vectors
        curvatures = objective.checked(point, directions, curvatures)
        lengths = np.linalg.norm(directions, axis=0)
        is_flat = np.abs(curvatures) <= FLAT * lengths**2
        one_sd = directions / np.sqrt(np.abs(np.where(is_flat, 1, curvatures)))
        rising, level = _without_level(objective, here, ~free, one_sd[:, ~is_flat & (curvatures > 0)])
        falling, also_level = _without_level(objective, here, ~free, one_sd[:, ~is_flat & (curvatures < 0)])
        root_of_covariance = rising * free[:, None]
        return cls(
            gradient=gradient,
            hessian=root.T @ scaled @ root,
            on_bound=on_bound,
            covariance=root_of_covariance @ root_of_covariance.T,
            flat=_unit(np.hstack([directions[:, is_flat], level, also_level])),
            falling=_unit(falling),
            rough=_unit(directions[:, np.isnan(curvatures)]),
            leverage=objective.leverage(here, free),
        )

    @property
    def remaining_step(self) -> np.ndarray:
        """Newton's step to the true optimum, in SDs of each coordinate."""
        sd = np.sqrt(np.diag(self.covariance))
        return np.abs(self.covariance @ self.gradient) / np.where(sd > 0, sd, 1)

    def sd(self, linear: Linear) -> np.ndarray:
        """Return SDs by the delta method, with NaN for a quantity that moves where the Hessian fails."""
        values, jacobian, scatter = linear
        variance = np.sum(jacobian @ self.covariance * jacobian, axis=1).clip(0) + np.sum(scatter**2, axis=1)
        sd = np.sqrt(variance)
        drift = np.abs(jacobian @ np.hstack([self.flat, self.falling])).max(axis=1, initial=0)
        return np.where(drift > DRIFT * np.maximum(sd, LEAST_CV * np.abs(values)), np.nan, sd)


def _unit(directions: np.ndarray) -> np.ndarray:
    return directions / np.linalg.norm(directions, axis=0)


def _without_level(
    objective: Objective, here: Quadratic, held: np.ndarray, one_sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Split the principal axes of some directions into those that truly curve, and those that are level."""
    axes, sds, _ = np.linalg.svd(one_sd, full_matrices=False)
    axes = axes * sds  # the longest comes first
    count = 0
    while count < len(sds) and objective.is_level(here, held, axes[:, count]):
        count += 1
    return axes[:, count:], axes[:, :count]


def _bounds_met(objective: Objective, here: Quadratic) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient, and which parameters it presses against a bound."""
    point, gradient = here.points[0], here.gradient[0].copy()
    inside = (point > objective.lower + TOUCHING) & (point < objective.upper - TOUCHING) & ~objective.whole
    if not inside.all():
        gradient = objective.gradient_on_crest(here, inside)
    on_bound = active_bounds(objective, point, gradient, TOUCHING) & ~objective.whole
    # An SD enters as its square, so that at zero it has no gradient either way.
    at_zero = (point <= objective.lower) & objective.spreads & (gradient > -NO_SLOPE)
    return gradient, on_bound | at_zero
