"""A formula that no spreadsheet has calculated is worked out here if it is a sum, and is otherwise left."""

import re
from contextlib import suppress

from assess.tables.sheets.sheet import column_position
from assess.tables.sheets.tab import Tab

MARK, STORED_ZERO = "\N{INVISIBLE SEPARATOR}=", " \N{RIGHTWARDS ARROW} 0"  # before and after such a formula
MAX_FORMULAS = 20_000  # and as many cells in one range, so that no file takes long
PASSES = 3  # a total of totals may need a second pass, or a third
_CELL = r"([A-Z]{1,3})([1-9]\d{0,6})"
_TERM = re.compile(rf"([-+])(?:(\d+(?:\.\d+)?)|{_CELL}|SUM\({_CELL}:{_CELL}\))")


def is_formula(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith(MARK)


def calculate(tab: Tab, places: list[tuple[int, int]]) -> None:
    """Replace each formula at the given rows and columns by its result, if it is a sum of numbers."""
    for _ in range(PASSES):
        for row, column in places[:MAX_FORMULAS]:
            if is_formula(cell := tab.value(row, column)):
                with suppress(ValueError):
                    tab.write(row, column, _sum(cell.removeprefix(MARK).removesuffix(STORED_ZERO), tab))


def _sum(formula: str, tab: Tab) -> float:
    """Return a sum of numbers, cells and ranges. Raise ValueError for any other formula."""
    formula = re.sub(r"[$\s]", "", formula).upper()
    if not formula.startswith(("+", "-")):
        formula = f"+{formula}"
    if _TERM.sub("", formula):
        raise ValueError(formula)
    total = 0.0
    for sign, number, letters, row, *corners in _TERM.findall(formula):
        if number:
            term = float(number)
        elif letters:
            term = _range_sum(tab, letters, row, letters, row)
        else:
            term = _range_sum(tab, *corners)
        total += term if sign == "+" else -term
    return total


def _range_sum(tab: Tab, left: str, top: str, right: str, bottom: str) -> float:
    """Return the sum of a range of cells. Raise ValueError if it is vast, or holds more than numbers."""
    rows = range(int(top) - 1, min(int(bottom), len(tab.lines)))
    first, end = column_position(left), column_position(right) + 1
    if len(rows) * max(end - first, 1) > MAX_FORMULAS:
        raise ValueError("The range is too large.")
    values = [value for row in rows for value in tab.lines[row][first:end]]
    numbers = [value for value in values if type(value) in (int, float)]
    if any(str(value).strip() for value in values if type(value) not in (int, float)):
        raise ValueError("The range holds more than numbers.")
    return sum(numbers)
