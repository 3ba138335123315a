"""Words beside a count that may withdraw it, replace another, or add to it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.inputs.tables.reader.body import Body, labels_that
from assess.inputs.tables.reader.table import Table, ignoring
from assess.tables.reading import Choice, Place
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import has_word, plain, without_brackets
from assess.text import Text

MOST_ASKED = 20


def withdrawn_rows(table: Table, body: Body) -> np.ndarray:
    """Those that an answer says to leave out. Any other that may be void is a question."""
    withdrawn, rows = np.zeros_like(body.counted), body.sheet.rows
    if table.sheet.may_be_struck:
        cause = Text(
            "some cells are struck through, and are read like any other. If they are void, delete them."
        )
        table.reading.doubt(Place(replace(table.sheet, one_of_several=False)), cause)
    for heading in table.columns.headings:
        cells = body.column(heading)
        if heading.name in ("flag", "vessel"):
            revised = labels_that(cells, _is_revised)
            if revised.any() and not revised.all():
                table.reading.doubt(
                    table.place(rows[revised], heading),
                    Text("this may replace another row, and both are counted."),
                )
        if heading.name not in ("", "status", "note"):
            continue
        marked = labels_that(cells, lambda cell: has_word(cell, "void") or may_add(cell)) & body.counted
        for remark in pd.unique(cells[marked])[:MOST_ASKED]:
            meant, place = table.answers.meant(remark), table.place(rows[cells == remark], heading)
            if meaning(meant).of("ignore"):
                withdrawn |= cells == remark
            elif meant == remark and has_word(remark, "void"):
                choices = [ignoring(remark), Choice(Text("They died"), {"read_as": {remark: "valid"}})]
                report = table.reading.doubt if heading.name == "note" else table.reading.ask
                report(
                    place, Text('a count marked "{remark}" may not stand.', remark=quoted(remark)), choices
                )
            elif meant == remark:
                table.reading.doubt(place, Text("read as a note, and not counted."))
    table.leave_out_rows(rows[withdrawn], Text("as asked"))
    return withdrawn


def may_add(remark: str) -> bool:
    """Whether it speaks of so many more. Dates, and numbers of trips or reports, are no such figures."""
    nouns = re.findall(r"(?<![\d/.-])\b\d{1,3}\b(?![/-]) *(\w*)", plain(remark))
    others = (
        meaning(noun).of("month", "quantity") - {"mortality"} or noun in ("reports", "informes")
        for noun in nouns
    )
    return not all(others) and (has_word(remark, "further") or "no inclu" in plain(remark))


def _is_revised(label: str) -> bool:
    return label != without_brackets(label) and bool(re.search("revis|correg|correct", plain(label)))
