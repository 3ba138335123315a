"""Columns of values as records: a block for each stock or time that runs across the table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.inputs.tables.reader.headings import Heading
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import PIECES, last_days
from assess.inputs.tables.reader.values import MAX_CV
from assess.text import Text

LONG_TABLE = 50_000  # rows
Columns = dict[str, np.ndarray]


def blocks(
    table: Table,
    rows: np.ndarray,
    shared: Columns,
    values: dict[Heading, np.ndarray],
    errors: dict[Heading, np.ndarray],
) -> Iterator[pd.DataFrame]:
    """The records of each stock or time that runs across the table, or else of the whole table."""
    request, counts = table.request, table.columns.counts or table.columns.named(table.request.measured)
    groups: dict[frozenset, list[Heading]] = {}
    for heading in counts or table.columns.shared[:1]:
        groups.setdefault(frozenset(heading.about.items()), []).append(heading)
    for about, headings in groups.items():
        table.reading.origins.append(table.place((), headings[0]))
        constants = dict(about) | {"origin": len(table.reading.origins) - 1}
        block = shared | {
            name: np.broadcast_to(np.array(v, object if isinstance(v, str) else float), len(rows))
            for name, v in constants.items()
        }
        for heading in headings if request.value else []:
            name = "cumulative" if heading.running and request.adds_up else request.value
            block[name] = _added(block[name], values[heading]) if name in block else values[heading]
        found = {
            error.name: column for error, column in errors.items() if frozenset(error.about.items()) == about
        }
        if found:
            block |= _cv(table, rows, found, block.get(request.measured, np.nan))
        if request.adds_up:
            block = _dated(table, rows, block)
        frame = _frame(block, rows)
        if is_summed_by_day(table, len(rows)):
            frame = _by_day(
                frame.drop(columns="part", errors="ignore"), [n for n in block if block[n].strides == (0,)]
            )
        yield frame.astype({"origin": int})


def _added(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """An empty cell in one column must not lose the deaths in the other."""
    both = one + other
    return np.where(np.isnan(both), np.fmax(one, other), both)


def is_summed_by_day(table: Table, rows: int) -> bool:
    is_running = table.answers.cumulative or any(heading.running for heading in table.columns.headings)
    return (
        table.request.adds_up
        and rows > LONG_TABLE
        and not (is_running or table.context.said.of("cumulative"))
    )


def _dated(table: Table, rows: np.ndarray, block: Columns) -> Columns:
    """With a `date` in place of its pieces, and one `part` for the flag of its heading too."""
    if "flag" in block:
        block["part"] = block.get("part", np.uint64(0)) + pd.util.hash_array(block.pop("flag").copy())
    pieces = {name: block.pop(name) for name in PIECES[1:] if name in block}
    if pieces.keys() - {"day"} and "year" in block:
        block["date"] = last_days(pieces | {"year": block["year"]})
        if "month" in pieces and "day" in pieces:
            beyond = pd.DatetimeIndex(block["date"]).day.to_numpy() < pieces["day"]
            if beyond.any():
                table.reading.refuse(
                    table.place(rows[beyond]), Text("that month has no such day. Correct it.")
                )
    elif "date" in block:
        year = pd.DatetimeIndex(block["date"]).year.to_numpy(float)
        if (wrong := np.abs(block.get("year", year) - year) > 0).any():
            cause = Text("the date is not in the year given. Correct one of them, or remove its column.")
            table.reading.refuse(
                table.place(rows[wrong]),
                cause,
                list(map(table.ignoring, table.columns.named("year", "date"))),
            )
        block["year"] = np.where(np.isnan(year), block.get("year", year), year)
    return block


def _frame(columns: Columns, rows: np.ndarray) -> pd.DataFrame:
    index = pd.Index(rows, name="row")
    return pd.DataFrame({name: pd.Series(v, index, dtype=v.dtype) for name, v in columns.items()})


def _by_day(records: pd.DataFrame, constants: list[str]) -> pd.DataFrame:
    """Sum a day's records under the first of their rows, so that millions never have to be held at once."""
    keys = [records[name] for name in records.columns.difference(["mortality", "cv", "se", *constants])]
    days = records.groupby([*keys, records["mortality"].isna()], sort=False, dropna=False).ngroup()
    summed = records[~days.duplicated()].copy()
    summed["mortality"] = records["mortality"].groupby(days, sort=False).sum(min_count=1).round(9).to_numpy()
    if "cv" in records:
        variance = ((records["mortality"] * records["cv"]) ** 2).groupby(days, sort=False).sum(min_count=1)
        summed["cv"] = np.sqrt(variance.to_numpy()) / summed["mortality"].replace(0, 1)
    return summed


def _cv(table: Table, rows: np.ndarray, errors: Columns, estimate: np.ndarray | float) -> Columns:
    """The CV that was given, or else that of a standard error. An `se` is kept, for its reader to judge."""
    with np.errstate(all="ignore"):
        se, log_se = errors.get("se", np.nan), errors.get("log_se", np.nan)
        relative = np.where(se == 0, 0, se / estimate) + np.zeros(len(rows))
        derived = np.where(np.isnan(relative), np.sqrt(np.expm1(np.minimum(log_se, 10) ** 2)), relative)
    given = errors.get("cv", np.full(len(rows), np.nan))
    if (too_wide := (derived > MAX_CV) & (np.isnan(given) | (relative > MAX_CV))).any():
        cause = Text(
            "the standard error is over {most} times its estimate. Give both in the same units, "
            'or head it "log_se" if it is that of the logarithm.',
            most=MAX_CV,
        )
        table.reading.refuse(table.place(rows[too_wide]), cause)
    return {"cv": np.where(np.isnan(given), derived, given), "se": np.where(np.isnan(given), se, np.nan)}
