"""A report as a workbook: a sheet for each table, with real numbers in its cells."""

import io
import math
import re

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from assess.reporting.cells import show
from assess.reporting.report import Cell, Number, Report, Table
from assess.text import Text

BOLD = Font(bold=True)
HEADER_ROW = 3


def as_workbook(report: Report, lang: str) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    paragraphs = [block for section in report.sections for block in section.blocks if isinstance(block, str)]
    notes = [Table(Text("Notes"), report.title, [], [], paragraphs)] if paragraphs else []
    for table in report.tables + notes:
        # Excel allows 31 characters, less these; openpyxl adds a number to a repeated name.
        name = re.sub(r"[\\/*?:\[\]']", " ", show(table.name, lang))[:28].strip()
        _fill(book.create_sheet(name or None), table, lang)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Worksheet, table: Table, lang: str) -> None:
    lines = [[table.title], [], table.header, *table.rows, [], *([note] for note in table.notes)]
    for row, line in enumerate(lines, 1):
        for column, cell in enumerate(line, 1):
            _write(sheet, row, column, cell, lang)
    sheet["A1"].font = BOLD
    for i in range(len(table.header)):
        heading = sheet.cell(HEADER_ROW, i + 1)
        heading.font, heading.alignment = BOLD, Alignment(wrap_text=True, vertical="bottom")
        longest = max([12, *(len(show(row[i], lang)) for row in table.rows)])
        sheet.column_dimensions[get_column_letter(i + 1)].width = min(longest + 2, 80)
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"


def _write(sheet: Worksheet, row: int, column: int, cell: Cell, lang: str) -> None:
    if isinstance(cell, Number) and cell.value is not None and math.isfinite(cell.value):
        digits = ("#,##0" if cell.grouped else "0") + ("." + "0" * cell.decimals if cell.decimals else "")
        sheet.cell(row, column, float(cell.value)).number_format = digits
    elif text := show(cell, lang):
        sheet.cell(row, column, text).data_type = "s"  # or openpyxl would store "=1+1" as a formula
