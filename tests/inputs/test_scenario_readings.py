"""A scenario fits the columns that were meant, or says that it may not have."""

import json
import re

import pytest

import assess
from assess.inputs.tables.abundance import read_abundance
from assess.tables.sheets.sources import Contents


def caveats(result):
    return {caveat.code: caveat.text for caveat in result.caveats}


@pytest.mark.parametrize(
    ("folder", "edits"),
    [
        ("bycatch-beats-total", []),
        ("n-column-beats-cpue", []),
        ("false-cv-warning", []),
        ("log-se-read-as-se", [("index.csv", ",se", ",log_se")]),
    ],
)
def test_what_the_file_settles(trouble, folder, edits):
    scenario = trouble(f"{folder}/s.yaml", *edits)
    fit = assess.fit(scenario)
    assert (fit.value("K"), assess.sample(scenario).nmin) == pytest.approx((13_857, 11_060), rel=0.005)
    assert (fit.cv, scenario.warnings, "reading" in caveats(fit)) == (
        pytest.approx(0.13, abs=0.005),
        (),
        False,
    )


def test_a_file_that_could_be_read_either_way_runs_as_released_and_names_both(trouble):
    either = ("s.yaml", "catch.csv", "catch_variant.csv")
    fit = assess.fit(trouble("bycatch-beats-total/s.yaml", either))
    assert fit.value("K") == pytest.approx(1386, abs=1)
    assert re.match(r'catch_variant.csv.*"bycatch".*"catch".*`column: catch`', caveats(fit)["reading"])
    answered = trouble(
        "bycatch-beats-total/s.yaml", ("s.yaml", "catch.csv", "catch_variant.csv\n  column: catch")
    )
    assert "reading" not in caveats(assess.fit(answered))


def test_a_standard_error_that_looks_like_that_of_the_logarithm(trouble):
    fit = assess.fit(trouble("log-se-read-as-se/s.yaml"))
    assert (fit.value("K"), "log_se" in caveats(fit)["reading"]) == (pytest.approx(16_900, rel=0.01), True)


def test_catches_before_the_first_year(trouble):
    fit = assess.fit(trouble("early-catch-dropped/s.yaml"))
    assert re.search("6,400 in 1990-1997", caveats(fit)["mortality_dropped"])
    whole = assess.fit(trouble("early-catch-dropped/s.yaml", ("s.yaml", "[1998, 2021]", "[1990, 2021]")))
    assert (fit.value("N"), whole.value("N")) == pytest.approx((8167, 11_586), abs=1)
    assert "mortality_dropped" not in caveats(whole)


def test_a_november_index_is_compared_with_november(trouble):
    fit = assess.fit(trouble("survey-month-ignored/s.yaml"))
    assert (fit.value("K"), fit.value("r")) == pytest.approx((15_077, 0.246), rel=2e-3)
    dated = [("index.csv", "year,month", "date"), ("index.csv", ",11,", "-11-16,")]
    assert assess.fit(trouble("survey-month-ignored/s.yaml", *dated)).value("K") == pytest.approx(
        15_077, rel=1e-3
    )


@pytest.mark.parametrize("file", ["surveys.csv", "surveys_before.csv"])
def test_two_surveys_in_a_year_are_both_fitted_and_diagnosed(trouble, file):
    scenario = trouble("two-surveys-one-year/s.yaml", ("s.yaml", "surveys.csv", file))
    assert scenario.model.stocks[0].surveys.estimate.tolist() == [9070, 9040, 10670, 9800, 12010]
    if file == "surveys.csv":
        results = assess.diagnose(scenario)["predictive"].results
        assert results["predictive_p_surveys_2012"] < results["predictive_p_surveys_2012b"]


def test_a_code_for_a_missing_value(trouble):
    with pytest.raises(assess.InputError, match=r"-999 is negative.*leave the cell empty"):
        trouble("minus-999/s.yaml")


def test_small_units_keep_their_digits_and_the_record_says_what_was_read(trouble, command, tmp_path):
    out = command("run", trouble("small-units-rounded/s.yaml").files[0], "--out", tmp_path).out
    assert re.findall(r"Mortality in 2021 +([\d.]+)", out)[2:] == ["0.4", "1.5"]
    readings = json.loads((tmp_path / "record.json").read_text("utf-8"))["readings"]["s.yaml"]
    assert readings["Reef bream: indices.cpue"][0] == 'Read index.csv. Values: "index". Years: 1990-2020.'
    assert 'Values: "catch"' in (tmp_path / "tables.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "passed_over"),
    [
        ("Year,N,Sightings per 1000 km\n2010,210,1.9\n2011,262,1.7", "Sightings per 1000 km"),
        ("Year,N (core area),Sightings per set\n2010,210,1.9\n2011,262,1.7", "Sightings per set"),
        ("Year,CPUE,Standardized\n2010,2.1,1.9\n2011,2.0,1.7", "Standardized"),
        ("Year,Month,Stratum,Estimate\n2010,Aug,Core,540\n2010,Oct,Outer,360", "Stratum"),
    ],
)
def test_a_column_that_could_change_the_series_is_named(table, passed_over):
    (warning,) = read_abundance(Contents("index.csv", table.encode())).warnings
    assert f'"{passed_over}"' in warning


@pytest.mark.parametrize("size", ["n", "N (sets)", "N (lances)", "N (sample size)"])
@pytest.mark.parametrize(
    "index", ["Relative abundance", "Índice de abundancia relativa", "Standardized index"]
)
def test_a_sample_size_is_not_the_index(size, index):
    reading = read_abundance(
        Contents("index.csv", f"Year,{size},{index}\n2010,210,1.9\n2011,262,1.7".encode())
    )
    assert (reading.frame["estimate"].tolist(), list(reading.warnings)) == ([1.9, 1.7], [])
