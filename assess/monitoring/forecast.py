"""The rest of a season is forecast as routine deaths plus those of rare large sets.

Routine deaths follow the level of the earlier seasons, and their pattern within the year (as in Lo 1983),
as far as those seasons agree. Large sets are a compound Poisson process. The priors are assumptions,
chosen on the simulated fisheries of `benchmarks/forecast.py`, which measures how they fare.
"""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from assess.monitoring.large_sets import DAYS, Split

LEVEL = 0.95
DRAWS = 20_000  # which leave a Monte Carlo error of at most 0.004 in a probability

# Each prior on a standard deviation gives equal weight to a few values, which run from none to much.
LEVEL_SDS = (0.02, 0.05, 0.15, 0.3, 0.6)  # of the log of the routine deaths, between seasons
PATTERN_SDS = (0.02, 0.1, 0.2, 0.35, 0.6)  # of the log odds that a death comes by today, between seasons
SEASONALITY_SDS = (0.02, 1.0)  # of the mean of those log odds, about that of an even rate
UNKNOWN_SD = 10.0  # of a logarithm about which nothing is assumed

# The routine rate may have left that of the earlier seasons, at the start of this one or during it.
CHANGE_SD = 0.8  # of the log of the change, so that a doubling or a halving is ordinary
CHANGE_AT_START = 0.2  # the prior probability of a change between seasons
CHANGE_SINCE = 0.2  # the prior probability of a change during the season
CHANGE_AGES = (28, 56, 91, 182)  # days; a change is sought one, two, three and six months back
DRIFT_SD = 0.1  # of the log of the rate between seasons, which is too little to count as a change
RISE_NOT_SET = 0.1  # the probability that a large latest report starts a trend, and is no rare set

# Large sets have a gamma prior on their yearly rate, with the weight of one set in six years.
PRIOR_SETS, PRIOR_YEARS = 1.0, 6.0
UNSEEN_SHARE, UNSEEN_MOST = 1 / 3, 100  # that set's median kill, as a share of a routine year and at most
UNSEEN_SD, SEEN_SD = 0.6, 0.2  # of the log of a kill, about that median and about a kill in the file

CELLS = 400  # of the grid for the deaths to come, which are then about 2% apart
LOG_ODDS = np.linspace(-7, 7, 561)  # that a death comes by today; one day in a year is about -6
LOG_FLOOR = -200  # of a density, so that a season unlike any other still has some weight, without underflow
_log_gamma = np.vectorize(math.lgamma, [float])  # SciPy's would add a quarter of a second to every check


