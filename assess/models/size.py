"""Solving for a stock's size (K, or its first abundance) from its abundance in a later year."""

from typing import NamedTuple

import numpy as np

from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.dynamics import Dynamics, Forcing

CLOSE = 1e-3  # to the target, as a share of it
STRAIGHT = 2e-3  # the most that curvature may add to the last secant's slope
MAX_STEPS, PATIENCE = 80, 20


class Bracket(NamedTuple):
    """What is known of each root. A point has two rows: a size, and the share by which it misses."""

    low: Batch  # the best point below the root
    lower: Batch  # the one before that
    high: Batch  # the least size above it

    def narrowed(self, point: Batch) -> "Bracket":
        size, miss = point
        closer = (miss < 0) & (size > self.low[0])
        high = np.where(miss >= 0, np.minimum(size, self.high), self.high)
        return Bracket(np.where(closer, point, self.low), np.where(closer, self.low, self.lower), high)

    def next_size(self, older: Batch, last: Batch, step: int) -> Batch:
        """Abundance levels off above the root, but is nearly straight below: when far, come from below."""
        low, secant = self.low[0], _secant(older, last)
        from_below = low - self.low[1] / _secant(self.lower, self.low)
        near = np.maximum(np.abs(older[1]), np.abs(last[1])) < (0.5 if step < 3 else 0.02)
        size = np.where(near | np.isnan(from_below), last[0] - last[1] / secant, from_below)
        # Aim a little past, so that two points never coincide.
        size -= np.where(last[1] < 0, -1e-7, 1e-7) / secant
        bisecting = step >= PATIENCE  # a secant can creep along a sharp bend
        inside = (size > low) & (size < self.high) & (not (bisecting and step % 2))
        retreat = low + (0.5 if bisecting else 0.8) * (self.high - low)
        return np.where(inside, size, np.where(np.isfinite(self.high), retreat, 2 * low))


def solve_size(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """The parameter `name` that leaves `target` animals at the end of `forcing`, and d target / d size.

    Secant steps within a bracket, on the members that are still unsolved. NaN where there is no root.
    """
    count = forcing.kill.shape[-1]
    target, members = target * np.ones(count), np.arange(count)
    root, slope = np.full((2, count), np.nan)

    def tried(size: Batch) -> Batch:
        return np.array([size, final_abundance(dynamics, {**p, name: size}, forcing) / target - 1])

    killed = forcing.kill.sum(axis=0)
    older = tried(0.9 * target + 0.65 * killed)
    last = tried(np.maximum(older[0] - np.copysign(0.1 * (killed + target), older[1]), older[0] / 2))
    nothing = np.array([np.zeros(count), np.full(count, np.nan)])
    bracket = Bracket(nothing, nothing, np.full(count, np.inf)).narrowed(older)
    for step in range(MAX_STEPS):
        secant, bracket = _secant(older, last), bracket.narrowed(last)
        new = tried(bracket.next_size(older, last, step))
        # The parabola through the last three points gives the slope at the newest.
        latest = _secant(last, new)
        bend = (latest - secant) * (new[0] - last[0]) / (new[0] - older[0])
        done = (np.abs(new[1]) < CLOSE) & (np.abs(bend) < STRAIGHT * latest) & (np.abs(last[1]) < 0.3)
        root[members[done]] = (new[0] - new[1] / (latest + bend))[done]
        slope[members[done]] = ((latest + bend) * target)[done]
        older, last, going = last, new, np.isnan(root[members]) & np.isfinite(new[1])
        if not going.any():
            break
        if going.mean() < 0.6:
            p, forcing = {key: select(value, going) for key, value in p.items()}, forcing.of(going)
            members, target, older, last = (array[..., going] for array in (members, target, older, last))
            bracket = Bracket(*(array[..., going] for array in bracket))
    return root, slope


def size_with_derivatives(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """The same root, to rounding. The Newton step that polishes it also carries a complex step through."""
    real = {key: np.real(value) for key, value in p.items()}
    real_forcing = Forcing(forcing.years, forcing.kill.real, forcing.shock.real)
    root, slope = solve_size(dynamics, name, real, real_forcing, np.real(target))
    if np.iscomplexobj(forcing.kill):
        nudged = final_abundance(dynamics, {**real, name: root + 1j * COMPLEX_STEP}, real_forcing)
        slope = nudged.imag / COMPLEX_STEP
    return root - (final_abundance(dynamics, {**p, name: root}, forcing) - target) / slope


def _secant(one: Batch, other: Batch) -> Batch:
    return (other[1] - one[1]) / (other[0] - one[0])


def final_abundance(dynamics: Dynamics, p: Values, forcing: Forcing) -> Batch:
    return dynamics.abundance(dynamics.final_state(p, forcing))
