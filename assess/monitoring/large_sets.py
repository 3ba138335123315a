"""A stock's dated reports are split here into routine deaths and those of rare large sets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

DAYS = np.arange(367)
OUT_OF_LINE = 4.0  # standard deviations; a normal deviate passes this once in 30,000 reports
LEAST_EXCESS = 10  # deaths; an assumption, which keeps a few deaths of a seldom killed stock routine
NEIGHBOURHOOD = (
    27  # days each way; under the shortest month, so that a monthly report has just two neighbours
)
ROUNDS = 6  # of setting reports aside and measuring the rest, which in simulations is enough to settle


@dataclass(frozen=True)
class Season:
    """A season holds one stock's reports of one year, in order of date."""

    days: np.ndarray  # of the year
    deaths: np.ndarray

    def by_day(self) -> np.ndarray:
        """Return the cumulative deaths by each day, with each report spread evenly since the one before."""
        return np.interp(DAYS, np.append(0, self.days), np.append(0, self.deaths.cumsum()))


@dataclass(frozen=True)
class Split:
    """A split holds the routine part of each season, and what large sets added to each of its reports."""

    routine: list[Season]
    excess: list[np.ndarray]
    clump: float  # the variance of routine deaths over their mean, which is 1 if animals die one at a time


def split(seasons: Sequence[Season]) -> Split:
    """Set aside the excess of each report that is far above its neighbours and its dates in other seasons.

    Counts are compared by their square roots, whose variance is a quarter of the clump whatever their mean.
    The clump starts at its least and is then measured without the large reports, so that none hides itself.
    """
    deaths = np.concatenate([season.deaths for season in seasons])
    gaps = np.concatenate([_gaps(season) for season in seasons])
    # A report that closely follows another may still hold a whole set, or a whole period.
    spans = np.concatenate([np.maximum(_gaps(season), np.median(_gaps(season))) for season in seasons])
    in_other_seasons = _in_other_seasons(seasons)

    routine, clump = deaths, 1.0
    rates, _ = _neighbouring_rates(routine, gaps)
    for _ in range(ROUNDS):
        usual = np.maximum(rates * spans, in_other_seasons)
        deviates = 2 * (np.sqrt(deaths) - np.sqrt(usual)) / np.sqrt(clump)
        is_large = (deviates > OUT_OF_LINE) & (deaths - usual >= LEAST_EXCESS)
        routine = np.where(is_large, usual, deaths)
        rates, days_around = _neighbouring_rates(routine, gaps)
        # The neighbours' rate has noise of its own, which is no part of the clump.
        from_neighbours = (routine - rates * gaps) ** 2 / (1 + gaps / days_around)
        # Nor is a sharp pattern that every season repeats.
        from_seasons = (routine - in_other_seasons) ** 2
        squares = min(from_neighbours[~is_large].sum(), from_seasons[~is_large].sum())
        clump = max(squares / max(routine[~is_large].sum(), 1), 1)

    ends = np.cumsum([len(season.days) for season in seasons])[:-1]
    parts = zip(seasons, np.split(routine, ends), strict=True)
    return Split(
        [Season(season.days, part) for season, part in parts], np.split(deaths - routine, ends), clump
    )


def _gaps(season: Season) -> np.ndarray:
    """Return the days that each report covers, which are those since the report before."""
    return np.diff(season.days, prepend=0)


def _neighbouring_rates(deaths: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the daily rate in the reports around each report, and the days that those cover."""
    if len(deaths) == 1:
        return deaths / gaps, gaps
    days, sums = np.append(0, gaps.cumsum()), np.append(0, deaths.cumsum())
    first = np.maximum(np.searchsorted(days, days[:-1] - NEIGHBOURHOOD) - 1, 0)
    last = np.minimum(np.searchsorted(days, days[1:] + NEIGHBOURHOOD), len(deaths))
    days_around = days[last] - days[first] - gaps
    return np.maximum(sums[last] - sums[first] - deaths, 0) / days_around, days_around


def _in_other_seasons(seasons: Sequence[Season]) -> np.ndarray:
    """Return the median deaths on each report's days in the other seasons, leaving out the last."""
    curves = np.array([season.by_day() for season in seasons])
    medians = []
    for index, season in enumerate(seasons):
        others = [other for other in range(len(seasons) - 1) if other != index]
        if others:
            deaths = np.diff(curves[others][:, season.days], prepend=0)
            medians.append(np.quantile(deaths, 0.5, axis=0, method="lower"))
        else:
            medians.append(np.zeros(len(season.days)))
    return np.concatenate(medians)
