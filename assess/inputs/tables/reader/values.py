"""A column of cells as values of its kind. Each distinct cell is read once, however long the column."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from assess.inputs.stocks import stock_id
from assess.inputs.tables.reader import dates, numerals
from assess.inputs.tables.reader.findings import Findings, quoted
from assess.inputs.tables.reader.headings import PERCENT, Heading
from assess.inputs.tables.reader.sheets import Sheet
from assess.inputs.vocabulary import TOTAL, Cell, as_typed, is_missing, is_total, kind
from assess.text import Text

MAX_CV = 3  # the largest in NOAA's 2023 reports is 1.71
MAX_NUMBER = 1e15
NUMBERED = ("year", "date", "whole")  # keys whose place the word "Total" may take

Value = TypeVar("Value")


class CellError(ValueError):
    """Carries the cause, to which the reader adds the place."""


@dataclass
class ColumnReader:
    body: Sheet
    findings: Findings
    marks: Callable[[], set[str]]  # the decimal marks that the file shows, sought only if a cell needs them
    is_total: np.ndarray  # by row; a total has no key of its own, and its CV is not used

    def read(self, heading: Heading, needed: bool) -> np.ndarray:
        """The column's values, with NaN, NaT or "" for a cell that is empty or at fault."""
        cells = self.body.cells[:, heading.position]
        of_kind = kind(heading.name)
        codes, distinct = pd.factorize(np.where(self.is_total, "", cells) if of_kind == "fraction" else cells)
        if of_kind == "date":
            days, distinct = pd.factorize(np.array(list(map(dates.without_time, distinct)), dtype=object))
            codes = days[codes]
            if dates.look_swapped(distinct):
                cause = Text(
                    "some dates are text and some are not, so Excel may have swapped days and months."
                )
                self.findings.warn(cause, column=heading.label)
        parse, values = self._parser(heading, distinct), np.full(len(distinct), empty(heading.name))
        for code, cell in enumerate(distinct):
            if self.findings.full:
                break
            try:
                if of_kind == "text" or not (is_missing(cell) or (of_kind in NUMBERED and is_total(cell))):
                    values[code] = parse(cell)
                elif needed and (rows := self.body.rows[(codes == code) & ~self.is_total]).size:
                    self.findings.refuse(Text("this cell is needed. Fill it in."), rows, heading.label)
            except CellError as error:
                self.findings.refuse(error.args[0], self.body.rows[codes == code], heading.label)
        if heading.name == "cv" and heading.scale == PERCENT:
            self._check_percent(heading, distinct, values)
        return values[codes]

    def _parser(self, heading: Heading, distinct: np.ndarray) -> Callable[[Cell], Any]:
        match kind(heading.name):
            case "text":
                return as_typed
            case "stock" | "label" as of_kind:
                return partial(_name, stock_id if of_kind == "stock" else str)
            case "year":
                return _year
            case "date":
                return partial(_date, cache(lambda: dates.orders(distinct, heading.label)))
            case _:
                return partial(self._number, heading)

    def _number(self, heading: Heading, cell: Cell) -> float:
        of_kind, text = kind(heading.name), quoted(as_typed(cell))
        scale = heading.scale or 1
        if of_kind == "fraction" and isinstance(cell, str) and cell.endswith("%"):
            cell, scale = cell[:-1], PERCENT
        found = numerals.readings(cell, small=of_kind == "fraction")
        if not found and text.startswith("="):
            raise CellError(
                Text("the formula {text} has no result. Open the file in Excel and save it.", text=text)
            )
        if not found:
            raise CellError(Text('"{text}" is not a number. Write one, or leave the cell empty.', text=text))
        # No spreadsheet that parts its cells with commas writes a decimal comma.
        implied = {"."} if self.body.delimiter == "," and "," in text else set()
        if (value := _settled(found, lambda: self.marks() or implied)) is None:
            low, high = sorted(found.values())
            cause = Text(
                '"{text}" could be {high:.0f} or a little over {low:.0f}. '
                "Write {high:.0f}, or {text}0 if it has decimals.",
                text=text,
                high=high,
                low=math.floor(low),
            )
            raise CellError(cause)
        value = float(f"{value * scale:.15g}") if scale != 1 else value  # 0.793 thousand is exactly 793
        _check_range(value, text, heading, in_percent=scale == PERCENT)
        return value + 0.0  # not -0.0

    def _check_percent(self, heading: Heading, distinct: np.ndarray, values: np.ndarray) -> None:
        bare = values[[not as_typed(cell).endswith("%") for cell in distinct]]
        if 0 < np.nanmax(bare, initial=0) < PERCENT:
            cause = Text(
                'every CV is under 1%, as if these were fractions. Name the column "cv", or end each with %.'
            )
            self.findings.refuse(cause, column=heading.label)


def empty(column: str) -> np.ndarray:
    """The value of an empty cell, in the type of its column."""
    if kind(column) in ("text", "label", "stock"):
        return np.array("", dtype=object)
    return np.array("NaT", dtype="datetime64[s]") if kind(column) == "date" else np.array(np.nan)


def _check_range(value: float, text: str, heading: Heading, in_percent: bool) -> None:
    if value < 0:
        raise CellError(Text("{text} is negative. Write 0 or more.", text=text))
    if not value <= MAX_NUMBER:
        raise CellError(Text("{text} is too large. Correct it.", text=text))
    if kind(heading.name) == "whole" and not value.is_integer():
        raise CellError(Text("{text} is not a whole number. Correct it.", text=text))
    largest = MAX_CV if heading.name == "cv" else 1
    if kind(heading.name) == "fraction" and value > largest and not in_percent:
        cause = Text(
            '{text} looks like a percentage. Write {fraction:g}, or name the column "{column} (%)".',
            text=text,
            fraction=value / 100,
            column=quoted(heading.label),
        )
        raise CellError(cause)


def _settled(readings: dict[str, Value], conventions: Callable[[], set[str]]) -> Value | None:
    """The one reading of a cell, or the reading under the one convention that the file follows."""
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    return readings[next(iter(followed))] if len(followed := conventions()) == 1 else None


def _name(identify: Callable[[str], str], cell: Cell) -> str:
    return TOTAL if is_total(cell) else identify(as_typed(cell))


def _year(cell: Cell) -> int:
    if year := numerals.as_year(cell):
        return year
    cause = Text(
        '"{text}" is not a year from {first} to {last}. Write one year, in four digits.',
        text=quoted(as_typed(cell)),
        first=numerals.FIRST_YEAR,
        last=numerals.LAST_YEAR,
    )
    raise CellError(cause)


def _date(orders: Callable[[], set[str]], cell: Cell) -> np.datetime64:
    text = as_typed(cell)
    if not (found := dates.readings(text)):
        cause = Text(
            '"{text}" is not a date. Write it like 2025-03-31, or format the cell as a date.',
            text=quoted(text),
        )
        raise CellError(cause)
    if date := _settled(found, orders):
        return np.datetime64(date)
    cause = Text(
        '"{text}" could be {one} or {other}. Write one of those, '
        'or add "(dd/mm/yyyy)" or "(mm/dd/yyyy)" to the heading and keep to that order.',
        text=quoted(text),
        one=found[dates.DAY_FIRST],
        other=found[dates.MONTH_FIRST],
    )
    raise CellError(cause)
