"""Titles, subheadings and notes: the words around the records, which may change what they mean."""

import re

import numpy as np
from numpy.typing import ArrayLike

from assess.inputs.meaning import meaning
from assess.inputs.stocks import NAMING
from assess.tables.words import dates, numerals
from assess.inputs.tables.reader.body import (
    Body,
    carried_down,
    each,
    numeric_columns,
)
from assess.inputs.tables.reader.headings import split_units
from assess.inputs.tables.reader.remarks import may_add
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import time_in, with_month_names
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import WORDS, Cell, as_typed, is_missing, is_page_number, kind, plain
from assess.text import Text

MAX_NOTES = 1000
_NOTE = re.compile(rf"[*†‡§¹²³#`]|({'|'.join(WORDS['note'])})\b")
_SCALED = re.compile(
    r"(\b(in|en) |\()(thousands|miles|millions|millones)\b|\b(thousands of|miles de)\b|\(x ?1"
)


def without_notes(table: Table, body: Body) -> Body:
    """A note has no count, and no stock or time. One between records may be a subheading."""
    sheet, request = body.sheet, table.request
    typed = [h for h in table.columns.shared if kind(h.name) not in ("text", "label")]
    keyed = body.counted.copy()
    for heading in typed:
        keyed[~keyed] = each(body.column(heading)[~keyed], _is_key)
    if not numeric_columns(table):  # a table of text
        keyed |= (sheet.cells != "").sum(axis=1) > 1
    last = max(np.flatnonzero(keyed), default=-1)
    notes = [line for line in np.flatnonzero(~keyed)[-MAX_NOTES:] if request.value or line > last]
    headed: dict[str, np.ndarray] = {}
    keep = np.ones_like(keyed)
    for line in notes:
        cells, row = [as_typed(cell) for cell in sheet.cells[line] if cell != ""], sheet.rows[line]
        text = " ".join(cells)
        # The first cell is split again, in case the row was typed with another delimiter.
        if (
            not _NOTE.match(text.casefold())
            and re.search(r"[,;\t]", cells[0])
            and _is_key(re.split(r"[,;\t]", cells[0])[0])
        ):
            continue
        keep[line] = False
        if table.header.repeats_title(sheet.cells[line]):
            continue
        check_units(table, text, row, prose=True)
        about = _subheading(text) if line < last and not _NOTE.match(text.casefold()) else {}
        for name, value in about.items():
            headed.setdefault(name, np.full(len(keyed), "", object))[line] = value
        if not about and _could_matter(text, cells, between=line < last):
            table.reading.doubt(table.place(row), Text("read as a note, and not counted."))
    table.leave_out_rows(sheet.rows[~keep], Text("notes or subheadings"))
    body.inherited |= {name: carried_down(values, values != "") for name, values in headed.items()}
    return body.only(keep)


def check_titles(table: Table) -> None:
    labels = [(table.header.last, heading.label) for heading in table.columns.counts[:1]]
    for line, text in [*enumerate(table.context.titles), *labels]:
        row = table.sheet.rows[line]
        check_units(table, text, row, prose=True)
        if table.request.dolphins and plain(text).startswith(tuple(WORDS["not_a_sum"])):
            cause = Text(
                '"{text}" says that this pivot table does not add its values up. Set it to sum them.',
                text=quoted(text),
            )
            table.reading.doubt(table.place(row), cause)


def check_units(table: Table, text: str, rows: ArrayLike, prose: bool = False) -> None:
    """A title or note may change the meaning of every number, and does not say of which columns."""
    counts = [heading for heading in numeric_columns(table) if kind(heading.name) == "amount"]
    if prose and not _SCALED.search(plain(text)):
        return
    if (split_units(text)[1] or 1) > 1 and not all(h.scale for h in counts if h not in table.totals):
        cause = Text(
            '"{text}" speaks of units that the headings do not state. '
            'Add "(thousands)", "(millions)" or "(animals)" to the heading of each column of counts.',
            text=quoted(text),
        )
        table.reading.refuse(table.place(rows), cause)


def _subheading(text: str) -> dict[str, object]:
    said = meaning(with_month_names(text))
    if said.of("unknown") - {"table", "cuadro", "season", "temporada"} or said.of("alive", "not_count"):
        return {}
    about = {**time_in(said), "flag": said.one("flag"), "species": said.one("species")}
    return {name: value for name, value in about.items() if value}


def _could_matter(text: str, cells: list[str], between: bool) -> bool:
    """Whether a note may hold a count, or change the meaning of the rows under it."""
    if all(map(is_missing, cells)) or not meaning(text):
        return False
    said = meaning(with_month_names(re.sub(r"^\W*\d\b|[¹²³⁴-⁹]", " ", text)))
    has_figure = any(not numerals.as_year(float(n)) for n in said.of("number")) and not said.of("month")
    if has_figure and may_add(text):
        return True
    if _NOTE.match(text.casefold()) or (text[0].isdigit() and not text[:4].isdigit()):
        return (
            has_figure
            and not said.of("includes")
            and bool(said.of(*NAMING) or "mortality" in said.of("quantity", "likely"))
        )
    return (between or has_figure) and not is_page_number(text)


def _is_key(cell: Cell) -> bool:
    said = meaning(with_month_names(as_typed(cell)))
    is_time = numerals.as_year(cell) or dates.readings(dates.without_time(cell))
    is_label = (
        said.of(*NAMING, "total", "month", "flag")
        and not said.of("unknown")
        and not _NOTE.match(as_typed(cell).casefold())
    )
    return bool(is_time or is_label)
