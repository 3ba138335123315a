"""Bounded Levenberg-Marquardt descent from many points at once.

The points move in step, so each iteration is one call of the batched model however many there are.
A library optimiser would make that call once for each point, and the call's overhead is most of its cost.
"""

from typing import NamedTuple

import numpy as np

from assess.inference.likelihood.objective import Objective, Quadratic
from assess.models.batch import Batch

SAME_OPTIMUM = 1e-3  # in the objective
THINNING = 12  # iterations
GAINS = np.array([0, 0.25, 0.75, 0.95])  # shares of a promised fall that a step delivers
EASING = np.array([4, 2, 1, 0.3, 0.1])  # what they multiply the damping by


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
    """The local minima below the rows of `points`, best first. `held` coordinates do not move.

    From time to time the worse half of the points still moving are given up, down to the `fewest`.
    """
    return Optima.ranked(*descend_each(objective, points, held, fewest, iterations))


def descend_each(
    objective: Objective, points: np.ndarray, held: np.ndarray, fewest: int, iterations: int
) -> Optima:
    """The same, in the order of `points`.

    If the objective has several sets of data, each point has its own.
    """
    points = np.clip(points, objective.lower, objective.upper)
    here = objective.quadratic(points, np.arange(len(points)))
    damping, settled = np.full(len(points), 1e-2), np.zeros(len(points), bool)
    going, curving = np.flatnonzero(np.isfinite(here.value)), False
    for iteration in range(1, iterations + 1):
        if iteration % THINNING == 0:
            going = going[np.argsort(here.value[going])[: max(len(going) // 2, fewest)]]
        now, start = Quadratic(*(part[going] for part in here)), points[going]
        system = System(objective, now.jacobian, damping[going])
        step, pinned = _newton_step(objective, start, now, system, held)
        curvature = system.curvature_along(step)
        promised = np.abs((step * now.gradient).sum(axis=1) + curvature / 2)
        settled[going] = promised < objective.settled
        if not (keep := ~settled[going]).any():
            break
        if curving:
            step += system.step(
                objective.bend(start, now, step, going), 0 * start[:, system.count :], pinned, 0
            )
        halving = curvature[keep] / (step[keep] ** 2).sum(axis=1)  # the damping that would halve the step
        going, trial = going[keep], np.clip(start + step, objective.lower, objective.upper)[keep]
        there = objective.quadratic(trial, going)
        gain = (here.value[going] - there.value) / promised[keep]
        damping[going] *= EASING[np.searchsorted(GAINS, gain)]
        better = gain > 0
        damping[going] = np.maximum(damping[going], np.where(better, 1e-9, halving))
        curving = curving or not better.all()
        for old, new in zip((points, *here), (trial, *there), strict=True):
            old[going[better]] = new[better]
    return Optima(points, here.value, settled)


class System:
    """The damped equations for a step from each point, with the deviates taken out.

    So their cost grows only linearly with the deviates. It is done by QR, since on a thin ridge Woodbury's
    identity would lose every digit.
    """

    def __init__(self, objective: Objective, jacobian: np.ndarray, damping: np.ndarray) -> None:
        self.count, self._jacobian, self._eased = (
            objective.size - objective.deviates,
            jacobian,
            1 / (1 + damping[:, None]),
        )
        self._own, (points, terms, _) = jacobian[..., : self.count], jacobian.shape
        if objective.deviates:
            other = jacobian[..., self.count :].swapaxes(1, 2) * np.sqrt(self._eased[..., None])
            basis = np.linalg.qr(
                np.concatenate([other, np.broadcast_to(np.eye(terms), (points, terms, terms))], axis=1)
            )[0]
            self._across, self._whitening = (
                basis[:, :-terms] * np.sqrt(self._eased[..., None]),
                basis[:, -terms:],
            )
            self._own = self._whitening.swapaxes(1, 2) @ self._own
        self._matrix = self._own.swapaxes(1, 2) @ self._own
        diagonal = np.einsum("...ii->...i", self._matrix)
        diagonal += 1e-15 * diagonal + damping[:, None]  # the trace of itself keeps a stiff system solvable

    def step(self, weights: np.ndarray, deviates: np.ndarray, pinned: np.ndarray, by: Batch) -> np.ndarray:
        """Against the gradient J'weights + deviates, where the `pinned` parameters move `by` so much."""
        if deviates.shape[1]:
            weights = (weights[:, None] @ self._whitening - deviates[:, None] @ self._across)[:, 0]
        matrix = (
            np.where(pinned[..., None], np.eye(self.count), self._matrix) if pinned.any() else self._matrix
        )
        wanted = np.where(pinned, by, -(weights[:, None] @ self._own)[:, 0])
        step = np.where(pinned, by, np.linalg.solve(matrix, wanted[..., None])[..., 0])
        if not deviates.shape[1]:
            return step
        return np.concatenate(
            [step, -self._eased * deviates - _times(self._across, weights + _times(self._own, step))], axis=1
        )

    def curvature_along(self, step: np.ndarray) -> np.ndarray:
        return (_times(self._jacobian, step) ** 2).sum(axis=1) + (step[:, self.count :] ** 2).sum(axis=1)


def active_bounds(
    objective: Objective, points: np.ndarray, gradient: np.ndarray, within: float = 1e-12
) -> np.ndarray:
    """Which coordinates are on a bound that the objective falls toward."""
    low, high = points <= objective.lower + within, points >= objective.upper - within
    return low & (gradient >= 0) | high & (gradient <= 0)


def _newton_step(
    objective: Objective, points: np.ndarray, now: Quadratic, system: System, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A damped step, and the parameters pinned: one that meets its bound stops there."""
    pinned, step = (
        (held | active_bounds(objective, points, now.gradient))[:, : system.count],
        np.zeros_like(points),
    )
    for _ in range(4):
        wanted = system.step(
            objective.weights(now.terms), points[:, system.count :], pinned, step[:, : system.count]
        )
        step = np.minimum(np.maximum(wanted, objective.lower - points), objective.upper - points)
        if not (cut := (step != wanted)[:, : system.count]).any():
            break
        pinned = pinned | cut
    return step, pinned


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]
