"""The user's own table, marked to show how it was read, and the reader's questions about it."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from assess.tables.findings import Finding, Place
from assess.tables.reading import Account, Reading
from assess.tables.records.season import NO_YEAR
from assess.tables.sheets.sheet import column_letter, quoted
from assess.tables.words.spelling import as_typed
from assess.text import Text

FIRST_ROWS, LAST_ROWS, MOST_COLUMNS, MOST_TABLES = 30, 5, 40, 12
ROLES = {
    "count": Text("deaths"),
    "key": Text("label"),
    "total": Text("total, checked"),
    "header": Text("headings"),
    "left_out": Text("left out"),
    "record": "",
}


class Question(NamedTuple):
    """A fault or a doubt."""

    text: str
    choices: list[tuple[str, str, str]]  # a label, the totals that it leads to, and its answer as JSON
    anchor: str  # of the cell that it points at, if that is shown
    asks_year: bool


class Cell(NamedTuple):
    text: str
    role: str
    findings: list[int]  # the numbers of those that point at it


class Row(NamedTuple):
    number: int
    role: str
    cells: list[Cell]
    follows_gap: bool


class Marked(NamedTuple):
    title: str
    columns: list[tuple[str, str]]  # a letter and a role
    rows: list[Row]
    is_cut: bool


def questions(findings: Sequence[Finding], tables: Sequence[Marked], can_answer: bool) -> list[Question]:
    shown = {
        number for table in tables for row in table.rows for cell in row.cells for number in cell.findings
    }
    return [
        Question(
            place(Text("no year is given.") if cause == NO_YEAR else cause),
            [(choice.label, choice.totals, json.dumps(choice.answer)) for choice in choices if can_answer],
            f"finding-{number}" if number in shown else "",
            can_answer and cause == NO_YEAR,
        )
        for number, (_, place, cause, choices, _) in enumerate(findings, 1)
    ]


def marked_tables(reading: Reading, findings: Sequence[Finding]) -> list[Marked]:
    accounts = sorted(reading.accounts, key=lambda account: not account.columns)
    return [_marked(account, findings) for account in accounts[:MOST_TABLES]]


def _marked(account: Account, findings: Sequence[Finding]) -> Marked:
    sheet = account.sheet
    places = {
        number: place
        for number, (_, place, *_) in enumerate(findings, 1)
        if (place.sheet.file, place.sheet.name) == (sheet.file, sheet.name)
    }
    headers = [number for number, role in account.rows.items() if role == "header"] or sheet.rows[:1].tolist()
    marks = {number: list(_cells(place, headers[-1:])) for number, place in places.items()}
    wanted = [row for cells in marks.values() for row, _ in cells]
    is_shown = np.isin(sheet.rows, [*sheet.rows[:FIRST_ROWS], *sheet.rows[-LAST_ROWS:], *headers, *wanted])
    width = sheet.cells.shape[1]
    columns = sorted(
        {*range(min(width, MOST_COLUMNS)), *(c for cells in marks.values() for _, c in cells if c < width)}
    )
    rows = []
    for i in np.flatnonzero(is_shown):
        number = int(sheet.rows[i])
        role = account.rows.get(number, "record" if account.columns else "left_out")
        cells = []
        for column in columns:
            here = [each for each, cells in marks.items() if (number, column) in cells]
            used = account.columns.get(column, "left_out") if role == "record" else role
            cells.append(Cell(quoted(as_typed(sheet.cells[i, column])), used, here))
        rows.append(Row(number, role, cells, bool(i and not is_shown[i - 1])))
    heads = [(column_letter(column), account.columns.get(column, "left_out")) for column in columns]
    return Marked(sheet.place, heads, rows, len(columns) < width)


def _cells(place: Place, header: list[int]) -> Iterator[tuple[int, int]]:
    """A whole column is pointed at by its heading, and a whole row by its first cell."""
    rows = np.unique(place.rows).astype(int)[:5].tolist() or header * (place.column is not None)
    return ((row, place.column or 0) for row in rows)
