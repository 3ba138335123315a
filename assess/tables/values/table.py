"""The body of a table, in any layout, as one record a row."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from assess.inputs.stocks import species_of
from assess.inputs.tables.reader import numerals, totals
from assess.inputs.tables.reader.blocks import Columns, blocks, is_summed_by_day
from assess.inputs.tables.reader.body import Body, each, numeric_columns, says_total
from assess.inputs.tables.reader.fates import survivors
from assess.inputs.tables.reader.headings import Heading, Rank
from assess.inputs.tables.reader.names import with_groups
from assess.inputs.tables.reader.repeats import repeated_rows
from assess.inputs.tables.reader.rows import body_of
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import PIECES
from assess.inputs.tables.reader.values import DECIMAL_MARKS, ColumnReader, empty
from assess.tables.reading import Account, Reading
from assess.tables.words.spelling import NUMERIC_KINDS, PARTS, kind
from assess.text import Text


def records_of(table: Table) -> pd.DataFrame:
    """The requested columns, and the `origin` of each value. Totals are checked and dropped.

    Where records add up, each also has the `part` of the fleet that it is of, and any running total.
    """
    body = with_groups(table, body_of(table))
    if table.request.adds_up:
        unmarked = totals.unmarked(table, body)
        totals.doubt_rows_below(table, body, unmarked)
        table.leave_out_rows(body.sheet.rows[unmarked], Text("the sum of other rows"), "total")
        body = body.only(~unmarked)
    reader = ColumnReader(table, body, cache(lambda: _decimal_marks(table, body)))
    shared, keys = _shared(table, reader)
    has_keys = not table.reading.faults  # or rows would seem to repeat for want of them
    values = _amounts(table, reader)
    faults = len(table.reading.faults)
    needed = [name for name in ("stock", "year") if name in keys and table.request.adds_up]
    body.is_total &= ~totals.without_parts(
        keys, body.is_total, needed if "stock" in needed or table.columns.named(*PARTS) else []
    )
    if not faults:  # a part at fault would put its total wrong too
        _check_totals(table, body, keys, values)
    keep = ~body.is_total
    if table.request.adds_up and has_keys:
        keep &= ~_not_deaths(table, body, keys, values)
    errors = {
        heading: reader.read(_with_units(heading, table), _is_needed(heading, table))
        for heading in table.columns.errors
    }
    kept = (_only(shared, keep), _only(values, keep), _only(errors, keep))
    frame = pd.concat(blocks(table, body.sheet.rows[keep], *kept))
    for name in (name for name in [*table.request.required, *table.request.optional] if name not in frame):
        frame[name] = pd.Series(np.full(len(frame), empty(name)), frame.index, empty(name).dtype)
    return frame


def _shared(table: Table, reader: ColumnReader) -> tuple[Columns, pd.DataFrame]:
    """What is said of each row. And its keys, with NaN for any that a total does not state."""
    request, body, shared, parts = table.request, reader.body, {}, {}
    for heading in table.columns.shared:
        if heading.name in PARTS and request.adds_up:
            parts[f"part {heading.position}"] = body.column(heading)
        elif heading.name != "species":
            optional = heading.name in PIECES[1:] or (heading.name == "date" and _is_extra(table))
            shared[heading.name] = reader.read(heading, _is_needed(heading, table) and not optional, optional)
    has_time = not {"date", *PIECES[1:]}.isdisjoint(
        [*shared, *(n for h in table.columns.counts for n in h.about)]
    )
    has_time |= "year" in shared and bool(table.context.titles)  # a title's date is not that of every year
    for name in PIECES if request.value else ():
        given = np.full(len(body.counted), np.nan)
        if name in body.inherited:
            given = each(body.inherited[name], lambda value: value or np.nan, float)
        if request.dolphins and (name == "year" or not has_time):
            given[np.isnan(given)] = (
                table.context.about.get(name, table.answers.year if name == "year" else None) or np.nan
            )
        is_wanting = (
            name == "year" and table.answers.year and any("year" not in h.about for h in table.columns.counts)
        )
        if (
            name not in shared
            and "date" not in shared
            and (is_wanting or not table.columns.across(name))
            and not np.isnan(given).all()
        ):
            shared[name] = given
            if name == "year":
                table.account.remarks.append(
                    Text("The year is not in a column, but in a title, the sheet's name or an answer.")
                )
    if request.dolphins and "stock" not in shared and not table.columns.across("stock"):
        shared["stock"] = np.full(len(body.counted), table.context.about["stock"], object)
    if request.adds_up and (flags := body.inherited.get("flag", table.context.about.get("flag"))) is not None:
        parts["part"] = np.broadcast_to(np.array(flags, object), len(body.counted))
    labels = {
        name: values
        for name, values in shared.items()
        if kind(name) not in ("text", "number", "amount", "fraction")
    }
    keys = pd.DataFrame(
        {n: pd.Series(v, dtype=v.dtype) for n, v in (labels | parts).items()}, range(len(body.counted))
    )
    if "species" in body.inherited:
        own, above = (
            each(shared["stock"], species_of, object) if "stock" in shared else "",
            body.inherited["species"],
        )
        under = np.where(own == "", above, own)
        keys["species"] = pd.Series(np.where(body.is_total, under, own), dtype=object)
        keys["under"] = pd.Series(under, dtype=object)
    if body.is_total.any():
        for name in keys.select_dtypes(exclude=["number", "datetime"]):
            stated = keys[name].to_numpy()[body.is_total]
            keys.loc[
                np.flatnonzero(body.is_total)[each(stated, lambda c: c == "" or says_total(c))], name
            ] = np.nan
    if parts and not is_summed_by_day(table, len(keys)):
        shared["part"] = pd.util.hash_pandas_object(keys[list(parts)], index=False).to_numpy()
    return shared, keys


def _amounts(table: Table, reader: ColumnReader) -> dict[Heading, np.ndarray]:
    request, values = table.request, {}
    for heading in numeric_columns(table):
        if heading in table.columns.shared:
            if heading.name in request.required and kind(heading.name) == "amount":
                values[heading] = (
                    reader.read(heading, optional=True)
                    if reader.body.is_total.any()
                    else np.zeros(len(reader.body.counted))
                )
        elif heading in table.totals and heading.rank > Rank.TOTAL:  # it may be no total at all
            values[heading] = replace(reader, table=replace(table, reading=Reading())).read(heading)
        else:
            values[heading] = reader.read(
                heading, request.value not in request.gaps and heading not in table.totals
            )
    if table.answers.empty_is_zero:
        filled = reader.body.counted | (len(table.columns.counts) == 1)
        values |= {h: np.where(filled, np.nan_to_num(values[h]), np.nan) for h in table.columns.counts}
    return values


def _check_totals(table: Table, body: Body, keys: pd.DataFrame, values: dict[Heading, np.ndarray]) -> None:
    years = keys["date"].dt.year if "date" in keys else keys.get("year", pd.Series(0, keys.index))
    totals.check_columns(table, body, values, years.to_numpy())
    totals.check_rows(table, body, keys, values)


def _not_deaths(
    table: Table, body: Body, keys: pd.DataFrame, values: dict[Heading, np.ndarray]
) -> np.ndarray:
    """The rows that repeat others. The counts of animals that lived become zeros."""
    has_deaths = np.any([values[heading] > 0 for heading in table.columns.counts], axis=0)
    lived = survivors(table, body, keys, has_deaths) if table.request.dolphins else np.zeros_like(has_deaths)
    for heading in table.columns.counts:
        values[heading][lived] = 0
    # Rows of zeros may stand for any fate.
    records = ~body.is_total & ~lived & (has_deaths | ~lived.any())
    repeated = np.zeros_like(records)
    repeated[records] = repeated_rows(table, body.only(records), keys[records], has_deaths[records])
    return repeated


def _only(columns: dict[Any, np.ndarray], keep: np.ndarray) -> dict[Any, np.ndarray]:
    return columns if keep.all() else {key: column[keep] for key, column in columns.items()}


def _is_needed(heading: Heading, table: Table) -> bool:
    """A series may leave a value unreported, but not the stock or time that it belongs to."""
    request = table.request
    is_key = bool(request.value) and heading.name in ("stock", "year", "date")
    return is_key or (heading.name in request.required and heading.name not in request.gaps)


def _is_extra(table: Table) -> bool:
    """Whether the dates only add to the years, which say all that is required."""
    dates = table.columns.named("date")
    return bool(table.columns.named("year")) and (not table.request.adds_up or dates[0].rank > Rank.USUAL)


def _with_units(heading: Heading, table: Table) -> Heading:
    """A standard error that states no units has those of its estimate."""
    if heading.name != "se" or heading.scale:
        return heading
    measured = [*table.columns.counts, *table.columns.named(table.request.measured)]
    return replace(heading, scale=next((h.scale for h in measured if h.about == heading.about), None))


def _decimal_marks(table: Table, body: Body) -> set[str]:
    """The mark that was answered, that other numbers show, or under which alone the totals agree."""
    if table.answers.decimal:
        return {DECIMAL_MARKS[table.answers.decimal]}
    named = [*table.columns.headings, *table.columns.counts]
    kinds = {heading.position: kind(heading.name) for heading in named if heading.name}
    shown = {
        mark
        for position, of_kind in kinds.items()
        if of_kind in NUMERIC_KINDS
        for mark in numerals.decimal_marks(
            pd.unique(body.sheet.cells[:, position]), small=of_kind == "fraction"
        )
    }
    if shown or not (table.totals or body.is_total.any()):
        return shown
    agreeing = set()
    for mark in DECIMAL_MARKS.values():
        trial = replace(table, reading=Reading(table.answers), account=Account(table.sheet))
        reader = ColumnReader(trial, body, lambda: {mark})  # noqa: B023
        _check_totals(trial, body, _shared(trial, reader)[1], _amounts(trial, reader))
        agreeing |= set() if trial.reading.faults or trial.reading.doubts else {mark}
    return agreeing if len(agreeing) == 1 else set()
