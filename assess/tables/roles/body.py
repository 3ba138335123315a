"""The rows under a header, and quick ways to ask something of every cell of a column."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assess.inputs.meaning import Meaning, meaning
from assess.inputs.tables.reader import numerals
from assess.inputs.tables.reader.headings import Heading
from assess.inputs.tables.reader.table import Table
from assess.tables.sheets.sheet import Sheet
from assess.tables.words.spelling import NUMERIC_KINDS, Cell, as_typed, kind, plain

KEY_KINDS = ("stock", "year", "date", "month", "week", "day", "label", "whole")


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


def each(cells: np.ndarray, function: Callable[[Any], object], dtype: type = bool) -> np.ndarray:
    """`function` of every cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    values: np.ndarray = np.empty(len(distinct), dtype)
    values[:] = [function(cell) for cell in distinct]
    return values[codes]


def labels_that(cells: np.ndarray, test: Callable[[str], object]) -> np.ndarray:
    """Which cells pass a test of their words. A million distinct numbers are not put to it."""
    listed = cells.tolist()
    with suppress(TypeError):  # not all are text
        listed = [] if "".join(listed).isdigit() else listed
    passing = {cell for cell in set(listed) if type(cell) is str and not cell.isdigit() and test(cell)}
    return np.fromiter(map(passing.__contains__, cells), bool) if passing else np.zeros(len(cells), bool)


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


def row_labels(table: Table) -> list[Heading]:
    """The keys, and in the check a first column that is not understood, since it may say "Total"."""
    first = table.columns.headings[0]
    is_unread = table.request.dolphins and first.position not in table.account.columns
    return key_columns(table) + [first] * is_unread


def rough_counts(table: Table, body: Body) -> np.ndarray:
    """By row and column of counts, to do arithmetic on before they are properly read."""
    counts = np.zeros((len(body.counted), len(table.columns.counts)))
    for i, heading in enumerate(table.columns.counts):
        counts[:, i] = each(
            body.column(heading), lambda cell: max(numerals.readings(cell).values(), default=0), float
        )
    return counts


def _has_words(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:3].isalpha()


def says_total(cell: Cell, loosely: bool = True) -> bool:
    """`loosely` allows other words beside it, as in "Total, international fleet"."""
    said = said_by(cell)
    if said.of("unknown"):
        return loosely and bool(re.search(r"^(sub)?total|total$", plain(as_typed(cell))))
    return bool(said.of("total"))
