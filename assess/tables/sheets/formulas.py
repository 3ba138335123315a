"""Formulas that no spreadsheet has calculated. Sums are worked out here, and any other is left as it is."""

import re
from contextlib import suppress

import numpy as np

from assess.tables.sheets.sheet import Sheet, column_position

MARK, STORED_ZERO = "\N{INVISIBLE SEPARATOR}=", " \N{RIGHTWARDS ARROW} 0"  # before and after such a formula
MAX_FORMULAS = 20_000
_CELL = r"([A-Z]{1,3})(\d{1,7})"
_TERM = re.compile(rf"([-+])(?:(\d+(?:\.\d+)?)|{_CELL}|SUM\({_CELL}:{_CELL}\))")


def is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith(MARK)


def calculate(sheet: Sheet) -> None:
    """In place. A total of totals may need a second pass, or a third."""
    waiting = list(zip(*np.nonzero(np.frompyfunc(is_formula, 1, 1)(sheet.cells)), strict=True))
    for _ in range(3):
        for place in waiting[:MAX_FORMULAS]:
            if is_formula(cell := sheet.cells[place]):
                with suppress(ValueError):
                    sheet.cells[place] = _sum(cell.removeprefix(MARK).removesuffix(STORED_ZERO), sheet)


def _sum(formula: str, sheet: Sheet) -> float:
    """Of numbers, cells and ranges. Raises ValueError for anything else, and for a cell of text."""
    formula = re.sub(r"[$\s]", "", formula).upper()
    formula = formula if formula[:1] in ("+", "-") else f"+{formula}"
    if _TERM.sub("", formula):
        raise ValueError(formula)
    total = 0.0
    for sign, number, *corners in _TERM.findall(formula):
        terms = (
            [float(number)] if number else _cells(sheet, *(corners[:2] * 2 if corners[0] else corners[2:]))
        )
        total += sum(terms) if sign == "+" else -sum(terms)
    return total


def _cells(sheet: Sheet, *corners: str) -> list[float]:
    left, top, right, bottom = corners
    first, last = np.searchsorted(sheet.rows, [int(top), int(bottom) + 1])
    block = sheet.cells[first:last, column_position(left) : column_position(right) + 1]
    if block.size > MAX_FORMULAS or any(isinstance(cell, str) and cell for cell in block.flat):
        raise ValueError(corners)
    return [cell for cell in block.flat if cell != ""]
