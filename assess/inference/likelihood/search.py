"""The search for the best optimum: descents from a given start, or from the best points of random scans."""

import numpy as np

from assess.inference.likelihood.descent import SAME_OPTIMUM, Optima, descend
from assess.inference.likelihood.objective import Objective
from assess.inference.priors import WholeUniform

FIRST_STARTS, MORE_STARTS = 6, 30  # the second, only where the first do not agree
QUICK, THOROUGH = 40, 2000  # iterations; a well-behaved likelihood settles within the first
THINNING = 12  # iterations, after which the worse half of the points that still move are given up
NEARLY_ZERO = 0.005  # an SD, in log units, that no data could tell from none


def search(objective: Objective, start: np.ndarray | None = None) -> Optima:
    """Return the optima that were found, best first. With a column `start`, search from there alone."""
    if start is not None:
        return _finished(objective, best_below(objective, _near_data(objective, start)))
    rng = np.random.default_rng(0)  # maximum likelihood does not depend on the user's seed
    first = each_below(objective, _scan(objective, FIRST_STARTS, rng), QUICK).ranked()
    if first.settled[0] and first.agreeing == len(first.values):
        return _finished(objective, first)
    starts = np.vstack([first.points, _scan(objective, MORE_STARTS, rng)])
    return _finished(objective, best_below(objective, starts))


def explore(objective: Objective) -> Optima:
    """Return the optima below many more scanned starts, none of which is given up for being worse."""
    return each_below(objective, _scan(objective, MORE_STARTS, np.random.default_rng(1)), 2 * QUICK).ranked()


def each_below(objective: Objective, points: np.ndarray, iterations: int = THOROUGH) -> Optima:
    """Return the optimum below each of the points, in their order."""
    return descend(objective, points, objective.whole, iterations)[0]


def best_below(objective: Objective, points: np.ndarray, held: np.ndarray | None = None) -> Optima:
    """Return the optima below the points, best first. Slow descents that are behind are given up."""
    held = objective.whole if held is None else objective.whole | held
    return descend(objective, points, held, THOROUGH, _better_half)[0].ranked()


def _better_half(iteration: int, values: np.ndarray, promised: np.ndarray, best: float) -> np.ndarray:
    kept = len(values) if iteration % THINNING else max(len(values) // 2, 2)
    return np.argsort(np.argsort(values)) < kept


def _near_data(objective: Objective, start: np.ndarray) -> np.ndarray:
    """Return the start as a point. If it fits badly, and the target knows a better one, return that."""
    target, x = objective.target, start[:, None]
    point = objective.points(x)
    value = objective.quadratic(point).value[0]
    if value < len(x) + target.observation_count:
        return point
    moved = np.clip(objective.points(target.near_data(x)), objective.lower, objective.upper)
    return moved if objective.quadratic(moved).value[0] < value else point


def _scan(objective: Objective, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return the best point of each of `count` coarse scans, which are more varied than the best of one."""
    each = objective.scanned_per_start
    u = np.zeros((objective.size, count * each))
    u[: objective.count] = rng.random((objective.count, count * each))
    x = objective.target.promising(objective.matrix(u), u, np.repeat(range(count), each), rng)
    points = np.clip(objective.points(x), objective.lower, objective.upper)
    best = objective.value(points.T).reshape(count, -1).argmin(axis=1) + np.arange(count) * each
    priors = objective.target.priors.values()
    given = {row: prior.start for row, prior in enumerate(priors) if prior.start is not None}
    if not given:
        return points[best]
    own = x[:, best[:1]].copy()
    own[list(given), 0] = list(given.values())
    return np.vstack([points[best], objective.points(own)])


def _finished(objective: Objective, optima: Optima) -> Optima:
    return _try_no_spread(objective, _try_whole_numbers(objective, optima))


def _try_no_spread(objective: Objective, optima: Optima) -> Optima:
    """Try zero for an SD that is near it, since a descent only creeps there as its gradient vanishes."""
    for row in np.flatnonzero(objective.spreads & (optima.points[0] > objective.lower)):
        point = optima.points[:1].copy()
        if objective.matrix(point.T)[row, 0] < NEARLY_ZERO:
            point[0, row] = objective.lower[row]
            zero = best_below(objective, point, held=np.arange(objective.size) == row)
            if zero.values[0] < optima.values[0] + SAME_OPTIMUM / 10:
                optima = zero.joined(optima.of(slice(1, None)))
    return optima


def _try_whole_numbers(objective: Objective, optima: Optima) -> Optima:
    """Try each value of a whole number, which has no gradient, until none of them improves the fit."""
    priors = objective.target.priors.values()
    levels = {row: prior.levels for row, prior in enumerate(priors) if isinstance(prior, WholeUniform)}
    best = np.inf
    while levels and optima.values[0] < best - SAME_OPTIMUM:
        best = optima.values[0]
        for row, values in levels.items():
            x = np.repeat(objective.matrix(optima.points[:1].T), len(values), axis=1)
            x[row] = values
            optima = optima.joined(best_below(objective, objective.points(x))).ranked()
    return optima
