"""A sheet is a grid of cells, and this module sets the limits on its size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from assess.errors import InputError
from assess.tables.words.spelling import Cell
from assess.text import Text

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
MAX_TITLE_ROWS = 50
MAX_QUOTED = 60
BLOCK = 500  # lines, which are few enough to stay in the cache

Span = tuple[tuple[int, int], tuple[int, int]]  # the first and last row number and column position


@dataclass(eq=False)
class Sheet:
    """A sheet holds the cells of a text file, or of one tab of a workbook. A cell is a number or text."""

    file: str
    cells: np.ndarray  # without the empty rows
    rows: np.ndarray  # the number that Excel shows beside each
    lengths: np.ndarray  # of the rows as written, before padding
    delimiter: str = ""
    name: str = ""
    one_of_several: bool = False
    hidden: bool = False
    merged: Sequence[Span] = ()
    hides_superscripts: bool = False  # so that 184 with a raised 1 comes as the text "1841"
    struck: Sequence[tuple[int, int]] = ()  # the row number and column position of each struck-through cell
    comments: Sequence[tuple[int, int, str]] = ()  # likewise of each cell that has one, with its text

    @property
    def place(self) -> str:
        if self.one_of_several:
            return Text('{file}, sheet "{name}"', file=self.file, name=quoted(self.name))
        return self.file

    def lines(self, chosen: slice | np.ndarray) -> "Sheet":
        return replace(self, cells=self.cells[chosen], rows=self.rows[chosen], lengths=self.lengths[chosen])


def as_sheet(file: str, lines: Iterable[Sequence[Cell]], **more: Any) -> Sheet:
    """Return lines of cells as a sheet, without the empty lines or the space around any text."""
    lines, blocks, count = iter(lines), [np.empty(0, object)], 0
    lengths: list[int] = []
    while block := list(islice(lines, BLOCK)):
        lengths += map(len, block)
        cells = list(chain.from_iterable(block))
        # A million rows repeat a few words, which can share their memory.
        shared = {cell: cell.strip() if isinstance(cell, str) else cell for cell in set(cells)}
        blocks.append(np.fromiter(map(shared.get, cells), object, len(cells)))
        count += len(cells)
        if len(lengths) > MAX_ROWS or count > 2 * MAX_CELLS:
            raise too_large(file)
    written, counts = np.concatenate(blocks), np.array(lengths, int)
    filled = np.append(0, np.cumsum(written != "", dtype=np.int32))[np.append(0, counts.cumsum())]
    is_kept = np.diff(filled) > 0
    width = counts[is_kept].max(initial=0)
    check_extent(file, is_kept.sum(), width)
    grid = np.full((is_kept.sum(), width), "", dtype=object)
    if not is_kept.all():
        written = written[is_kept.repeat(counts)]
    grid[np.arange(width) < counts[is_kept, None]] = written
    return Sheet(file, grid, np.flatnonzero(is_kept) + 1, counts[is_kept], **more)


def check_extent(file: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise too_large(file)


def too_large(file: str) -> InputError:
    fault = Text(
        "{file} has over {rows:,} rows, {columns:,} columns or {cells:,} cells. Split it.",
        file=file,
        rows=MAX_ROWS,
        columns=MAX_COLUMNS,
        cells=MAX_CELLS,
    )
    return InputError(fault)


def column_letter(position: int) -> str:
    letters = ""
    while position >= 0:
        letters = chr(ord("A") + position % 26) + letters
        position = position // 26 - 1
    return letters


def column_position(letters: str) -> int:
    return sum(26**i * (ord(letter) - ord("A") + 1) for i, letter in enumerate(reversed(letters))) - 1


def quoted(text: str) -> str:
    """Return a user's text, made short enough for a message and unable to steer the terminal."""
    text = "".join(c if c.isprintable() else " " for c in text[: MAX_QUOTED + 1])
    if len(text) > MAX_QUOTED:
        return text[:MAX_QUOTED] + "..."
    return text
