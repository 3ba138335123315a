"""The role of each row: a record, a total, a note, or a figure of another kind."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from assess.tables.findings import MAX_LISTED, Choice, doubt, left_out
from assess.tables.headers.header import Header
from assess.tables.headers.headings import RUNNING, Heading
from assess.tables.roles.body import Body, carried_down, each
from assess.tables.roles.names import with_groups
from assess.tables.roles.notes import MAX_NOTES, without_notes
from assess.tables.roles.sums import with_unmarked_totals
from assess.tables.words import numerals
from assess.tables.words.spelling import Cell, as_typed
from assess.tables.words.times import time_in
from assess.tables.words.vocabulary import GENERAL, NAMING, PARTS
from assess.text import Text

LEAST_NUMBERED = 6  # columns, for 1, 2, 3 and so on not to be counts by chance


def body_of(header: Header) -> Body:
    """Return the records and totals under a header, each with all of its labels."""
    body = Body.under(header)
    for step in (
        _without_headers,
        _with_merged_labels,
        _as_answered,
        _without_other_figures,
        _with_only_running_total,
        without_notes,
        _with_totals,
        _with_years_of_totals,
        with_groups,
        with_unmarked_totals,
    ):
        body = step(body)
    return body.noting(*(finding for rule in header.request.row_rules for finding in rule(body)))


def _without_headers(body: Body) -> Body:
    """Return the body less any line of its header that comes again, as where files were joined."""
    header = body.header
    for line in header.sheet.cells[header.first : header.last + 1]:
        again = np.flatnonzero(body.cells[0] == line[0])
        for column, label in zip(body.cells, line, strict=True):
            again = again[column[again] == label]
        body = body.only(~np.isin(np.arange(len(body.rows)), again))
    # An official form may number its columns, in a row under their headings.
    numbers = (
        [numerals.roughly(as_typed(cell).strip("()")) for cell in body.line(0) if cell != ""]
        if len(body.rows)
        else []
    )
    if (
        header.request.is_report
        and len(numbers) >= LEAST_NUMBERED
        and numbers == list(range(1, len(numbers) + 1))
    ):
        return body.without(np.arange(len(body.rows)) == 0, Text("notes or subheadings"))
    return body


def _with_merged_labels(body: Body) -> Body:
    for heading in body.key_columns:
        merged = body.header.sheet.merged
        spans = [(top, end) for (top, left), (end, right) in merged if left == right == heading.position]
        if spans:
            column = body.column(heading).copy()
            for top, bottom in spans:
                first, end = np.searchsorted(body.rows, [top, bottom + 1])
                if end > first + 1 and body.rows[first] == top:
                    column[first:end] = column[first]
            body = body.with_column(heading, column)
    return body


def _as_answered(body: Body) -> Body:
    """Return the body with each label as the user's answers have it. One that is to be ignored is void."""
    answers, ignored = body.header.answers, np.zeros(len(body.rows), bool)
    if not answers.read_as:
        return body

    def meant(cell: Cell) -> Cell:
        text = as_typed(cell)
        return cell if answers.meant(text) == text else answers.meant(text)

    for heading in [*body.key_columns, *body.header.columns.unread]:
        body = body.with_column(heading, each(body.column(heading), meant, object))
    for heading in [*body.header.columns.shared, *body.header.columns.unread]:
        ignored |= body.labels_that(heading, lambda cell: GENERAL.meaning(meant(cell)) == {("ignore", True)})
    body = body.noting(left_out(body.place(ignored), Text("as asked"))) if ignored.any() else body
    return body.only(~ignored | body.counted)


def _without_other_figures(body: Body) -> Body:
    """Return the body less rows such as "Average", "Limit" or "Last year"."""
    request = body.header.request
    first_if_unread = [heading for heading in body.header.columns.unread if heading.position == 0]
    for heading in dict.fromkeys([*body.row_labels, *first_if_unread]) if request.value else []:
        if heading.name == "stock" and not request.is_report:
            continue
        cells = body.column(heading)
        other = body.labels_that(heading, partial(_is_limit if heading.name in PARTS else _is_no_count, body))
        if heading.name in ("year", "month", "date") and request.is_report:  # where no other words belong
            other |= body.labels_that(
                heading, lambda cell: GENERAL.meaning(cell.split(" ")[0]).of("not_count")
            )
        if heading.name in ("flag", "vessel"):
            other |= _of_another_label(body, heading, "not_count")
        if heading.name == "flag":  # an earlier year, to compare with
            other |= each(cells, numerals.as_year)
        if heading.name in ("month", "week", "date") and request.is_report:  # "To date", after each month
            is_running = body.labels_that(heading, partial(_is_only_running, body))
            other |= is_running & (body.counted & ~is_running).any()
        other &= body.counted & ~body.is_void
        if heading.name == "vessel" and other.any():
            body = _doubting_vessels(body, heading, other)
        body = body.without(other, Text("not a count of deaths"))
    return body


