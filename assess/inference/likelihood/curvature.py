"""What the Hessian says at an optimum: the covariance, and the directions in which it fails."""

from dataclasses import dataclass

import numpy as np

from assess.inference.likelihood.descent import active_bounds
from assess.inference.likelihood.objective import Objective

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

    @classmethod
    def at(cls, objective: Objective, point: np.ndarray) -> "Curvature":
        here = objective.quadratic(point[None])
        gradient = here.gradient[0]
        on_bound = active_bounds(objective, point, gradient) & ~objective.whole
        free = ~on_bound & ~objective.whole
        with np.errstate(all="ignore"):
            hessian = np.nan_to_num(objective.hessian(point, here, free), posinf=0, neginf=0)
        curvatures, vectors = np.linalg.eigh(hessian[np.ix_(free, free)])
        directions = np.eye(len(point))[:, free] @ vectors
        rising, falling = curvatures > FLAT, curvatures < -FLAT
        covariance = directions[:, rising] / curvatures[rising] @ directions[:, rising].T
        flat = directions[:, ~rising & ~falling]
        return cls(gradient, hessian, on_bound, covariance, flat, directions[:, falling])

    @property
    def remaining_step(self) -> np.ndarray:
        """Newton's step to the true optimum, in SDs of each coordinate."""
        sd = np.sqrt(np.diag(self.covariance))
        return np.abs(self.covariance @ self.gradient) / np.where(sd > 0, sd, 1)

    def sd(self, values: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """By the delta method. NaN for a quantity that moves in a direction where the Hessian fails."""
        sd = np.sqrt(np.sum(jacobian @ self.covariance * jacobian, axis=1).clip(0))
        drift = np.abs(jacobian @ np.hstack([self.flat, self.falling])).max(axis=1, initial=0)
        return np.where(drift > 0.01 * np.maximum(sd, 1e-6 * np.abs(values)), np.nan, sd)
