"""The search from a user's own starting values, in phases as ADMB makes it."""

import numpy as np

from assess.inference.likelihood.curvature import FLAT
from assess.inference.likelihood.descent import SAME_OPTIMUM, Optima, Quadratic, descend
from assess.inference.likelihood.newton import SMALL_MODEL, NewtonObjective

# These were chosen by trial.
ROUND, ROUNDS = 150, 12  # iterations between fresh scales and a fresh Hessian, and how many such rounds
SCATTERED, TRIED = 24, 16  # other starts for a small model, each the best of so many random points
RETRIES = 3  # other starts for a large model, if its own did not lead to a minimum
LEAPS = np.outer([1, -1], 10.0 ** np.arange(1, 16, 2)).ravel()  # in a coordinate that seems not to matter
NO_GAIN = 1e-6  # a fall in the objective over a whole round, which ends the search


def search_in_phases(objective: NewtonObjective, start: np.ndarray) -> tuple[NewtonObjective, Optima]:
    """Return the objective, rescaled to suit its optimum, and the optimum below the column `start`."""
    phases = np.array([each.phase for each in objective.target.parameters])
    x = start[:, None]
    for phase in np.unique(phases)[:-1]:
        optima, _ = descend(objective, objective.points(x), phases > phase, ROUND)
        x = objective.matrix(optima.points.T)
    return _to_the_end(objective, x)


def search_around(
    objective: NewtonObjective, start: np.ndarray, found: tuple[NewtonObjective, Optima]
) -> tuple[NewtonObjective, Optima]:
    """Return what was `found` from `start`, with the optima below other starts that lie around it.

    Another takes first place only if it is clearly better, since one that ties may just swap two labels.
    """
    count = SCATTERED if objective.size <= SMALL_MODEL else RETRIES
    points = objective.points(_scattered(objective, start, count * TRIED))
    best = objective.value(points.T).reshape(count, -1).argmin(axis=1) + TRIED * np.arange(count)
    x = objective.matrix(points[best].T)
    final, first = found
    # The start's scales may be so far out that descents stall, so each goes on in the scales of the optimum.
    for iterations in (ROUND, ROUND // 3):
        others = descend(objective, objective.points(x), False, iterations)[0].ranked()
        x = objective.matrix(others.points.T)
        if others.values[0] < first.values[0] - SAME_OPTIMUM:
            better, x = x[:, :1], np.hstack([x[:, 1:], final.matrix(first.points.T)])
            others = others.of(slice(1, None)).joined(first)
            final, first = _to_the_end(objective, better)
        objective = final.holding(None)
    return final, first.joined(others._replace(points=final.points(x)).ranked())


def _to_the_end(objective: NewtonObjective, x: np.ndarray) -> tuple[NewtonObjective, Optima]:
    """Descend in rounds, until one that begins with fresh scales and a whole Hessian gains nothing."""
    before = np.inf
    for _ in range(ROUNDS):
        optima, here = descend(objective, objective.points(x), False, ROUND)
        if not before - optima.values[0] > NO_GAIN:
            break
        before, here = optima.values[0], _off_any_plateau(objective, here)
        x = objective.matrix(here.points.T)
        objective = objective.rescaled(here)
    else:
        optima = optima._replace(points=objective.points(x))
    return objective, optima


def _off_any_plateau(objective: NewtonObjective, here: Quadratic) -> Quadratic:
    """Leap along each coordinate in which the objective is level, and move there if that is clearly better.

    A start of zero says nothing of a parameter's scale, so its first steps may be too short to show a slope.
    """
    is_level = (here.jacobian[0] ** 2).sum(axis=0) < FLAT
    if not is_level.any():
        return here
    moves = np.concatenate([np.outer(LEAPS, axis) for axis in np.eye(objective.size)[is_level]])
    points = np.clip(here.points + moves, objective.lower, objective.upper)
    values = objective.value(points.T)
    if values.min() < here.value[0] - SAME_OPTIMUM:
        return here._replace(points=points[[values.argmin()]])
    return here


def _scattered(objective: NewtonObjective, start: np.ndarray, count: int) -> np.ndarray:
    """Return random columns within the bounds. Some lie within a tenth of `start`, and some tenfold away."""
    rng = np.random.default_rng(0)  # maximum likelihood does not depend on the user's seed
    reach = np.geomspace(0.1, 2, count) * rng.standard_normal((len(start), count))
    x = np.where(start[:, None] == 0, reach, start[:, None] * np.exp(reach))
    for row, prior in zip(x, objective.target.priors.values(), strict=True):
        is_outside = (row <= prior.lower) | (row >= prior.upper)
        room = min(prior.upper - prior.lower, 10 * np.abs(row).max())
        inward = room * rng.uniform(0.01, 0.99, is_outside.sum())
        row[is_outside] = prior.lower + inward if np.isfinite(prior.lower) else prior.upper - inward
    return x