def _with_only_running_total(body: Body) -> Body:
    """Return only the row "Cumulative" of a report whose other rows, such as "This week", are its parts."""
    if body.key_columns or not body.row_labels:
        return body
    to_date = body.labels_that(body.row_labels[0], lambda cell: body.said_by(cell).of(*RUNNING))
    if to_date.sum() != 1:
        return body
    return body.without(~to_date & body.counted, Text("parts of the running total"))


def _of_another_label(body: Body, heading: Heading, facet: str) -> np.ndarray:
    """Return which labels are Excel's subtotals, such as "Taurus Total" in a column that has "Taurus"."""
    labels = cache(lambda: set(map(as_typed, pd.unique(body.column(heading)))))

    def is_derived(label: str) -> bool:
        (first, _, after), (before, _, last) = label.partition(" "), label.rpartition(" ")
        pairs = ((first, after), (last, before))
        return any(rest and GENERAL.meaning(word).of(facet) and rest in labels() for word, rest in pairs)

    return body.labels_that(heading, is_derived)


def _doubting_vessels(body: Body, heading: Heading, dropped: np.ndarray) -> Body:
    """Return the body with a doubt about a row such as "Meta", which is a target or else a vessel's name."""
    cells = body.column(heading)
    kept = np.flatnonzero(body.counted & ~dropped & ~body.labels_that(heading, body.says_total))
    for line in np.flatnonzero(dropped)[:MAX_LISTED]:
        if len(kept) and kept[0] < line < kept[-1] and " " not in (name := as_typed(cells[line])):
            cause = Text("this was not taken for a vessel, and is not counted.")
            choice = Choice(Text("Add them up"), {"read_as": {name: "vessel"}})
            body = body.noting(doubt(body.place(line, heading), cause, [choice]))
    return body


def _is_only_running(body: Body, cell: str) -> bool:
    said = body.said_by(cell)
    return bool(said.of(*RUNNING)) and said.only(*RUNNING, "neutral")


def _is_no_count(body: Body, cell: str) -> bool:
    """Say whether a label is such as "Average", "Sets", "July (projected)" or "of which calves"."""
    said = body.said_by(cell)
    is_other = said.of("not_count", "relative") or said.names("sets", "trips", "days", "estimate")
    return _is_limit(body, cell) or bool(is_other and not said.of("unknown", *NAMING) and len(cell) > 2)


def _is_limit(body: Body, cell: str) -> bool:
    """Say whether a label is of those that are no count, and that no vessel has for its name."""
    said = body.said_by(cell)
    is_limit = (said.names("limit") or "%" in cell) and not said.of(*NAMING)
    is_derived = len(cell) > 3 and said.of("not_count") and said.only("not_count", "neutral", "quantity")
    return bool(said.of("forecast", "of_which", "other_year") or is_derived or is_limit)


def _with_totals(body: Body) -> Body:
    """Return the body with its totals: rows that say so in place of a key, or that have no keys."""
    header, keys, is_total = body.header, body.key_columns, np.zeros(len(body.rows), bool)
    for heading in body.row_labels:
        is_total |= _totals_in(body, heading)
    if keys and body.numeric_columns:
        for line in np.flatnonzero(body.are_blank(keys))[-MAX_NOTES:]:
            is_last = line == len(is_total) - 1 and line > 1 and header.request.is_report
            is_total[line] = is_last or any(body.says_total(cell, loosely=False) for cell in body.line(line))
    # A pivot table of dates has each year's total above its months, in one column.
    for heading in header.columns.named("month") if not header.columns.named("year") else []:
        years = each(body.column(heading), lambda cell: numerals.as_year(cell) or "", object)
        if (heads := years != "").any():
            body, is_total = body.inheriting(year=carried_down(years, heads)), is_total | heads
    return replace(body, is_total=is_total & ~body.is_void)


def _with_years_of_totals(body: Body) -> Body:
    """Return the body with a row such as "Total 2023", under the months of 2024, as of its own year."""
    header = body.header
    if not (
        header.request.is_report and header.about.get("year") and body.row_labels and body.is_total.any()
    ):
        return body
    if header.columns.named("year", "date", "stock") or body.inherited:
        return body
    labels = np.where(body.is_total, body.column(body.row_labels[0]), "")
    years = each(labels, lambda label: time_in(GENERAL.meaning(label)).get("year", ""), object)
    return body.inheriting(year=years) if set(years) - {"", header.about["year"]} else body


def _totals_in(body: Body, heading: Heading) -> np.ndarray:
    request = body.header.request
    is_free = heading not in body.key_columns or request.vocabulary.kind(heading.name) == "label"
    loosely = request.is_report and (not is_free or heading.name == "flag")
    says = body.labels_that(heading, partial(body.says_total, loosely=loosely))
    if (heading.name in PARTS or heading not in body.key_columns) and request.adds_up:
        says |= _of_another_label(body, heading, "total")
    if (quarters := body.labels_that(heading, lambda cell: body.said_by(cell).of("quarter"))).any():
        months = body.labels_that(heading, lambda cell: body.said_by(cell).of("month"))
        says |= quarters & (months & ~quarters).any()
    return says & (not (is_free and says.all()))  # "All fleets" throughout is no total
