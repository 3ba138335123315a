"""Bad and ambiguous tables are refused, with the place and the cause."""

import pytest

from assess.errors import InputError, MissingFileError
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.mortality import read_mortality
from assess.inputs.tables.named_columns import read_table
from assess.tables.findings import MAX_LISTED
from assess.tables.sheets import sheet as sheets
from assess.tables.sheets.decoding import read_text
from assess.text import translate


@pytest.fixture
def faults(tmp_path):
    def faults_of(content, read=read_mortality):
        path = tmp_path / "bad.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(InputError) as error:
            read(path)
        assert all(fault.startswith(str(path)) for fault in error.value.faults)
        assert all(translate(fault, "es") != fault for fault in error.value.faults)
        return error.value.faults

    return faults_of


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "is empty"),
        (" \n,,\n", "is empty"),
        ("year,mortality\n", "no records"),
        ("year,dead fish\n2025,3", 'row 1: no column is headed "mortality"'),
        ("year,mortality,deaths\n2025,3,4", 'column "mortality": this and column "deaths" could each be'),
        ("year,mortality (x100)\n2025,3", 'no column is headed "mortality"'),
        ("year,mortality (per set)\n2025,3", 'no column is headed "mortality"'),
        ("year,NE spotted,E spinner,CV\n2025,3,4,0.2", "not clear which counts"),
        ("year,mortality\n2024,3\n2025;700", "not a year"),
        ("year,mortality,units\n2024,3,thousands", "speaks of units"),
        ("year,mortality\n\n2025,-3", 'row 3, column "mortality": -3 is negative'),
        ("year,mortality\n2025,about 3", "not a number"),
        ("year,mortality\n2025,#REF!", "not a number"),
        ("year,mortality\n2025,12%", "not a number"),
        ("year,mortality\n2025,12 34", "not a number"),
        ("year,mortality\n2025,1e999", "too large"),
        ("year,mortality\n25,3", "not a year"),
        ("year,mortality\n2024,3\n,4", 'row 3, column "year": this cell is needed'),
        ("stock,year,mortality\nE spinner,2024,3\n,2025,4", 'column "stock": this cell is needed'),
        (
            "stock,year,mortality\nE spinner,2025,3\nTornillo oriental,2025*,4",
            "rows 2, 3: the same stock and year",
        ),
        ("year,mortality\n2025,1.234", "could be 1234"),
        ("year;mortality\n2025;1,234", "could be 1234"),
        ("year;mortality\n2023;1,5\n2024;1.5\n2025;1.234", 'row 4, column "mortality": "1.234" could be'),
        ("year,mortality\n2025,1,234", "more cells than headings"),
        ("year,mortality,\n2025,1,234,", "more cells than headings"),
        ('year,mortality\n2024,"3\n2025,4', "row 2: a quotation mark"),
        ("date,mortality\n03/04/2025,1", "could be 2025-04-03 or 2025-03-04"),
        ("date,mortality\n13/04/2025,1\n04/13/2025,1\n03/04/2025,1", 'row 4, column "date"'),
        ("date,mortality\n2025-02-30,1", "not a date"),
        ("year,date,mortality\n2024,2025-02-03,1", "not in the year given"),
        (
            "date,cumulative\n2025-02-03,5\n2025-02-10,4",
            'row 3, column "cumulative": this running total is lower',
        ),
        ("year,mortality,cv\n2025,3,22", 'column "cv": 22 looks like a percentage. Write 0.22'),
        ("year,mortality,cv (%)\n2025,3,0.22", "looks like a fraction"),
        ("year,mortality (thousands),se\n2025,3,600", "same units"),
        ("year,mortality\n2024,3\n2025,4\nTotal,9", "the total is 9, but its parts add up to 7"),
        ("year,NE spotted,E spinner,Total\n2025,3,,4", 'column "Total": the total is 4'),
        ("Deaths in thousands\n\nyear,mortality\n2025,3", "speaks of units"),
        ("Cumulative deaths\n\ndate,mortality\n2025-01-31,3\n2025-02-28,2", "speaks of running totals"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
        ("stock,year,mortality\nДельфин,2025,3".encode("cp1251"), "is not text"),
        (b"PK\x03\x04" + bytes(100), "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", "is not text"),
    ],
)
def test_refusal(faults, content, fault):
    (given,) = faults(content)
    assert fault in given


def test_surveys(faults):
    zero, repeat = faults("series,year,estimate\na,2000,0\na,2001,5\nb,2001,5\nb,2001,5", read_abundance)
    assert "row 2" in zero
    assert "rows 4, 5" in repeat


def test_required_cells_of_any_table(faults):
    fraction, empty = faults(
        "age,selectivity\n0.5,1\n1,", lambda path: read_table(path, ["age", "selectivity"])
    )
    assert "not a whole number" in fraction
    assert "is needed" in empty


def test_all_faults_at_once_in_the_order_of_the_file(faults):
    found = faults("year,mortality,cv\n2022,3,40\n2023,x,0.1\n2024,1,0.1\n2024,-1,0.1")
    assert [fault.split(", ")[1] for fault in found] == ["row 2", "row 3", "rows 4", "row 5"]


def test_a_flood_of_faults_is_cut_short(faults):
    found = faults("year,mortality\n" + "".join(f"{1000 + i},{-1 - i}\n" for i in range(1000)))
    assert len(found) == MAX_LISTED + 1
    assert "more faults" in found[-1]


def test_a_cell_cannot_steer_the_terminal(faults):
    assert "\x1b" not in faults("year,mortality\n2025,\x1b[2J{0}")[0]


def test_size_limits(faults, monkeypatch):
    assert "over the limit" in faults("x" * 11, lambda path: read_text(path, max_bytes=10))[0]
    assert "columns" in faults("year,mortality" + ",x" * sheets.MAX_COLUMNS)[0]
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    assert "over 2 rows" in faults("year,mortality\n2024,1\n2025,1")[0]


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(MissingFileError) as error:
        read_mortality(tmp_path / "absent.csv")
    assert error.value.path == tmp_path / "absent.csv"
    with pytest.raises(InputError, match="is a folder"):
        read_mortality(tmp_path)
