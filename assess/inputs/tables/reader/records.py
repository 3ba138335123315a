"""The body of a table, in any layout, as one record a row."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from assess.inputs.tables.reader.findings import Findings
from assess.inputs.tables.reader.headings import Heading, Request
from assess.inputs.tables.reader.layout import Header
from assess.inputs.tables.reader.numerals import decimal_marks
from assess.inputs.tables.reader.sheets import Sheet
from assess.inputs.tables.reader.totals import check_totals
from assess.inputs.tables.reader.values import MAX_CV, ColumnReader, empty
from assess.inputs.vocabulary import NUMERIC_KINDS, TOTAL, is_total, kind
from assess.text import Text

KEY_KINDS = ("stock", "year", "date", "label", "whole")
LONG_TABLE = 50_000  # rows


def records_of(body: Sheet, header: Header, request: Request, findings: Findings) -> pd.DataFrame:
    """The requested columns, and the `heading` of each value. Totals are checked and dropped."""
    frame = pd.concat(_blocks(body, header, request, findings))
    parts, totals = frame[~frame["total"]], frame[frame["total"]]
    if len(totals) and not findings.faults:  # a part at fault would put its total wrong too
        keys = [name for name in request.wanted if name in frame and kind(name) in KEY_KINDS]
        totals = totals.assign(**{key: totals[key].mask(totals[key].isin(["", TOTAL])) for key in keys})
        for name in frame.columns.intersection([*request.required, "cumulative"]):
            if kind(name) == "amount":
                check_totals(parts, totals, keys, name, findings)
    columns = {
        name: parts[name].to_numpy() if name in parts else np.full(len(parts), empty(name))
        for name in [*request.required, *request.optional]
    }
    return _frame(columns | {"heading": parts["heading"].to_numpy()}, parts.index.to_numpy())


def _blocks(body: Sheet, header: Header, request: Request, findings: Findings) -> Iterator[pd.DataFrame]:
    """The records of each stock or year that runs across the table, or else of the whole table."""
    reader = ColumnReader(
        body, findings, cache(lambda: _decimal_marks(body, header)), _total_rows(body, header)
    )

    def read(member: str | int) -> dict[str, np.ndarray]:
        headings = [h for h in header.read if h.member == member and h.name != "species"]
        return {
            h.name: reader.read(_with_units(h, header, request), _is_needed(h, request)) for h in headings
        }

    def constant(value: object) -> np.ndarray:
        return np.broadcast_to(np.array(value, object if isinstance(value, str) else float), len(body.rows))

    shared = read("")
    labels = {h.member: h.label for h in header.read if h.name in (request.measured, "cumulative")}
    for member in dict.fromkeys(heading.member for heading in header.read if heading.axis) or [""]:
        block = shared | {
            "heading": constant(labels.get(member, "")),
            "total": reader.is_total | (member == TOTAL),
        }
        if header.axis:
            block |= read(member)
            block[header.axis] = constant(np.nan if (header.axis, member) == ("year", TOTAL) else member)
        if "se" in block:
            block["cv"] = _cv_from_se(block, request.measured, body.rows, findings)
            del block["se"]
        if len(body.rows) > LONG_TABLE and "date" in block and "mortality" in block:
            yield _by_day(_frame(block, body.rows), [name for name in block if block[name].strides == (0,)])
        else:
            yield _frame(block, body.rows)


def _frame(columns: dict[str, np.ndarray], rows: np.ndarray) -> pd.DataFrame:
    index = pd.Index(rows, name="row")
    return pd.DataFrame({name: pd.Series(v, index, dtype=v.dtype) for name, v in columns.items()})


def _by_day(records: pd.DataFrame, constants: list[str]) -> pd.DataFrame:
    """Sum a day's records under the first of their rows, so that millions never have to be held at once."""
    keys = [records[name] for name in records.columns.difference(["mortality", "cv", *constants])]
    days = records.groupby([*keys, records["mortality"].isna()], sort=False, dropna=False).ngroup()
    summed = records[~days.duplicated()].copy()
    summed["mortality"] = records["mortality"].groupby(days, sort=False).sum(min_count=1).round(9).to_numpy()
    if "cv" in records:
        variance = ((records["mortality"] * records["cv"]) ** 2).groupby(days, sort=False).sum(min_count=1)
        summed["cv"] = np.sqrt(variance.to_numpy()) / summed["mortality"].replace(0, 1)
    return summed


def _is_needed(heading: Heading, request: Request) -> bool:
    """A series may leave a value unreported, but not the stock or time that it belongs to."""
    is_key = bool(request.value) and heading.name in ("stock", "year", "date")
    return is_key or (heading.name in request.required and heading.name not in request.gaps)


def _with_units(heading: Heading, header: Header, request: Request) -> Heading:
    """A standard error that states no units has those of its estimate."""
    if heading.name != "se" or heading.scale:
        return heading
    scales = (h.scale for h in header.read if h.name == request.measured and h.member == heading.member)
    return replace(heading, scale=next(scales, None))


def _decimal_marks(body: Sheet, header: Header) -> set[str]:
    columns = {h.position: kind(h.name) for h in [*header.headings, *header.read] if h.name}
    return {
        mark
        for position, of_kind in columns.items()
        if of_kind in NUMERIC_KINDS
        for mark in decimal_marks(pd.unique(body.cells[:, position]), small=of_kind == "fraction")
    }


def _total_rows(body: Sheet, header: Header) -> np.ndarray:
    """Rows that say "Total" in place of a key, or that say it elsewhere and have no keys."""

    def says_total(position: int) -> np.ndarray:
        cells = pd.Series(body.cells[:, position], dtype=object)
        return cells.isin([cell for cell in cells.unique() if is_total(cell)]).to_numpy()

    keys = [heading.position for heading in header.read if kind(heading.name) in KEY_KINDS]
    totals = np.zeros(len(body.rows), dtype=bool)
    for position in keys:
        totals |= says_total(position)
    if keys and any(kind(heading.name) in NUMERIC_KINDS for heading in header.read):
        for line in np.flatnonzero((body.cells[:, keys] == "").all(axis=1)):
            totals[line] = any(map(is_total, body.cells[line]))
    return totals


def _cv_from_se(
    block: dict[str, np.ndarray], measured: str, rows: np.ndarray, findings: Findings
) -> np.ndarray:
    with np.errstate(all="ignore"):
        cv = np.where(block["se"] == 0, 0, block["se"] / block.get(measured, np.nan))
    if (too_wide := (cv > MAX_CV) & ~block["total"]).any():
        cause = Text(
            "the standard error is over {most} times its estimate. Give both in the same units.", most=MAX_CV
        )
        findings.refuse(cause, rows[too_wide])
    return np.where(np.isnan(block["cv"]), cv, block["cv"]) if "cv" in block else cv
