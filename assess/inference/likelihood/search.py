"""The search for the best optimum, from the best points of a scan."""

import numpy as np

from assess.inference.advice import is_spread
from assess.inference.likelihood.descent import SAME_OPTIMUM, Optima, descend
from assess.inference.likelihood.objective import Objective
from assess.models.anchor import anchors, catchabilities, sizes_from_anchors
from assess.models.model import Model
from assess.models.priors import WholeUniform
from assess.models.stock import PROCESS_SD
from assess.models.survival import least_size, may_barely_survive, size_row

FIRST_STARTS, MORE_STARTS = 6, 30
QUICK = 40  # iterations, within which the first starts settle on a well-behaved likelihood
SCANNED_PER_START = 96
NEARLY_ZERO = 0.005


def search(objective: Objective, start: np.ndarray | None = None) -> Optima:
    """From the parameter vector `start` alone, or from a few scanned starts and more if those disagree."""
    if start is not None:
        optima = descend(objective, _onto_ridge(objective, start), objective.whole)
        return _finished(objective, optima)
    rng = np.random.default_rng(0)  # maximum likelihood does not depend on the user's seed
    first = descend(objective, _scan(objective, FIRST_STARTS, rng), objective.whole, FIRST_STARTS, QUICK)
    if first.settled[0] and first.agreeing == len(first.values):
        return _finished(objective, first)
    starts = np.vstack([first.points, _scan(objective, MORE_STARTS, rng)])
    return _finished(objective, descend(objective, starts, objective.whole))


def explore(objective: Objective) -> Optima:
    """From many more scanned starts, none of which is given up for being worse than another."""
    starts = _scan(objective, MORE_STARTS, np.random.default_rng(1))
    return descend(objective, starts, objective.whole, MORE_STARTS, 2 * QUICK)


def _onto_ridge(objective: Objective, start: np.ndarray) -> np.ndarray:
    """The start as a point. If it is far from the data, its size gives way to one that meets the surveys."""
    model, x = objective.model, start[:, None].copy()
    point = objective.point(x)
    if model.has_states or (value := objective.value(point.T)[0]) < len(x) + model.observation_count:
        return point
    for anchor in (found := anchors(model)):
        x[anchor.row] = anchor.guess.quantile(0.5)
    moved = np.clip(objective.point(sizes_from_anchors(model, found, x)[0]), objective.lower, objective.upper)
    return moved if objective.quadratic(moved).value[0] < value else point


def _scan(objective: Objective, count: int, rng: np.random.Generator) -> np.ndarray:
    """The best point of each of `count` coarse scans, which are more varied than the best few of one."""
    model, each = objective.model, SCANNED_PER_START // (4 if objective.model.has_states else 1)
    size = count * each
    u = np.zeros((objective.size, size))
    u[: objective.count] = rng.random((objective.count, size))
    x = objective.outer(u)
    _centre_states(model, x, rng)
    anchored, found = x.copy(), anchors(model)
    for anchor in found:
        anchored[anchor.row] = anchor.guess.quantile(0.1 + 0.8 * u[anchor.row])
    anchored, _ = sizes_from_anchors(model, found, anchored)
    # A fifth of the points stay unanchored, in case the anchor misleads.
    x = np.where(np.isfinite(anchored).all(axis=0) & (rng.random(size) < 0.8), anchored, x)
    # Without one, every other scan looks just above the least size that survives, where a plain scan cannot.
    near = np.flatnonzero(np.arange(size) // each % 2)
    for stock in (s for s in model.stocks if may_barely_survive(model, s) and not s.surveys):
        margin = 10 ** rng.uniform(-7, -0.5, len(near))
        x[size_row(model, stock), near] = least_size(model, stock, x[:, near]) * (1 + margin)
    points = np.clip(objective.point(x), objective.lower, objective.upper)
    best = objective.value(points.T).reshape(count, -1).argmin(axis=1) + np.arange(count) * each
    given = {i: prior.start for i, prior in enumerate(model.priors.values()) if prior.start is not None}
    if not given:
        return points[best]
    own = x[:, best[:1]].copy()
    own[list(given), 0] = list(given.values())
    return np.vstack([points[best], objective.point(own)])


def _centre_states(model: Model, x: np.ndarray, rng: np.random.Generator) -> None:
    """Start a stock with states where its path is easily found: with each q in scale, and ample errors."""
    for row, _, log_q in catchabilities(model, x):
        x[row] = np.exp(log_q + rng.uniform(-0.7, 0.7, x.shape[1]))
    for row, prior in enumerate(model.priors.values()):
        if model.has_states and is_spread(model.names[row]) and not prior.penalises:
            x[row] = np.clip(rng.uniform(0.05, 0.3, x.shape[1]), prior.lower, prior.upper)


def _finished(objective: Objective, optima: Optima) -> Optima:
    """A descent only creeps toward a process SD of zero, so try that too."""
    optima = _try_whole_numbers(objective, optima)
    for row in (row for row, name in enumerate(objective.names) if name.startswith(PROCESS_SD)):
        point = optima.points[:1].copy()
        if objective.outer(point.T)[row, 0] < NEARLY_ZERO:
            point[0, row] = objective.lower[row]
            zero = descend(objective, point, objective.whole | (np.arange(objective.size) == row))
            if zero.values[0] < optima.values[0] + SAME_OPTIMUM / 10:
                optima = Optima(
                    *(np.concatenate([new, old[1:]]) for new, old in zip(zero, optima, strict=True))
                )
    return optima


def _try_whole_numbers(objective: Objective, optima: Optima) -> Optima:
    """A year or an age has no gradient: try each of its values in turn, until none improves the fit."""
    priors = objective.model.priors.values()
    levels = {row: prior.levels for row, prior in enumerate(priors) if isinstance(prior, WholeUniform)}
    best = np.inf
    while levels and optima.values[0] < best - SAME_OPTIMUM:
        best = optima.values[0]
        for row, values in levels.items():
            x = np.repeat(objective.outer(optima.points[:1].T), len(values), axis=1)
            x[row] = values
            optima = optima.joined(descend(objective, objective.point(x), objective.whole))
    return optima
