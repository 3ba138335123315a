"""The objective of a target that is no sum of squares, with the curvature of Newton's method."""

from typing import Self

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.derivatives import (
    Slopes,
    by_complex_step,
    by_differences,
    scaled_steps,
    upturned_root,
)
from assess.inference.likelihood.descent import Quadratic, descend, times
from assess.inference.likelihood.objective import Linear, Objective, Tracked
from assess.inference.target import Target

# Each step is a share of an SD, and at most so much of a coordinate. These balance rounding against bending.
EXACT_STEPS, DIFFERENCE_STEPS = (1e-5, 1e-6), (3e-3, 3e-4)
NOISY = 1e-8  # the tolerance of a descent by differences, whose promised falls are noise below it

# These were chosen by trial.
SMALL_MODEL = 16  # coordinates, up to which a whole Hessian at every step costs less than the steps it saves
UNEVEN = 1e3  # the ratio of the longest SD to the shortest, above which steps of one length will not do
INFLATION = 1e4  # of a variance by collinearity, as with a correlation of 0.9999, which makes a ridge thin
AGREEMENT = 0.25  # between two measures of one curvature; a kink or a wrong derivative is out by far more
ROUNDING = 1e-14  # of the objective's value: some tens of times a float's precision
HIGHER_TERMS = 0.01  # of the gap between two second differences, which Richardson's method may leave
LEAST_NOISE = 1e-4  # in a curvature that should be about one
EXACT_ALLOWANCE = 10  # times the noise, by which differences must miss to overrule an exact derivative
STRAIGHT = 0.3  # of a coordinate: the farthest that a ridge is followed
RIDGE_ITERATIONS = 60  # for a descent back on to that ridge
LEVEL_SHARE = 0.02  # of the rise that the Hessian expects along it, below which it is level


