"""Rows of one table that may count the same deaths twice."""

import numpy as np
import pandas as pd

from assess.inputs.tables.reader.body import Body
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Choice
from assess.text import Text

WITHIN_YEAR = ["date", "month", "week", "day"]
CHOICES = [
    Choice(Text("Add them up"), {"repeats": "add"}),
    Choice(Text("Keep only the last"), {"repeats": "drop"}),
]


def repeated_rows(table: Table, body: Body, keys: pd.DataFrame, has_deaths: np.ndarray) -> np.ndarray:
    """The rows to leave out. `keys` has each row's stock, time, and part of the fleet."""
    rows, answer = body.sheet.rows, table.answers.repeats
    none = np.zeros(len(rows), bool)
    if answer == "add" or not len(rows):
        return none
    same = keys.groupby(list(keys), sort=False, dropna=False).ngroup() if keys.shape[1] else pd.Series(none)
    repeats, earlier = same.duplicated(keep=False).to_numpy(), same.duplicated(keep="last").to_numpy()
    if not repeats.any():
        return none
    is_dated = keys[keys.columns.intersection(WITHIN_YEAR)].notna().any(axis=1).to_numpy()
    is_by_set = all(table.columns.named(name) for name in ("trip", "set"))
    if (repeats & ~is_dated).any() and not is_by_set:
        suspects, report = repeats & ~is_dated, table.reading.refuse
        cause = Text(
            "the same stock and year appear more than once. If the rows are parts of one count, add them "
            'up, or give each a "date". If one repeats the other, remove it.'
        )
    elif is_by_set:
        suspects, report = repeats & same.isin(same[has_deaths]).to_numpy(), table.reading.ask
        cause = Text("the same trip and set appear more than once. If one row repeats the other, remove it.")
    else:
        copies = _copies(body, repeats & has_deaths)
        # Two sets on one day are natural. Among reports that each have a date of their own, a second is not.
        is_rare = earlier.sum() <= same.nunique() / 4 and len(rows) < 5000
        suspects = repeats if is_rare else np.isin(copies, _in_blocks(copies))
        earlier = earlier if is_rare else pd.Series(copies).duplicated(keep="last").to_numpy()
        report, cause = (
            table.reading.doubt,
            Text("these rows repeat one another or share a date, and all are counted."),
        )
    if answer == "drop":
        table.leave_out_rows(rows[suspects & earlier], Text("repeated later"))
        return suspects & earlier
    if suspects.any():
        report(table.place(rows[suspects]), cause, CHOICES)
    return none


def _copies(body: Body, suspects: np.ndarray) -> np.ndarray:
    """A number for each row, which is the same for `suspects` whose every cell is the same."""
    cells = pd.DataFrame(body.sheet.cells[suspects], dtype=object)
    copies = -1 - np.arange(len(suspects))
    copies[suspects] = cells.groupby(list(cells), sort=False).ngroup()
    return copies


def _in_blocks(copies: np.ndarray) -> np.ndarray:
    """The rows of a run of several that comes again in the same order, or of a table that comes twice."""
    counted = pd.Series(copies[copies >= 0])
    if len(counted) > 1 and counted.duplicated(keep=False).all() and counted.nunique() < 3:
        return counted.to_numpy() if len(counted) == len(copies) else counted[:0].to_numpy()
    # Runs come again by chance among many rows, so the more rows, the longer they must be.
    length = 2 if len(copies) < 200 else 4 if len(copies) < 20_000 else 8
    runs = pd.DataFrame({lag: counted.shift(-lag) for lag in range(length)}).dropna()
    again = runs[runs.duplicated(keep=False) & (runs[0] != runs[1])]
    return np.unique(again.to_numpy())
