"""Bounded descent by the method of Levenberg and Marquardt, from many points at once.

The points move in step, so each iteration is one call of the batched model however many there are.
A library optimiser would make that call once for each point, and the call's overhead is most of its cost.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from assess.inference.batch import Batch

SAME_OPTIMUM = 1e-3  # a difference in the objective that no user would read
FIRST_DAMPING, LEAST_DAMPING = 1e-2, 1e-9  # curvatures, in coordinates of order one
# As in a trust region method, the damping falls when a step delivers most of the fall that it promised.
GAINS = np.array([0, 0.25, 0.75, 0.95])
EASING = np.array([4, 2, 1, 0.3, 0.1])

# It picks the points to go on with, given the iteration, their values and promised falls, and the best value.
Patience = Callable[[int, np.ndarray, np.ndarray, float], np.ndarray]


class Quadratic(NamedTuple):
    """A function around each of several points, which are the rows.

    Its gradient is J'w and its curvature J'J, for the Jacobian J and the weights w. Each deviate adds
    its own value to the gradient, and one to the curvature.
    """

    points: np.ndarray
    value: np.ndarray
    gradient: np.ndarray
    weights: np.ndarray  # which for a sum of squares are the residuals
    jacobian: np.ndarray

    def of(self, chosen: Batch) -> "Quadratic":
        return Quadratic(*(part[chosen] for part in self))


class Surface(Protocol):
    """What a descent needs of the function that it minimises."""

    lower: np.ndarray
    upper: np.ndarray
    deviates: int  # how many of the last coordinates are deviates
    tolerance: float  # the fall that a further step still promises when a descent has ended

    def quadratic(
        self, points: np.ndarray, members: Batch = None, near: Quadratic | None = None
    ) -> Quadratic:
        """Return the function around the points. `members` numbers them, and they came from `near`."""

    def bend(self, now: Quadratic, step: np.ndarray, members: Batch = None) -> np.ndarray | None:
        """Return what a straight step would add to the weights by running off a curved ridge, if known."""


class Optima(NamedTuple):
    """Where each of several descents ended."""

    points: np.ndarray
    values: np.ndarray
    settled: np.ndarray  # False where the descent was cut short

    @property
    def agreeing(self) -> int:
        """The number of descents that reached the best value."""
        return int(np.sum(self.values <= self.values.min() + SAME_OPTIMUM))

    def of(self, chosen: Batch) -> "Optima":
        return Optima(*(part[chosen] for part in self))

    def ranked(self) -> "Optima":
        """Return them with the best first."""
        return self.of(np.argsort(self.values, kind="stable"))

    def joined(self, more: "Optima") -> "Optima":
        return Optima(*map(np.concatenate, zip(self, more, strict=True)))


@np.errstate(all="ignore")  # a descent may run off to infinity, which the verdict then reports
def descend(
    surface: Surface,
    points: np.ndarray,
    held: Batch,
    iterations: int,
    patience: Patience | None = None,
    longest: float = np.inf,
) -> tuple[Optima, Quadratic]:
    """Return the local minimum below each row of `points`, and the surface around it.

    The coordinates that are `held` do not move. Without `patience`, no point is given up before it settles.
    No step moves a coordinate by more than `longest`.
    """
    here = surface.quadratic(np.clip(points, surface.lower, surface.upper), np.arange(len(points)))
    held = np.broadcast_to(held, points.shape)
    damping = np.full(len(points), FIRST_DAMPING)
    settled = np.zeros(len(points), bool)
    going = np.flatnonzero(np.isfinite(here.value))
    has_stumbled = False
    for iteration in range(1, iterations + 1):
        now = here.of(going)
        system = System(now.jacobian, surface.deviates, damping[going])
        step, pinned = _bounded_step(surface, now, system, held[going])
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True, initial=0) / longest, 1)
        curvature = system.curvature_along(step)
        promised = np.abs((step * now.gradient).sum(axis=1) + curvature / 2)
        settled[going] = promised < surface.tolerance
        keep = ~settled[going]
        if patience and keep.any():
            keep &= patience(iteration, now.value, promised, here.value.min())
        if not keep.any():
            break

        # Geodesic acceleration (Transtrum and Sethna 2012) lets the steps along a thin ridge be far longer.
        if has_stumbled and (bend := surface.bend(now, step, going)) is not None:
            step += system.step(bend, 0 * step[:, system.count :], pinned, 0)
        going, now, step = going[keep], now.of(keep), step[keep]
        there = surface.quadratic(np.clip(now.points + step, surface.lower, surface.upper), going, now)

        gain = (now.value - there.value) / promised[keep]
        is_better = gain > 0
        halving = curvature[keep] / (step**2).sum(axis=1)  # the damping that would halve the step
        eased = damping[going] * EASING[np.searchsorted(GAINS, gain)]
        damping[going] = np.maximum(eased, np.where(is_better, LEAST_DAMPING, halving))
        has_stumbled = has_stumbled or not is_better.all()
        for old, new in zip(here, there, strict=True):
            old[going[is_better]] = new[is_better]
    return Optima(here.points, here.value, settled), here


class System:
    """The damped equations for a step from each point, with the deviates eliminated.

    Their cost then grows only linearly with the deviates. The elimination is by QR, since on a thin ridge
    Woodbury's identity would lose every digit.
    """

    def __init__(self, jacobian: np.ndarray, deviates: int, damping: np.ndarray) -> None:
        points, terms, size = jacobian.shape
        self.count = size - deviates  # of the parameters
        self._jacobian = jacobian
        self._eased = 1 / (1 + damping[:, None])
        self._own = jacobian[..., : self.count]
        if deviates:
            shrink = np.sqrt(self._eased[..., None])
            others = jacobian[..., self.count :].swapaxes(1, 2) * shrink
            unit = np.broadcast_to(np.eye(terms), (points, terms, terms))
            basis = np.linalg.qr(np.concatenate([others, unit], axis=1))[0]
            self._across = basis[:, :-terms] * shrink
            self._whitening = basis[:, -terms:]
            self._own = self._whitening.swapaxes(1, 2) @ self._own
        self._matrix = self._own.swapaxes(1, 2) @ self._own
        diagonal = np.einsum("...ii->...i", self._matrix)
        diagonal += 1e-15 * diagonal + damping[:, None]  # the first term keeps a stiff system solvable

    def step(self, weights: np.ndarray, deviates: np.ndarray, pinned: np.ndarray, by: Batch) -> np.ndarray:
        """Return the step against the gradient J'weights + deviates. What is `pinned` moves `by` so much."""
        if deviates.shape[1]:
            weights = (weights[:, None] @ self._whitening - deviates[:, None] @ self._across)[:, 0]
        matrix = self._matrix
        if pinned.any():
            matrix = np.where(pinned[..., None], np.eye(self.count), matrix)
        wanted = np.where(pinned, by, -(weights[:, None] @ self._own)[:, 0])
        step = np.where(pinned, by, np.linalg.solve(matrix, wanted[..., None])[..., 0])
        if not deviates.shape[1]:
            return step
        of_deviates = -self._eased * deviates - times(self._across, weights + times(self._own, step))
        return np.concatenate([step, of_deviates], axis=1)

    def curvature_along(self, step: np.ndarray) -> np.ndarray:
        return (times(self._jacobian, step) ** 2).sum(axis=1) + (step[:, self.count :] ** 2).sum(axis=1)


def active_bounds(surface: Surface, points: Batch, gradient: Batch, within: float = 1e-12) -> np.ndarray:
    """Return which coordinates are on a bound that the surface falls toward."""
    is_low, is_high = points <= surface.lower + within, points >= surface.upper - within
    return is_low & (gradient >= 0) | is_high & (gradient <= 0)


def times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return each matrix times its own vector."""
    return (matrices @ vectors[..., None])[..., 0]


def _bounded_step(
    surface: Surface, now: Quadratic, system: System, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a damped step, and which parameters are pinned. One that meets its bound stops there."""
    pinned = (held | active_bounds(surface, now.points, now.gradient))[:, : system.count]
    step = np.zeros_like(now.points)
    for _ in range(4):  # each parameter that stops sends the others another way
        wanted = system.step(now.weights, now.points[:, system.count :], pinned, step[:, : system.count])
        step = np.minimum(np.maximum(wanted, surface.lower - now.points), surface.upper - now.points)
        is_cut = (step != wanted)[:, : system.count]
        if not is_cut.any():
            break
        pinned = pinned | is_cut
    return step, pinned
