"""The modes of a posterior, found by descending from the best of some draws, and its spread around each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.inference.batch import Batch
from assess.inference.likelihood.derivatives import by_differences, scaled_steps, upturned_root
from assess.inference.likelihood.descent import Quadratic, descend, times
from assess.inference.posterior.space import Draws

# Values with no reason beside them were chosen by trial.
STEP = 0.003  # for differences, in SDs: short beside any bend, and long beside the error of a solver
LONGEST = 1.5  # step of a descent, in SDs of the prior
ITERATIONS, YOUNG = 40, 4  # of a descent: the most, and those before it can be given up
HOPELESS = 25  # below the best, in log density: a share of the posterior of 1e-11
NEGLIGIBLE = 10  # below the best, in log mass, at which a point on a ridge is left out
DISTINCT = 2  # SDs between two modes, within which one component covers both
CLIFF = 1e6  # a residual's slope that shows a jump, as where a stock dies out
SURPRISE = 4  # in log density, above what the Gaussians at the known modes expect
REACHES, FARTHEST = (-7, -4, -2, 2, 4, 7), 5  # to seek ridges: in SDs of the posterior, and of the prior


class Modes(NamedTuple):
    """Some points, which are the rows, and the Gaussian that fits the posterior around each."""

    points: np.ndarray
    height: np.ndarray  # the log of the posterior density, less a constant
    precision: np.ndarray  # among the coordinates that moved

    @property
    def log_mass(self) -> np.ndarray:
        """The posterior's mass around each point, by Laplace's approximation."""
        return self.height - np.linalg.slogdet(self.precision)[1] / 2

    def of(self, chosen: Batch) -> "Modes":
        return Modes(*(part[chosen] for part in self))


class Terrain:
    """The negative log posterior along the `moving` coordinates, as a surface to descend.

    Its curvature is Gauss and Newton's if the target `is_least_squares`, and otherwise Newton's.
    """

    deviates = 0
    tolerance = 0.01  # a seventh of an SD, which is near enough to centre a proposal

    def __init__(
        self, evaluate: Callable[[Batch], Draws], moving: np.ndarray, is_least_squares: bool
    ) -> None:
        self.evaluate, self.moving, self.is_least_squares = evaluate, moving, is_least_squares
        self.lower, self.upper = np.full(len(moving), -np.inf), np.full(len(moving), np.inf)

    def modes_below(self, starts: np.ndarray, held: Batch = False, iterations: int = ITERATIONS) -> Modes:
        """Return the mode that each of the starts leads to, while any `held` coordinates stay."""
        self._starts = starts
        _, here = descend(self, starts[:, self.moving], held, iterations, _has_hope, LONGEST)
        precision = here.jacobian.swapaxes(1, 2) @ here.jacobian
        return Modes(self._whole(here.points.T, np.arange(len(starts))).T, -here.value, precision)

    def distinct(self, found: Modes) -> Modes:
        """Return the modes that hold any mass, best first, without those that lie close to a better one."""
        kept: list[int] = []
        mass = found.log_mass
        for i in np.argsort(-mass):
            has_mass = mass[i] > mass.max() - HOPELESS
            if has_mass and np.all(self._squared_distances(found, kept, i) > DISTINCT**2):
                kept.append(i)
        return found.of(kept)

    def with_outskirts(self, found: Modes, iterations: int) -> Modes:
        """Return the modes, and points on any ridge that bends away from the best, where few draws would go.

        Each coordinate in turn is held some way out on either side, while the rest descend.
        """
        covariance, unit = np.linalg.inv(found.precision[0]), np.eye(len(self.moving), dtype=bool)
        along = covariance / np.sqrt(np.diag(covariance))[:, None]
        starts = np.tile(found.points[0], (len(REACHES) * len(self.moving), 1))
        starts[:, self.moving] += np.vstack([reach * along for reach in REACHES])
        is_likely = np.abs(starts).max(axis=1) < FARTHEST
        if not is_likely.any():
            return found
        far = self.modes_below(starts[is_likely], np.tile(unit, (len(REACHES), 1))[is_likely], iterations)
        both = Modes(*map(np.concatenate, zip(found, far, strict=True)))
        kept = list(range(len(found.points)))
        worthwhile = np.sum(far.log_mass > found.log_mass[0] - NEGLIGIBLE)
        for i in len(kept) + np.argsort(-far.log_mass)[:worthwhile]:
            expected = both.height[kept] - self._squared_distances(both, kept, i) / 2
            if both.height[i] > expected.max() + SURPRISE:
                kept.append(i)
        return both.of(kept)

    def quadratic(
        self, points: np.ndarray, members: Batch = None, near: Quadratic | None = None
    ) -> Quadratic:
        """Return the surface's value, gradient and curvature at points that are rows, as `descend` asks."""
        with np.errstate(all="ignore"):
            if self.is_least_squares:
                value, gradient, root = self._gauss_newton(points, members)
            else:
                value, gradient, root = self._newton(points, members, near)
        # The prior adds one to the curvature of each coordinate.
        unit = np.broadcast_to(np.eye(len(self.moving)), (len(points), len(self.moving), len(self.moving)))
        weights = np.hstack([np.zeros(root.shape[:2]), gradient])
        return Quadratic(points, value, gradient, weights, np.concatenate([root, unit], axis=1))

    def bend(self, now: Quadratic, step: np.ndarray, members: Batch = None) -> None:
        """Return no geodesic acceleration, since a mode is not needed closely enough to repay it."""

    def _gauss_newton(self, points: np.ndarray, members: Batch) -> tuple[Batch, Batch, Batch]:
        """Return each point's value and gradient, and the residuals' Jacobian, by forward differences."""
        count, size = points.shape
        around = points[:, None] + STEP * np.eye(size + 1, size, -1)
        v = self._whole(around.reshape(count * (size + 1), size).T, np.repeat(members, size + 1))
        draws = self.evaluate(v)
        residuals = np.vstack([draws.evaluation.residuals, draws.errors]).T.reshape(count, size + 1, -1)
        value = ((v**2).sum(axis=0) / 2 - draws.log_weight).reshape(count, -1)
        rest = value - (residuals**2).sum(axis=2) / 2
        slopes = (residuals[:, 1:] - residuals[:, :1]) / STEP
        gradient = (rest[:, 1:] - rest[:, :1]) / STEP + times(slopes, residuals[:, 0])
        is_cliff = ~(np.isfinite(gradient) & (np.abs(slopes).max(axis=2) < CLIFF))
        slopes[is_cliff], gradient[is_cliff] = 0, 0
        return value[:, 0], gradient, slopes.swapaxes(1, 2)

    def _newton(
        self, points: np.ndarray, members: Batch, near: Quadratic | None
    ) -> tuple[Batch, Batch, Batch]:
        """Return each point's value and gradient, and a root of the likelihood's Hessian, by differences."""

        def misfit(u: Batch, owners: np.ndarray) -> Batch:
            return -self.evaluate(self._whole(u, members[owners])).log_weight

        size = points.shape[1]
        steps = np.tile(STEP / 10 * np.eye(size), (len(points), 1, 1))
        if near:
            steps = scaled_steps(near.jacobian[:, :size], 10 * STEP, STEP)
        value, gradient, hessian = by_differences(misfit, points, steps, with_hessian=True).undoing(steps)
        is_cliff = ~np.isfinite(hessian).all(axis=(1, 2))
        hessian[is_cliff], gradient[is_cliff] = 0, 0
        value = value + (self._whole(points.T, members) ** 2).sum(axis=0) / 2
        return value, gradient + points, upturned_root(hessian)

    def _whole(self, u: Batch, members: np.ndarray) -> Batch:
        """Return every coordinate, with those that do not move as they were at each member's start."""
        v = np.ascontiguousarray(self._starts.T[:, members])
        v[self.moving] = u
        return v

    def _squared_distances(self, found: Modes, kept: list[int], i: int) -> np.ndarray:
        """Return the squared Mahalanobis distance of point `i` from each of those `kept`."""
        offsets = found.points[kept][:, self.moving] - found.points[i, self.moving]
        return np.einsum("ki,kij,kj->k", offsets, found.precision[kept], offsets)


def _has_hope(iteration: int, values: np.ndarray, promised: np.ndarray, best: float) -> np.ndarray:
    """Say which descents are young, or could still come near the best at their present rate."""
    return (iteration <= YOUNG) | (values - ITERATIONS * promised < best + HOPELESS)
