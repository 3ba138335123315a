"""Bounded Levenberg-Marquardt descent from many points at once.

The points move in step, so each iteration is one call of the batched model however many there are.
A library optimiser would make that call once for each point, and the call's overhead is most of its cost.
"""

from typing import NamedTuple

import numpy as np

from assess.inference.likelihood.objective import Objective, Quadratic

SAME_OPTIMUM = 1e-3  # in the objective
THINNING = 12  # iterations


class Optima(NamedTuple):
    """Where each descent ended, best first."""

    points: np.ndarray
    values: np.ndarray
    settled: np.ndarray  # False where the descent was cut short

    @classmethod
    def ranked(cls, points: np.ndarray, values: np.ndarray, settled: np.ndarray) -> "Optima":
        order = np.argsort(values, kind="stable")
        return cls(points[order], values[order], settled[order])

    @property
    def agreeing(self) -> int:
        """How many reached the best."""
        return int(np.sum(self.values <= self.values[0] + SAME_OPTIMUM))

    def joined(self, more: "Optima") -> "Optima":
        return self.ranked(*map(np.concatenate, zip(self, more, strict=True)))


def descend(
    objective: Objective, points: np.ndarray, held: np.ndarray, fewest: int = 2, iterations: int = 2000
) -> Optima:
    """The local minima below the rows of `points`. `held` coordinates do not move.

    From time to time the worse half of the points still moving are given up, down to the `fewest`.
    """
    points = np.clip(points, objective.lower, objective.upper)
    here = objective.quadratic(points)
    damping, settled = np.full(len(points), 1e-2), np.zeros(len(points), bool)
    going, curving = np.flatnonzero(np.isfinite(here.value)), False
    for iteration in range(1, iterations + 1):
        if iteration % THINNING == 0:
            going = going[np.argsort(here.value[going])[: max(len(going) // 2, fewest)]]
        now, start = Quadratic(*(part[going] for part in here)), points[going]
        step, system, pinned = _newton_step(objective, start, now, damping[going], held)
        promised = np.abs(np.sum(step * (now.gradient + _times(now.curvature, step) / 2), axis=1))
        settled[going] = promised < objective.settled
        if settled[going].all():
            break
        if curving:
            step += _solve(system, np.where(pinned, 0, -objective.bend(start, now, step)))
        keep = ~settled[going]
        going, trial = going[keep], np.clip(start + step, objective.lower, objective.upper)[keep]
        there = objective.quadratic(trial)
        gain = (here.value[going] - there.value) / promised[keep]
        damping[going] *= np.select([gain > 0.75, gain > 0.25, gain > 0], [0.4, 1, 2], 4)
        damping, better = np.maximum(damping, 1e-9), gain > 0
        curving = curving or not better.all()
        for old, new in zip((points, *here), (trial, *there), strict=True):
            old[going[better]] = new[better]
    return Optima.ranked(points, here.value, settled)


def active_bounds(
    objective: Objective, points: np.ndarray, gradient: np.ndarray, within: float = 1e-12
) -> np.ndarray:
    """Which coordinates are on a bound that the objective falls toward."""
    low, high = points <= objective.lower + within, points >= objective.upper - within
    return low & (gradient >= 0) | high & (gradient <= 0)


def _newton_step(
    objective: Objective, points: np.ndarray, now: Quadratic, damping: np.ndarray, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A damped step, its equations, and the coordinates pinned: one that meets its bound stops there."""
    unit = np.eye(points.shape[1])
    floor = 1e-15 * np.diagonal(now.curvature, axis1=1, axis2=2)[:, None, :]  # keeps a stiff system solvable
    damped = now.curvature + (damping[:, None, None] + floor) * unit
    pinned, step = held | active_bounds(objective, points, now.gradient), np.zeros_like(points)
    for _ in range(4):
        system = np.where(pinned[:, :, None], unit, damped)
        wanted = np.where(pinned, step, _solve(system, np.where(pinned, step, -now.gradient)))
        step = np.clip(wanted, objective.lower - points, objective.upper - points)
        if (step == wanted).all():
            break
        pinned = pinned | (step != wanted)
    return step, system, pinned


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]
