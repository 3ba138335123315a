"""What the Hessian says at an optimum: the covariance, and the directions in which it fails."""

from dataclasses import dataclass

import numpy as np

from assess.inference.likelihood.descent import active_bounds
from assess.inference.likelihood.objective import Linear, Objective
from assess.models.batch import Batch

TOUCHING = 1e-5  # of a prior's range: a descent along a thin ridge can stall this near its end
FLAT = 1e-4  # a curvature that moves the objective by nothing across a prior's whole range


@dataclass(frozen=True)
class Curvature:
    """In the objective's coordinates. Whole numbers, and parameters on a bound, are held where they are."""

    gradient: np.ndarray
    hessian: np.ndarray
    on_bound: np.ndarray
    covariance: np.ndarray  # over the directions that curve upward
    flat: np.ndarray  # a column for each direction that does not curve
    falling: np.ndarray  # and for each that curves downward
    leverage: np.ndarray  # how far the fit follows each observation, and then each deviate

    @classmethod
    def at(cls, objective: Objective, point: np.ndarray) -> "Curvature":
        here = objective.quadratic(point[None])
        inside = (
            (point > objective.lower + TOUCHING) & (point < objective.upper - TOUCHING) & ~objective.whole
        )
        gradient = here.gradient[0].copy() if inside.all() else objective.gradient_on_crest(here, inside)
        on_bound = active_bounds(objective, point, gradient, TOUCHING) & ~objective.whole
        # An SD enters as its square, so that at zero it has no gradient either way.
        at_zero = (point <= objective.lower) & objective.spreads
        on_bound |= at_zero & (gradient > -1e-3)
        free = ~on_bound & ~objective.whole
        gradient[free] = here.gradient[0, free]
        # The Hessian is taken in steps of about one SD. Along the parameters themselves, a thin ridge's
        # curvature would swamp all the rest in rounding error. The first steps move only the free ones.
        order, count = np.argsort(~free, kind="stable"), free.sum()
        squared, back = objective.squared_slopes(here), np.argsort(order)
        root: Batch = np.linalg.qr(np.vstack([squared[:, order], np.eye(len(point))]), mode="r")
        steps, root = np.linalg.inv(root)[back], root[:, back]
        known = np.vstack([squared @ steps, steps[len(point) - objective.deviates :]])
        with np.errstate(all="ignore"):
            middle = known.T @ known + objective.remainder(
                point, objective.weights_on_crest(here, free), steps
            )
        middle[~np.isfinite(middle)] = 0
        curvatures, vectors = np.linalg.eigh(middle[:count, :count])
        directions, hessian = steps[:, :count] @ vectors, root.T @ middle @ root
        rising, falling = curvatures > FLAT, curvatures < -FLAT
        covariance = directions[:, rising] / curvatures[rising] @ directions[:, rising].T
        directions /= np.linalg.norm(directions, axis=0)
        flat = directions[:, ~rising & ~falling]
        return cls(
            gradient,
            hessian,
            on_bound,
            covariance,
            flat,
            directions[:, falling],
            objective.leverage(here, free),
        )

    @property
    def remaining_step(self) -> np.ndarray:
        """Newton's step to the true optimum, in SDs of each coordinate."""
        sd = np.sqrt(np.diag(self.covariance))
        return np.abs(self.covariance @ self.gradient) / np.where(sd > 0, sd, 1)

    def sd(self, linear: Linear) -> np.ndarray:
        """By the delta method. NaN for a quantity that moves in a direction where the Hessian fails."""
        values, jacobian, scatter = linear
        sd = np.sqrt(
            np.sum(jacobian @ self.covariance * jacobian, axis=1).clip(0) + np.sum(scatter**2, axis=1)
        )
        drift = np.abs(jacobian @ np.hstack([self.flat, self.falling])).max(axis=1, initial=0)
        return np.where(drift > 0.01 * np.maximum(sd, 1e-6 * np.abs(values)), np.nan, sd)
