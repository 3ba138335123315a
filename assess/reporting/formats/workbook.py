"""A report as a workbook: a sheet for each table, with real numbers in its cells."""

import io
import math
import re

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from assess.reporting.cells import show
from assess.reporting.report import Cell, Day, Number, Report, Table
from assess.text import Text

BOLD = Font(bold=True)
HEADER_ROW = 3


def as_workbook(report: Report, lang: str) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    paragraphs = [
        b for each in report.sections if not each.is_verdict for b in each.blocks if isinstance(b, str)
    ]
    notes = [Table(Text("Notes"), report.title, [], [], paragraphs)] if paragraphs else []
    for section in (each for each in report.sections if each.is_verdict):
        verdict, table = (
            [b for b in section.blocks if isinstance(b, str)],
            next(t for t in report.tables if t.printed),
        )
        _fill(book.create_sheet(show(section.heading, lang)), table, lang, verdict)
    for table in report.tables + notes:
        # Excel allows 31 characters, less these; openpyxl adds a number to a repeated name.
        name = re.sub(r"[\\/*?:\[\]']", " ", show(table.name, lang))[:28].strip()
        _fill(book.create_sheet(name or None), table, lang, [])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Worksheet, table: Table, lang: str, verdict: list[str]) -> None:
    above = [*([each] for each in verdict), []] if verdict else []
    header_row = len(above) + HEADER_ROW
    lines = [*above, [table.title], [], table.header, *table.rows, [], *([note] for note in table.notes)]
    for row, line in enumerate(lines, 1):
        for column, cell in enumerate(line, 1):
            _write(sheet, row, column, cell, lang)
    for row in range(1, header_row):
        sheet.cell(row, 1).font = BOLD
    for i in range(len(table.header)):
        heading = sheet.cell(header_row, i + 1)
        heading.font, heading.alignment = BOLD, Alignment(wrap_text=True, vertical="bottom")
        longest = max([12, *(len(show(row[i], lang)) for row in table.rows)])
        sheet.column_dimensions[get_column_letter(i + 1)].width = min(longest + 2, 80)
    sheet.freeze_panes = None if verdict else f"A{header_row + 1}"


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, lang: str) -> None:
    if isinstance(cell, Number) and cell.value is not None and math.isfinite(cell.value):
        digits = ("#,##0" if cell.grouped else "0") + ("." + "0" * cell.decimals if cell.decimals else "")
        sheet.cell(row, column, float(cell.value)).number_format = digits
    elif isinstance(cell, Day):
        word = f'"{show(cell.word, lang)} "' if cell.word else ""
        sheet.cell(row, column, cell.value).number_format = f"{word}yyyy-mm-dd"
    elif text := show(cell, lang):
        sheet.cell(row, column, text).data_type = "s"  # or openpyxl would store "=1+1" as a formula
