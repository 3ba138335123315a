"""Solving for a stock's size (K, or its first abundance) from its abundance in a later year.

The method is the secant's, kept within a bracket. Later abundance is concave in the size: it is nearly
straight below the root and levels off above it. So secants from below climb to the root and never pass it.
"""

from typing import NamedTuple

import numpy as np

from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.dynamics import Dynamics, Forcing

CLOSE = 1e-3  # a miss from which one more step leaves an error of a millionth
PAST = 1e-7  # the miss that a secant aims at, beyond the root, so that two points never coincide
STRAIGHT = 2e-3  # the most that curvature may add to the last secant's slope
ROUNDING = 1e-13  # of a size, after it has been through a long history
MAX_STEPS, PATIENCE = 100, 30  # in all, and before every other step is a bisection


class Bracket(NamedTuple):
    """What is known of each root. A point has two rows: a size, and the share by which it misses."""

    low: Batch  # the best point below the root
    gap: Batch  # in size, from the one before it
    slope: Batch  # of the secant through those two
    high: Batch  # the least size above the root

    @classmethod
    def of_nothing(cls, count: int) -> "Bracket":
        """Return the bracket of `count` roots that are only known to be positive."""
        zero, unknown = np.zeros(count), np.full(count, np.nan)
        return cls(np.array([zero, unknown]), zero, unknown, np.full(count, np.inf))

    def narrowed(self, point: Batch) -> "Bracket":
        """Return the bracket once one more point is known."""
        size, miss = point
        gap, rise = point - self.low
        closer = (miss < 0) & (gap > 0)
        return Bracket(
            np.where(closer, point, self.low),
            np.where(closer, gap, self.gap),
            np.where(closer, rise / gap, self.slope),
            np.where(miss >= 0, np.minimum(size, self.high), self.high),
        )

    @property
    def climb(self) -> Batch:
        """The step to the root from the best point below it, along the secant."""
        return -self.low[1] / self.slope

    def next_size(self, older: Batch, last: Batch, step: int) -> Batch:
        """Return the size to try: from the last two points if they are near, and otherwise from below."""
        low, secant, climb = self.low[0], _secant(older, last), self.climb
        near = np.maximum(np.abs(older[1]), np.abs(last[1])) < (0.5 if step < 3 else 0.02)
        past = np.where(last[1] < 0, -PAST, PAST)
        size = np.where(near | np.isnan(climb), last[0] - (last[1] + past) / secant, low + climb)
        bisecting = step >= PATIENCE  # a secant can creep along a sharp bend
        inside = (size > low) & (size < self.high) & (not (bisecting and step % 2))
        retreat = low + (0.5 if bisecting else 0.8) * (self.high - low)
        return np.where(inside, size, np.where(np.isfinite(self.high), retreat, 2 * low))

    @property
    def is_at_rounding(self) -> Batch:
        """Whether each root is known as closely as rounding allows, even though its miss may not be small.

        After many years of hard fishing, a change in the last digits of the size can move the final abundance
        by more than `CLOSE`. The search must then end by the size alone: when the bracket is no wider than
        rounding, or when one more secant step from below would leave an error no larger.
        """
        low, gap = self.low[0], self.gap
        # The secant's steps shrink ever faster, so the one after `climb` is under climb * (climb / gap).
        is_last_climb = (gap < CLOSE * low) & (self.climb**2 < ROUNDING * low * gap)
        return is_last_climb | (self.high - low < ROUNDING * low)


def solve_size(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """Return the parameter `name` that leaves `target` animals after `forcing`, and d target / d size.

    Both are NaN where there is no root. A miss is a share of the target or, if that is zero, of the most that
    was killed in a year.
    """
    count = forcing.kill.shape[-1]
    target, members = target * np.ones(count), np.arange(count)
    root, slope = np.full((2, count), np.nan)
    killed = forcing.kill.sum(axis=0)
    unit = np.where(target == 0, forcing.kill.max(axis=0, initial=0), target)

    def tried(size: Batch) -> Batch:
        return np.array([size, (final_abundance(dynamics, {**p, name: size}, forcing) - target) / unit])

    # These first guesses were tuned by trial.
    older = tried(np.where(target == 0, unit, 0.9 * target + 0.65 * killed))
    last = tried(np.maximum(older[0] - np.copysign(0.1 * (killed + target), older[1]), older[0] / 2))
    bracket = Bracket.of_nothing(count).narrowed(older).narrowed(last)
    for step in range(MAX_STEPS):
        new = tried(bracket.next_size(older, last, step))
        bracket = bracket.narrowed(new)
        # The parabola through the last three points gives the slope at the newest.
        latest = _secant(last, new)
        bend = (latest - _secant(older, last)) * (new[0] - last[0]) / (new[0] - older[0])
        done = (np.abs(new[1]) < CLOSE) & (np.abs(bend) < STRAIGHT * latest) & (np.abs(last[1]) < 0.3)
        if (at_rounding := bracket.is_at_rounding).any():
            root[members[at_rounding]] = np.fmin(bracket.low[0] + bracket.climb, bracket.high)[at_rounding]
            slope[members[at_rounding]] = (bracket.slope * unit)[at_rounding]
        root[members[done]] = (new[0] - new[1] / (latest + bend))[done]
        slope[members[done]] = ((latest + bend) * unit)[done]
        older, last, going = last, new, np.isnan(root[members]) & np.isfinite(new[1])
        if not going.any():
            break
        if going.mean() < 0.6:
            p, forcing = {key: select(value, going) for key, value in p.items()}, forcing.of(going)
            members, target, unit = members[going], target[going], unit[going]
            older, last = older[:, going], last[:, going]
            bracket = Bracket(*(array[..., going] for array in bracket))
    return root, slope


def size_with_derivatives(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """Return the root of `solve_size` to rounding, by a Newton step that also carries any complex step."""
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
    """Return the abundance after the last year of `forcing`. It is negative if the stock died out."""
    return dynamics.abundance(dynamics.final_state(p, forcing))