@dataclass(frozen=True)
class Forecast:
    """A forecast holds draws of the year's total, and the pattern by which its deaths are to come."""

    totals: np.ndarray
    trend: np.ndarray  # further draws, in their due share, if a large latest report may start a trend
    shares: np.ndarray  # of a season's routine deaths, by the end of each day
    change: float  # the probability that the routine rate has changed during the season

    @property
    def interval(self) -> tuple[float, float]:
        """Return the 95% interval of the year's total, in whole animals."""
        low, high = np.quantile(np.append(self.totals, self.trend), [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
        return float(np.floor(low)), float(np.ceil(high))

    @property
    def expected(self) -> float:
        """Return the mean of `totals`, winsorized at the interval so that no far tail takes it outside."""
        return float(np.clip(self.totals, *self.interval).mean())

    def probability_of(self, total: float) -> float:
        """Return the probability that the year's deaths come to at least `total`."""
        return float(np.mean(np.append(self.totals, self.trend) >= total))


class _Account(NamedTuple):
    """An account of the season says which of its deaths show the routine rate as it now is."""

    start: int  # the day after which they came
    seen: float
    change_sd: float  # of the log of their level, beyond what the earlier seasons show


def forecast(reports: Split, day: int, unsettled: float = 0) -> Forecast:
    """Forecast the last of the seasons from the end of `day`, given one or more whole seasons before it.

    The `unsettled` deaths were set aside as a large set's, but may instead show a rise in the rate.
    """
    rng = np.random.default_rng(0)  # so that a file always gives the same figures
    curves = np.array([season.by_day() for season in reports.routine])
    earlier, now, clump = curves[:-1], curves[-1], reports.clump
    # One clump of deaths spread evenly keeps a stock with very few from having a share of 0 or 1.
    pooled = earlier.sum(axis=0) + clump * DAYS / DAYS[-1]
    shares = pooled / pooled[-1]

    changes = _changes(earlier, now[: day + 1], shares, clump)
    accounts = {_Account(0, now[day], 0): 1 - sum(changes.values())}
    for start, chance in changes.items():
        accounts[_Account(start, now[day] - now[start], CHANGE_SD)] = chance
    counts = rng.multinomial(DRAWS, np.clip(list(accounts.values()), 0, 1))
    draws = zip(accounts, counts, strict=True)
    routine = np.concatenate([_routine_to_come(earlier, each, day, clump, n) for each, n in draws])

    years = len(earlier) + shares[day]
    excess = np.concatenate(reports.excess)
    large = _large_to_come(excess[excess > 0], years, 1 - shares[day], curves[:, -1].sum() / years, rng)
    so_far = round(now[day] + reports.excess[-1].sum(), 9)
    totals = so_far + routine + large

    trend = np.empty(0)
    if unsettled:
        start = max(day - CHANGE_AGES[0], 0)
        risen = _Account(start, now[day] - now[start] + unsettled, UNKNOWN_SD)
        count = round(DRAWS * RISE_NOT_SET / (1 - RISE_NOT_SET))
        trend = so_far + _routine_to_come(earlier, risen, day, clump, count)
    return Forecast(totals, trend, shares, sum(chance for start, chance in changes.items() if start))


def _changes(earlier: np.ndarray, now: np.ndarray, shares: np.ndarray, clump: float) -> dict[int, float]:
    """Return the probability that the rate changed after each of a few days, of which day 0 is the first.

    The deaths since each day are set against those that the earlier seasons, and this one until then,
    would lead one to expect. The curve of `now` ends today.
    """
    day = len(now) - 1
    priors = {0: CHANGE_AT_START}
    priors |= {
        day - age: CHANGE_SINCE / len(CHANGE_AGES) for age in CHANGE_AGES if day - age >= CHANGE_AGES[0]
    }
    starts = np.array(list(priors))
    usual = shares * (earlier[:, -1].sum() + clump) / len(earlier)
    # The earlier seasons' level has the weight of this many deaths, beside this season's own.
    weight = clump / DRIFT_SD**2
    level = (now[starts] + weight) / (usual[starts] + weight)
    expected = level * (usual[day] - usual[starts]) + clump
    seen = now[day] - now[starts] + clump
    noises = (
        clump / np.sqrt(seen * expected) + clump / (len(earlier) * expected) + clump / (now[starts] + weight)
    )
    shifts = np.log(seen / expected)
    log_factors = _log_normal(shifts, noises + CHANGE_SD**2) - _log_normal(shifts, noises)
    log_chances = np.log(list(priors.values())) + log_factors
    chances = _normalised(np.append(log_chances, math.log(1 - sum(priors.values()))))
    return dict(zip(priors, chances[:-1], strict=True))


def _routine_to_come(
    earlier: np.ndarray, account: _Account, day: int, clump: float, count: int
) -> np.ndarray:
    """Return `count` evenly spaced quantiles of the routine deaths still to come, under one account.

    By Bayes' rule, the weight of a number is the chance of the total that it implies, times the binomial
    chance that so many of that total came by `day`. Deaths are counted in clumps, as quasi-Poisson.
    """
    start, seen, change_sd = account
    before, after = earlier[:, day] - earlier[:, start], earlier[:, -1] - earlier[:, day]
    totals = before + after
    even = (day - start) / (DAYS[-1] - start)
    share = (before.sum() + clump * even) / (totals.sum() + clump)
    # The grid ends far beyond what either the earlier seasons or this one's own rate would give.
    most = 20 * (totals.mean() + seen + clump) + 3 * seen / max(share, 0.01)
    edges = np.unique(np.geomspace(1, most, CELLS).round()) - 1.5  # halfway between whole numbers
    deaths = (edges[:-1] + edges[1:]) / 2

    levels = np.log(totals + clump)
    noises = np.full(len(totals), clump / (totals.mean() + 2 * clump))
    level = _next_season(levels, noises, LEVEL_SDS, levels.mean(), (UNKNOWN_SD,))
    implied = seen + deaths + clump
    of_total = level.density(np.log(implied), noises[0] + change_sd**2) / implied

    # Each season is weighted by its size, and not by its own share, which would favour the even ones.
    odds = _log_odds((before + clump * share) / (totals + clump))
    noises = clump / ((totals + clump) * share * (1 - share))
    pattern = _next_season(odds, noises, PATTERN_SDS, _log_odds(even), SEASONALITY_SDS)
    early, late = seen / clump, deaths[:, None] / clump
    log_binomial = _log_gamma(early + late + 1) - _log_gamma(late + 1) - math.lgamma(early + 1)
    log_binomial = log_binomial - late * np.logaddexp(0, LOG_ODDS)
    log_binomial -= early * np.logaddexp(0, -LOG_ODDS)
    of_seen = np.exp(np.maximum(log_binomial, LOG_FLOOR)) @ pattern.density(LOG_ODDS)
    below = np.append(0, np.cumsum(of_total * of_seen * np.diff(edges)))
    return np.interp(np.linspace(0, below[-1], count + 2)[1:-1], below, edges).round()


@dataclass(frozen=True)
class _Mixture:
    """A mixture of normal distributions has a weight, a mean and a variance for each."""

    weights: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    def density(self, values: np.ndarray, further_variance: float = 0) -> np.ndarray:
        """Return the density at `values`, up to a constant, after a further normal error is added."""
        log_densities = _log_normal(values[:, None] - self.means, self.variances + further_variance)
        return np.exp(np.maximum(log_densities, LOG_FLOOR)) @ self.weights


def _next_season(
    values: np.ndarray,
    noises: np.ndarray,
    sds: tuple[float, ...],
    centre: float,
    centre_sds: tuple[float, ...],
) -> _Mixture:
    """Predict a new season's value from earlier ones, by the normal hierarchical model.

    The `values` have sampling variances `noises`. They vary between seasons by one of `sds`, about a mean
    that differs from `centre` by one of `centre_sds`.
    """
    log_weights, means, variances = [], [], []
    for sd, centre_sd in product(sds, centre_sds):
        observed = np.append(values, centre)
        errors = np.append(noises + sd**2, centre_sd**2)
        precision = np.sum(1 / errors)
        mean = np.sum(observed / errors) / precision
        log_weights.append(_log_normal(observed - mean, errors).sum() - math.log(precision) / 2)
        means.append(mean)
        variances.append(1 / precision + sd**2)
    return _Mixture(_normalised(np.array(log_weights)), np.array(means), np.array(variances))


def _large_to_come(
    kills: np.ndarray, years: float, years_left: float, routine_year: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw the deaths in large sets still to come, given the `kills` of those seen in so many `years`."""
    rates = rng.gamma(PRIOR_SETS + len(kills), 1 / (PRIOR_YEARS + years), DRAWS)
    counts = rng.poisson(rates * years_left)
    # A set is like one of those seen, or like the prior's, which stands for any that the file has not shown.
    medians = np.append(kills, min(UNSEEN_SHARE * routine_year, UNSEEN_MOST))
    sds = np.append(np.full(len(kills), SEEN_SD), UNSEEN_SD)
    like = rng.integers(len(medians), size=counts.sum())
    sizes = np.round(medians[like] * rng.lognormal(0, sds[like]))
    return np.bincount(np.repeat(np.arange(DRAWS), counts), sizes, DRAWS)


def _log_odds(share: Any) -> Any:
    """Return the log odds of a share, or of each of an array of shares."""
    return np.log(share / (1 - share))


def _log_normal(errors: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Return the log density of normal errors, up to a constant."""
    return -(errors**2 / variances + np.log(variances)) / 2


def _normalised(log_weights: np.ndarray) -> np.ndarray:
    """Return the probabilities that are in proportion to the exponentials of `log_weights`."""
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
