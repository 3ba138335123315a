"""A text file or a worksheet as a grid of cells, whatever the cells may mean."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from assess.errors import InputError
from assess.inputs.vocabulary import Cell
from assess.text import Text

MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 30_000_000
MAX_TITLE_ROWS = 50
DELIMITERS = ",;\t"


@dataclass
class Sheet:
    place: str  # the file, and the sheet of a workbook
    cells: np.ndarray  # without the empty rows
    rows: np.ndarray  # the number that Excel shows beside each
    lengths: np.ndarray  # of the rows as written, before padding
    delimiter: str = ""
    name: str = ""


def as_sheet(place: str, lines: Iterable[Sequence[Cell]], delimiter: str = "", name: str = "") -> Sheet:
    kept: list[Cell] = []
    rows, lengths, width = [], [], 0
    for row, line in enumerate(lines, 1):
        if line.count("") < len(line):
            kept += line
            rows.append(row)
            lengths.append(len(line))
            width = max(width, len(line))
        if row > MAX_ROWS or width > MAX_COLUMNS or width * len(rows) > MAX_CELLS:
            fault = Text(
                "{file} has over {rows:,} rows, {columns:,} columns or {cells:,} cells. Split it.",
                file=place,
                rows=MAX_ROWS,
                columns=MAX_COLUMNS,
                cells=MAX_CELLS,
            )
            raise InputError(fault)
    cells = np.full((len(rows), width), "", dtype=object)
    cells[np.arange(width) < np.array(lengths, dtype=int)[:, None]] = np.array(kept, dtype=object)
    return Sheet(place, cells, np.array(rows), np.array(lengths), delimiter, name)


def text_sheet(text: str, file: str, is_heading: Callable[[str], bool]) -> Sheet:
    """Delimited text. The delimiter is the one declared, or else the one that reveals most headings."""
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        start = text[: csv.field_size_limit() - 1]
        delimiter = max(DELIMITERS, key=lambda d: (_most_headings(start, d, is_heading), start.count(d)))
    return as_sheet(file, _lines(text, delimiter, file), delimiter)


def _most_headings(start: str, delimiter: str, is_heading: Callable[[str], bool]) -> int:
    lines = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
    split = (line[:MAX_COLUMNS] for line in islice(lines, MAX_TITLE_ROWS) if len(line) > 1)
    return max((sum(map(is_heading, line)) for line in split), default=0)


def _lines(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    source = (line[0] for line in re.finditer(r".*\n|.+", text))  # lighter than a copy in a StringIO
    strip = lru_cache(2**15)(str.strip)  # a million rows repeat a few words, which can share their memory
    row = 1
    try:
        # Strict, because a quotation mark left open would swallow the rows after it.
        for line in csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield list(map(strip, line))
            row += 1
    except csv.Error:
        fault = Text(
            "{file}, row {row}: a quotation mark is out of place, or a cell is too long. Mend that row.",
            file=file,
            row=row,
        )
        raise InputError(fault) from None