class NewtonObjective(Objective):
    """An `Objective` that takes its curvature from the Hessian H of its total, and not from its residuals.

    A descent by Levenberg-Marquardt expects residuals w with a Jacobian J, and takes J'w as the gradient
    and J'J as the curvature. To reuse it, each `Quadratic` here has as its `jacobian` a matrix R with
    R'R = H, and as its `weights` the w for which R'w is the gradient. With many coordinates, H is updated
    from step to step by BFGS, and taken afresh after as many steps as there are coordinates.

    The gradient is by a complex step while it `is_exact`, and otherwise by differences. It ceases to be
    exact as soon as a complex step fails where real numbers work, as in a branch that no probe took.
    """

    def __init__(self, target: Target, is_exact: bool, rows: np.ndarray | None = None) -> None:
        super().__init__(target, rows)
        self._choose_derivatives(is_exact and self.size > 0)
        self.deviates = 0  # any that it has are treated as the parameters are
        self.forget()

    def forget(self) -> None:
        self._last: Quadratic | None = None  # the last whole Hessians, which scale the next steps
        self._updates = 0  # by BFGS, since those

    def rescaled(self, here: Quadratic) -> Self:
        """Return a copy whose unit for each parameter is its size at a point, within its prior's range.

        A start or a bound may be orders of magnitude from the answer, and so be no guide to its scale.
        """
        width = self.width[:, 0]
        value = self.origin[:, 0] + width * here.points[0, : self.count]
        sd_given_the_rest = width / np.linalg.norm(here.jacobian[0], axis=0)[: self.count]
        size = np.maximum(np.abs(value), np.minimum(10 * sd_given_the_rest, width))
        size = np.minimum(size, width * self.extents)
        size[self.logged] = width[self.logged]
        other = self.holding(self.hold)
        other.set_scales(value, size)
        return other

    def values(self, u: Batch, owners: np.ndarray) -> Batch:
        """Return the objective over a stencil. `owners` numbers the point that each column lies near."""
        return self.total(self.terms(u), u)

    def quadratic(
        self, points: np.ndarray, members: Batch = None, near: Quadratic | None = None
    ) -> Quadratic:
        if near is None and self._last and not self.hold and np.array_equal(points, self._last.points):
            return self._last.of(np.arange(len(points)))
        if near and self.size > SMALL_MODEL and self._updates < self.size:
            self._updates += 1
            slopes = self._derivatives(points, self._steps_for(near.jacobian), with_hessian=False)
            return _as_quadratic(points, slopes._replace(hessian=_updated(near, points, slopes.gradient)))
        self._updates = 0
        found = _as_quadratic(points, self._derivatives(points, self._steps_near(points, near)))
        # The first steps were a guess, which will do only for an exact gradient away from any thin ridge.
        if not (near or self._last) and (not self.is_exact or _has_ridge(found.jacobian)):
            found = _as_quadratic(points, self._derivatives(points, self._steps_for(found.jacobian)))
        if (works := np.isfinite(found.value)).any():
            self._last = found.of(works)
        return found

    def bend(self, now: Quadratic, step: np.ndarray, members: Batch = None) -> None:
        """Return nothing, since there are no residuals to bend."""

    def curvature_root(self, here: Quadratic) -> np.ndarray:
        """Return the matrix R for which R'R is the Hessian, with any downward curvature turned up."""
        return here.jacobian[0]

    def gradient_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Return the gradient as it is, since there are no residuals by which to correct it."""
        return here.gradient[0].copy()

    def hessian_along(self, here: Quadratic, free: np.ndarray, steps: np.ndarray) -> np.ndarray:
        share = self._steps[0] / 3
        sides = [1] if self.is_exact else [1, -1]  # the errors of one-sided differences cancel
        found = [self._derivatives(here.points, side * share * steps[None]).hessian[0] for side in sides]
        return steps.T @ np.mean(found, axis=0) @ steps

    def checked(self, point: np.ndarray, directions: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
        """Return the curvatures as second differences at two lengths give them (Richardson's method).

        A direction is NaN if it has a kink, where the shorter differences are steeper, or if they contradict
        an exact derivative.
        """
        if not len(curvatures):
            return curvatures
        share = DIFFERENCE_STEPS[0]
        steps = np.array([share * directions, 2 * share * directions])
        centres = self._inside(np.array([point, point]), steps[[1, 1]])
        with np.errstate(all="ignore"):
            slopes = by_differences(self.values, centres, steps, with_hessian=False)
            short, long = np.einsum("pii->pi", slopes.hessian) / (share * np.array([[1], [2]])) ** 2
            measured = (4 * short - long) / 3
            noise = (
                ROUNDING * abs(slopes.value[0]) / share**2 + HIGHER_TERMS * np.abs(long - short) + LEAST_NOISE
            )
            is_wrong = ~(short - long < AGREEMENT * np.abs(short) + noise)
            if self.is_exact:
                is_wrong |= (
                    np.abs(measured - curvatures) > AGREEMENT * np.abs(measured) + EXACT_ALLOWANCE * noise
                )
        measured = np.where(np.abs(measured) > noise, measured, 0)
        return np.where(is_wrong, np.nan, curvatures if self.is_exact else measured)

    def is_level(self, here: Quadratic, held: np.ndarray, axis: np.ndarray) -> bool:
        """Say whether the profile stays level along one SD of a thin ridge, as where only a product counts.

        A search ends a little off the crest, and if the ridge bends, the Hessian there is not quite singular.
        """
        row = np.abs(axis).argmax()
        if np.sum((here.jacobian[0] * axis) ** 2) < INFLATION:
            return False
        share = min(1, STRAIGHT / abs(axis[row]))  # of the SD
        points = np.clip(here.points + share * np.array([axis, -axis]), self.lower, self.upper)
        held = held | (np.arange(self.size) == row)
        ends = descend(self.holding(self.hold), points, held, RIDGE_ITERATIONS)[0]
        expected = ((points - here.points)[:, row] / axis[row]) ** 2 / 2
        return bool(np.any(np.abs(ends.values - here.value) < LEVEL_SHARE * expected))

    def leverage(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Return the parameters that the data decide, shared evenly among the observations."""
        parameters = zip(self.target.parameters, free, strict=False)
        taken = sum(is_free and not (each.prior.penalises or each.is_spread) for each, is_free in parameters)
        count = self.target.observation_count
        return np.full(count, taken / max(count, 1))

    def linearize(self, function: Tracked, point: np.ndarray) -> Linear:
        if self.is_exact:
            exact = super().linearize(function, point)
            if not np.isnan(exact.values).any():
                return exact
        steps = self._steps_near(point[None], None)
        (centre,) = self._inside(point[None], steps)
        u = np.column_stack([point, centre[:, None] + steps[0], centre[:, None] - steps[0]])
        with np.errstate(all="ignore"):
            x = self.completed(u)
            values, up, down = np.split(function(x, self.target.evaluate(x)), [1, 1 + self.size], axis=1)
            return Linear(values[:, 0], (up - down) / 2 @ np.linalg.inv(steps[0]), values[:, :0])

    def _choose_derivatives(self, is_exact: bool) -> None:
        self.is_exact = is_exact
        self.tolerance = Objective.tolerance if is_exact else NOISY
        self._steps = EXACT_STEPS if is_exact else DIFFERENCE_STEPS

    def _derivatives(self, points: np.ndarray, steps: np.ndarray, with_hessian: bool = True) -> Slopes:
        method = by_complex_step if self.is_exact else by_differences
        centres = self._inside(points, steps)
        with np.errstate(all="ignore"):
            value, gradient, hessian = method(self.values, centres, steps, with_hessian).undoing(steps)
            failed = centres[np.isnan(value)]
            if self.is_exact and len(failed) and np.isfinite(self.value(failed.T)).any():
                self._choose_derivatives(is_exact=False)
                return self._derivatives(points, steps * DIFFERENCE_STEPS[0] / EXACT_STEPS[0], with_hessian)
            if (is_moved := (centres != points).any(axis=1)).any():
                value[is_moved] = self.values(points[is_moved].T.copy(), np.arange(is_moved.sum()))
                gradient += times(hessian, points - centres)
        return Slopes(value, gradient, hessian)

    def _inside(self, points: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Return the points, moved as far from their bounds as keeps any two steps from crossing one."""
        reach = 2.01 * np.abs(steps).max(axis=2, initial=0) * ~self.whole
        return np.clip(points, self.lower + reach, self.upper - reach)

    def _steps_for(self, roots: np.ndarray) -> np.ndarray:
        return scaled_steps(roots, *self._steps)

    def _steps_near(self, points: np.ndarray, near: Quadratic | None) -> np.ndarray:
        if near:
            return self._steps_for(near.jacobian)
        if self._last:
            return self._steps_for(self._last.jacobian[nearest(points, self._last.points)])
        return np.tile(self._steps[1] / 10 * np.eye(self.size), (len(points), 1, 1))


def nearest(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return the position among `others` of the one that is nearest to each point."""
    return ((others**2).sum(axis=1) - 2 * points @ others.T).argmin(axis=1)


def _has_ridge(roots: np.ndarray) -> bool:
    inverse_sds = np.linalg.norm(roots, axis=2)
    return bool(np.any(inverse_sds.max(axis=1) > UNEVEN * inverse_sds.min(axis=1)))


def _as_quadratic(points: np.ndarray, slopes: Slopes) -> Quadratic:
    value, gradient, hessian = slopes
    with np.errstate(all="ignore"):
        is_broken = ~np.isfinite(value + (gradient**2).sum(axis=1) + (hessian**2).sum(axis=(1, 2)))
    value[is_broken], gradient[is_broken], hessian[is_broken] = np.inf, 0, 0
    root = upturned_root(hessian)
    weights = times(root, gradient) / (root**2).sum(axis=2)  # its rows are at right angles
    return Quadratic(points, value, gradient, weights, root)


def _updated(near: Quadratic, points: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Return the Hessian after a step, by BFGS with Powell's damping (Nocedal and Wright 2006, 18.3)."""
    hessian = near.jacobian.swapaxes(1, 2) @ near.jacobian
    step, change = points - near.points, gradient - near.gradient
    expected = times(hessian, step)
    with np.errstate(all="ignore"):
        before, now = (step * expected).sum(axis=1), (step * change).sum(axis=1)
        trust = np.where(now < 0.2 * before, 0.8 * before / (before - now), 1)[:, None]
        change = trust * change + (1 - trust) * expected
        gained = change[:, None] * change[..., None] / (step * change).sum(axis=1)[:, None, None]
        return hessian + gained - expected[:, None] * expected[..., None] / before[:, None, None]
