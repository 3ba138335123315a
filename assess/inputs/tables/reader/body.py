"""The rows under a header that hold records, as against notes and subheadings."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assess.inputs.stocks import STOCKS, is_species, stock_id, stock_of_species
from assess.inputs.tables.reader import dates, numerals
from assess.inputs.tables.reader.findings import MAX_LISTED, Findings, quoted
from assess.inputs.tables.reader.headings import Heading, split_units
from assess.inputs.tables.reader.layout import Header
from assess.inputs.tables.reader.sheets import Sheet
from assess.inputs.vocabulary import NUMERIC_KINDS, WORDS, Cell, as_typed, is_total, kind, plain, words
from assess.text import Text

MAX_NOTE_ROWS = 200
_NOTE = re.compile(rf"[*†‡§¹²³#`]|({'|'.join(WORDS['note'])})\b")
_SCALED = re.compile(
    r"(\b(in|en) |\()(thousands|miles|millions|millones)\b|\b(thousands of|miles de)\b|\(x ?1"
)


def body_of(sheet: Sheet, header: Header, findings: Findings) -> Sheet:
    """The records of `sheet`, each with the full name of its stock."""
    start, end = header.last + 1, len(sheet.cells)
    while end > max(start, len(sheet.cells) - MAX_NOTE_ROWS) and _is_note(sheet.cells[end - 1], header):
        end -= 1
        note = [as_typed(cell) for cell in sheet.cells[end] if cell != ""]
        if not _NOTE.match(note[0].casefold()) and (len(note) > 1 or re.search(r"\d", note[0])):
            findings.warn(Text("read as a note, and not counted."), sheet.rows[end])
    for line in [*range(header.last), *range(end, len(sheet.cells))]:
        _check_prose(sheet, line, header, findings)

    body = _select(sheet, slice(start, end))
    body = _select(body, ~(body.cells == sheet.cells[header.last]).all(axis=1))  # as where files were joined
    _check_overflow(body, header, max(sheet.lengths[header.first : start]), findings)
    for units in (body.cells[:, heading.position] for heading in header.headings if heading.name == "units"):
        for text in pd.unique(units)[:MAX_LISTED]:
            _check_units(as_typed(text), body.rows[units == text], header, findings)
    stock = next((heading for heading in header.read if heading.name == "stock"), None)
    return _name_stocks(body, stock, header) if stock else body


def _select(sheet: Sheet, lines: slice | np.ndarray) -> Sheet:
    return replace(sheet, cells=sheet.cells[lines], rows=sheet.rows[lines], lengths=sheet.lengths[lines])


def _is_note(line: np.ndarray, header: Header) -> bool:
    typed = [(kind(h.name), line[h.position]) for h in header.read if kind(h.name) not in ("text", "label")]
    if any(of_kind in NUMERIC_KINDS and numerals.readings(cell) for of_kind, cell in typed):
        return False
    filled = [as_typed(cell) for cell in line if cell != ""]
    if len(filled) > 1 and not any(of_kind in NUMERIC_KINDS for of_kind, _ in typed):
        return False  # a table of text
    # The first cell is split again, in case the row was typed with another delimiter.
    keys = [cell for _, cell in typed] + re.split(r"[,;\t]", filled[0])[:1]
    return bool(_NOTE.match(filled[0].casefold())) or not any(map(_is_key, keys))


def _is_key(cell: Cell) -> bool:
    text = as_typed(cell)
    is_time = numerals.as_year(cell) or dates.readings(dates.without_time(cell))
    return bool(is_time) or stock_id(text) in STOCKS or is_total(text)


def _check_prose(sheet: Sheet, line: int, header: Header, findings: Findings) -> None:
    """A title or note may change the meaning of every number, and does not say of which columns."""
    names = {heading.name for heading in header.headings}
    for text in map(as_typed, sheet.cells[line]):
        if _SCALED.search(plain(text)):
            _check_units(text, sheet.rows[line], header, findings)
        if "date" in names and "cumulative" not in names and set(words(text)) & set(WORDS["cumulative"]):
            cause = Text(
                '"{text}" speaks of running totals, but the headings do not. '
                'Add "(cumulative)" to the heading of each column of counts, or remove this text.',
                text=quoted(text),
            )
            findings.refuse(cause, sheet.rows[line])


def _check_units(text: str, rows: ArrayLike, header: Header, findings: Findings) -> None:
    counts = [h for h in header.read if kind(h.name) == "amount"]
    if (split_units(text)[1] or 1) > 1 and not all(heading.scale for heading in counts):
        cause = Text(
            '"{text}" speaks of units that the headings do not state. '
            'Add "(thousands)", "(millions)" or "(animals)" to the heading of each column of counts.',
            text=quoted(text),
        )
        findings.refuse(cause, rows)


def _check_overflow(body: Sheet, header: Header, header_length: int, findings: Findings) -> None:
    """In a CSV file, a bare 1,234 is two cells, and would be read as 1."""
    width = max(heading.position for heading in header.headings if heading.label) + 1
    spilled = (body.cells[:, width:] != "").any(axis=1)
    split = spilled & (body.lengths > header_length) & bool(body.delimiter)
    if split.any():
        cause = Text(
            'more cells than headings. Put quotation marks round any value that contains "{delimiter}", '
            "or give the extra column a heading.",
            delimiter=quoted(body.delimiter),
        )
        findings.refuse(cause, body.rows[split])
    read = {heading.position for heading in header.read}
    for position in (h.position for h in header.headings if not h.label and h.position not in read):
        numbers = [cell for cell in pd.unique(body.cells[:, position]) if numerals.readings(cell)]
        if numbers and position > 0:
            rows = body.rows[pd.Series(body.cells[:, position], dtype=object).isin(numbers)]
            findings.warn(Text("numbers under no heading are not counted."), rows)


def _name_stocks(body: Sheet, stock: Heading, header: Header) -> Sheet:
    """Join each stock to its species, which may have a column or, as in the IATTC's tables, a row above."""
    names = pd.Series(body.cells[:, stock.position], dtype=object)
    is_subheading = names.isin([name for name in names.unique() if is_species(as_typed(name))]).to_numpy()
    is_subheading = is_subheading & ((body.cells != "").sum(axis=1) == 1)
    column = next((heading.position for heading in header.read if heading.name == "species"), None)
    if column is None and not is_subheading.any():
        return body
    own = pd.Series("" if column is None else body.cells[:, column], names.index, dtype=object)
    stated = np.where(is_subheading, names, own)
    species = stated[np.maximum.accumulate(np.where(stated != "", np.arange(len(stated)), 0))]
    pairs = list(zip(species, np.where(names != "", names, own), strict=True))
    full_names = {pair: pair[1] and stock_of_species(*map(as_typed, pair)) for pair in set(pairs)}
    body.cells[:, stock.position] = [full_names[pair] for pair in pairs]
    return _select(body, ~is_subheading)
