"""The body of a table, in any layout, as one record a row."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from assess.inputs.findings import Findings
from assess.inputs.headings import Heading, Request
from assess.inputs.layout import Header
from assess.inputs.numerals import decimal_marks
from assess.inputs.sheets import Sheet
from assess.inputs.totals import check_totals
from assess.inputs.values import MAX_CV, ColumnReader
from assess.inputs.vocabulary import NUMERIC_KINDS, TOTAL, is_total, kind
from assess.text import Text

KEY_KINDS = ("stock", "year", "date", "label", "whole")
EMPTY: dict[str, Any] = {"text": "", "label": "", "stock": "", "date": np.datetime64("NaT", "s")}


def records_of(body: Sheet, header: Header, request: Request, findings: Findings) -> pd.DataFrame:
    """The requested columns, and the `heading` of each value. Totals are checked and dropped."""
    reader = ColumnReader(body, findings, _decimal_marks(body, header), _total_rows(body, header))
    read = [_with_units(heading, header, request) for heading in header.read if heading.name != "species"]
    values = {heading: reader.read(heading, _is_needed(heading, request)) for heading in read}

    blocks = []
    for member in dict.fromkeys(heading.member for heading in read if heading.axis) or [""]:
        own = [heading for heading in read if heading.member in ("", member)]
        block = {heading.name: values[heading] for heading in sorted(own, key=lambda h: bool(h.axis))}
        label = next((h.label for h in own if h.name in (request.measured, "cumulative")), "")
        if header.axis:
            block[header.axis] = np.full(len(body.rows), *_member(member, header.axis))
        block |= {"heading": np.full(len(body.rows), None), "total": reader.is_total | (member == TOTAL)}
        block["heading"].fill(label)
        blocks.append(_frame(block, body.rows))
    frame = pd.concat(blocks)

    parts, totals = frame[~frame["total"]], frame[frame["total"]]
    if len(totals) and not findings.faults:  # a part at fault would put its total wrong too
        keys = [name for name in request.wanted if name in frame and kind(name) in KEY_KINDS]
        totals = totals.assign(**{key: totals[key].mask(totals[key].isin(["", TOTAL])) for key in keys})
        for name in (name for name in request.required if kind(name) == "amount" and name in frame):
            check_totals(parts, totals, keys, name, findings)
    if "se" in parts:
        parts = parts.assign(cv=_cv_from_se(parts, request.measured, findings))
    names = [*request.required, *request.optional]
    absent = {name: EMPTY.get(kind(name), np.nan) for name in names if name not in parts}
    return parts.assign(**absent)[[*names, "heading"]]


def _frame(columns: dict[str, np.ndarray], rows: np.ndarray) -> pd.DataFrame:
    index = pd.Index(rows, name="row")
    return pd.DataFrame({name: pd.Series(v, index, dtype=v.dtype) for name, v in columns.items()})


def _member(member: str | int, axis: str) -> tuple[object, type]:
    if axis == "stock":
        return np.array(member, dtype=object), object
    return np.nan if member == TOTAL else member, float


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


def _cv_from_se(records: pd.DataFrame, measured: str, findings: Findings) -> np.ndarray:
    cv = (records["se"] / records.get(measured, np.nan)).mask(records["se"] == 0, 0).to_numpy()
    cause = Text(
        "the standard error is over {most} times its estimate. Give both in the same units.", most=MAX_CV
    )
    findings.refuse_records(cause, records[cv > MAX_CV], "")
    return np.where(records["cv"].isna(), cv, records["cv"]) if "cv" in records else cv
