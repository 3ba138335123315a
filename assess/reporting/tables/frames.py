"""A frame of results as a table."""

from collections.abc import Mapping, Sequence
from numbers import Real

import pandas as pd

from assess.reporting.cells import amount, significant_decimals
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
    if decimals is None:
        decimals = significant_decimals(float(value), 4)
    return Number(float(value), decimals or amount(float(value)).decimals, grouped)
