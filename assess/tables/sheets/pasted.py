"""This module finds columns that only spaces part, as when a table is pasted from a PDF."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from assess.errors import InputError
from assess.tables.sheets.sheet import MAX_TITLE_ROWS, Sheet, as_sheet
from assess.tables.words.spelling import as_typed, is_missing
from assess.text import Text

MAX_LINES, MAX_LENGTH, MAX_WORDS = 100_000, 2000, 60
_CHUNK = re.compile(r"\S+( \S+)*")
_GAP = re.compile(r"\d {2,}\d")
_FIGURE = re.compile(r"[-+]?\d[\d.,/-]*[%*†‡]?")


def split_columns(sheet: Sheet, is_heading: Callable[[str], bool], text: str | None = None) -> Sheet:
    """Return the sheet split at its spaces if each row is really one line of text, and else as it is."""
    if len(sheet.cells) > MAX_LINES or _is_parted_by_tabs(sheet):
        return sheet
    top = [[as_typed(cell) for cell in line if cell != ""] for line in sheet.cells[:MAX_TITLE_ROWS]]
    if not _looks_pasted(top, is_heading):
        return sheet
    if text is not None:
        lines = text.replace("\xa0", " ").replace('"', " ").split("\n")
    elif all(len(line) == 1 for line in top):
        lines = [""] * sheet.rows[-1]
        for row, cells in zip(sheet.rows, sheet.cells, strict=True):
            lines[row - 1] = " ".join(map(as_typed, cells)).strip()
    else:
        return sheet
    data = list(filter(_has_figure_among_words, lines))
    if not data or max(map(len, lines)) > MAX_LENGTH:
        return sheet
    if sum("  " in line.strip() for line in data) >= len(data) / 3:
        rows = _by_position(lines, sheet.place)
    else:
        rows = _by_words(lines, data, is_heading, sheet.place)
    split = as_sheet(sheet.file, rows)
    if not any(
        sum(is_heading(cell) or cell.isdigit() for cell in line) > 1 for line in rows[: 2 * MAX_TITLE_ROWS]
    ):
        return sheet
    struck = {(row, column) for row, _ in sheet.struck for column, cell in enumerate(rows[row - 1]) if cell}
    return replace(
        sheet,
        cells=split.cells,
        rows=split.rows,
        lengths=split.lengths,
        delimiter="",
        merged=(),
        struck=sorted(struck),
    )


def _looks_pasted(top: list[list[str]], is_heading: Callable[[str], bool]) -> bool:
    """Return whether the filled cells of a sheet's first rows look like lines that are yet to be split."""
    is_divided = sum(len(line) > 1 for line in top) > len(top) / 2
    if not any(_GAP.search(cell) for line in top for cell in line):
        has_header = any(sum(map(is_heading, line)) > 1 for line in top)
        if has_header or (is_divided and len(set(map(len, top))) == 1):
            return False
    unsplit = sum(_has_figure_among_words(line[0]) for line in top)
    if is_divided:
        return unsplit >= len(top) / 2
    return unsplit > 0


def _has_figure_among_words(text: str) -> bool:
    words = text.split()
    return len(words) > 1 and any(map(_is_figure, words))


def _is_parted_by_tabs(sheet: Sheet) -> bool:
    """Say whether tabs part a header and the rows under it, so that any spaces lie within cells.

    Titles and notes have no say, since in a short table they may outnumber the rows.
    """
    if sheet.delimiter != "\t":
        return False
    tabbed = [line for line in sheet.cells[:MAX_TITLE_ROWS] if any(line[1:])]
    if len(tabbed) < 2 or any(_GAP.search(cell) for line in tabbed for cell in line):
        return False
    # A header has no figure among the words of its first cell, as a row with a stray tab has.
    return any(not any(map(_is_figure, line[0].split())) for line in tabbed)


def _by_position(lines: list[str], place: str) -> list[list[str]]:
    """Split lines at their wide gaps. A line that lacks a cell is matched to the fullest by position."""
    full = max(map(_chunks, reversed(lines)), key=len)
    rows = []
    for number, chunks in enumerate(map(_chunks, lines), 1):
        row = [""] * len(full)
        for i, chunk in enumerate(chunks):
            overlaps = [min(chunk.end(), each.end()) - max(chunk.start(), each.start()) for each in full]
            first = next(
                (j for j, overlap in enumerate(overlaps) if overlap > 0), overlaps.index(max(overlaps))
            )
            column = i if len(chunks) == len(full) else first
            if row[column] and len(chunks) > 2:
                raise _unclear(place, number)
            row[column] = f"{row[column]} {chunk[0]}".strip()
        rows.append(row)
    return rows


def _by_words(
    lines: list[str], data: list[str], is_heading: Callable[[str], bool], place: str
) -> list[list[str]]:
    """Split lines into figures and the names between them, and the header into known headings."""
    width = Counter(len(_by_figures(line)) for line in reversed(data)).most_common(1)[0][0]
    rows: list[list[str]] = []
    started = False
    for row, line in enumerate(lines, 1):
        cells = _by_figures(line)
        if not started and (headings := _headings(line.split(), width, is_heading)):
            cells, started = headings, True
        elif not (started and len(cells) > 1 and _is_figure(cells[-1])):
            cells = [line.strip()]
        elif len(cells) != width and not re.match(r"\W|\d [^\W\d]|\w+:", line.strip()):
            raise _unclear(place, row)
        rows.append(cells if len(cells) == width else [line.strip()])
    return rows


def _headings(words: list[str], count: int, is_heading: Callable[[str], bool]) -> list[str]:
    """Return the words grouped into `count` headings, or an empty list if they cannot be."""

    @cache
    def parted(start: int, left: int) -> list[str] | None:
        if start == len(words) and not left:
            return []
        if not left:
            return None
        for end in range(start + 1, min(start + 8, len(words)) + 1):
            piece = " ".join(words[start:end])
            if (piece.isdigit() or is_heading(piece)) and (rest := parted(end, left - 1)) is not None:
                return [piece, *rest]
        return None

    if len(words) > MAX_WORDS:
        return []
    return parted(0, count) or []


def _chunks(line: str) -> list[re.Match[str]]:
    return list(_CHUNK.finditer(line))


def _by_figures(line: str) -> list[str]:
    cells: list[str] = []
    for word in line.split():
        if cells and not _is_figure(word) and not _is_figure(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _is_figure(word: str) -> bool:
    return bool(_FIGURE.fullmatch(word)) or is_missing(word)


def _unclear(place: str, row: int) -> InputError:
    fault = Text(
        "{file}, row {row}: the spaces do not show which column each figure is in. "
        "Paste the table into a spreadsheet, with one figure in each cell.",
        file=place,
        row=row,
    )
    return InputError(fault)
