"""Files whose times, subtotals or second stocks could be counted wrongly. They are model-written."""

import pytest

import assess
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.mortality import read_mortality
from assess.tables.sheets.sources import Contents

WEEKS = "Week ending,E spinner|2025-01-12,9|2025-01-19,4|2025-02-09,2"
HERD = "Date,Set,{}|2025-03-14,1,NE spotted,5,E spinner,9|2025-03-15,2,E spinner,4,,|2025-03-16,3,,0,,"


def file(text, name="report"):
    return Contents(f"{name}.csv", text.replace("|", "\n").encode())


def checked(*texts, **options):
    """Eastern spinner deaths by year, and the doubts."""
    files = [file(text, i) for i, text in enumerate(texts)]
    frame = assess.check_mortality(files, limits="1999", **options).frame
    deaths = frame[frame["stock"] == "eastern_spinner"].set_index("year")["mortality"].dropna()
    return deaths.to_dict(), " ".join(set(frame["doubts"]))


@pytest.mark.parametrize(
    ("text", "deaths"),
    [
        ("Year,Quarter,Cumulative E spinner|2025,1,9|2025,2,14|2025,3,24", 24),
        ("Mortalidad acumulada 2025|Trimestre,Tornillo oriental|I,9|II,14|III,24", 24),
        ("Year,Quarter,E spinner|2025,Q1,9|2025,Q2,4|2025,Q3,5", 18),
        ("Deaths 2025|Flag,E spinner|Ecuador,9|Mexico,4|Remaining allowance,505", 13),
        ("Deaths 2025|Flag,E spinner|Ecuador,9|Mexico,4|2024,400", 13),
        ("Deaths 2025|Flag,E spinner|Ecuador,9|Mexico,5|Fleet average,7", 14),
        ("Deaths 2025|Vessel,Trip,E spinner|Ana,1,9|Ana,2,5|Ana Average,,7|Bea,3,2|Bea Average,,2", 16),
        (
            "Deaths 2025|Vessel,Trip,E spinner|Ana,1,9|Ana,2,4|Ana Total,,13|Bea,3,2|Total Bea,,2|Total,,15",
            15,
        ),
        ("Deaths 2025|Vessel,E spinner|Ana,9|Total Fisher,4|Mar Azul,3", 16),
        ("Deaths in 2025 against the 2009 limits|Stock,Deaths|E spinner,600", 600),
        (HERD.format("Stock,Dead,Stock 2,Dead 2"), 13),
        ("Date,Stock 1,Dead 1,Stock 2,Dead 2,Total dead|2025-03-14,NE spotted,5,E spinner,9,14", 9),
        (HERD.format("Stock A,Dead A,Stock B,Dead B"), 13),
        (HERD.format("Primary stock,Dead,Secondary stock,Dead"), 13),
        (HERD.format("Stock,Deaths,Second stock,Deaths (second stock)"), 13),
    ],
)
def test_read_with_no_doubt(text, deaths):
    assert checked(text) == ({2025: deaths}, "")


@pytest.mark.parametrize(
    ("texts", "doubt"),
    [
        (["Year,Trip,Cumulative E spinner|2025,1,9|2025,2,14|2025,3,24"], "all have been added up"),
        (
            ["Date,Vessel,Area,Cumulative E spinner|2025-03-01,A,1,9|2025-03-14,A,1,12|2025-04-30,A,2,14"],
            "all have been added up",
        ),
        (["Date,Cumulative E spinner|2024-11-30,9|2024-12-31,14|2025-01-31,24"], "do not start again"),
        (["Deaths 2025|Week,E spinner|52,9|1,4|2,2"], "January follows December"),
        (["Deaths 2025|Stock,Week 51,Week 52,Week 1|E spinner,9,4,2"], "January follows December"),
        (["Year,Month,E spinner|2025,Nov,9|2025,Dec,4|2025,Jan,2"], "January follows December"),
        (["Fiscal year,E spinner|2024,400|2025,350"], "fiscal year"),
        (["Deaths 2025|Vessel,E spinner|Ana,9|Meta,4|Bea,3"], "not taken for a vessel"),
    ],
)
def test_doubted(texts, doubt):
    assert doubt in checked(*texts)[1]


@pytest.mark.parametrize(
    "other",
    [
        "Month,E spinner|January 2025,13|February 2025,{}",
        "Date,Vessel,E spinner|2025-01-10,Ana,11|2025-01-15,Bea,{}",
    ],
)
def test_tables_of_the_same_days_are_counted_once_if_they_agree_and_otherwise_asked_about(other):
    assert checked(WEEKS, other.format(2)) == ({2025: 15}, "")
    with pytest.raises(assess.InputError, match="may count the same deaths"):
        checked(WEEKS, other.format(3))


def test_months_and_then_weeks_go_together():
    assert checked("Month,E spinner|December 2024,13|November 2024,20", WEEKS) == ({2024: 33, 2025: 15}, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Deaths against the 2009 limits|Stock,Deaths|E spinner,600", "no year is given"),
        ("Deaths (Resolution A-2019-02)|Stock,Deaths|E spinner,600", "no year is given"),
        ("Deaths last year|For the October 2026 meeting|Stock,Deaths|E spinner,600", "--years 2025"),
        ("Deaths 2025|Vessel,E spinner|Ana,9|Bea,4|Fleet A,13|Cleo,2|Fleet B,2|Total,15", r"Remove those.$"),
    ],
)
def test_refused(text, message):
    with pytest.raises(assess.InputError, match=message):
        checked(text)


def test_the_year_that_is_asked_for_goes_to_the_months_that_lack_one():
    assert checked("Stock,Dec 2024,Jan,Feb|E spinner,9,4,2", reading={"year": 2025})[0] == {2024: 9, 2025: 6}


@pytest.mark.parametrize(
    ("read", "text", "doubt"),
    [
        (read_mortality, "Year,Cumulative catch|2001,100|2002,250|2003,420", "do not start again"),
        (read_abundance, "Year published,Survey year,Abundance|2005,2001,900|2006,2002,850", "Survey year"),
        (read_abundance, "Year,N,Biomass (t)|2001,120,900|2002,140,850", "Biomass"),
    ],
)
def test_a_scenarios_series_is_doubted(read, text, doubt):
    (warning,) = read(file(text)).warnings
    assert doubt in warning
