"""A stock at rest, found from its own step: the kill that holds it level, its capacity, and its MSY."""

from collections.abc import Callable

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import Dynamics

Curve = Callable[[Batch], Batch]  # takes and returns a row for each of several abundances

SETTLED = 1e-10  # of abundance: the yearly change at which a stock counts as level
MOST_YEARS = 500  # for stages or ages to settle, which takes a few generations
SIZES = 2.0 ** np.arange(-10, 11)[:, None]  # multiples of a typical abundance, among which capacity is sought
BISECTIONS = 14  # leave a bracket of 1e-4, within which a secant is exact to 1e-8
DEPLETIONS = np.linspace(0.05, 0.95, 7)  # among which the peak of a production curve is first sought
LOWEST, HIGHEST = 0.011, 0.989  # depletions, which leave room for the widest parabola but one
SIDES = np.array([[-1], [0], [1]])


def sustainable_kill(dynamics: Dynamics, p: Values, year: int, abundance: Batch) -> Batch:
    """Return the yearly kill that holds a stock at this abundance, if every year is like `year`.

    Newton's method finds the kill, while any stages or ages settle to their shares under it.
    It is NaN where they go on swinging.
    """
    state = dynamics.start(abundance, p)
    state = state * (abundance / dynamics.abundance(state))
    tolerance = SETTLED * np.abs(abundance)
    kill = 0 * abundance
    for years_held in range(MOST_YEARS):
        after = dynamics.step(state, p, year, kill, 1.0)
        left, before = dynamics.abundance(after), state
        if np.ndim(state) > np.ndim(abundance):
            state = after * (abundance / left)
        if years_held and not np.any(np.abs(left - abundance) + np.abs(state - before) > tolerance):
            return kill
        more = 1e-6 * abundance
        lost = left - dynamics.abundance(dynamics.step(before, p, year, kill + more, 1.0))
        kill = kill + (left - abundance) * more / lost
    return np.where(np.abs(left - abundance) < np.sqrt(SETTLED) * np.abs(abundance), kill, np.nan)


def production_curve(dynamics: Dynamics, p: Values, year: int, scale: Batch) -> Curve:
    """Return the sustainable kill as a function of abundance, with both as shares of `scale`."""
    members = max(np.shape(each)[-1] if np.ndim(each) else 1 for each in [scale, *p.values()])

    def curve(depletions: Batch) -> Batch:
        rows = len(depletions)

        def side_by_side(value: Batch) -> Batch:
            return np.tile(value, rows) if np.ndim(value) and np.shape(value)[-1] > 1 else value

        wide = {name: side_by_side(value) for name, value in p.items()}
        depletion = np.broadcast_to(depletions, (rows, members)).ravel()
        surplus = dynamics.surplus_in(year, depletion, wide)
        if surplus is None:
            size = side_by_side(scale)
            surplus = sustainable_kill(dynamics, dynamics.usual(wide), year, depletion * size) / size
        return surplus.reshape(rows, members)

    return curve


def resting_level(curve: Curve) -> tuple[Batch, Batch]:
    """Return the greatest abundance at which the curve is zero, and whether there is one.

    Where there is none the level is 1, so that a stock that declines at any size is judged by its start.
    """
    surpluses = curve(SIZES).real
    crosses = surpluses[:-1] * surpluses[1:] <= 0
    crosses &= surpluses[:-1] != surpluses[1:]
    row = len(crosses) - 1 - np.argmax(crosses[::-1], axis=0)
    low, high = SIZES[row, 0], SIZES[row + 1, 0]
    sign_above = np.sign(surpluses[row + 1, np.arange(len(row))])
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        is_above = np.sign(curve(middle[None])[0].real) == sign_above
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    at_low, at_high = curve(np.array([low, high]))
    is_found = crosses.any(axis=0)
    return np.where(is_found, low + (high - low) * at_low / (at_low - at_high), 1), is_found


def peak(curve: Curve) -> tuple[Batch, Batch]:
    """Return the depletion at which a production curve is highest, and its height there.

    The search takes the best of a few depletions, and then the tops of ever narrower parabolas.
    """
    best = first = DEPLETIONS[_highest(curve(DEPLETIONS[:, None]))]
    for width in (0.04, 0.01, 0.001):
        low, here, high = curve(best + width * SIDES)
        bend = at_least(2 * here - low - high, 1e-300)
        move = _within(width * (high - low) / (2 * bend), -0.1, 0.1)
        best = _within(best + move, LOWEST, HIGHEST)
    has_corner = np.abs(move.real) > 1e-4
    if has_corner.any():
        best = np.where(has_corner, _corner(curve, first), best)
    (surplus,) = curve(best[None])
    # A stock that declines at any size must not pass for one above a very low MNPL.
    return np.where(surplus.real > 0, best, 1), surplus


def _corner(curve: Curve, best: Batch) -> Batch:
    """Close in on a peak that no parabola fits, and return where the lines on either side of it meet."""
    for width in np.ptp(DEPLETIONS[:2]) / 2.0 ** np.arange(1, 11):
        side = _highest(curve(best + width * SIDES)) - 1
        best = np.clip(best + width * side, LOWEST, HIGHEST)
    width *= 2
    far_left, left, right, far_right = curve(best + width * np.array([[-2], [-1], [1], [2]]))
    rise, fall = left - far_left, right - far_right
    move = (right - left + fall - rise) / at_least(rise + fall, 1e-300)
    return best + width * _within(move, -1, 1)


def _highest(surpluses: Batch) -> Batch:
    return np.argmax(np.nan_to_num(surpluses.real, nan=-np.inf), axis=0)


def _within(value: Batch, lower: float, upper: float) -> Batch:
    return np.minimum(at_least(value, lower), upper)
