"""The season's forecast is scored against simulated fisheries whose true process is known."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.monitoring.season import cumulative_mortality, with_season
from benchmarks.table import Row

FILES = 150  # for each row, which takes about five minutes in all
FUTURES = 2000  # drawn from the true process for each file
COVERAGE, ERROR = 0.9, 0.1  # the targets
YEAR = np.arange(1, 366)
REPORT_DAYS = {
    "week": np.append(YEAR[6:-7:7], 365),
    "month": pd.date_range("2025-01-01", periods=12, freq="ME").day_of_year.to_numpy(),
}


@dataclass(frozen=True)
class Fishery:
    """A fishery has routine sets and large ones, each at random and with a Poisson kill."""

    sets: float = 150  # a year
    kill: float = 2.2
    large_sets: float = 0.35
    large_kill: float = 120
    large_sd: float = 0  # of the log of a large set's mean kill
    kill_sd: float = 0  # of the log of a routine set's mean kill
    seasonality: float = 0  # the amplitude of the log of the rate within a year
    level_sd: float = 0  # of the log of the rate, between years
    wobble: float = 0  # of the log of the rate, between quarters
    rise: float = 1  # the factor on the routine rate in the last year
    rise_age: int = 365  # the days for which it has applied when the file ends
    earlier: int = 3
    struck: bool = False  # whether the file ends on 31 March, after just one large set that year
    limit: float = 1.4  # as a multiple of the mean total, which makes about 518 by default

    def rates(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Draw the factor on the rate of sets in each quarter, for `count` years."""
        return rng.lognormal(-(self.wobble**2) / 2, self.wobble, (count, 4))

    def deaths(self, rng: np.random.Generator, sets: np.ndarray, large_sets: np.ndarray) -> np.ndarray:
        """Draw the deaths in each of several groups of routine and large sets."""
        means = np.zeros(len(sets))
        for counts, kill, sd in (sets, self.kill, self.kill_sd), (large_sets, self.large_kill, self.large_sd):
            if sd:
                kills = kill * rng.lognormal(-(sd**2) / 2, sd, counts.sum())
                means += np.bincount(np.repeat(np.arange(len(counts)), counts), kills, len(counts))
            else:
                means += kill * counts
        return rng.poisson(means)


class Score(NamedTuple):
    """A score holds means over simulated files."""

    coverage: float  # the true probability that the total falls in the 95% interval
    error: float  # the absolute error of the probability of reaching the limit
    bias: float  # the stated probability less the true one
    cannot_tell: float  # the share of files said to leave a trend open


