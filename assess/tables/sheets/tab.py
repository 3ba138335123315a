"""A tab is one sheet of a workbook while it is being read, whatever the workbook's format.

Each format fills its tabs with values, and then says which cells have a style that matters. What a style
or a run of text means is decided here, so it cannot differ between the formats.
"""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from assess.tables.sheets.sheet import Span

BUILT_IN_FORMATS = {9: "0%", 10: "0.00%"}  # the percentages among the formats that Excel does not store


class Style(NamedTuple):
    """A style holds as much of the look of a cell, or of a run of its text, as bears on its meaning."""

    struck: bool = False
    raised: bool = False
    percent: bool = False


PLAIN = Style()
Run = tuple[str, Style]  # a piece of a cell's text that is all in one font


@dataclass
class Tab:
    """A tab holds a sheet's values as lists. Its methods count both rows and columns from 0."""

    name: str = ""
    hidden: bool = False
    lines: list[list[Any]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    struck: set[tuple[int, int]] = field(default_factory=set)
    comments: dict[tuple[int, int], str] = field(default_factory=dict)
    hides_superscripts: bool = False

    def value(self, row: int, column: int) -> Any:
        """Return a cell's value, which is "" beyond the last one."""
        if row < len(self.lines) and column < len(self.lines[row]):
            return self.lines[row][column]
        return ""

    def write(self, row: int, column: int, value: Any) -> None:
        """Set a cell's value, making room for it if it lies beyond the last one."""
        while len(self.lines) <= row:
            self.lines.append([])
        line = self.lines[row]
        while len(line) <= column:
            line.append("")
        line[column] = value

    def write_runs(self, row: int, column: int, runs: Iterable[Run]) -> None:
        """Set a cell to a text in several fonts. The cell is struck if any part of its text is."""
        pieces = []
        for text, style in runs:
            if text.strip() and style.struck:
                self.struck.add((row, column))
            if text.strip() and style.raised:
                pieces.append("*")  # 184 with a raised footnote 1 is not 1841
            else:
                pieces.append(text)
        self.write(row, column, "".join(pieces))

    def apply(self, row: int, column: int, style: Style) -> None:
        """Give a cell its style. A number shown as 22% becomes that text, so it is never divided again."""
        value = self.value(row, column)
        if style.percent and type(value) in (int, float):
            self.lines[row][column] = f"{100 * value:.15g}%"
        if style.struck:
            self.struck.add((row, column))


def calamine_tabs(content: bytes) -> Iterator[tuple[int, Tab]]:
    """Yield each worksheet of an Excel file as calamine reads it, with its position among all the sheets."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for position, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        source = book.get_sheet_by_name(about.name)
        tab = Tab(about.name, hidden=about.visible != SheetVisibleEnum.Visible)
        tab.lines = source.to_python(skip_empty_area=False)
        for (top, left), (bottom, right) in source.merged_cell_ranges or []:
            tab.merged.append(((top + 1, left), (bottom + 1, right)))
        yield position, tab


def is_percent_format(code: str) -> bool:
    """Return whether a number format multiplies by 100. A quoted or escaped sign is only drawn."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)
