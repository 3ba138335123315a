"""Row numbers are never taken for the data while another column is passed over."""

from pathlib import Path

import pandas as pd
import pytest

import assess
from assess.errors import InputError
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.covariates import read_covariate
from assess.inputs.tables.mortality import read_mortality
from assess.inputs.tables.named_columns import read_table
from assess.tables.sheets.sources import Contents

FOLDER = Path(__file__).with_name("fits_1_1_0") / "row-numbers-as-index"
YEARS = list(range(2001, 2007))
DATA = [103.5, 99.7, 82.6, 57.5, 59.3, 50.9]
WHOLE = [12, 40, 7, 33, 21, 18]
NUMBERS = {
    "from 0": [0, 1, 2, 3, 4, 5],
    "from 1": [1, 2, 3, 4, 5, 6],
    "filtered": [2, 5, 6, 11, 19, 20],
    "reversed": [6, 5, 4, 3, 2, 1],
    "sorted": [3, 1, 6, 2, 5, 4],
    "restarting": [1, 2, 3, 1, 2, 3],
}


def file(**columns):
    return Contents("data.csv", pd.DataFrame(columns).to_csv(index=False).encode())


def test_the_trawl_survey_is_refused_until_its_column_is_named():
    with pytest.raises(InputError, match=r'trawl.csv, row 1, column "index".*`column: kg_per_tow`'):
        assess.load(FOLDER / "case.yaml")
    fit = assess.fit(assess.load(FOLDER / "named.yaml"))
    assert (fit.value("K"), fit.value("N")) == pytest.approx((97_277, 70_418), rel=1e-4)


def test_a_frame_after_reset_index():
    trawl = pd.read_csv(FOLDER / "trawl.csv").drop(columns="index")
    frame = trawl.query("kg_per_tow > 58").sort_values("kg_per_tow").reset_index()
    with pytest.raises(InputError, match=r'"index".*"kg_per_tow"'):
        assess.load({"extends": FOLDER / "case.yaml", "indices": {"trawl": frame}})


@pytest.mark.parametrize("numbers", NUMBERS.values(), ids=NUMBERS)
@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize(
    ("read", "heading"),
    [
        *((read_abundance, heading) for heading in ["index", "n", "N", "Nº", "no", "id", "value"]),
        *((read_mortality, heading) for heading in ["number", "Número", "count", "index"]),
    ],
)
def test_both_columns_are_named_and_the_answer_works(read, heading, is_first, numbers):
    columns = {heading: numbers, "year": YEARS} if is_first else {"year": YEARS, heading: numbers}
    data = file(**columns, hauled=DATA)
    with pytest.raises(InputError, match=f"{heading}.*hauled"):
        read(data)
    records = read(data, column="hauled")
    assert records.frame.filter(["estimate", "mortality"]).squeeze().tolist() == DATA
    assert not records.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"index": [900, 20, 4000, 7, 55, 310], "year": YEARS, "kg per tow": WHOLE},
        {"series": list("aaabbb"), "year": YEARS[:3] * 2, "n": [1, 4, 6, 2, 4, 9], "density": WHOLE},
        {"series": list("ababab"), "year": YEARS, "index": [1, 1, 2, 2, 3, 3], "density": WHOLE},
        {"N": NUMBERS["from 1"], "year": YEARS, "cpue": DATA},
        {"year": YEARS, "estimate": NUMBERS["from 1"], "density": DATA},
        {"index": NUMBERS["from 1"], "year": YEARS, "count": NUMBERS["filtered"]},
        {"index": NUMBERS["from 1"], "year": YEARS, "n": WHOLE},
        {"index": [1, 2], "year": YEARS[:2], "density": DATA[:2]},
    ],
)
def test_other_numberings_and_rivals(columns):
    with pytest.raises(InputError, match=f"{list(columns)[-1]}"):
        read_abundance(file(**columns))


@pytest.mark.parametrize(
    ("columns", "values"),
    [
        ({"year": YEARS, "index": NUMBERS["from 1"], "cv": 0.2}, "index"),
        ({"index": NUMBERS["filtered"], "year": YEARS}, "index"),
        ({"year": YEARS, "index": NUMBERS["sorted"], "effort": WHOLE}, "index"),
        ({"Unnamed: 0": NUMBERS["from 0"], "year": YEARS, "index": NUMBERS["filtered"]}, "index"),
        ({"year": YEARS, "catch": WHOLE, "index": [100, 96, 90, 83, 80, 71]}, "index"),
        ({"year": YEARS, "N": [1200, 1500, 2100, 2500, 2600, 2900], "km2": WHOLE}, "N"),
        ({"year": YEARS, "N": [72, 75, 80, 83, 90, 91], "lower": WHOLE, "upper": DATA}, "N"),
        ({"index": NUMBERS["filtered"], "year": YEARS, "estimate": DATA}, "estimate"),
        ({"index": NUMBERS["from 0"], "year": YEARS, "E spinner": DATA}, "E spinner"),
        ({"n": NUMBERS["from 1"], "year": YEARS, "cpue": DATA}, "cpue"),
    ],
)
def test_what_is_not_ambiguous_is_just_read(columns, values):
    records = read_abundance(file(**columns))
    assert (records.frame["estimate"].tolist(), records.warnings) == (columns[values], [])


def test_a_named_column_is_not_joined_by_its_namesake_in_another_case():
    data = file(n=NUMBERS["from 1"], year=YEARS, N=WHOLE)
    assert read_abundance(data, column="N").frame["estimate"].tolist() == WHOLE


def test_a_covariates_name_is_no_answer():
    data = file(index=NUMBERS["from 0"], year=YEARS, trend=NUMBERS["from 1"], SST=DATA)
    with pytest.raises(InputError, match=r'"index".*"SST"'):
        read_covariate(data, name="index")
    assert read_covariate(data, name="index", column="index").frame["covariate"].tolist() == NUMBERS["from 0"]
    assert read_covariate(data, name="trend").frame["covariate"].tolist() == NUMBERS["from 1"]


def test_estimates_for_nmin():
    with pytest.raises(InputError, match=r'"n".*"pop"'):
        read_table(file(n=[1, 2, 3], stock=list("abc"), pop=WHOLE[:3], cv=0.2), ["N", "cv"], ["stock"])


def test_numbered_carcasses_are_not_summed_in_silence():
    data = file(number=NUMBERS["filtered"], year=2001, stock="E spinner", vessel=list("abcdef"))
    assert "may not be a count of deaths" in read_mortality(data).warnings[0]
    with pytest.raises(InputError, match="may not be a count of deaths"):
        assess.check_mortality(data)
