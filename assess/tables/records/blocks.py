"""A table's values as records: a block for each stock or time that runs across it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, Kind, among_rows
from assess.tables.headers.headings import UNCERTAINTIES, Heading
from assess.tables.values.cells import empty
from assess.tables.values.table import Table
from assess.tables.words.times import PIECES, last_days

LONG_TABLE = 50_000  # rows, beyond which a day's records are summed, so that millions are never held at once
Block = dict[str, np.ndarray]


def records_of(table: Table, findings: Sequence[Finding]) -> pd.DataFrame:
    """Return the requested columns for each row that stands, and the `position` of each value.

    Where records add up, each also has any running total, and the labels of its `part` of the fleet.
    """
    body, request, columns = table.body, table.header.request, table.header.columns
    keep = body.is_record & ~among_rows(body.rows, findings, Kind.LEFT_OUT)
    groups: dict[frozenset, list[Heading]] = {}
    for heading in columns.counts or columns.named(request.measured) or columns.shared[:1]:
        groups.setdefault(frozenset(heading.about.items()), []).append(heading)
    frames = []
    for headings in groups.values():
        block = _block(table, headings)
        index = pd.Index(body.rows, name="row")
        frame = pd.DataFrame({name: pd.Series(values, index, values.dtype) for name, values in block.items()})
        frame = frame if keep.all() else frame[keep]
        if _is_summed_by_day(table):
            frame = _by_day(frame, [name for name, values in block.items() if values.strides == (0,)])
        frames.append(frame)
    frame = pd.concat(frames)
    for name in (name for name in [*request.required, *request.optional] if name not in frame):
        blank = empty(request.vocabulary.kind(name))
        frame[name] = pd.Series(np.full(len(frame), blank), frame.index, blank.dtype)
    return frame.assign(part=_part(frame)) if request.adds_up else frame


def part_labels(frame: pd.DataFrame) -> list[str]:
    """Return the columns that say which part of the fleet a record is of."""
    return sorted(name for name in frame.columns if name.startswith("of "))


def _block(table: Table, headings: list[Heading]) -> Block:
    """Return the records of the columns that are about one stock and time."""
    request, about, count = table.header.request, headings[0].about, len(table.body.rows)
    block = dict(table.shared)
    for name, labels in table.parts.items():
        if labels.strides == (0,) or not _is_summed_by_day(table):
            block[name] = labels
    for name, value in about.items():
        constant = np.array(value, object if isinstance(value, str) else float)
        block["of flag" if name == "flag" else name] = np.broadcast_to(constant, count)
    block["position"] = np.broadcast_to(headings[0].position, count)
    running = [heading for heading in headings if heading.running and request.adds_up]
    for name, own in (("cumulative", running), (request.value, [h for h in headings if h not in running])):
        if request.value and own:
            block[name] = np.where(table.body.is_nil, 0, table.counts(own))
    block |= _cvs(table, about)
    return _dated(block) if request.adds_up else block


def _cvs(table: Table, about: dict) -> Block:
    """Return the CV that was given, or else that of a standard error. An `se` is kept for the rules."""
    errors = {heading.name: heading for heading in table.errors if heading.about == about}
    found: Block = {}
    for name in (name for name in UNCERTAINTIES if name in errors):
        is_wanting = np.isnan(found.get("cv", np.nan))
        found["cv"] = np.where(is_wanting, table.as_cv(errors[name]), found.get("cv", np.nan))
        if name == "se":
            found["se"] = np.where(is_wanting, table.errors[errors[name]], np.nan)
    return found


def _dated(block: Block) -> Block:
    """Return the block with a `date` in place of its month, week and day."""
    dated = {name: values for name, values in block.items() if name not in PIECES[1:]}
    if "year" in block and ("month" in block or "week" in block):
        dated["date"] = last_days(block)
    elif "date" in block:
        year = pd.DatetimeIndex(block["date"]).year.to_numpy(float)
        dated["year"] = np.where(np.isnan(year), block.get("year", year), year)
    return dated


def _part(frame: pd.DataFrame) -> np.ndarray:
    """Return a number for each record's part of the fleet, which is 0 if it has none."""
    labels = part_labels(frame)
    if not labels:
        return np.zeros(len(frame), np.uint64)
    return pd.util.hash_pandas_object(frame[labels], index=False).to_numpy()


def _is_summed_by_day(table: Table) -> bool:
    header = table.header
    is_running = bool(header.answers.cumulative or header.titles.said.of("cumulative"))
    is_running = is_running or any(heading.running for heading in header.columns.headings)
    return header.request.adds_up and len(table.body.rows) > LONG_TABLE and not is_running


def _by_day(records: pd.DataFrame, constants: list[str]) -> pd.DataFrame:
    """Return the sum of each day's records, under the first of their rows."""
    keys = [records[name] for name in records.columns.difference(["mortality", "cv", "se", *constants])]
    days = records.groupby([*keys, records["mortality"].isna()], sort=False, dropna=False).ngroup()
    summed = records[~days.duplicated()].copy()
    summed["mortality"] = records["mortality"].groupby(days, sort=False).sum(min_count=1).round(9).to_numpy()
    if "cv" in records:
        variance = ((records["mortality"] * records["cv"]) ** 2).groupby(days, sort=False).sum(min_count=1)
        summed["cv"] = np.sqrt(variance.to_numpy()) / summed["mortality"].replace(0, 1)
    return summed
