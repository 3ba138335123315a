"""The rest of a season, from how earlier seasons fell within the year (Lo 1983 uses their shares too).

What is forecast is the log ratio of the deaths still to come to those so far. In each season it is a common
mean, plus that season's own pattern, plus the noise of counts that come in clumps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

LEVEL = 0.95
PATTERN_SD = 0.35  # the scale of a half-normal prior on how much that ratio differs between seasons
MARGIN = 1.4  # on the clump, which is itself unsure; chosen so that stocks with few deaths are covered too
SPREADS = np.linspace(0.02, 2, 34)
DAYS = np.arange(367)
_erfc = np.vectorize(math.erfc, [float])  # SciPy's would add a quarter of a second to every check


@dataclass(frozen=True)
class Forecast:
    so_far: float
    shares: np.ndarray  # of a season's deaths, by the end of each day
    totals: np.ndarray  # that the year may come to, in order
    above: np.ndarray  # the probability of more than each

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.interp([(1 - LEVEL) / 2, (1 + LEVEL) / 2], 1 - self.above, self.totals)
        return float(np.floor(low)), float(np.ceil(high))

    def probability_of(self, total: float) -> float:
        """That the year's deaths come to at least this."""
        return 1.0 if total <= self.so_far else float(np.interp(total - 0.5, self.totals, self.above))


def by_day(curve: pd.Series) -> np.ndarray:
    """Cumulative deaths at the end of each day, with each report spread evenly since the one before."""
    return np.interp(DAYS, [0, *pd.DatetimeIndex(curve.index).day_of_year], [0, *curve])


def forecast(earlier: Sequence[np.ndarray], so_far: float, day: int) -> Forecast:
    """From one or more whole seasons `by_day`."""
    seasons = np.array(earlier)
    clump = MARGIN * _clump(seasons)
    # One clump of deaths spread evenly keeps a stock with very few from having a share of 0 or 1.
    pooled = seasons.sum(axis=0) + clump * DAYS / DAYS[-1]
    shares = (
        pooled / pooled[-1]
        if seasons[:, -1].sum() < 20 * clump
        else seasons.sum(axis=0) / seasons[:, -1].sum()
    )
    share = np.clip(pooled[day] / pooled[-1], 1e-3, 1 - 1e-3)
    before, after = seasons[:, day] + clump * share, seasons[:, -1] - seasons[:, day] + clump * (1 - share)
    # Each season is weighted by its size, and not by its own ratio, which would favour the even ones.
    noises = clump / ((before + after) * share * (1 - share))
    ratios, variances = np.log(after / before), noises + SPREADS[:, None] ** 2
    precision = (1 / variances).sum(axis=1)
    means = (ratios / variances).sum(axis=1) / precision
    misfit = ((ratios - means[:, None]) ** 2 / variances + np.log(variances)).sum(axis=1) + np.log(precision)
    weights = np.exp(-(misfit - misfit.min() + (SPREADS / PATTERN_SD) ** 2) / 2)

    seen = so_far + clump / 2
    noise = 1 / precision + clump / (seen * (1 - share) + clump / 2 * share)
    # The logarithm of a count is skewed to the left, so take off what its noise would add to the mean.
    means, sds = means - np.minimum(noise, 0.6) / 2, np.sqrt(noise + SPREADS**2)
    grid = weights @ means / weights.sum() + np.linspace(-7, 7, 401) * (weights @ sds / weights.sum())
    above = _erfc((grid[:, None] - means) / sds / math.sqrt(2)) / 2 @ weights / weights.sum()
    return Forecast(
        so_far, shares, so_far + np.maximum(seen * np.exp(grid) - clump / 2 * (1 - share), 0), above
    )


def _clump(seasons: np.ndarray) -> float:
    """The variance of a month's deaths over their mean. It is 1 if animals die one at a time."""
    months = np.diff(seasons[:, np.linspace(0, DAYS[-1], 13).round().astype(int)])
    if not months.any():
        return 1.0
    if len(months) == 1:  # neighbouring months are all that it can be compared with
        return float(max(np.sum(np.diff(months) ** 2) / (2 * months.sum() * 11 / 12), 1))
    expected = np.outer(months.sum(axis=1), months.sum(axis=0)) / months.sum()
    pearson = np.sum((months - expected)[expected > 0] ** 2 / expected[expected > 0])
    return float(max(pearson / (11 * (len(months) - 1)), 1))
