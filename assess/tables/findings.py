"""What the reader has to say about a file, and where in it."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from assess.tables.sheets.sheet import Sheet, quoted
from assess.text import Text, join

MAX_LISTED = 50  # findings of one kind: a file of a million faults should be refused as quickly as any
MAX_ROWS_NAMED = 5


class Kind(Enum):
    FAULT = auto()  # stops the reading
    QUESTION = auto()  # stops it too, unless its user has no way to answer, and so must have the default
    DOUBT = auto()  # goes with the numbers
    REMARK = auto()  # says how something was read
    LEFT_OUT = auto()  # its rows, column or table are no records
    NIL = auto()  # its rows are records, but their counts are of something else, and so are zero


class Place(NamedTuple):
    sheet: Sheet
    rows: ArrayLike = ()
    column: int | None = None
    heading: str = ""

    def __call__(self, cause: str) -> str:
        """Return the cause, led by this place."""
        parts = [self.sheet.place]
        if np.size(self.rows):
            parts.append(self.rows_in_words)
        if self.heading:
            parts.append(Text('column "{column}"', column=quoted(self.heading)))
        return join([join(parts), cause], ": ")

    @property
    def rows_in_words(self) -> str:
        rows = np.unique(self.rows)
        if rows.size == 1:
            return Text("row {row}", row=int(rows[0]))
        return Text("rows {rows}", rows=listed(rows[: MAX_ROWS_NAMED + 1], MAX_ROWS_NAMED))


class Choice(NamedTuple):
    label: str
    answer: Mapping[str, Any]  # for `Answers.updated`
    totals: str = ""  # that the answer leads to, once it has been weighed


class Finding(NamedTuple):
    kind: Kind
    place: Place
    cause: str
    choices: Sequence[Choice] = ()
    is_contradiction: bool = False  # of the file's own arithmetic, which no answer on offer may bring about


def fault(place: Place, cause: str, choices: Sequence[Choice] = ()) -> Finding:
    return Finding(Kind.FAULT, place, cause, choices)


def question(place: Place, cause: str, choices: Sequence[Choice] = ()) -> Finding:
    return Finding(Kind.QUESTION, place, cause, choices)


def doubt(place: Place, cause: str, choices: Sequence[Choice] = ()) -> Finding:
    return Finding(Kind.DOUBT, place, cause, choices)


def remark(place: Place, text: str) -> Finding:
    return Finding(Kind.REMARK, place, text)


def left_out(place: Place, why: str) -> Finding:
    return Finding(Kind.LEFT_OUT, place, why)


def among_rows(rows: np.ndarray, findings: Iterable[Finding], kind: Kind) -> np.ndarray:
    """Return which of these row numbers are named, as whole rows, by findings of one kind."""
    named = [np.ravel(each.place.rows) for each in findings if each.kind == kind and not each.place.heading]
    return np.isin(rows, np.concatenate([[], *named]))


def ignoring(*labels: str) -> Choice:
    answer = {"read_as": dict.fromkeys(labels, "ignore")}
    return Choice(Text('Leave out "{label}"', label=listed(labels)), answer)


def listed(items: Iterable[object], most: int = 12) -> str:
    """Return the first few of a user's texts, in a form that is safe to show."""
    names = [quoted(str(item)) for item in items]
    if len(names) > most:
        names[most:] = ["..."]
    return ", ".join(names)
