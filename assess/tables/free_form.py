"""A table with any headings, whose columns go to a user's function just as they are."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from assess.errors import InputError, suggestion
from assess.tables.sheets.sheet import MAX_TITLE_ROWS, Sheet, quoted
from assess.tables.sheets.sources import Source, sheets_of
from assess.tables.words.numerals import decimal_marks, readings
from assess.tables.words.spelling import Cell, as_typed, is_missing

TOTALS = {"total", "totals", "totales", "sum", "suma", "mean", "average", "media", "promedio"}
TRUTHS = {"true": 1.0, "false": 0.0, "verdadero": 1.0, "falso": 0.0}


@dataclass(frozen=True)
class FreeTable:
    """The rows under some headings. Only the columns in use are converted, so others may hold anything."""

    sheet: Sheet
    names: list[str]  # the headings as Python names, with "" where a column has none

    def column(self, name: str) -> np.ndarray:
        """Return a column as numbers with NaN for an empty cell, or as text if most of it is not numbers."""
        if self.names.count(name) > 1:
            raise InputError(f'{self.sheet.place}: more than one column is headed "{name}". Rename one.')
        cells = self.sheet.cells[:, self.names.index(name)]
        values = {cell: _values(cell) for cell in set(cells)}
        words = [cell for cell in cells if not values[cell]]
        if 2 * len(words) > sum(not is_missing(cell) for cell in cells):
            return np.array([as_typed(cell) for cell in cells])
        if words:
            raise self._fault(name, cells, words[0], "is not a number. Correct it, or leave the cell empty.")
        marks = self._marks(cells)
        numbers = {}
        for cell, by_mark in values.items():
            if len(possible := {by_mark[mark] for mark in marks & by_mark.keys()}) != 1:
                cause = "could have either decimal mark. Write the column with one mark, and no separators."
                raise self._fault(name, cells, cell, cause)
            numbers[cell] = possible.pop()
        return np.array([numbers[cell] for cell in cells], float)

    def _marks(self, cells: np.ndarray) -> set[str]:
        """Return the decimal marks that a column may have, by its own cells or else by the whole table's."""
        for evidence in (cells, self.sheet.cells.flat):
            if len(marks := decimal_marks(set(evidence))) == 1:
                return marks
        return {"."} if self.sheet.delimiter == "," else {".", ","}

    def _fault(self, name: str, cells: np.ndarray, cell: Cell, cause: str) -> InputError:
        row = self.sheet.rows[list(cells).index(cell)]
        return InputError(
            f'{self.sheet.place}, row {row}, column "{name}": "{quoted(as_typed(cell))}" {cause}'
        )


def read_free_table(source: Source, wanted: Collection[str], sheet: str | None = None) -> FreeTable:
    """Return the table of a file. Its headings are the row that names most of the `wanted` columns."""
    found = _chosen(sheets_of(source, lambda label: label.isidentifier() or as_name(label) in wanted), sheet)
    top = [[as_name(as_typed(cell)) for cell in line] for line in found.cells[:MAX_TITLE_ROWS]]
    widest = max(sum(map(bool, line)) for line in top)
    full = max(widest - 1, min(widest, 2))  # R and pandas leave the heading of their row numbers empty
    at = max(range(len(top)), key=lambda i: (len({*top[i]} & {*wanted}), sum(map(bool, top[i])) >= full))
    table = FreeTable(found.lines(slice(at + 1, None)), top[at])
    if not len(table.sheet.cells):
        raise InputError(f"{found.place}: there are no rows under the headings. Add some.")
    width = max(i for i, name in enumerate(table.names, 1) if name)
    for row in table.sheet.rows[(table.sheet.cells[:, width:] != "").any(axis=1)][:1]:
        raise InputError(
            f"{found.place}, row {row}: it has more cells than there are headings. "
            "Give every column a heading, "
            "and look for a comma within a number."
        )
    *above, last = table.sheet.cells
    for cell in (cell for cell in last if as_typed(cell).lower() in TOTALS):
        if not any(cell in line for line in above):
            row = table.sheet.rows[-1]
            raise InputError(f'{found.place}, row {row}: "{cell}" would be fitted as data. Remove that row.')
    return table


def as_name(heading: str) -> str:
    """Return a heading as the name of an argument: "fork length (cm)" is fork_length_cm."""
    return heading if heading.isidentifier() else re.sub(r"\W+", "_", heading).strip("_")


def _chosen(sheets: list[Sheet], name: str | None) -> Sheet:
    filled = {each.name: each for each in sheets if each.cells.size and (name or not each.hidden)}
    if not filled:
        raise InputError(f"{sheets[0].file} is empty. Save the table in it.")
    if name and name not in filled:
        raise InputError(f'{sheets[0].file} has no sheet "{name}". {suggestion(name, filled)}')
    if not name and len(filled) > 1:
        raise InputError(f"{sheets[0].file} has several sheets. Name one with `sheet`: {', '.join(filled)}.")
    return filled[name] if name else next(iter(filled.values()))


def _values(cell: Cell) -> dict[str, float]:
    """Return a cell's value under each decimal mark that allows it. A label such as 12a has none."""
    if is_missing(cell):
        return dict.fromkeys(".,", np.nan)
    if isinstance(cell, str) and cell.lower() in TRUTHS:
        return dict.fromkeys(".,", TRUTHS[cell.lower()])
    return {} if isinstance(cell, str) and cell[-1].isalpha() else readings(cell)
