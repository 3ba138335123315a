"""Cells that lie under no heading."""

import re

from assess.inputs.tables.reader import numerals
from assess.inputs.tables.reader.body import (
    each,
)
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.sheets.sheet import Sheet, quoted
from assess.inputs.vocabulary import as_typed
from assess.text import Text


def check_overflow(table: Table, sheet: Sheet) -> None:
    """In a CSV file, a bare 1,234 is two cells, and would be read as 1."""
    header, headings = table.header, table.columns.headings
    width = max(heading.position for heading in headings if heading.label) + 1
    spilled = (sheet.cells[:, width:] != "").any(axis=1)
    split = (
        spilled
        & (sheet.lengths > max(table.sheet.lengths[header.first : header.last + 1]))
        & bool(sheet.delimiter)
    )
    if sheet.delimiter == ",":  # where its row also omits the last cell, the thousands land under a heading
        for count in table.columns.counts:
            following = headings[count.position + 1 : count.position + 2]
            for heading in (h for h in following if h.name in ("note", "status", "source")):
                split |= each(
                    sheet.cells[:, heading.position], lambda c: bool(re.fullmatch(r"\d{3}", as_typed(c)))
                )
    if split.any():
        cause = Text(
            'more cells than headings. Put quotation marks round any value that contains "{delimiter}", '
            "or give the extra column a heading.",
            delimiter=quoted(sheet.delimiter),
        )
        table.reading.refuse(table.place(sheet.rows[split]), cause)
        return
    for heading in (
        h for h in headings if not h.label and h.position and h.position not in table.account.columns
    ):
        if (
            numbers := each(sheet.cells[:, heading.position], lambda cell: bool(numerals.readings(cell)))
        ).any():
            cause = Text("numbers under no heading are not counted.")
            table.reading.doubt(table.place(sheet.rows[numbers], heading), cause, [table.ignoring(heading)])
