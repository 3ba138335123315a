"""What a workbook has that a text file does not: sheets, typed cells, formats and formulas."""

import datetime
import io
import re
import struct
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.chart import BarChart
from openpyxl.comments import Comment
from openpyxl.styles import Font, NamedStyle
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

import assess
from assess.errors import InputError
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.covariates import read_covariate
from assess.inputs.tables.mortality import read_mortality
from assess.tables.sheets import workbooks
from assess.tables.sheets.sources import Contents, sheets_of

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
    with pytest.raises(InputError, match="`sheet: Draft`  or `sheet: Final`"):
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


# One workbook in three formats. After a change to `every_kind_of_cell`, save it as written.xlsx, and run
# `soffice --headless --convert-to FORMAT --outdir saved written.xlsx` to make each workbooks/cells.FORMAT.

STRUCK, STRUCK_RUN = Font(strike=True), InlineFont(strike=True)
ERRORS = ["#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"]
VALUES = [  # what is written, its number format, and what is read
    (7, "General", 7.0),
    (-1234.5678, "#,##0.00", -1234.5678),
    (12, '"$"0.00', 12.0),
    ("007", "@", "007"),
    (" Año  <&>\nイルカ ", "General", "Año  <&>\nイルカ"),
    (0.22, "0%", "22%"),
    (0.07125, "0.0 %", "7.125%"),
    (22, '0"%"', 22.0),
    (datetime.date(2024, 2, 29), "dd/mm/yyyy", "2024-02-29"),
    (datetime.date(2024, 3, 1), "mmm-yy", "2024-03-01"),
    (datetime.datetime(2024, 12, 31, 23, 30), "yyyy-mm-dd hh:mm", "2024-12-31"),
    (datetime.time(9, 30), "h:mm", "09:30:00"),
    (datetime.time(0, 0), "h:mm", "00:00:00"),
    (datetime.time(18, 5, 7), "h:mm:ss AM/PM", "18:05:07"),
    (datetime.timedelta(hours=6), "[h]:mm", "06:00:00"),
    (datetime.timedelta(hours=26, minutes=15), "[h]:mm", "26:15:00"),
    (True, "General", "True"),
    (False, "General", "False"),
    ("=SUM(A1:A1)+3", "General", 10.0),
    ("=A6+A6", "0%", "44%"),
    (CellRichText("184", TextBlock(InlineFont(vertAlign="superscript"), "1")), "General", "184*"),
    *((error, "General", error) for error in ERRORS),
]
FORMULAS = {"=1/0": "#DIV/0!", "=NA()": "#N/A", '="a"+1': "#VALUE!", '="a"&"b"': "ab", '=""': None}
# These fill several records of an xls file, so that some are cut in two.
LONG_TEXTS = [f"{number} " + letter * 900 for number, letter in enumerate("añイ" * 8)]


def every_kind_of_cell():
    book = Workbook()
    book.active.title = "Values"
    for row, (value, number_format, _) in enumerate(VALUES, 1):
        book.active.cell(row, 1, value).number_format = number_format
    book.active["A1"].comment = Comment("Not a part of the cell", "")
    book.create_sheet("Formulas").append(list(FORMULAS))

    merged = book.create_sheet("Merged")
    merged["B2"], merged["B4"], merged["C5"] = "across", "down", 1
    for cells in ("B2:D2", "B4:B6", "F8:G9"):
        merged.merge_cells(cells)

    struck = book.create_sheet("Struck")
    struck.append(["kept", 1, 1, 1])
    struck.append([])
    struck.append(["void", 5, 5, 5, None, " ", datetime.date(2024, 1, 2), 0.5, "#N/A", True])
    for cell in struck[3]:
        cell.font = STRUCK
    struck["H3"].number_format = "0%"
    struck["A4"] = CellRichText(TextBlock(STRUCK_RUN, "whole"))
    struck["B4"] = CellRichText("in ", TextBlock(STRUCK_RUN, "part"))
    struck["C4"] = CellRichText("only ", TextBlock(InlineFont(b=True), "bold"))
    struck["A5"], struck["B5"] = "named style", "overridden"
    struck["A5"].style = struck["B5"].style = NamedStyle("Void", font=STRUCK)
    struck["B5"].font = Font(strike=False)

    texts = book.create_sheet("Long & hidden")
    texts.sheet_state = "hidden"
    for text in LONG_TEXTS:
        texts.append([text, CellRichText(text, TextBlock(STRUCK_RUN, "x"))])
    book.create_sheet("Empty")
    return book


