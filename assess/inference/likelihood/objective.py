"""The function that maximum likelihood minimises, with the curvature of Gauss and Newton.

Where the data fix a combination of parameters far more closely than any one of them, the likelihood has a
thin ridge. Its crest is the line along which that combination is just right. A descent ends very near the
crest, but the sides are so steep that even there the gradient is not small.
"""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.coordinates import Coordinates
from assess.inference.likelihood.derivatives import by_complex_step, linearize
from assess.inference.likelihood.descent import Quadratic, times
from assess.inference.target import Evaluation, Target

Tracked = Callable[[Batch, Evaluation], Batch]  # a function of the target's matrix and of its evaluation

VIOLATION_WEIGHT = 1e4  # makes a residual of a violation, so steep that the search stays all but inside
PROBE = 0.003  # the share of a step at which its bend is measured, which is short beside any bend
HESSIAN_STEP = 1e-6  # in SDs: near the square root of the rounding error in an exact gradient
RIDGE = 1e5  # the curvature above which a direction runs across a ridge: an SD of 0.3% of a prior's range


class Linear(NamedTuple):
    """Some quantities at a point, with their derivatives."""

    values: np.ndarray
    jacobian: np.ndarray
    scatter: np.ndarray  # a square root of their covariance given the point, from what was integrated out


