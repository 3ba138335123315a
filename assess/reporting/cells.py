"""Cells as text, and users' text made harmless."""

import math
import re

from assess.reporting.report import Cell, Day, Number, Table
from assess.text import translate


def show(cell: Cell, lang: str) -> str:
    """A cell on one line. Both languages write 1,234.5, as the IATTC's documents do."""
    if isinstance(cell, Day):
        return f"{show(cell.word, lang)} {cell.value:%Y-%m-%d}".strip()
    if not isinstance(cell, Number):
        return printable(translate(cell or "", lang))
    if cell.shown:
        return translate(cell.shown, lang)
    if cell.value is None or math.isnan(cell.value):
        return ""
    if math.isinf(cell.value):
        return "∞"
    return f"{cell.value:{'+' * cell.signed}z{',' * cell.grouped}.{cell.decimals}f}"


def significant_decimals(value: float, digits: int) -> int:
    """The decimals that show so many significant digits."""
    size = abs(value)
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 12) if 0 < size < math.inf else 0


def amount(value: float) -> Number:
    """In whole units, unless those are so large that it would be rounded away: 1,234, 12.5 or 0.04."""
    most = significant_decimals(value, 3)
    return Number(value, next((d for d in range(most) if round(value, d) == round(value, most)), most))


def printable(text: str) -> str:
    """Without the control characters that steer a terminal or corrupt a workbook."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+", " ", text)


def numeric_columns(table: Table) -> list[bool]:
    """Which columns hold numbers, and so are aligned to the right."""
    return [any(isinstance(row[i], Number) for row in table.rows) for i in range(len(table.header))]


def file_name(text: str) -> str:
    """A name that stays inside its folder, on any system."""
    return re.sub(r"[^\w-]+", "_", text).strip("_")[:80] or "_"
