"""The rows under a header, and quick ways to ask something of every cell of a column."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, Kind, Place, among_rows, left_out
from assess.tables.headers.header import Header
from assess.tables.headers.headings import Heading
from assess.tables.sheets.formulas import is_formula
from assess.tables.words import numerals
from assess.tables.words.spelling import Cell, as_typed, plain
from assess.tables.words.vocabulary import NUMERIC_KINDS, Meaning

KEY_KINDS = ("stock", "year", "date", "month", "week", "day", "label", "whole")


@dataclass(frozen=True, eq=False)
class Body:
    """The rows of a table. Each step of the stage of roles returns a new one."""

    header: Header
    rows: np.ndarray  # the number that Excel shows beside each
    cells: Sequence[np.ndarray]  # by column
    labels: Sequence[Callable[[], set[str]]]  # by column: its texts, which are found when first wanted
    counted: np.ndarray  # whether each row has a number
    is_total: np.ndarray
    # What subheadings say of the rows under them, such as their year or species.
    inherited: Mapping[str, np.ndarray] = field(default_factory=dict)
    findings: Sequence[Finding] = ()

    @classmethod
    def under(cls, header: Header) -> "Body":
        """Return every row under a header."""
        rows = header.sheet.rows[header.last + 1 :]
        nothing = np.zeros(len(rows), bool)
        cells = list(header.cells.T)
        body = cls(
            header, rows, cells, [cache(partial(_labels, column)) for column in cells], nothing, nothing
        )
        numeric = (each(body.column(heading), _is_number) for heading in body.numeric_columns)
        return replace(body, counted=np.any([nothing, *numeric], axis=0))

    def column(self, heading: Heading) -> np.ndarray:
        return self.cells[heading.position]

    def line(self, index: int) -> list[Cell]:
        return [column[index] for column in self.cells]

    def place(self, chosen: np.ndarray, heading: Heading | None = None) -> Place:
        return self.header.place(self.rows[chosen], heading)

    def only(self, keep: np.ndarray) -> "Body":
        if keep.all():
            return self
        cells = [column[keep] for column in self.cells]
        inherited = {name: values[keep] for name, values in self.inherited.items()}
        rows, counted, is_total = self.rows[keep], self.counted[keep], self.is_total[keep]
        return Body(self.header, rows, cells, self.labels, counted, is_total, inherited, self.findings)

    def without(self, dropped: np.ndarray, why: str) -> "Body":
        """Return the body less some rows that are no records, with the reason among its findings."""
        return self.noting(left_out(self.place(dropped), why)).only(~dropped) if dropped.any() else self

    def noting(self, *findings: Finding) -> "Body":
        return replace(self, findings=(*self.findings, *findings))

    def with_column(self, heading: Heading, column: np.ndarray) -> "Body":
        cells, labels = list(self.cells), list(self.labels)
        cells[heading.position], labels[heading.position] = column, cache(partial(_labels, column))
        return replace(self, cells=cells, labels=labels)

    def labels_that(self, heading: Heading, test: Callable[[str], object]) -> np.ndarray:
        """Return which cells of a column pass a test of their words, which each distinct one takes once."""
        passing = set(filter(test, self.labels[heading.position]()))
        if not passing:
            return np.zeros(len(self.rows), bool)
        return np.fromiter(map(passing.__contains__, self.column(heading)), bool)

    def inheriting(self, **values: np.ndarray) -> "Body":
        return replace(self, inherited={**self.inherited, **values})

    def said_by(self, cell: Cell) -> Meaning:
        """Return what a label says. A million distinct numbers or dates are not looked into."""
        is_label = isinstance(cell, str) and (not cell[-1:].isdigit() or cell[:3].isalpha())
        return self.header.vocabulary.meaning(cell) if is_label else Meaning()

    def says_total(self, cell: Cell, loosely: bool = True) -> bool:
        """Say whether a label is a total's. `loosely` allows other words, as in "Total, whole of fleet"."""
        said = self.said_by(cell)
        if said.of("unknown"):
            return loosely and bool(re.search(r"^(sub)?total|total$", plain(as_typed(cell))))
        return bool(said.of("total"))

    def are_blank(self, headings: Sequence[Heading]) -> np.ndarray:
        """Return which rows have nothing in any of these columns."""
        return np.all([np.ones(len(self.rows), bool), *(self.column(h) == "" for h in headings)], axis=0)

    @cached_property
    def is_void(self) -> np.ndarray:
        """Which rows are records that do not stand. They stay in the body, since a total may include them."""
        return among_rows(self.rows, self.findings, Kind.LEFT_OUT)

    @cached_property
    def is_record(self) -> np.ndarray:
        return ~self.is_total & ~self.is_void

    @cached_property
    def is_nil(self) -> np.ndarray:
        """Which rows are records whose counts are of something else."""
        return among_rows(self.rows, self.findings, Kind.NIL)

    @cached_property
    def rough_counts(self) -> np.ndarray:
        """The counts by row and column, to do arithmetic on before they are properly read."""
        counts = [each(self.column(h), numerals.roughly, float) for h in self.header.columns.counts]
        return np.nan_to_num(np.reshape(counts, (len(counts), len(self.rows))).T)

    @property
    def numeric_columns(self) -> list[Heading]:
        columns, kind = self.header.columns, self.header.vocabulary.kind
        return [
            *columns.counts,
            *columns.totals,
            *(h for h in columns.shared if kind(h.name) in NUMERIC_KINDS),
        ]

    @property
    def key_columns(self) -> list[Heading]:
        kind = self.header.vocabulary.kind
        return [h for h in self.header.columns.shared if kind(h.name) in KEY_KINDS or h.name == "species"]

    @property
    def row_labels(self) -> list[Heading]:
        """The keys, and a report's first column even if it is not understood, since it may say "Total"."""
        first = next(
            (h for h in self.header.columns.headings if any(self.header.sample[:, h.position])), None
        )
        if self.header.request.is_report and first in self.header.columns.unread:
            return [*self.key_columns, first]
        return self.key_columns


def each(cells: np.ndarray, function: Callable[[Any], object], dtype: type = bool) -> np.ndarray:
    """Return a function of every cell, which is worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    values: np.ndarray = np.empty(len(distinct), dtype)
    values[:] = [function(cell) for cell in distinct]
    return values[codes]


def _labels(cells: np.ndarray) -> set[str]:
    """Return the distinct texts of a column. A million numbers that are written as text are passed over."""
    listed = cells.tolist()
    with suppress(TypeError):  # not all are text
        if "".join(listed).isdigit():
            return set()
    return {cell for cell in set(listed) if type(cell) is str and not cell.isdigit()}


def carried_down(values: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """Return the values with each one that is not `stated` replaced by the last that was."""
    return values[np.maximum.accumulate(np.where(stated, np.arange(len(stated)), 0))]


def _is_number(cell: Cell) -> bool:
    return bool(numerals.readings(cell)) or is_formula(cell)
