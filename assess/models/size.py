"""Solving for a stock's size (K, or its first abundance) from its abundance in a later year."""

import numpy as np

from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.dynamics import Dynamics, Forcing

CLOSE = 1e-3  # two points this near the target give the slope to 1e-4, and the root far better
MAX_STEPS = 80


def solve_size(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """The parameter `name` that leaves `target` animals at the end of `forcing`, and d target / d size.

    Secant steps within a bracket. NaN where there is no root.
    """
    count = forcing.kill.shape[-1]
    target, members = target * np.ones(count), np.arange(count)
    root, slope = np.full((2, count), np.nan)

    def tried(size: Batch) -> Batch:
        """A point: the size, and the share by which it misses the target."""
        return np.array([size, _abundance(dynamics, {**p, name: size}, forcing) / target - 1])

    killed = forcing.kill.sum(axis=0)
    last = tried(0.9 * target + 0.65 * killed)
    size = last[0] - np.copysign(0.1 * (killed + target), last[1])
    low = lower = np.array([np.zeros(count), np.full(count, np.nan)])  # the two best points below the root
    high = np.full(count, np.inf)
    for step in range(MAX_STEPS):
        new = tried(size)
        secant = (new[1] - last[1]) / (new[0] - last[0])
        guess, apart = new[0] - new[1] / secant, np.maximum(np.abs(new[1]), np.abs(last[1]))
        done = (apart < CLOSE) & (secant > 0) & np.isnan(root[members])
        root[members[done]], slope[members[done]] = guess[done], (secant * target)[done]
        going = np.isnan(root[members]) & np.isfinite(new[1])
        if not going.any():
            break
        for point in (last, new)[step > 0 :]:
            closer = (point[1] < 0) & (point[0] > low[0])
            lower, low = np.where(closer, low, lower), np.where(closer, point, low)
            high = np.where(point[1] >= 0, np.minimum(point[0], high), high)
        # Abundance levels off above the root, but is nearly straight below it: when far, come from below.
        from_below = low[0] - low[1] * (low[0] - lower[0]) / (low[1] - lower[1])
        size = np.where((apart < 0.5) | np.isnan(from_below), guess, from_below)
        size -= np.copysign(1e-7, new[1]) / secant  # a little past, so that two points never coincide
        retreat = np.where(
            np.isfinite(high), low[0] + (0.8 if step < 20 else 0.5) * (high - low[0]), 2 * low[0]
        )
        creeping = step >= 20 and step % 2
        last, size = new, np.where((size > low[0]) & (size < high) & (not creeping), size, retreat)
        if going.mean() < 0.6:
            p, forcing = {key: select(value, going) for key, value in p.items()}, forcing.of(going)
            members, target, low, lower, high, last, size = (
                array[..., going] for array in (members, target, low, lower, high, last, size)
            )
    return root, slope


def size_with_derivatives(dynamics: Dynamics, name: str, p: Values, forcing: Forcing, target: Batch) -> Batch:
    """The same root, to rounding. The Newton step that polishes it also carries a complex step through."""
    real = {key: np.real(value) for key, value in p.items()}
    real_forcing = Forcing(forcing.years, forcing.kill.real, forcing.shock.real)
    root, slope = solve_size(dynamics, name, real, real_forcing, np.real(target))
    if np.iscomplexobj(forcing.kill):
        nudged = _abundance(dynamics, {**real, name: root + 1j * COMPLEX_STEP}, real_forcing)
        slope = nudged.imag / COMPLEX_STEP
    return root - (_abundance(dynamics, {**p, name: root}, forcing) - target) / slope


def _abundance(dynamics: Dynamics, p: Values, forcing: Forcing) -> Batch:
    return dynamics.abundance(dynamics.final_state(p, forcing))
