"""The rows under a header: records and totals, as against subheadings and notes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assess.inputs.meaning import Meaning, meaning
from assess.inputs.stocks import NAMING
from assess.inputs.tables.reader import dates, numerals
from assess.inputs.tables.reader.headings import Heading, split_units
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import time_in, with_month_names
from assess.inputs.tables.reading import MAX_LISTED
from assess.inputs.tables.sheets.formulas import is_formula
from assess.inputs.tables.sheets.sheet import Sheet, quoted
from assess.inputs.vocabulary import NUMERIC_KINDS, PARTS, WORDS, Cell, as_typed, is_missing, kind, plain
from assess.text import Text

MAX_NOTES = 1000
KEY_KINDS = ("stock", "year", "date", "month", "week", "day", "label", "whole")
_NOTE = re.compile(rf"[*†‡§¹²³#`]|({'|'.join(WORDS['note'])})\b")
_SCALED = re.compile(
    r"(\b(in|en) |\()(thousands|miles|millions|millones)\b|\b(thousands of|miles de)\b|\(x ?1"
)


@dataclass
class Body:
    sheet: Sheet
    counted: np.ndarray  # by row: whether it has a number
    is_total: np.ndarray
    # What subheadings say of the rows under them, such as their year or species.
    inherited: dict[str, np.ndarray] = field(default_factory=dict)

    def only(self, keep: np.ndarray) -> "Body":
        if keep.all():
            return self
        inherited = {name: values[keep] for name, values in self.inherited.items()}
        return Body(self.sheet.lines(keep), self.counted[keep], self.is_total[keep], inherited)

    def column(self, heading: Heading) -> np.ndarray:
        return self.sheet.cells[:, heading.position]


def body_of(table: Table) -> Body:
    header, sheet = table.header, table.sheet
    table.account.rows |= dict.fromkeys(sheet.rows[: header.last + 1].tolist(), "header")
    _check_titles(table)
    lines = sheet.lines(slice(header.last + 1, None))
    lines = replace(lines, cells=lines.cells.copy())
    counted = np.zeros(len(lines.rows), bool)
    for heading in numeric_columns(table):
        counted |= each(
            lines.cells[:, heading.position], lambda c: bool(numerals.readings(c)) or is_formula(c)
        )
    body = Body(lines, counted, np.zeros_like(counted))
    for line in sheet.cells[header.first : header.last + 1]:  # as where files were joined
        suspects = np.flatnonzero(body.sheet.cells[:, 0] == line[0])
        repeats = suspects[(body.sheet.cells[suspects] == line).all(axis=1)]
        table.account.rows |= dict.fromkeys(body.sheet.rows[repeats].tolist(), "header")
        body = body.only(~np.isin(np.arange(len(body.counted)), repeats))
    body = _without_notes(table, _labelled_as_answered(table, body))
    _check_overflow(table, body.sheet)
    for units in (body.column(heading) for heading in table.columns.headings if heading.name == "units"):
        for text in pd.unique(units)[:MAX_LISTED]:
            _check_units(table, as_typed(text), body.sheet.rows[units == text])
    body.is_total = _total_rows(table, body)
    return body


def each(cells: np.ndarray, function: Callable[[Any], object], dtype: type = bool) -> np.ndarray:
    """`function` of every cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    values: np.ndarray = np.empty(len(distinct), dtype)
    values[:] = [function(cell) for cell in distinct]
    return values[codes]


def labels_that(cells: np.ndarray, test: Callable[[str], object]) -> np.ndarray:
    """Which cells pass a test of their words. A million distinct numbers or dates are not put to it."""
    codes, distinct = pd.factorize(cells)
    return np.array([type(c) is str and not c.isdigit() and bool(test(c)) for c in distinct], bool)[codes]


def carried_down(values: np.ndarray, stated: np.ndarray) -> np.ndarray:
    return values[np.maximum.accumulate(np.where(stated, np.arange(len(stated)), 0))]


def said_by(cell: Cell) -> Meaning:
    """What a label says. A million distinct numbers or dates are not looked into."""
    return (
        meaning(cell)
        if (isinstance(cell, str) and not cell[-1:].isdigit()) or _has_words(cell)
        else Meaning()
    )


def numeric_columns(table: Table) -> list[Heading]:
    shared = [h for h in table.columns.shared if kind(h.name) in NUMERIC_KINDS]
    return [*table.columns.counts, *table.totals, *shared]


def key_columns(table: Table) -> list[Heading]:
    return [h for h in table.columns.shared if kind(h.name) in KEY_KINDS or h.name == "species"]


def _has_words(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:3].isalpha()


