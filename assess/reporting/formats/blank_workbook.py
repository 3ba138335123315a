"""The blank workbook for staff to fill in, whose layout leaves the reader nothing to ask."""

import io

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from assess.inputs.stocks import STOCKS, stock_name
from assess.text import Text, translate

FILE_NAME = Text("mortality-form.xlsx")
TITLES = [
    Text("Dolphin deaths"),
    Text("Fill in a row for each report, with its own deaths: not cumulative. Write 0 where none died."),
    Text("The year is needed. The other columns before the stocks may be left empty."),
]
# The date is in three columns, so that no setting of Excel can swap its day and its month.
# Each column has the least and the most that its cells accept, if they are numbers.
COLUMNS: dict[str, tuple[int, int] | None] = {
    Text("Year"): (1959, 2199),
    Text("Month"): (1, 12),
    Text("Day"): (1, 31),
    Text("Flag"): None,
    Text("Vessel"): None,
    **{stock_name(stock): (0, 1_000_000) for stock in STOCKS},
}
HEADER_ROW, LAST_ROW = len(TITLES) + 2, 20_000


def blank_workbook(lang: str) -> bytes:
    """Return the workbook in one language, as the contents of an xlsx file."""
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = translate(Text("Deaths"), lang)
    for title in TITLES:
        sheet.append([translate(title, lang)])
    sheet["A1"].font = Font(bold=True, size=14)
    for number, (heading, bounds) in enumerate(COLUMNS.items(), 1):
        cell, letter = sheet.cell(HEADER_ROW, number, translate(heading, lang)), get_column_letter(number)
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        cell.alignment = Alignment(wrap_text=True, horizontal="center", vertical="center")
        sheet.column_dimensions[letter].width = 18 if len(heading) > 5 else 10
        if bounds:
            validation = _whole_numbers(*bounds, lang)
            validation.add(f"{letter}{HEADER_ROW + 1}:{letter}{LAST_ROW}")
            sheet.add_data_validation(validation)
    sheet.row_dimensions[HEADER_ROW].height = 32
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"
    book.save(file := io.BytesIO())
    return file.getvalue()


def _whole_numbers(least: int, most: int, lang: str) -> DataValidation:
    error = Text("Write a whole number from {least} to {most}.", least=least, most=most)
    return DataValidation(
        "whole",
        least,
        most,
        operator="between",
        allow_blank=True,
        showErrorMessage=True,
        error=translate(error, lang),
    )
