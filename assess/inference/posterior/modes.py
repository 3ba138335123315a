"""The posterior's modes, found by climbing from the best of some draws, and its spread around each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.inference.posterior.space import Draws
from assess.models.batch import Batch

STEP = 0.003  # for finite differences, in SDs of the prior
LONGEST, ITERATIONS, FEW_ITERATIONS, SETTLED = 1.5, 40, 5, 0.02
HOPELESS = 25  # below the best, in log density
REACHES, FARTHEST = (-7, -4, -2, 2, 4, 7), 5  # in SDs of the posterior, and of the prior
NEGLIGIBLE, SURPRISE = 10, 4  # in log mass below the best, and in log density above a Gaussian's

Evaluate = Callable[[Batch], Draws]


class Slopes(NamedTuple):
    """At each of several points, which are the rows."""

    points: np.ndarray
    height: np.ndarray  # the log of the posterior density, less a constant
    gradient: np.ndarray
    precision: np.ndarray  # Gauss-Newton's


def slopes(evaluate: Evaluate, points: np.ndarray, moving: np.ndarray) -> Slopes:
    """Along the `moving` coordinates only."""
    count, size = points.shape
    around = points[:, None] + STEP * np.vstack([np.zeros(size), np.eye(size)[moving]])
    draws = evaluate(around.reshape(count * (len(moving) + 1), size).T.copy())
    residuals = np.vstack([draws.prediction.residuals, draws.errors]).T.reshape(count, len(moving) + 1, -1)
    with np.errstate(all="ignore"):
        height = draws.log_weight.reshape(count, -1) - (around**2).sum(axis=2) / 2
        rest = height + (residuals**2).sum(axis=2) / 2  # the part that Gauss and Newton do not see
        jacobian = (residuals[:, 1:] - residuals[:, :1]) / STEP
        gradient = (rest[:, 1:] - rest[:, :1]) / STEP - (jacobian @ residuals[:, 0, :, None])[..., 0]
        usable = np.isfinite(gradient) & (np.abs(jacobian).max(axis=2) < 1e6)
    jacobian[~usable], gradient[~usable] = 0, 0
    return Slopes(points, height[:, 0], gradient, jacobian @ jacobian.swapaxes(1, 2) + np.eye(len(moving)))


def climb(
    evaluate: Evaluate, starts: np.ndarray, moving: np.ndarray, held: Batch = False, steps: int = ITERATIONS
) -> Slopes:
    """By Levenberg and Marquardt's method, from all the starts at once. Each may have coordinates `held`."""
    held = np.broadcast_to(held, (len(starts), len(moving)))
    here = slopes(evaluate, starts.copy(), moving)
    damping, going = np.full(len(starts), 0.1), np.flatnonzero(np.isfinite(here.height))
    for iteration in range(steps if len(moving) else 0):
        precision, gradient = here.precision[going], np.where(held[going], 0, here.gradient[going])
        precision[held[going, None] != held[going, :, None]] = 0
        stiffness = 1 + np.diagonal(precision, axis1=1, axis2=2)[:, None] / 100
        damped = precision + damping[going, None, None] * stiffness * np.eye(len(moving))
        step = np.linalg.solve(damped, gradient[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST, 1)
        promised = np.sum(step * gradient, axis=1)
        has_hope = here.height[going] + 20 * promised > here.height.max() - HOPELESS
        going, step = (each[(promised > SETTLED) & (has_hope | (iteration < 4))] for each in (going, step))
        if not len(going):
            break
        trial = here.points[going]
        trial[:, moving] += step
        there = slopes(evaluate, trial, moving)
        better = there.height > here.height[going]
        damping[going] *= np.where(better, 0.3, 8)
        for old, new in zip(here, there, strict=True):
            old[going[better]] = new[better]
    return here


def log_mass(found: Slopes) -> np.ndarray:
    """Around each point, by Laplace's approximation."""
    return found.height - np.linalg.slogdet(found.precision)[1] / 2


def distinct(found: Slopes, moving: np.ndarray) -> Slopes:
    """Those that hold any mass, best first, and without any that lie within two SDs of a better one."""
    kept: list[int] = []
    mass = log_mass(found)
    for i in np.argsort(-mass):
        if mass[i] > mass.max() - HOPELESS and np.all(_distances(found, kept, i, moving) > 4):
            kept.append(i)
    return Slopes(*(part[kept] for part in found))


def outskirts(evaluate: Evaluate, found: Slopes, moving: np.ndarray, is_thin: bool) -> Slopes:
    """The modes, and then points on any ridge that bends away from the best, where draws would seldom go.

    Each coordinate is held some way out on either side, and the rest climb.
    Only a ridge that `is_thin`, as it is with no process error on abundance, takes many steps to reach.
    """
    covariance, unit = np.linalg.inv(found.precision[0]), np.eye(len(moving), dtype=bool)
    along = covariance / np.sqrt(np.diag(covariance))[:, None]
    starts = np.tile(found.points[0], (len(REACHES) * len(moving), 1))
    starts[:, moving] += np.vstack([reach * along for reach in REACHES])
    is_likely = np.abs(starts).max(axis=1) < FARTHEST
    held = np.tile(unit, (len(REACHES), 1))[is_likely]
    far = climb(evaluate, starts[is_likely], moving, held, ITERATIONS if is_thin else FEW_ITERATIONS)
    mass, both = log_mass(far), Slopes(*map(np.concatenate, zip(found, far, strict=True)))
    kept = list(range(len(found.points)))
    for i in len(kept) + np.argsort(-mass)[: np.sum(mass > log_mass(found)[0] - NEGLIGIBLE)]:
        expected = both.height[kept] - _distances(both, kept, i, moving) / 2
        if both.height[i] > expected.max() + SURPRISE:
            kept.append(i)
    return Slopes(*(part[kept] for part in both))


def _distances(found: Slopes, kept: list[int], i: int, moving: np.ndarray) -> np.ndarray:
    """Of point `i` from each of those `kept`, squared, in the SDs there."""
    offsets = found.points[kept][:, moving] - found.points[i, moving]
    return np.einsum("ki,kij,kj->k", offsets, found.precision[kept], offsets)