def _labelled_as_answered(table: Table, body: Body) -> Body:
    """With merged labels in every row that they span, and without the rows that are no counts of deaths."""
    sheet, dropped = body.sheet, np.zeros_like(body.counted)
    keys = {heading.position: heading for heading in key_columns(table)}
    for (top, left), (bottom, right) in sheet.merged:
        first, end = np.searchsorted(sheet.rows, [top, bottom + 1])
        if left in keys and left == right and end > first + 1 and sheet.rows[first] == top:
            sheet.cells[first:end, left] = sheet.cells[first, left]
    unread = [h for h in table.columns.headings if h.position not in table.account.columns]
    for heading in [*keys.values(), *unread] if table.answers.read_as else []:
        meant = each(body.column(heading), lambda cell: _meant(table, cell), object)
        sheet.cells[:, heading.position] = meant
        dropped |= each(meant, lambda cell: bool(said_by(cell).of("ignore")) and said_by(cell).only("ignore"))
    table.leave_out_rows(sheet.rows[dropped], Text("as asked"))
    for heading in [*keys.values(), *(h for h in unread if h.position == 0)] if table.request.value else []:
        if heading.name != "stock" or table.request.dolphins:
            test = _is_limit if heading.name in PARTS else _is_no_count
            other = labels_that(body.column(heading), test) & body.counted & ~dropped
            table.leave_out_rows(sheet.rows[other], Text("not a count of deaths"))
            dropped |= other
    return body.only(~dropped)


def _meant(table: Table, cell: Cell) -> Cell:
    text = as_typed(cell)
    return cell if (meant := table.answers.meant(text)) == text else meant


def _is_no_count(cell: Cell) -> bool:
    """Such as "Average", "Sets", "July (projected)" or "of which calves"."""
    said = said_by(cell)
    is_other = said.of("not_count") or said.of("quantity") & {"sets", "trips", "days", "estimate"}
    return _is_limit(cell) or bool(is_other and not said.of("unknown", *NAMING) and len(as_typed(cell)) > 2)


def _is_limit(cell: Cell) -> bool:
    """The labels of that kind that no vessel has for its name."""
    said = said_by(cell)
    is_limit = "sml" in said.of("quantity", "likely") or (isinstance(cell, str) and "%" in cell)
    return bool(said.of("forecast", "of_which") or (is_limit and not said.of(*NAMING)))


def _without_notes(table: Table, body: Body) -> Body:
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
        _check_units(table, text, row, prose=True)
        about = _subheading(text) if line < last and not _NOTE.match(text.casefold()) else {}
        for name, value in about.items():
            headed.setdefault(name, np.full(len(keyed), "", object))[line] = value
        if not about and _could_matter(text, cells, between=line < last):
            table.reading.doubt(table.place(row), Text("read as a note, and not counted."))
    table.leave_out_rows(sheet.rows[~keep], Text("notes or subheadings"))
    body.inherited |= {name: carried_down(values, values != "") for name, values in headed.items()}
    return body.only(keep)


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
    if _NOTE.match(text.casefold()) or (text[0].isdigit() and not text[:4].isdigit()):
        return (
            has_figure
            and not said.of("includes")
            and bool(said.of(*NAMING) or "mortality" in said.of("quantity", "likely"))
        )
    is_page_number = re.fullmatch(r"(page|pagina|p\.) \d+( \w+ \d+)?", plain(text))
    return (between or has_figure) and not is_page_number


def _is_key(cell: Cell) -> bool:
    said = meaning(with_month_names(as_typed(cell)))
    is_time = numerals.as_year(cell) or dates.readings(dates.without_time(cell))
    is_label = (
        said.of(*NAMING, "total", "month", "flag")
        and not said.of("unknown")
        and not _NOTE.match(plain(as_typed(cell)))
    )
    return bool(is_time or is_label)


def _total_rows(table: Table, body: Body) -> np.ndarray:
    """Rows that say "Total" in place of a key, or that have no keys and say it elsewhere or come last."""
    keys, totals = key_columns(table), np.zeros_like(body.counted)
    for heading in keys:
        loosely = table.request.dolphins and kind(heading.name) != "label"
        says = labels_that(body.column(heading), partial(says_total, loosely=loosely))
        if (quarters := labels_that(body.column(heading), lambda cell: said_by(cell).of("quarter"))).any():
            months = labels_that(body.column(heading), lambda cell: said_by(cell).of("month"))
            says |= quarters & (months & ~quarters).any()
        if not (kind(heading.name) == "label" and says.all()):  # "All fleets" throughout is no total
            totals |= says
    if keys and numeric_columns(table):
        unkeyed = (body.sheet.cells[:, [heading.position for heading in keys]] == "").all(axis=1)
        for line in np.flatnonzero(unkeyed)[-MAX_NOTES:]:
            is_last = line == len(totals) - 1 and line > 1 and table.request.dolphins
            totals[line] = is_last or any(says_total(cell, False) for cell in body.sheet.cells[line])
    return totals


def says_total(cell: Cell, loosely: bool = True) -> bool:
    """`loosely` allows other words beside it, as in "Total, international fleet"."""
    said = said_by(cell)
    if said.of("unknown"):
        return loosely and bool(re.search(r"^(sub)?total|total$", plain(as_typed(cell))))
    return bool(said.of("total"))


def _check_titles(table: Table) -> None:
    for line, text in enumerate(table.context.titles):
        row = table.sheet.rows[line]
        _check_units(table, text, row, prose=True)
        if table.request.dolphins and plain(text).startswith(tuple(WORDS["not_a_sum"])):
            cause = Text(
                '"{text}" says that this pivot table does not add its values up. Set it to sum them.',
                text=quoted(text),
            )
            table.reading.doubt(table.place(row), cause)


def _check_units(table: Table, text: str, rows: ArrayLike, prose: bool = False) -> None:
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


def _check_overflow(table: Table, sheet: Sheet) -> None:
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
