"""Rules for marks that may withdraw a count, replace another, or add to it."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.monitoring.wording import matches, without
from assess.tables.findings import Choice, Finding, Kind, doubt, ignoring, left_out
from assess.tables.headers.headings import Heading
from assess.tables.roles.body import Body, each
from assess.tables.roles.notes import may_add
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import as_typed, without_brackets
from assess.text import Text

MOST_ASKED, MOST_SUBHEADINGS = 20, 500
LONGEST_SUBHEADING = 6  # words; a longer line is a note, which may only say what was left out
STRUCK = "struck through"  # what an answer calls such rows


def void_rows(body: Body) -> Iterator[Finding]:
    """Ask about rows that are marked as deleted, as examples or the like, in any column that is no count."""
    is_live, keys = body.counted & body.is_record, body.key_columns
    for heading in body.header.columns.headings:
        if heading.position in {each.position for each in body.numeric_columns} or heading.said.of("ignore"):
            continue
        cells = body.column(heading)
        is_key = heading.position in {key.position for key in keys}
        marked = body.labels_that(heading, _is_only_void if is_key else _is_void) & is_live
        for mark in pd.unique(cells[marked])[:MOST_ASKED]:
            yield from _about_mark(body, heading, (cells == mark) & is_live, mark)
        if (ticked := _ticked_as_void(heading, cells) & is_live).any():
            yield from _about_mark(body, heading, ticked, f"{heading.label}: {as_typed(cells[ticked][0])}")
        is_remark = heading.name in ("", "status", "note")
        if is_remark and (adding := body.labels_that(heading, may_add) & is_live).any():
            yield doubt(body.place(adding, heading), Text("read as a note, and not counted."))


def void_sheet(body: Body) -> Iterator[Finding]:
    """Ask about one of several sheets, if it is called "Rejected" or only shows how to fill in a form."""
    sheet = body.header.sheet
    is_guide = any(matches("guides", text) for text in [sheet.name, *body.header.titles.lines])
    if sheet.one_of_several and (is_guide or _is_only_void(sheet.name)) and not body.header.answers.sheet:
        yield from _about_mark(body, None, body.counted, sheet.name)


def void_groups(body: Body) -> Iterator[Finding]:
    """Ask about the rows under a short title or subheading such as "Rejected trips", down to the next one."""
    sheet = body.header.sheet
    others = sheet.rows[~np.isin(sheet.rows, body.rows)][:MOST_SUBHEADINGS]
    lines = {
        row: [cell for cell in sheet.cells[np.searchsorted(sheet.rows, row)] if cell != ""] for row in others
    }
    starts = [row for row, cells in lines.items() if len(cells) == 1]
    for row, end in zip(starts, [*starts[1:], np.inf], strict=False):
        under, text = (body.rows > row) & (body.rows < end) & body.counted, as_typed(lines[row][0])
        words = without_brackets(text).split()
        is_label = len(words) <= LONGEST_SUBHEADING and not matches("negation", " ".join(words))
        if under.any() and is_label and matches("void", " ".join(words[:2])) and _is_void(text):
            yield from _about_mark(body, None, under, text)


def struck_rows(body: Body) -> Iterator[Finding]:
    """Ask about rows with a line through a count or through their first label."""
    columns = {heading.position for heading in [*body.header.columns.counts, *body.row_labels[:1]]}
    rows = [row for row, column in body.header.sheet.struck if column in columns]
    if rows and (struck := np.isin(body.rows, rows) & body.counted & body.is_record).any():
        yield from _about_mark(body, None, struck, STRUCK)


def amending_comments(body: Body) -> Iterator[Finding]:
    """Doubt a cell's comment that corrects a count, withdraws it or adds to it."""
    header, headings = body.header, body.header.columns.headings
    for row, column, text in header.sheet.comments:
        amends = matches("corrects", text) or _is_void(text) or may_add(text)
        if amends and column < len(headings) and row in body.rows:
            cause = Text(
                'the comment "{text}" has not been acted on. If it is right, change the cell.',
                text=quoted(text),
            )
            yield doubt(header.place(row, headings[column]), cause)


def void_by_note(body: Body) -> Iterator[Finding]:
    """Doubt a table whose title or note withdraws rows by a mark, or by a look that cannot be read."""
    header = body.header
    for row, text in [*zip(header.sheet.rows, header.titles.lines, strict=False), *header.footnotes.items()]:
        if matches("looks", text) and matches("void", text):
            cause = Text(
                "colours and hidden rows cannot be read, so all rows count. Delete any that is void."
            )
            yield doubt(header.place(row), cause)
        elif not text[:1].isalpha() and (matches("counted_twice", text) or _is_void(text)):
            cause = Text("this note may withdraw a row, but all rows count. Delete any that is void.")
            yield doubt(header.place(row), cause)


def revised_rows(body: Body) -> Iterator[Finding]:
    """Doubt a flag or vessel such as "Mexico (revised)", which may stand in place of another row."""
    for heading in body.header.columns.named("flag", "vessel"):
        revised = body.labels_that(heading, _is_revised)
        if revised.any() and not revised.all():
            cause = Text("this may replace another row, and both are counted.")
            yield doubt(body.place(revised, heading), cause)


def _about_mark(body: Body, heading: Heading | None, marked: np.ndarray, mark: str) -> Iterator[Finding]:
    """Leave marked rows out if the user has said so, and ask if the user has not said."""
    if body.header.answers.meant(mark) == "ignore":
        yield left_out(body.place(marked), Text("as asked"))
    elif not body.header.answers.has_word_on(mark):
        cause = Text('a count marked "{remark}" may not stand.', remark=quoted(mark))
        if mark == STRUCK:
            cause = Text("a count that is struck through may not stand.")
        # A key keeps its own name, so that its row is still told from the others.
        kept = mark if heading in body.key_columns else "valid"
        choices = [ignoring(mark), Choice(Text("They died"), {"read_as": {mark: kept}})]
        is_aside = heading and heading.name == "note" and not _is_of_a_record(mark)
        yield Finding(Kind.DOUBT if is_aside else Kind.QUESTION, body.place(marked, heading), cause, choices)


def _is_void(label: str) -> bool:
    if not matches("void", label):
        return False
    return bool(matches("void", without("void_or_not", label))) or _is_of_a_record(label)


def _is_of_a_record(mark: str) -> bool:
    return _is_only_void(mark) or bool(matches("records", mark))


def _is_only_void(label: str) -> bool:
    """Say whether a label is a mark of voidness, or has one as an aside. A vessel may be "Example Star"."""
    asides = re.split(r"[()\[\]:,]| [-–] ", without("bearers", label))
    return any(
        found.end() - found.start() >= len(each.strip(" -_#.*"))
        for each in asides
        if (found := matches("void", each))
    )


def _ticked_as_void(heading: Heading, cells: np.ndarray) -> np.ndarray:
    """Return which rows say yes under a heading such as "Deleted", or no under one such as "Valid"."""
    for headings, answers in (("void", "yes"), ("valid", "no")):
        if matches(headings, heading.label) and len(pd.unique(cells)) <= 3:
            return each(cells, lambda cell: bool(matches(answers, as_typed(cell))))  # noqa: B023
    return np.zeros(len(cells), bool)


def _is_revised(label: str) -> bool:
    return label != without_brackets(label) and bool(matches("revised", label))


RULES = (void_rows, void_sheet, void_groups, struck_rows, amending_comments, void_by_note, revised_rows)
