"""The season's forecast, and each stratum's estimate."""

import numpy as np
import pandas as pd
import pytest

import assess
from assess.bundle import DATA
from assess.monitoring.forecast import DAYS, forecast
from assess.reporting.documents.check import season_table
from assess.tables.sheets.sources import Contents

WEEKS = np.arange(1, 53)
EARLY = np.exp(np.cos(2 * np.pi * (WEEKS - 10) / 52))  # most deaths come in the first months


def season(rng, size, clump, wobble):
    """Weekly deaths in clumps, in a year with a level of its own and a pattern that wanders."""
    rate = EARLY * np.exp(wobble * np.repeat(rng.standard_normal(4), 13))
    events = rng.poisson(size * rng.lognormal(0, 0.3) * rate / rate.sum() / clump)
    return events + rng.negative_binomial(np.maximum(events, 1), 1 / clump) * (events > 0)


@pytest.mark.parametrize("earlier", [1, 3, 8])
@pytest.mark.parametrize(
    ("size", "clump", "wobble"), [(500, 1, 0), (500, 4, 0.25), (40, 3, 0.25), (2000, 8, 0.35)]
)
def test_the_interval_covers_and_the_probability_comes_true(earlier, size, clump, wobble):
    rng, covered, stated, reached = np.random.default_rng(earlier), [], [], []
    for _ in range(800):
        *past, now = (season(rng, size, clump, wobble).cumsum() for _ in range(earlier + 1))
        week = rng.integers(6, 48)
        found = forecast(
            [np.interp(DAYS, [0, *7 * WEEKS], [0, *each]) for each in past], now[week - 1], 7 * week
        )
        covered.append(found.interval[0] <= now[-1] <= found.interval[1])
        stated.append(found.probability_of(1.2 * size))
        reached.append(now[-1] >= 1.2 * size)
    assert np.mean(covered) >= 0.91
    assert np.mean(covered) < 1 or not wobble
    assert np.mean(stated) == pytest.approx(np.mean(reached), abs=0.06)


def outlook(*years):
    dates = [
        pd.Timestamp(2021 + i, month, 1) + pd.offsets.MonthEnd()
        for i, each in enumerate(years)
        for month in range(1, len(each) + 1)
    ]
    table = pd.DataFrame({"Date": dates, "Eastern spinner": np.concatenate(years)}).to_csv(index=False)
    return (
        assess.check_mortality(Contents("a.csv", table.encode()), "1999")
        .frame.query("stock == 'eastern_spinner'")
        .iloc[-1]
    )


def test_earlier_seasons_give_the_share_still_to_come():
    late = [10] * 6 + [40] * 6
    row = outlook(late, late, [20] * 6)
    assert (row["expected_mortality"], row["earlier_seasons"]) == (pytest.approx(600, rel=0.01), 2)
    assert row["expected_low"] < 518 < 600 < row["expected_high"]
    assert 0.5 < row["probability_of_reaching"] < 0.9
    assert abs(row["expected_closing"] - pd.Timestamp("2023-11-29")).days <= 1


@pytest.mark.parametrize("earlier", [[10] * 7, [130] * 4 + [0] * 8], ids=["cut short", "closed"])
def test_a_season_that_was_not_whole_gives_no_pattern(earlier):
    row = outlook(earlier, [20] * 6)
    assert (row["expected_mortality"], pd.isna(row["expected_low"])) == (pytest.approx(120 * 365 / 181), True)


def test_each_stratum_and_the_cv_that_the_plan_asks_for(command):
    files = [DATA / "examples" / f"fictional_{name}.csv" for name in ("trips", "fleet")]
    fleet = assess.estimate_mortality(*files)
    assert fleet.strata.groupby("stock", sort=False)["mortality"].sum().tolist() == pytest.approx(
        fleet.frame["mortality"]
    )
    for row in fleet.strata.dropna().itertuples():
        assert assess.trips_to_observe(row.fleet_trips, row.cv, row.trip_cv) == row.observed_trips
    assert "CV between trips" in " ".join(command("observer", "estimate", *files).out.split())
    assert (
        command("observer", "estimate", *files, "--by-stratum", "--format", "csv")
        .out.split("\n")[0]
        .endswith("trip_cv")
    )


def test_blank_reports_are_not_months_without_deaths():
    rows = ["date,stock,mortality"]
    for month in range(1, 12):
        rows += [f"2025-{month:02}-28,eastern spinner,{60 if month <= 6 else ''}"]
        rows += [f"2025-{month:02}-28,northeastern spotted,10"]
    check = assess.check_mortality(Contents("season.csv", "\n".join(rows).encode()))
    notes = " ".join(season_table(check, check.frame).notes)
    assert "to 2025-11-28, the last date" in notes
    assert "Eastern spinner: the latest reports are blank, so expected values start from 2025-06-28" in notes
    expected = check.frame.groupby("stock")["expected_mortality"].first()
    assert expected["eastern_spinner"] == pytest.approx(360 * 365 / 179)  # 28 June is day 179
    assert expected["northeastern_spotted"] == pytest.approx(110 * 365 / 332)
    assert expected["total"] == pytest.approx(420 * 365 / 179)
