"""What a workbook has that a text file does not: sheets, typed cells, formats and formulas."""

import datetime
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import Workbook
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

import assess
from assess.errors import InputError
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.covariates import read_covariate
from assess.inputs.tables.mortality import read_mortality
from assess.tables.sheets import workbooks
from assess.tables.sheets.sources import Contents

TABLE = [["year", "mortality"], [2025, 7]]
BOOKS = Path(__file__).with_name("workbooks")  # invented, and saved by LibreOffice 7.4
FORMATS = ["xlsx", "xls", "ods"]


@pytest.fixture
def saved(tmp_path):
    def save(formats=(), **sheets):
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in dict(formats).items():
                sheet[cell].number_format = number_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_the_one_sheet_with_a_table_is_read(saved):
    frame = read_mortality(
        saved(Notes=[["Read me"]], Empty=[], Data=[[], *([None, *row] for row in TABLE)])
    ).frame
    assert frame["mortality"].to_dict() == {3: 7}


def test_of_several_tables_one_must_be_named(saved):
    path = saved(Draft=TABLE, Final=[TABLE[0], [2025, 9]])
    assert read_mortality(path, sheet="final").frame["mortality"].item() == 9
    with pytest.raises(InputError, match="several sheets: Draft, Final"):
        read_mortality(path)
    with pytest.raises(InputError, match='Did you mean "Final"'):
        read_mortality(path, sheet="Finale")


def test_typed_cells_are_never_ambiguous(saved):
    frame = read_mortality(saved(Data=[["date", "catch"], [datetime.datetime(2025, 3, 4, 10), 1.234]])).frame
    assert frame[["year", "mortality"]].to_numpy().tolist() == [[2025, 1.234]]


@pytest.mark.parametrize(("value", "number_format"), [(0.22, "0%"), (22, "General"), (22, '0"%"')])
def test_percent_is_divided_once(saved, value, number_format):
    path = saved({"C2": number_format}, Data=[["year", "mortality", "CV (%)"], [2025, 7, value]])
    assert read_mortality(path).frame["cv"].item() == 0.22


@pytest.mark.parametrize(
    ("cell", "fault"), [("=MAX(3,4)", "has no result"), (True, "not a number"), ("1,234", "could be")]
)
def test_refused_cell(saved, cell, fault):
    with pytest.raises(InputError, match=f'sheet "Data", row 2, column "mortality": .*{fault}'):
        read_mortality(saved(Data=[TABLE[0], [2025, cell]], Notes=[]))


def test_a_raised_footnote_is_no_digit(saved, tmp_path):
    """Excel keeps text in a shared table, which openpyxl reads but does not write."""
    with ZipFile(saved(Data=TABLE)) as plain, ZipFile(tmp_path / "rich.xlsx", "w") as rich:
        rich.writestr(
            "xl/text.xml",
            f'<sst xmlns="{SHEET_MAIN_NS}"><si><r><t>184</t></r>'
            '<r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r></si></sst>',
        )
        declared = f'<Override PartName="/xl/text.xml" ContentType="{SHARED_STRINGS}"/></Types>'
        for part in plain.namelist():
            xml = plain.read(part).decode().replace("</Types>", declared)
            rich.writestr(part, xml.replace('t="n"><v>7<', 't="s"><v>0<'))
    assert read_mortality(tmp_path / "rich.xlsx").frame["mortality"].item() == 184


def test_unpacked_size_limit(saved, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_mortality(saved(Data=TABLE))


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    "sheet",
    ["formatted", "formatted twice", "custom", "formulas", "plain", "drawn sign", "mixed", "fractions"],
)
def test_every_format_gives_the_same_cvs(suffix, sheet):
    records = read_abundance(BOOKS / f"percentages.{suffix}", sheet=sheet)
    assert (records.frame["cv"].tolist(), records.warnings) == ([0.22, 0.305, 1.1, 0.07125], [])


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("sheet", "fault"), [("unmarked", "22 looks like a percentage"), ("mislabelled", "looks like a fraction")]
)
def test_every_format_refuses_cvs_that_belie_their_heading(suffix, sheet, fault):
    with pytest.raises(InputError, match=fault):
        read_abundance(BOOKS / f"percentages.{suffix}", sheet=sheet)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_covariate_may_be_a_percentage(suffix):
    frame = read_covariate(BOOKS / f"percentages.{suffix}", sheet="plain", name="ice").frame
    assert frame["covariate"].tolist() == [0.35, 0.12125, 1, -0.05]


@pytest.mark.parametrize("scenario", ["case.yaml", "xls.yaml", "xlsx.yaml"])
def test_every_format_gives_the_same_fit(scenario):
    fit = assess.fit(assess.load(BOOKS.with_name("fits_1_1_0") / "percent-cv" / scenario))
    assert (fit.value("N"), fit.cv * fit.value("N")) == pytest.approx((75_366, 7975), rel=1e-3)


@pytest.mark.parametrize(("cv", "doubt"), [("0.3", "under 1%"), ("2200%", "over 300%"), ("0.3%", "")])
def test_a_stray_cv_is_a_doubt(cv, doubt):
    text = f"year,estimate,CV (%)\n2001,900,22\n2002,800,{cv}\n2003,700,25"
    warnings = read_abundance(Contents("surveys.csv", text.encode())).warnings
    assert [doubt in warning and "row 3" in warning for warning in warnings] == [True] * bool(doubt)


@pytest.mark.parametrize("suffix", ["ods", "xls"])
def test_a_password_is_named(suffix):
    with pytest.raises(InputError, match=f"password.{suffix} has a password"):
        read_abundance(BOOKS / f"password.{suffix}")
