"""The mortality check, against the paper and against sums done by hand."""

import pandas as pd
import pytest
from scipy import stats

from assess import bundle
from assess.errors import InputError
from assess.inputs.stocks import STOCKS
from assess.limits import nmin
from assess.monitoring.check import check_mortality

EAST = "eastern_spinner"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="mortality.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def a_year(**counts):
    rows = (f"{stock},2025,{count}\n" for stock, count in (dict.fromkeys(STOCKS, 0) | counts).items())
    return "stock,year,mortality\n" + "".join(rows)


def by_stock(path, limits="1999"):
    return check_mortality(path, limits).frame.set_index("stock")


def test_the_limits_are_those_of_tables_1_and_2(saved):
    limits = check_mortality(saved(a_year())).frame.groupby("limits")["sml"].agg(list)
    assert limits["1999"] == [648, 1145, 518, 871, 562, 207, 1845, 5000]
    assert limits["2009"] == [793, 881, 655, 666, 562, 207, 1845, 5000]


def test_no_assessed_stock_exceeded_a_limit_in_1998_to_2008():
    frame = check_mortality(bundle.DATA / "mortality.csv", years=range(1998, 2009)).frame
    assessed = frame[frame["stock"].isin(STOCKS[:4])]
    assert list(assessed["status"]) == ["within"] * 4 * 11 * 2
    assert (assessed["data_status"] == "recalled").sum() == 2 * 42


@pytest.mark.parametrize(("count", "status"), [(517, "within"), (518, "reached"), (519, "exceeded")])
def test_reaching_a_limit_closes_a_stock(saved, count, status):
    check = check_mortality(saved(a_year(eastern_spinner=count)))
    row = check.frame.set_index(["stock", "limits"]).loc[EAST, "1999"]
    assert (row["status"], row["remaining"]) == (status, 518 - count)
    assert row["percent_of_sml"] == pytest.approx(count / 5.18)
    assert check.limit_reached == (status != "within")


def test_other_dolphins_count_only_toward_the_total(saved):
    frame = by_stock(saved(a_year(other=4990, eastern_spinner=10)))
    assert "other" not in frame.index
    assert frame.loc[frame["status"] != "within", "status"].to_dict() == {"total": "reached"}


def test_what_is_not_reported_is_never_within(saved):
    frame = by_stock(saved("stock,year,mortality\nE spinner,2025,10\nNE spotted,2025,"))
    assert frame["status"].value_counts().to_dict() == {"not_reported": 6, "within": 1, "incomplete": 1}
    assert frame["mortality"].dropna().to_dict() == {EAST: 10, "total": 10}
    assert list(frame[["remaining", "percent_of_sml"]].dropna(how="all").index) == [EAST]
    assert by_stock(saved(a_year(other=""))).loc["total", "status"] == "incomplete"


def test_part_of_a_count_can_exceed_a_limit(saved):
    frame = by_stock(saved("date,NE spotted,E spinner\n2025-01-05,5,5000\n2025-01-12,,\n2025-01-19,0,0"))
    assert frame.loc[["northeastern_spotted", EAST, "total"], "status"].tolist() == [
        "incomplete",
        *["exceeded"] * 2,
    ]
    assert not frame["complete"].any()


def test_probability_above_the_limit(saved):
    frame = by_stock(saved("year,E spinner,E spinner CV,NE spotted\n2025,450,0.3,600"))
    truth = stats.lognorm(s=0.29356, scale=450)  # sqrt(ln 1.09)
    assert frame["probability_above"].dropna().to_dict() == {EAST: pytest.approx(truth.sf(518), abs=1e-5)}
    limits = saved(f"stock,sml\n{EAST},{nmin(450, 0.3)}", "limits.csv")
    assert by_stock(limits.with_name("mortality.csv"), limits).loc[
        EAST, "probability_above"
    ] == pytest.approx(0.8, abs=1e-3)


def test_season(saved):
    """Day 73 is a fifth of 2025. At 2 a day, 518 falls on day 259."""
    text = (
        "date,E spinner,Central common,NE spotted\n2025-03-14,46,1,0\n2025-01-10,100,200,0\n2025-02-01,0,7,0"
    )
    frame = by_stock(saved(text))
    assert frame.loc[EAST, "expected_mortality"] == 5 * 146
    assert frame["expected_closing"].dropna().to_dict() == {EAST: pd.Timestamp("2025-09-16")}
    assert frame["reached_on"].dropna().to_dict() == {"central_common": pd.Timestamp("2025-02-01")}
    assert frame.loc["total", "expected_mortality"] == 5 * 354


def test_only_the_last_year_is_projected_and_a_leap_year_has_366_days(saved):
    frame = by_stock(saved("date,E spinner\n2023-05-01,600\n2024-01-01,1")).loc[EAST].set_index("year")
    assert frame["expected_mortality"].dropna().to_dict() == {2024: 366}
    assert frame["reached_on"].dropna().to_dict() == {2023: pd.Timestamp("2023-05-01")}


def test_a_stock_of_ones_own_needs_a_limit_of_ones_own(saved):
    mortality = saved("stock,year,mortality\nCoastal spotted,2025,0")
    assert (
        by_stock(mortality, saved("Stock;LMS\nCoastal spotted;0", "own.csv"))["status"].iloc[0] == "reached"
    )
    with pytest.raises(InputError, match=r'own\.csv, row 2, column "stock": "Coastal spoted" is not a known'):
        check_mortality(mortality, saved("stock,sml\nCoastal spoted,5", "own.csv"))


@pytest.mark.parametrize(
    ("text", "options", "fault"),
    [
        ("stock,year,mortality\nEastrn spinner,2025,1", {}, 'row 2.*Did you mean "Eastern spinner"'),
        ("year,E spinner,Manchdo nororiental\n2025,1,2", {}, 'column "Manchdo.*"Northeastern spotted"'),
        ("year,code,mortality\n2025,ESD,1", {}, 'no column is headed "stock"'),
        (a_year(), {"years": [2024]}, "no counts for the years checked"),
        (a_year(), {"limits": "2010"}, "Choose 1999, 2009 or a file"),
    ],
)
def test_refusal(saved, text, options, fault):
    with pytest.raises(InputError, match=fault):
        check_mortality(saved(text), **options)
