"""The season's forecast, and each stratum's estimate."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import assess
from assess.bundle import DATA
from assess.monitoring.forecast import forecast
from assess.monitoring.large_sets import Season, split
from assess.monitoring.season import cumulative_mortality, with_season
from assess.reporting.documents.check import season_table
from assess.tables.sheets.sources import Contents
from assess.text import translate
from assess.web import view
from benchmarks.forecast import USUAL, score

SETS = Path(__file__).parents[1] / "inputs" / "fits_1_1_0" / "forecast-disaster-set" / "sets.csv"
WEEKS = np.arange(1, 53)
EARLY = np.exp(np.cos(2 * np.pi * (WEEKS - 10) / 52))  # most deaths come in the first months


def season(rng, size, clump, wobble):
    """Weekly deaths in clumps, in a year with a level of its own and a pattern that wanders."""
    rate = EARLY * np.exp(wobble * np.repeat(rng.standard_normal(4), 13))
    events = rng.poisson(size * rng.lognormal(0, 0.3) * rate / rate.sum() / clump)
    return events + rng.negative_binomial(np.maximum(events, 1), 1 / clump) * (events > 0)


@pytest.mark.parametrize(
    ("earlier", "size", "clump", "wobble"), [(1, 500, 4, 0.25), (3, 40, 3, 0.25), (8, 2000, 8, 0.35)]
)
def test_the_interval_covers_and_the_probability_comes_true(earlier, size, clump, wobble):
    rng, covered, stated, reached = np.random.default_rng(earlier), [], [], []
    for _ in range(60):
        *past, now = (season(rng, size, clump, wobble).astype(float) for _ in range(earlier + 1))
        week = rng.integers(6, 48)
        seasons = [Season(7 * WEEKS[: len(each)], each) for each in (*past, now[:week])]
        found = forecast(split(seasons), 7 * week)
        covered.append(found.interval[0] <= now.sum() <= found.interval[1])
        stated.append(found.probability_of(1.2 * size))
        reached.append(now.sum() >= 1.2 * size)
    assert np.mean(covered) >= 0.9
    assert np.mean(stated) == pytest.approx(np.mean(reached), abs=0.1)


@pytest.mark.parametrize("by", ["set", "week"])
@pytest.mark.parametrize("fishery", [USUAL, replace(USUAL, large_sets=0)], ids=["large sets", "none"])
def test_the_forecast_is_near_that_of_the_true_process(fishery, by):
    found = score(fishery, by, files=20)
    assert found.coverage >= 0.9
    assert found.error <= 0.1


def test_one_large_set_is_not_carried_on_as_the_routine_rate():
    """The process that made the file gives a total of 483, from 401 to 661, and a chance of 23%."""
    row = assess.check_mortality(SETS, "1999", years=[2026]).frame.set_index("stock").loc["eastern_spinner"]
    assert row["expected_mortality"] == pytest.approx(483, rel=0.05)
    assert [row["expected_low"], row["expected_high"]] == pytest.approx([401, 661], rel=0.12)
    assert row["probability_of_reaching"] == pytest.approx(0.23, abs=0.1)
    assert pd.isna(row["expected_closing"])
    assert "128 (2026-01-23)" in row["caveats"]
    assert "cannot tell" not in row["caveats"]


def monthly(*years):
    """Return a table of the deaths in each month of each year since 2021."""
    dates = [
        pd.Timestamp(2021 + i, month, 1) + pd.offsets.MonthEnd()
        for i, each in enumerate(years)
        for month in range(1, len(each) + 1)
    ]
    return pd.DataFrame({"Date": dates, "Eastern spinner": np.concatenate(years)}).to_csv(index=False)


def outlook(*years):
    check = assess.check_mortality(Contents("a.csv", monthly(*years).encode()), "1999")
    return check.frame.query("stock == 'eastern_spinner'").iloc[-1]


def test_earlier_seasons_give_the_share_still_to_come():
    """At 80 a month from July, the 398 that are left last until the end of November."""
    late = [20] * 6 + [80] * 6
    row = outlook(late, late, [20] * 6)
    assert (row["expected_mortality"], row["earlier_seasons"]) == (pytest.approx(600, rel=0.05), 2)
    assert row["expected_low"] < 518 < 600 < row["expected_high"]
    assert 0.5 < row["probability_of_reaching"] < 1
    assert abs(row["expected_closing"] - pd.Timestamp("2023-11-29")).days <= 10
    assert not row["caveats"]


def test_a_peak_that_comes_every_year_is_no_rare_set():
    peaked = [10, 10, 150, *[10] * 9]
    row = outlook(peaked, peaked, peaked[:5])
    assert (row["expected_mortality"], row["caveats"]) == (pytest.approx(260, rel=0.1), "")


def test_a_lasting_rise_is_carried_on_and_pointed_out():
    row = outlook([20] * 12, [20] * 12, [20, 20, 20, 80, 80, 80])
    assert row["expected_low"] < 780 < row["expected_high"]
    assert row["probability_of_reaching"] > 0.8
    assert "has changed during this season" in row["caveats"]


def test_with_no_earlier_season_a_large_set_is_counted_once():
    row = outlook([20, 140, 20, 20, 20, 20])
    assert row["expected_mortality"] == pytest.approx(12 * 20 + 120, rel=0.02)
    assert "140 (2021-02-28)" in row["caveats"]


def test_a_running_total_that_falls_corrects_the_reports_before_it():
    table = monthly([20, 40, 65, 60, 100, 120]).encode()
    frame = assess.check_mortality(Contents("a.csv", table), "1999", cumulative=True).frame
    assert frame["expected_mortality"].dropna().tolist() == pytest.approx([120 * 365 / 181] * 2)


def test_too_few_reports_are_carried_on_with_a_caveat():
    row = outlook([20, 140])
    assert row["expected_mortality"] == pytest.approx(160 * 365 / 59)
    assert "too few to tell" in row["caveats"]


@pytest.mark.parametrize(("lang", "words"), [("en", "cannot tell whether"), ("es", "no permite saber si")])
def test_every_output_says_that_a_large_latest_report_may_be_a_trend(command, tmp_path, lang, words):
    file, out = tmp_path / "season.csv", tmp_path / "out"
    file.write_text(monthly([20] * 12, [20, 20, 20, 150]))
    printed = command("check", file, "--lang", lang, "--out", out)
    notes = load_workbook(out / "tables.xlsx").worksheets[-1]
    page = [translate(caution, lang) for caution in view.result(assess.check_mortality(file))["cautions"]]
    assert words in " ".join(printed.err.split())
    assert words in (out / "report.html").read_text("utf-8")
    assert words in str(list(notes.values))
    assert words in " ".join(page)
    assert "cannot tell whether" in (out / "check.csv").read_text("utf-8")


@pytest.mark.parametrize("stocks", [["total"], ["total", "eastern_spinner"]])
def test_a_total_of_all_dolphins_counts_once(stocks):
    dates = pd.to_datetime(["2025-01-31", "2025-03-14"])
    rows = [(2025, stock, date, 500.0, False) for stock in stocks for date in dates]
    records = pd.DataFrame(rows, columns=["year", "stock", "date", "mortality", "running"])
    cumulative = cumulative_mortality(records)
    verdicts = pd.DataFrame({"year": [2025], "stock": "total", "sml": 5000, "caveats": ""})
    assert cumulative[2025, "total"].tolist() == [500, 1000]
    assert with_season(verdicts, cumulative, records)["expected_mortality"].tolist() == [5000]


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
