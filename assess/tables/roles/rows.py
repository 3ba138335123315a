"""Which of the rows under a header are records, and which are totals."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.inputs.stocks import NAMING
from assess.inputs.tables.reader import numerals
from assess.inputs.tables.reader.body import (
    Body,
    carried_down,
    each,
    key_columns,
    labels_that,
    numeric_columns,
    row_labels,
    said_by,
    says_total,
)
from assess.inputs.tables.reader.headings import RUNNING, Heading
from assess.inputs.tables.reader.notes import MAX_NOTES, check_titles, check_units, without_notes
from assess.inputs.tables.reader.overflow import check_overflow
from assess.inputs.tables.reader.remarks import withdrawn_rows
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import MAX_LISTED, Choice
from assess.tables.sheets.formulas import is_formula
from assess.tables.words.spelling import PARTS, Cell, as_typed, kind
from assess.text import Text


def body_of(table: Table) -> Body:
    header, sheet = table.header, table.sheet
    table.account.rows |= dict.fromkeys(sheet.rows[: header.last + 1].tolist(), "header")
    check_titles(table)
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
    body = without_notes(table, _labelled_as_answered(table, body))
    if table.request.dolphins:
        body = body.only(~withdrawn_rows(table, body))
    check_overflow(table, body.sheet)
    for units in (body.column(heading) for heading in table.columns.headings if heading.name == "units"):
        for text in pd.unique(units)[:MAX_LISTED]:
            check_units(table, as_typed(text), body.sheet.rows[units == text])
    body.is_total = _total_rows(table, body) | _years_over_months(table, body)
    return body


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
            other = labels_that(body.column(heading), test)
            if heading.name in ("flag", "vessel"):
                other |= _of_another_label(body.column(heading), "not_count")
            if heading.name == "flag":  # an earlier year, to compare with
                other |= each(body.column(heading), numerals.as_year)
            other &= body.counted & ~dropped
            if heading.name == "vessel":
                _doubt_among_vessels(table, body, heading, other)
            table.leave_out_rows(sheet.rows[other], Text("not a count of deaths"))
            dropped |= other
    if table.request.dolphins and not keys and unread and not unread[0].position:
        to_date = labels_that(body.column(unread[0]), lambda cell: said_by(cell).of(*RUNNING)) & ~dropped
        if to_date.sum() == 1:  # "This week" is a part of "Cumulative"
            table.leave_out_rows(
                sheet.rows[~to_date & ~dropped & body.counted], Text("parts of the running total")
            )
            dropped |= ~to_date & body.counted
    return body.only(~dropped)


def _of_another_label(cells: np.ndarray, facet: str) -> np.ndarray:
    """Excel's subtotals, such as "Taurus Total" or "Promedio Taurus" in a column that has "Taurus"."""

    def is_derived(label: str) -> bool:
        (first, _, after), (before, _, last) = label.partition(" "), label.rpartition(" ")
        return any(
            rest in labels()
            for word, rest in ((first, after), (last, before))
            if rest and meaning(word).of(facet)
        )

    labels = cache(lambda: set(map(as_typed, pd.unique(cells))))
    return labels_that(cells, is_derived)


def _doubt_among_vessels(table: Table, body: Body, heading: Heading, dropped: np.ndarray) -> None:
    """A vessel may be named "Meta", which as a row above or below all the others is a target."""
    cells = body.column(heading)
    kept = np.flatnonzero(body.counted & ~dropped & ~labels_that(cells, says_total))
    for line in np.flatnonzero(dropped)[:MAX_LISTED] if len(kept) else ():
        if kept[0] < line < kept[-1] and " " not in (name := as_typed(cells[line])):
            cause = Text("this was not taken for a vessel, and is not counted.")
            choice = Choice(Text("Add them up"), {"read_as": {name: "vessel"}})
            table.reading.doubt(table.place(body.sheet.rows[line], heading), cause, [choice])


def _meant(table: Table, cell: Cell) -> Cell:
    text = as_typed(cell)
    return cell if (meant := table.answers.meant(text)) == text else meant


def _is_no_count(cell: Cell) -> bool:
    """Such as "Average", "Sets", "July (projected)" or "of which calves"."""
    said = said_by(cell)
    is_other = said.of("not_count", "relative") or said.of("quantity") & {"sets", "trips", "days", "estimate"}
    return _is_limit(cell) or bool(is_other and not said.of("unknown", *NAMING) and len(as_typed(cell)) > 2)


def _is_limit(cell: Cell) -> bool:
    """The labels of that kind that no vessel has for its name."""
    said = said_by(cell)
    is_limit = "sml" in said.of("quantity", "likely") or (isinstance(cell, str) and "%" in cell)
    is_derived = (
        len(as_typed(cell)) > 4 and said.of("not_count") and said.only("not_count", "neutral", "quantity")
    )
    return bool(
        said.of("forecast", "of_which", "other_year") or is_derived or (is_limit and not said.of(*NAMING))
    )


def _total_rows(table: Table, body: Body) -> np.ndarray:
    """Rows that say "Total" in place of a key, or that have no keys and say it elsewhere or come last."""
    keys, totals = key_columns(table), np.zeros_like(body.counted)
    for heading in row_labels(table):
        loosely = (
            table.request.dolphins
            and heading in keys
            and (kind(heading.name) != "label" or heading.name == "flag")
        )
        says = labels_that(body.column(heading), partial(says_total, loosely=loosely))
        if heading.name in PARTS and table.request.adds_up:
            says |= _of_another_label(body.column(heading), "total")
        if (quarters := labels_that(body.column(heading), lambda cell: said_by(cell).of("quarter"))).any():
            months = labels_that(body.column(heading), lambda cell: said_by(cell).of("month"))
            says |= quarters & (months & ~quarters).any()
        if not (
            (heading not in keys or kind(heading.name) == "label") and says.all()
        ):  # "All fleets" throughout is no total
            totals |= says
    if keys and numeric_columns(table):
        unkeyed = (body.sheet.cells[:, [heading.position for heading in keys]] == "").all(axis=1)
        for line in np.flatnonzero(unkeyed)[-MAX_NOTES:]:
            is_last = line == len(totals) - 1 and line > 1 and table.request.dolphins
            totals[line] = is_last or any(says_total(cell, False) for cell in body.sheet.cells[line])
    return totals


def _years_over_months(table: Table, body: Body) -> np.ndarray:
    """A pivot table of dates has each year's total above its months, in one column."""
    for heading in table.columns.named("month") if not table.columns.named("year") else []:
        years = each(body.column(heading), lambda cell: numerals.as_year(cell) or "", object)
        if (heads := years != "").any():
            body.inherited["year"] = carried_down(years, heads)
            return heads
    return np.zeros_like(body.counted)