def read(content):
    return {sheet.name: sheet for sheet in sheets_of(Contents("book", content), lambda _: False)}


def packed(parts):
    with ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def as_bytes(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def unpacked(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module", params=["as written", *FORMATS])
def sheets(request):
    if request.param == "as written":
        return read(as_bytes(every_kind_of_cell()))
    return read((BOOKS / f"cells.{request.param}").read_bytes())


def test_every_format_gives_the_values_that_were_written(sheets):
    cells = sheets["Values"].cells[:, 0].tolist()
    assert [(cell, type(cell)) for cell in cells] == [(cell, type(cell)) for _, _, cell in VALUES]


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_results_of_formulas(suffix):
    sheet = read((BOOKS / f"cells.{suffix}").read_bytes())["Formulas"]
    assert sheet.cells.tolist() == [list(filter(None, FORMULAS.values()))]


def test_every_format_gives_the_same_merged_ranges(sheets):
    sheet = sheets["Merged"]
    assert sheet.merged == [((2, 1), (2, 3)), ((4, 1), (6, 1)), ((8, 5), (9, 6))]
    assert sheet.cells.tolist() == [["", "across", ""], ["", "down", ""], ["", "", 1]]
    assert (sheet.rows.tolist(), sheet.lengths.tolist()) == ([2, 4, 5], [3, 3, 3])


def test_every_format_gives_the_same_tabs(sheets):
    assert list(sheets) == every_kind_of_cell().sheetnames
    assert [name for name, sheet in sheets.items() if sheet.hidden] == ["Long & hidden"]
    assert [name for name, sheet in sheets.items() if sheet.struck] == ["Struck", "Long & hidden"]
    assert not any(sheet.hides_superscripts for sheet in sheets.values())


def test_every_format_gives_the_same_struck_cells(sheets):
    sheet = sheets["Struck"]
    assert sheet.struck == [*((3, column) for column in (0, 1, 2, 3, 6, 7, 8, 9)), (4, 0), (4, 1), (5, 0)]
    assert sheet.cells[1].tolist() == ["void", 5, 5, 5, "", "", "2024-01-02", "50%", "#N/A", "True"]
    assert sheet.cells[2, :3].tolist() == ["whole", "in part", "only bold"]


def test_every_format_finds_struck_runs_among_long_texts(sheets):
    sheet = sheets["Long & hidden"]
    assert sheet.cells.tolist() == [[text, text + "x"] for text in LONG_TEXTS]
    assert sheet.struck == [(row, 1) for row in sheet.rows]


@pytest.mark.parametrize(
    "edits",
    [
        [(rb'<c r="\w+"', b"<c")],
        [(rb'<(c|row) r="\w+"', rb"<\1")],
        [(rb'<c (r="\w+")([^>]*?)(/?)>', rb"<c\2 \1\3>")],
        [(rb'"', b"'")],
        [(rb"<(/?)(?=\w)", rb"<\1x:"), (rb"xmlns=", b"xmlns:x=")],
        [(rb"><", b">\n  <")],
    ],
    ids=["no cell addresses", "no addresses", "address last", "single quotes", "prefixes", "indented"],
)
def test_xlsx_as_other_programs_write_it(edits):
    book = Workbook()
    book.active.append(["#SPILL!", 0.5, 3])
    book.active.append([4, CellRichText(TextBlock(STRUCK_RUN, "void")), "=C1+A2"])
    book.active["A1"].data_type = "e"
    book.active["B1"].number_format = "0%"
    book.active["A2"].font = STRUCK
    parts = unpacked(as_bytes(book))
    for edit in edits:
        parts["xl/worksheets/sheet1.xml"] = re.sub(*edit, parts["xl/worksheets/sheet1.xml"])
    (sheet,) = read(packed(parts)).values()
    assert sheet.cells.tolist() == [["#SPILL!", "50%", 3], [4, "void", 7]]
    assert sheet.struck == [(2, 0), (2, 1)]


def test_in_xlsx_a_stored_cell_does_not_take_its_rows_style():
    """Excel gives the style of a struck row to each of its cells, so a cell without it is not struck."""
    book = Workbook()
    book.create_chartsheet("Chart", 0).add_chart(BarChart())
    book["Sheet"].append([1, 2])
    book["Sheet"].row_dimensions[1].font = book["Sheet"]["B1"].font = STRUCK
    assert read(as_bytes(book))["Sheet"].struck == [(1, 1)]


def test_a_struck_line_that_was_pasted_is_struck_in_each_of_its_columns():
    book = Workbook()
    for line in ("year   deaths", "2023   5", "2024   7"):
        book.active.append([line])
    book.active["A2"].font = STRUCK
    (sheet,) = sheets_of(Contents("book", as_bytes(book)), str.isalpha)
    assert sheet.struck == [(2, 0), (2, 1)]


def ods(table, mimetype="application/vnd.oasis.opendocument.spreadsheet"):
    """Return an ods file of one table. The style "void" is struck, "heir" inherits that, and "undone" not."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    style = (
        '<style:style style:family="table-cell" style:name="{}" style:parent-style-name="{}">{}</style:style>'
    )
    line = '<style:text-properties style:text-line-through-style="{}"/>'
    named = style.format("void", "Default", line.format("solid"))
    automatic = style.format("heir", "void", "") + style.format("undone", "void", line.format("none"))
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{automatic}</office:automatic-styles>"
        f'<office:body><office:spreadsheet><table:table table:name="Data">{table}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    styles = (
        f"<office:document-styles {spaces}><office:styles>{named}</office:styles></office:document-styles>"
    )
    return packed({"mimetype": mimetype, "content.xml": content, "styles.xml": styles})


def ods_one(attributes=""):
    return f'<table:table-cell office:value-type="float" office:value="1" {attributes}/>'


def test_ods_styles_are_inherited_and_repeated():
    own, twice = 'table:style-name="{}"', 'table:number-columns-repeated="2"'
    table = f"""
        <table:table-column {twice}/><table:table-column table:default-cell-style-name="void"/>
        <table:table-row>{ods_one(own.format("heir"))}{ods_one(twice)}</table:table-row>
        <table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>
        <table:table-row-group>
          <table:table-row table:number-rows-repeated="2" table:default-cell-style-name="heir">
            {ods_one(twice)}{ods_one(own.format("undone"))}
          </table:table-row>
        </table:table-row-group>
        <table:table-row table:number-rows-repeated="1048570">
          <table:table-cell table:style-name="void" table:number-columns-repeated="16384"/>
        </table:table-row>"""
    sheet = read(ods(table))["Data"]
    assert (sheet.cells.tolist(), sheet.rows.tolist()) == ([[1, 1, 1]] * 3, [1, 5, 6])
    assert sheet.struck == [(1, 0), (1, 2), (5, 0), (5, 1), (6, 0), (6, 1)]


@pytest.mark.parametrize("error", ["#REF!", "#¡DIV/0!", "Err:502"])
def test_an_ods_error_is_not_its_stored_zero(error):
    cell = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
    cell = f"<table:table-cell {cell}><text:p>{error}</text:p></table:table-cell>"
    table = f"<table:table-row>{cell}</table:table-row>"
    assert read(ods(table))["Data"].cells.tolist() == [[error]]


def test_a_text_document_is_not_a_workbook():
    with pytest.raises(InputError, match="is not a workbook"):
        read(ods("", mimetype="application/vnd.oasis.opendocument.text"))


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_workbook_that_is_cut_short_is_damaged(suffix):
    content = (BOOKS / f"cells.{suffix}").read_bytes()
    with pytest.raises(InputError, match="is damaged"):
        read(content[: len(content) // 2])


def test_an_xls_error_that_was_typed_is_its_text():
    """Excel stores such an error in a record of its own, where LibreOffice writes a formula."""
    content = bytearray((BOOKS / "cells.xls").read_bytes())
    start = content.index(struct.pack("<4H", 0x27E, 10, 0, 0))  # the short number in A1
    content[start : start + 2] = struct.pack("<H", 0x205)
    content[start + 10 : start + 12] = [23, 1]
    assert read(bytes(content))["Values"].cells[0, 0] == "#REF!"


@pytest.mark.parametrize(
    ("rows", "struck"),
    [
        ("<tr><td>a<td><s> b</s><tr><td><del>c<td>d", [(1, 1), (2, 0)]),
        ("<tr style='text-decoration: line-through'><td>a<td>b<td> <tr><td>c<td>d", [(1, 0), (1, 1)]),
        ("<tr><td style='text-decoration:line-through'>a</td><td><s></s>b<tr><td>c<td>d", [(1, 0)]),
    ],
)
def test_struck_cells_of_a_web_page(rows, struck):
    (sheet,) = read(f"<table>{rows}</table>".encode()).values()
    assert (sheet.struck, sheet.cells[:, :2].tolist()) == (struck, [["a", "b"], ["c", "d"]])
