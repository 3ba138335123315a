"""Rules about what stands around the records: titles, units, and cells under no heading."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import MAX_LISTED, Finding, doubt, fault
from assess.tables.roles.body import Body, each
from assess.tables.roles.notes import stray_units
from assess.tables.sheets.sheet import quoted
from assess.tables.values.table import Table
from assess.tables.words import numerals
from assess.tables.words.spelling import WORDS, as_typed, plain
from assess.text import Text


def units_in_words(table: Table) -> Iterator[Finding]:
    """Refuse units that a title or a column of units states, and the headings do not."""
    body, header = table.body, table.header
    for row, text in _titles_and_first_heading(table):
        yield from stray_units(body, text, header.place(row), is_prose=True)
    for units in (body.column(heading) for heading in header.columns.headings if heading.name == "units"):
        for text in pd.unique(units)[:MAX_LISTED]:
            yield from stray_units(body, as_typed(text), body.place(units == text))


def pivot_that_does_not_add(table: Table) -> Iterator[Finding]:
    """Doubt a pivot table that counts its rows or takes their mean."""
    for row, text in _titles_and_first_heading(table):
        if table.header.request.is_report and plain(text).startswith(tuple(WORDS["not_a_sum"])):
            cause = Text(
                '"{text}" says that this pivot table does not add its values up. Set it to sum them.',
                text=quoted(text),
            )
            yield doubt(table.header.place(row), cause)


def cells_under_no_heading(table: Table) -> Iterator[Finding]:
    """Refuse a row of a text file that has more cells than headings, and doubt any other stray numbers."""
    body, header = table.body, table.header
    if (is_split := _has_split_cell(body)).any():
        cause = Text(
            'more cells than headings. Put quotation marks round any value that contains "{delimiter}", '
            "or give the extra column a heading.",
            delimiter=quoted(header.sheet.delimiter),
        )
        yield fault(body.place(is_split), cause)
        return
    for heading in (h for h in header.columns.unread if h.position and not (h.label or h.said.of("ignore"))):
        if (numbers := each(body.column(heading), lambda cell: bool(numerals.readings(cell)))).any():
            cause = Text("numbers under no heading are not counted.")
            yield doubt(body.place(numbers, heading), cause, [header.ignoring(heading)])


def _titles_and_first_heading(table: Table) -> list[tuple[int, str]]:
    header = table.header
    titles = zip(header.sheet.rows, header.titles.lines, strict=False)
    return [*titles, *((header.sheet.rows[header.last], h.label) for h in header.columns.counts[:1])]


def _has_split_cell(body: Body) -> np.ndarray:
    """Return which rows may have a value such as 1,234 as two cells, which would be read as 1."""
    header, headings, sheet = body.header, body.header.columns.headings, body.header.sheet
    if not sheet.delimiter:
        return np.zeros(len(body.rows), bool)
    width = max((heading.position + 1 for heading in headings if heading.label), default=len(headings))
    is_longer = sheet.lengths[np.searchsorted(sheet.rows, body.rows)] > max(
        sheet.lengths[header.first : header.last + 1]
    )
    is_split = is_longer & ~body.are_blank(headings[width:])
    if sheet.delimiter == ",":  # where its row also omits the last cell, the thousands land under a heading
        after_counts = {count.position + 1 for count in header.columns.counts}
        for heading in headings:
            if heading.position in after_counts and heading.name in ("note", "status", "source"):
                is_split |= each(
                    body.column(heading), lambda cell: bool(re.fullmatch(r"\d{3}", as_typed(cell)))
                )
    return is_split
