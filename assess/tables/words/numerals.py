"""Numbers and years as they are written in English and in Spanish."""

import math
import re
from collections.abc import Iterable

from assess.tables.words.spelling import Cell, as_typed, plain, without_brackets

FIRST_YEAR, LAST_YEAR = 1000, 2999

_GROUPING = {".": ", '’", ",": ". '’"}  # what may part the thousands, by decimal mark
_NUMERALS = {
    mark: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}([{grouping}])\d{{3}}(\2\d{{3}})*(\{mark}\d*)?"
        rf"|(\d+(\{mark}\d*)?|\{mark}\d+)(e[-+]?\d+)?)",
        re.ASCII,
    )
    for mark, grouping in _GROUPING.items()
}
_LETTER = re.compile(r"(?<=\d) ?[abc]$")  # a footnote whose raising was lost
_TO_PYTHON = {mark: str.maketrans(mark, ".", grouping) for mark, grouping in _GROUPING.items()}


def readings(cell: Cell, small: bool = False) -> dict[str, float]:
    """Return the value under each decimal mark that allows it: "1,234" has two, "0,5" one and "many" none.

    A `small` quantity, such as a CV, never runs to thousands.
    """
    if not isinstance(cell, str):
        return dict.fromkeys(_NUMERALS, cell)
    text = _LETTER.sub("", plain(cell).replace("−", "-"))
    matches = {mark: numeral.fullmatch(text) for mark, numeral in _NUMERALS.items()}
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, match in matches.items()
        if match and not (small and match[2])
    }


def roughly(cell: Cell) -> float:
    """Return a cell's number, with any doubtful mark taken for thousands; or NaN if it has none."""
    return max(readings(cell).values(), default=math.nan)


def has_numbers(cells: Iterable[Cell]) -> bool:
    return any(map(readings, set(cells)))


def decimal_marks(cells: Iterable[Cell], small: bool = False) -> set[str]:
    """Return the decimal marks that some of `cells` could not be read without."""
    marked = (cell.removesuffix("%") for cell in cells if isinstance(cell, str) and not cell.isdigit())
    return {mark for cell in marked if len(found := readings(cell, small)) == 1 for mark in found}


def as_year(cell: Cell) -> int | None:
    """Return the year in 2025, "2025*", "2,025", "2025p" or "2025 (preliminary)"."""
    values = readings(without_brackets(as_typed(cell)).removesuffix("p")).values()
    return next((int(v) for v in values if FIRST_YEAR <= v <= LAST_YEAR and v.is_integer()), None)
