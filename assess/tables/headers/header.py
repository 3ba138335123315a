"""One table of a sheet, as far as its header tells of it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from assess.tables.answers import Answers, folded
from assess.tables.findings import Choice, Place, ignoring
from assess.tables.headers.headings import Heading
from assess.tables.headers.selection import Columns
from assess.tables.headers.titles import Titles, read_titles
from assess.tables.request import Request
from assess.tables.sheets.sheet import Sheet, column_letter, quoted
from assess.tables.words import numerals
from assess.tables.words.spelling import TOTAL, Cell, as_typed, is_page_number, key
from assess.tables.words.vocabulary import Vocabulary

SAMPLE = 200  # rows, from which the roles of columns are judged
FOOTNOTES = 8  # lines at the end of a table, in which its figures may be explained


@dataclass(frozen=True, eq=False)
class Header:
    sheet: Sheet  # the table's own part of the sheet
    first: int  # the header's first and last lines there
    last: int
    columns: Columns
    request: Request
    answers: Answers
    year_above: int | None = None  # in the title of the table before it on the sheet

    @property
    def vocabulary(self) -> Vocabulary:
        return self.request.vocabulary

    @property
    def cells(self) -> np.ndarray:
        """The cells under the header."""
        return self.sheet.cells[self.last + 1 :]

    @property
    def sample(self) -> np.ndarray:
        return self.cells[:SAMPLE]

    @cached_property
    def titles(self) -> Titles:
        return read_titles(self.sheet, self.first, self.vocabulary, self.answers)

    @cached_property
    def about(self) -> dict[str, Any]:
        """The time, flag and stock that hold for the whole table."""
        about = dict(self.titles.about)
        if self.year_above and not self.titles.years:
            about["year"] = self.year_above
        if self.request.is_report and "stock" in self.columns.missing and self._is_of_all_stocks:
            about["stock"] = TOTAL
        return about

    @cached_property
    def footnotes(self) -> dict[int, str]:
        """The last lines that hold only a text or two, by their rows."""
        lines = zip(self.sheet.rows[self.last + 1 :][-FOOTNOTES:], self.cells[-FOOTNOTES:], strict=True)
        filled = {int(row): [as_typed(cell) for cell in line if cell != ""] for row, line in lines}
        return {
            row: " ".join(cells)
            for row, cells in filled.items()
            if len(cells) <= 2 and not numerals.has_numbers(cells)
        }

    @property
    def missing(self) -> list[str]:
        """The required columns that the table lacks. A report's year can be asked for later."""
        supplied = {"year", *self.about} if self.request.is_report else set()
        return [name for name in self.columns.missing if name not in supplied]

    @property
    def form(self) -> tuple[str, ...]:
        """The headings, which tables that were made from one template have in common."""
        return tuple(key(heading.label) for heading in self.columns.headings if heading.label)

    @property
    def first_cell(self) -> str:
        """The cell of the table's first heading, such as A3."""
        column = next((heading.position for heading in self.columns.headings if heading.label), 0)
        return f"{column_letter(column)}{self.sheet.rows[self.last]}"

    @property
    def name(self) -> str:
        """What an answer calls the table."""
        return " ".join(filter(None, ["table", Path(self.sheet.file).name, self.sheet.name, self.first_cell]))

    def place(self, rows: ArrayLike | None = None, heading: Heading | None = None) -> Place:
        """Return the place of some rows, or else of the header, in one column if a heading is given."""
        if rows is None:
            rows = self.sheet.rows[self.last]
        if heading is None:
            return Place(self.sheet, rows)
        return Place(self.sheet, rows, heading.position, heading.label or column_letter(heading.position))

    def numbers(self, heading: Heading) -> np.ndarray:
        """Return the first numbers of a column, roughly read, with NaN for any other cell."""
        return np.array([numerals.roughly(cell) for cell in self.sample[:, heading.position]], float)

    def has_numbers(self, heading: Heading) -> bool:
        return numerals.has_numbers(self.cells[:, heading.position])

    def repeats_title(self, line: ArrayLike) -> bool:
        """Say whether a line is a title again, or only a page's number, as on each page of a long table."""
        return _but_page(line) in [[], *map(_but_page, self.sheet.cells[: self.first])]

    def option_name(self, heading: Heading, prefix: str = "column ") -> str:
        """Return what an answer calls a column: its heading, or its letter where that will not do."""
        alike = [h for h in self.columns.headings if folded(h.label) == folded(heading.label)]
        if can_be_typed(heading.label) and len(alike) == 1:
            return heading.label
        return prefix + column_letter(heading.position)

    def reading_as(self, heading: Heading, meant: str, label: str | None = None) -> Choice:
        return Choice(label or meant, {"read_as": {self.option_name(heading): meant}})

    def ignoring(self, *headings: Heading) -> Choice:
        return ignoring(*map(self.option_name, headings))

    @property
    def _is_of_all_stocks(self) -> bool:
        """Whether the values are named, and nothing in the table could be a stock, known or not."""
        value, columns = self.request.value, self.columns
        is_named = self.titles.said.names(value) or any(heading.says(value) for heading in columns.counts)
        if not is_named or self.titles.said.of("stock", "species", "unlisted", "other_kind"):
            return False
        if any(not h.name and (h.label or any(self.sample[:, h.position])) for h in columns.headings):
            return False
        labels = {cell for cell in self.sheet.cells[self.first : SAMPLE].flat if isinstance(cell, str)}
        return not any(self.vocabulary.meaning(label).of("stock", "species") for label in labels)


def can_be_typed(label: str) -> bool:
    """Say whether a label will do as the value of an option."""
    return bool(label) and label == quoted(label) and label[0] != "-"


def _but_page(line: Any) -> list[Cell]:
    return [cell for cell in line if cell != "" and not is_page_number(as_typed(cell))]