def simulate(fishery: Fishery, by: str, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a file's records by set, week or month, and draws of its last year's true total."""
    ends = REPORT_DAYS.get(by, YEAR)
    today = ends[np.searchsorted(ends, 90 if fishery.struck else rng.integers(45, 305))]
    pattern = np.exp(fishery.seasonality * np.cos(2 * np.pi * (YEAR - 70) / 365))
    pattern /= pattern.sum()
    quarters = (YEAR - 1) * 4 // 365
    rows = []
    for year in range(2026 - fishery.earlier, 2027):
        is_last = year == 2026
        level = rng.lognormal(-(fishery.level_sd**2) / 2, fishery.level_sd)
        risen = is_last & (today - fishery.rise_age < YEAR)
        rate = fishery.sets * level * pattern * np.where(risen, fishery.rise, 1)
        factors = fishery.rates(rng, 1)[0]
        sets, large_sets = rng.poisson(rate * factors[quarters]), rng.poisson(fishery.large_sets * pattern)
        if is_last and fishery.struck:
            large_sets = (rng.integers(1, 91) == YEAR).astype(int)
        sums = fishery.deaths(rng, sets, large_sets).cumsum()
        days = ends
        if by == "set":  # with a row at each end of the year and today, as the docs advise
            days = YEAR[(sets + large_sets > 0) | np.isin(YEAR, [1, 30, today, 335, 365])]
        if is_last:
            days = days[days <= today]
        dates = np.datetime64(f"{year - 1}-12-31") + days
        rows.append(
            pd.DataFrame({"year": year, "date": dates, "mortality": np.diff(sums[days - 1], prepend=0)})
        )

    futures = fishery.rates(rng, FUTURES)
    futures[:, quarters[today - 1]] = factors[quarters[today - 1]]
    sets = rng.poisson(futures @ np.bincount(quarters[today:], rate[today:], 4))
    large_sets = rng.poisson(fishery.large_sets * pattern[today:].sum(), FUTURES)
    records = pd.concat(rows, ignore_index=True).assign(stock="stock", running=False)
    return records, sums[today - 1] + fishery.deaths(rng, sets, large_sets)


def score(fishery: Fishery, by: str, files: int = FILES, seed: int = 2) -> Score:
    """Score the forecasts of simulated files that have not yet reached their limit."""
    rng = np.random.default_rng(seed)
    limit = round(fishery.limit * (fishery.sets * fishery.kill + fishery.large_sets * fishery.large_kill))
    verdicts = pd.DataFrame({"year": [2026], "stock": "stock", "sml": limit, "caveats": ""})
    scores: list[tuple[float, ...]] = []
    while len(scores) < files:
        records, totals = simulate(fishery, by, rng)
        row = with_season(verdicts, cumulative_mortality(records), records).iloc[0]
        if pd.isna(row["reached_on"]) and pd.notna(row["expected_low"]):
            covered = np.mean((row["expected_low"] <= totals) & (totals <= row["expected_high"]))
            error = row["probability_of_reaching"] - np.mean(totals >= limit)
            scores.append((covered, abs(error), error, "cannot tell" in row["caveats"]))
    return Score(*np.mean(scores, axis=0))


USUAL = Fishery()
FISHERIES = {
    "Large sets": USUAL,
    "No large sets": replace(USUAL, large_sets=0),
    "One large set by 31 March": replace(USUAL, struck=True),
    "The same, and none in earlier seasons or to come": replace(USUAL, struck=True, large_sets=0, limit=1.57),
    "1 earlier season": replace(USUAL, earlier=1),
    "10 earlier seasons": replace(USUAL, earlier=10),
    "A limit near the mean total": replace(USUAL, limit=1),
    "11 routine deaths a year, no large sets": replace(USUAL, sets=5, large_sets=0),
    "33 routine deaths a year, large sets of 40": replace(USUAL, sets=15, large_kill=40),
    "2,200 routine deaths a year": replace(USUAL, sets=1000, limit=1.1),
    "2 large sets a year, of about 50": replace(USUAL, large_sets=2, large_kill=50, large_sd=0.5, limit=1.2),
    "A large set in 10 years, of about 300": replace(USUAL, large_sets=0.1, large_kill=300, large_sd=0.7),
    "Heavy-tailed kills in every set": replace(USUAL, kill_sd=1.3, large_sets=0),
    "Seasonal, with levels and quarters that vary": replace(USUAL, seasonality=1, level_sd=0.3, wobble=0.25),
    "Rate up by half since January": replace(USUAL, rise=1.5),
    "Rate doubled since January": replace(USUAL, rise=2),
    "Rate doubled 60 days ago": replace(USUAL, rise=2, rise_age=60),
    "Rate up fourfold 30 days ago": replace(USUAL, rise=4, rise_age=30),
}


def measure() -> Iterator[Row]:
    """Yield the score of each fishery under each way of reporting."""
    for name, fishery in FISHERIES.items():
        for by in ("set", *REPORT_DAYS):
            found = score(fishery, by)
            yield Row(
                f"Forecast: {name}, by {by}",
                f"covers {found.coverage:.0%}, error {found.error:.3f}, bias {found.bias:+.3f}, "
                f"cannot tell {found.cannot_tell:.0%}",
                f"{COVERAGE:.0%}, {ERROR}",
                found.coverage >= COVERAGE and found.error <= ERROR,
            )