class Objective(Coordinates):
    """Half the sum of squared residuals and deviates, plus the target's other terms.

    Priors, violations and any `hold` add residuals to those of the observations. Derivatives are by a
    complex step through the whole target, unless a subclass knows a faster way.
    """

    tolerance = 1e-11  # leaves the optimum within 1e-5 SD, which the Hessian on a thin ridge needs
    scanned_per_start = 96  # random points, whose values together cost less than one descent

    def __init__(self, target: Target, rows: np.ndarray | None = None) -> None:
        super().__init__(target, rows)
        self.deviates = self.size - self.count
        self.hold: Tracked | None = None
        with np.errstate(all="ignore"):
            self._penalty_count = len(target.penalties(np.ones((len(target.names), 1))))

    def holding(self, hold: Tracked | None) -> Self:
        """Return a copy with one more residual, by which a profile holds some quantity near a value."""
        other = copy(self)
        other.hold = hold
        other.forget()
        return other

    def forget(self) -> None:
        """Drop anything that was kept from earlier calls."""

    @property
    def squared(self) -> int:
        """The number of `terms` that are residuals. They come first."""
        return self.target.observation_count + 1 + self._penalty_count + bool(self.hold)

    def terms(self, u: Batch, members: Batch = None) -> Batch:
        """Return the residuals and then the other terms, for points that are columns."""
        x = self.matrix(u)
        return self.terms_of(x, self.target.evaluate(x))

    def terms_of(self, x: Batch, evaluation: Evaluation) -> Batch:
        """Return the residuals and then the other terms, for a matrix that has been evaluated."""
        added = [VIOLATION_WEIGHT * evaluation.violation, *self.target.penalties(x)]
        if self.hold:
            added.append(self.hold(x, evaluation))
        return np.concatenate([evaluation.residuals, added, evaluation.terms])

    def total(self, terms: Batch, u: Batch) -> Batch:
        """Return the objective, from its terms and from the deviates of the points."""
        squares = (terms[: self.squared] ** 2).sum(axis=0) + (u[self.count :] ** 2).sum(axis=0)
        return squares / 2 + terms[self.squared :].sum(axis=0)

    def value(self, u: Batch) -> Batch:
        """Return the objective at points that are columns. It is infinite where the model breaks down."""
        with np.errstate(all="ignore"):
            value = self.total(self.terms(u), u)
        return np.where(np.isfinite(value), value, np.inf)

    def completed(self, u: Batch) -> Batch:
        """Return the target's matrix, with anything that is integrated out at its most likely value."""
        return self.matrix(u)

    def quadratic(
        self, points: np.ndarray, members: Batch = None, near: Quadratic | None = None
    ) -> Quadratic:
        """Return the objective around points that are rows, from the exact slopes of its terms."""
        with np.errstate(all="ignore"):
            terms, jacobian = self.slopes(points, members)
            value = self.total(terms.T, points.T)
            weights = np.where(np.arange(terms.shape[1]) < self.squared, terms, 1)
            gradient = (weights[:, None] @ jacobian)[:, 0]
            gradient[:, self.count :] += points[:, self.count :]
            is_broken = ~np.isfinite(value + (jacobian * jacobian).sum(axis=(1, 2)))
        if is_broken.any():
            value[is_broken], gradient[is_broken], jacobian[is_broken] = np.inf, 0, 0
        return Quadratic(points, value, gradient, weights, jacobian)

    def slopes(self, points: np.ndarray, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms at each point, and their Jacobian."""
        return linearize(self.terms, points)

    def bend(self, now: Quadratic, step: np.ndarray, members: Batch = None) -> np.ndarray | None:
        """Return half the second derivative of the residuals along a step."""
        with np.errstate(all="ignore"):
            probed = self.terms((now.points + PROBE * step).T, members).T
            bend = ((probed - now.weights) / PROBE - times(now.jacobian, step)) / PROBE
        bend[:, self.squared :] = 0
        return np.where(np.isfinite(bend).all(axis=1, keepdims=True), bend, 0)

    def gauss_newton(self, here: Quadratic) -> np.ndarray:
        """Return the curvature that a descent works with, at each point."""
        is_deviate = np.arange(self.size) >= self.size - self.deviates
        return here.jacobian.swapaxes(1, 2) @ here.jacobian + np.diag(is_deviate)

    def curvature_root(self, here: Quadratic) -> np.ndarray:
        """Return the residuals' Jacobian J at one point, for which J'J is Gauss and Newton's curvature.

        The deviates' own prior, which adds one to the curvature of each, is left out.
        """
        return here.jacobian[0, : self.squared]

    def gradient_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Return the gradient as it would be after the `free` coordinates had moved on to any ridge's crest.

        Only then does its sign say whether another parameter is pressed against its bound.
        """
        return self._weights_on_crest(here, free) @ here.jacobian[0]

    def hessian_along(self, here: Quadratic, free: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the Hessian at an optimum, between the columns of `steps`, each of which is about one SD."""
        known = np.vstack([self.curvature_root(here) @ steps, steps[self.size - self.deviates :]])
        return known.T @ known + self.remainder(here.points[0], self._weights_on_crest(here, free), steps)

    def remainder(self, point: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the part of that Hessian which Gauss and Newton leave out: the terms' own curvature."""

        def weighted(u: Batch, _: Batch) -> Batch:
            return weights @ self.terms(u)

        slopes = by_complex_step(weighted, point[None], HESSIAN_STEP * steps[None], with_hessian=True)
        return slopes.hessian[0] / HESSIAN_STEP**2

    def checked(self, point: np.ndarray, directions: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
        """Return the curvatures along some directions, or NaN where the objective does not bear one out."""
        return curvatures

    def is_level(self, here: Quadratic, held: np.ndarray, axis: np.ndarray) -> bool:
        """Say whether the objective stays level along a ridge, where the Hessian gives `axis` as one SD."""
        return False  # `hessian_along` has already moved on to the crest

    def leverage(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Return how far the fit follows each observation and deviate: the diagonal of the hat matrix."""
        moves = free & ~self.spreads
        own = np.diag(np.where(np.arange(self.size) < self.count, 1e-5, 1)[moves])
        basis = np.linalg.qr(np.vstack([self.curvature_root(here)[:, moves], own]))[0]
        hat = (basis**2).sum(axis=1)
        return np.append(hat[: self.target.observation_count], hat[len(hat) - self.deviates :])

    def evaluation(self, point: np.ndarray, x: np.ndarray) -> Evaluation:
        """Return the target's evaluation at a point, whose completed column is `x`."""
        return self.target.evaluate(x[:, None])

    def linearize(self, function: Tracked, point: np.ndarray) -> Linear:
        """Return some quantities at a point with their derivatives, for the delta method."""

        def tracked(u: Batch) -> Batch:
            x = self.matrix(u)
            return function(x, self.target.evaluate(x))

        (values,), (jacobian,) = linearize(tracked, point[None])
        return Linear(values, jacobian, np.zeros((len(values), 0)))

    def _weights_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Return the residuals, and the other terms' weights, as they would be on the crest of any ridge.

        The Hessian's `remainder` multiplies each residual by its curvature, which across a ridge is huge. So
        the residuals are corrected by one Gauss-Newton step, damped by `RIDGE` so that it moves only across.
        """
        weights = here.weights[0].copy()
        across, lengths, axes = np.linalg.svd(self.curvature_root(here)[:, free], full_matrices=False)
        weights[: self.squared] -= across @ (lengths / (lengths**2 + RIDGE) * (axes @ here.gradient[0, free]))
        return weights
