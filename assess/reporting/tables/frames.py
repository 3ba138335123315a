"""A frame of results as a table."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import pandas as pd

from assess.reporting.report import Cell, Number, Table

Columns = Mapping[str, tuple[str, int | None]]  # heading and decimals, by column; None gives four digits


def frame_table(name: str, title: str, frame: pd.DataFrame, columns: Columns, notes: Sequence[str]) -> Table:
    shown = [column for column in map(str, frame) if column in columns]
    rows = [
        [_cell(row[c], columns[c][1], "year" not in c) for c in shown]
        for _, row in frame.astype(object).iterrows()
    ]
    return Table(name, title, [columns[column][0] for column in shown], rows, notes)


def _cell(value: object, decimals: int | None, grouped: bool) -> Cell:
    if not isinstance(value, Real):
        return value if isinstance(value, str) else None
    size = abs(float(value))
    if decimals is None:
        decimals = min(max(3 - math.floor(math.log10(size)), 0), 12) if 0 < size < math.inf else 0
    return Number(float(value), decimals, grouped)
