"""The body of a table, in any layout, as one record a row."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from assess.inputs.stocks import species_of
from assess.inputs.tables.reader import numerals, totals
from assess.inputs.tables.reader.body import Body, body_of, each, numeric_columns, says_total
from assess.inputs.tables.reader.fates import survivors
from assess.inputs.tables.reader.headings import Heading, Rank
from assess.inputs.tables.reader.names import with_groups
from assess.inputs.tables.reader.repeats import repeated_rows
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import PIECES, last_days
from assess.inputs.tables.reader.values import DECIMAL_MARKS, MAX_CV, ColumnReader, empty
from assess.inputs.tables.reading import Account, Reading
from assess.inputs.vocabulary import NUMERIC_KINDS, PARTS, kind
from assess.text import Text

LONG_TABLE = 50_000  # rows
Columns = dict[str, np.ndarray]


def records_of(table: Table) -> pd.DataFrame:
    """The requested columns, and the `origin` of each value. Totals are checked and dropped.

    Where records add up, each also has the `part` of the fleet that it is of, and any running total.
    """
    body = with_groups(table, body_of(table))
    if table.request.adds_up:
        unmarked = totals.unmarked(table, body)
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
    frame = pd.concat(_blocks(table, body.sheet.rows[keep], *kept))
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
    for name in PIECES if request.value else ():
        given = np.full(len(body.counted), np.nan)
        if name in body.inherited:
            given = each(body.inherited[name], lambda value: value or np.nan, float)
        if request.dolphins and (
            name == "year" or not (has_time or ("year" in shared and table.context.titles))
        ):
            given[np.isnan(given)] = (
                table.context.about.get(name, table.answers.year if name == "year" else None) or np.nan
            )
        if (
            name not in shared
            and "date" not in shared
            and not table.columns.across(name)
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
    if parts and not _is_summed_by_day(table, len(keys)):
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


def _blocks(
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
            block[name] = block[name] + values[heading] if name in block else values[heading]
        found = {
            error.name: column for error, column in errors.items() if frozenset(error.about.items()) == about
        }
        if found:
            block |= _cv(table, rows, found, block.get(request.measured, np.nan))
        if request.adds_up:
            block = _dated(table, rows, block)
        frame = _frame(block, rows)
        if _is_summed_by_day(table, len(rows)):
            frame = _by_day(
                frame.drop(columns="part", errors="ignore"), [n for n in block if block[n].strides == (0,)]
            )
        yield frame.astype({"origin": int})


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


def _only(columns: dict[Any, np.ndarray], keep: np.ndarray) -> dict[Any, np.ndarray]:
    return columns if keep.all() else {key: column[keep] for key, column in columns.items()}


def _frame(columns: Columns, rows: np.ndarray) -> pd.DataFrame:
    index = pd.Index(rows, name="row")
    return pd.DataFrame({name: pd.Series(v, index, dtype=v.dtype) for name, v in columns.items()})


def _is_summed_by_day(table: Table, rows: int) -> bool:
    is_running = table.answers.cumulative or any(heading.running for heading in table.columns.headings)
    return (
        table.request.adds_up
        and rows > LONG_TABLE
        and not (is_running or table.context.said.of("cumulative"))
    )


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
