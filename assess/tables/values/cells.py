"""A column of cells as values of its kind. Each distinct cell is read once, however long the column."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.tables.words import dates, numerals
from assess.inputs.tables.reader.body import Body
from assess.inputs.tables.reader.headings import PERCENT, Heading
from assess.inputs.tables.reader.table import Table, ignoring
from assess.inputs.tables.reader.times import last_days, quarter_of, time_in, with_month_names
from assess.tables.reading import Choice
from assess.tables.sheets.formulas import MARK, STORED_ZERO, is_formula
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import COLUMNS, Cell, as_typed, has_word, is_missing, kind
from assess.text import Text

MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999)
MAX_CV = 3  # the largest in NOAA's 2023 reports is 1.71
MAX_NUMBER = 1e15
TIMES = ("year", "date", "month", "week", "day")
LAST = {"month": 12, "week": 54, "day": 31}
DECIMAL_MARKS = {"point": ".", "comma": ","}

Value = TypeVar("Value")


class CellError(ValueError):
    """Carries the cause and any choices, to which the reader adds the place."""

    def __init__(self, cause: str, choices: Sequence[Choice] = ()) -> None:
        self.cause, self.choices = cause, choices


@dataclass
class ColumnReader:
    table: Table
    body: Body
    marks: Callable[[], set[str]]  # the decimal marks that the file shows, sought only if a cell needs them

    def read(self, heading: Heading, needed: bool = False, optional: bool = False) -> np.ndarray:
        """The column's values, with NaN, NaT or "" for a cell that is empty or at fault.

        A fault in an `optional` column is only a doubt.
        """
        table, body, of_kind = self.table, self.body, kind(heading.name)
        cells, rows, reading = body.column(heading), body.sheet.rows, self.table.reading
        codes, distinct = pd.factorize(np.where(body.is_total, "", cells) if of_kind == "fraction" else cells)
        if of_kind == "date":
            days, distinct = pd.factorize(np.array(list(map(dates.without_time, distinct)), dtype=object))
            codes = days[codes]
        parse, values = self._parser(heading, distinct), np.full(len(distinct), empty(heading.name))
        for code, cell in enumerate(distinct):
            if reading.full:
                break
            try:
                if of_kind == "text" or not is_missing(cell):
                    values[code] = parse(cell)
                elif needed and (at := rows[(codes == code) & ~body.is_total]).size:
                    reading.refuse(table.place(at, heading), Text("this cell is needed. Fill it in."))
            except CellError as error:
                if is_formula(cell):
                    values[code] = self._uncalculated(heading, cell, rows[(codes == code) & ~body.is_total])
                elif (at := rows[(codes == code) & ~(body.is_total & (of_kind in (*TIMES, "whole")))]).size:
                    (reading.doubt if optional else reading.refuse)(
                        table.place(at, heading), error.cause, error.choices
                    )
        self._check_column(heading, distinct, values, codes)
        return values[codes]

    def _parser(self, heading: Heading, distinct: np.ndarray) -> Callable[[Cell], Any]:
        match kind(heading.name):
            case "text" | "stock" | "label":
                return as_typed
            case "year":
                return _year
            case "month" if has_word(heading.label, "quarter"):
                return lambda cell: 3 * quarter_of(cell) or _piece("month", True, cell)
            case "month" | "week" | "day" as piece:
                return partial(_piece, piece, self.table.request.adds_up)
            case "date":
                answered = set(filter(None, [self.table.answers.date_order]))
                return partial(
                    self._date, heading, cache(lambda: dates.orders(distinct, heading.label) or answered)
                )
            case _:
                return partial(self._number, heading)

    def _number(self, heading: Heading, cell: Cell) -> float:
        of_kind, text = kind(heading.name), quoted(as_typed(cell))
        scale = heading.scale or 1
        may_be_share = of_kind == "fraction" or COLUMNS[heading.name].get("share")
        if may_be_share and isinstance(cell, str) and cell.endswith("%"):
            cell, scale = cell[:-1], PERCENT
        if self.table.request.dolphins and of_kind == "amount" and isinstance(cell, str):
            cell = re.sub(r"\s*\([\d.,]+ ?%\)$", "", cell)  # its share of the limit
        if not (found := numerals.readings(cell, small=of_kind == "fraction" or scale == PERCENT)):
            raise CellError(Text('"{text}" is not a number. Write one, or leave the cell empty.', text=text))
        # No spreadsheet that parts its cells with commas writes a decimal comma.
        implied = {"."} if self.body.sheet.delimiter == "," and "," in text else set()
        if (value := _settled(found, lambda: self.marks() or implied)) is None:
            low, high = sorted(found.values())
            cause = Text(
                '"{text}" could be {high:.0f} or a little over {low:.0f}. '
                "Write {high:.0f}, or {text}0 if it has decimals.",
                text=text,
                high=high,
                low=math.floor(low),
            )
            names = sorted(DECIMAL_MARKS, key=lambda name: -found[DECIMAL_MARKS[name]])
            labels = Text("Whole thousands"), Text("Decimals")
            raise CellError(
                cause, [Choice(label, {"decimal": name}) for label, name in zip(labels, names, strict=True)]
            )
        value = float(f"{value * scale:.15g}") if scale != 1 else value  # 0.793 thousand is exactly 793
        _check_range(value, text, heading, in_percent=scale == PERCENT)
        return value + 0.0  # not -0.0

    def _date(self, heading: Heading, orders: Callable[[], set[str]], cell: Cell) -> np.datetime64:
        text = as_typed(cell)
        if not (found := dates.readings(text)):
            said = meaning(with_month_names(text))
            year = self.table.context.about.get("year") or self.table.answers.year
            pieces = {"year": year or np.nan} | time_in(said)
            if (
                said.of("unknown")
                or np.isnat(date := last_days({k: np.array([v]) for k, v in pieces.items()})[0])
                or dates.NUMERIC.search(text)
            ):
                raise CellError(
                    Text(
                        '"{text}" is not a date. Write it like 2025-03-31, or format the cell as a date.',
                        text=quoted(text),
                    )
                )
            return date
        if (day := _settled(found, orders)) and heading.says("month"):
            return np.datetime64(day, "M") + 1 - np.timedelta64(1 if self.table.request.adds_up else 15, "D")
        if day:
            is_start = heading.says("week") and has_word(heading.label, "starting")
            return np.datetime64(dates.end_of_week(day) if is_start else day)
        cause = Text(
            '"{text}" could be {one} or {other}. Write one of those, '
            'or add "(dd/mm/yyyy)" or "(mm/dd/yyyy)" to the heading and keep to that order.',
            text=quoted(text),
            one=found[dates.DAY_FIRST],
            other=found[dates.MONTH_FIRST],
        )
        choices = [
            Choice(Text("Day first"), {"date_order": dates.DAY_FIRST}),
            Choice(Text("Month first"), {"date_order": dates.MONTH_FIRST}),
        ]
        raise CellError(cause, [] if orders() else choices)

    def _uncalculated(self, heading: Heading, cell: str, rows: np.ndarray) -> float:
        """A total can be done without. Any other formula needs its result."""
        table, has_zero = self.table, cell.endswith(STORED_ZERO)
        if heading in table.totals or not rows.size:
            return math.nan
        text, place = (
            quoted("=" + cell.removeprefix(MARK).removesuffix(STORED_ZERO)),
            table.place(rows, heading),
        )
        cause = Text("the formula {text} has no result. Open the file in Excel and save it.", text=text)
        if not has_zero:
            table.reading.refuse(place, cause)
        elif not table.answers.trust_formulas:
            table.reading.ask(place, cause, [Choice(Text("Take the stored 0"), {"trust_formulas": True})])
        return 0.0 if has_zero else math.nan

    def _check_column(
        self, heading: Heading, distinct: np.ndarray, values: np.ndarray, codes: np.ndarray
    ) -> None:
        table, whole = self.table, self.table.place((), heading)
        if kind(heading.name) == "date" and dates.look_swapped(distinct):
            cause = Text("some dates are text and some are not, so Excel may have swapped days and months.")
            table.reading.doubt(whole, cause)
        if heading.name == "cv":
            self._check_percentages(heading, distinct, values, codes)
        if heading in table.columns.counts and self.body.sheet.hides_superscripts:
            as_text = [
                code for code, cell in enumerate(distinct) if isinstance(cell, str) and cell[1:].isdigit()
            ]
            if as_text and float in map(
                type, table.header.sample[:, [h.position for h in table.columns.counts]].flat
            ):
                cause = Text("this is text among numbers, and may end in a footnote. Retype it.")
                table.reading.doubt(
                    table.place(self.body.sheet.rows[np.isin(codes, as_text)], heading), cause
                )

    def _check_percentages(
        self, heading: Heading, distinct: np.ndarray, cvs: np.ndarray, codes: np.ndarray
    ) -> None:
        """Report CVs that look a hundred times too small or too large."""
        table, rows = self.table, self.body.sheet.rows
        is_bare = np.array([not as_typed(cell).endswith("%") for cell in distinct], bool) & (cvs > 0)
        is_tiny = is_bare & (cvs < PERCENT)
        if heading.scale == PERCENT and is_tiny.any():
            cause = Text(
                "a CV under 1% looks like a fraction. "
                'If all are fractions, name the column "cv". Otherwise write each as a percentage, with %.'
            )
            could_be_fractions = np.median(cvs[is_bare]) <= MAX_CV * PERCENT
            report = table.reading.refuse if could_be_fractions else table.reading.doubt
            report(table.place(rows[is_tiny[codes]], heading), cause)
        if (cvs > MAX_CV).any():
            cause = Text("a CV over {most:.0%} is read as it stands. Check that it is meant.", most=MAX_CV)
            table.reading.doubt(table.place(rows[cvs[codes] > MAX_CV], heading), cause)


def empty(column: str) -> np.ndarray:
    """The value of an empty cell, in the type of its column."""
    if kind(column) in ("text", "label", "stock"):
        return np.array("", dtype=object)
    return np.array("NaT", dtype="datetime64[s]") if kind(column) == "date" else np.array(np.nan)


def _check_range(value: float, text: str, heading: Heading, in_percent: bool) -> None:
    if value < 0 and (value in MISSING_CODES or not COLUMNS[heading.name].get("signed")):
        raise CellError(
            Text(
                "{text} is negative. If it stands for a missing value, leave the cell empty. If it corrects "
                "another, change that one instead.",
                text=text,
            )
        )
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


def _year(cell: Cell) -> int:
    said = meaning(as_typed(cell))
    in_words = said.only("number", "neutral", "total", "quantity", "to_date") and len(said.of("number")) == 1
    if year := numerals.as_year(cell) or (in_words and time_in(said).get("year")):
        return int(year)
    text = quoted(as_typed(cell))
    cause = Text(
        '"{text}" is not a year from {first} to {last}. Write one year, in four digits.',
        text=text,
        first=numerals.FIRST_YEAR,
        last=numerals.LAST_YEAR,
    )
    years = re.findall(r"(?:19|2[01])\d\d", text)
    raise CellError(cause, [*(Choice(year, {"read_as": {text: year}}) for year in years), ignoring(text)])


def _piece(piece: str, at_end: bool, cell: Cell) -> float:
    """A month, week or day by its number or name. Of several months, the last or else the middle."""
    said = meaning(as_typed(cell).removesuffix(".0"))
    if piece == "month" and (months := said.of("month")) and not said.of("unknown"):
        return max(months) if at_end else (min(months) + max(months)) / 2
    numbers = [number for number in said.of("number") if (piece != "week") <= number <= LAST[piece]]
    if len(numbers) != 1 or said.of("unknown"):
        cause = Text('"{text}" is not a month, week or day. Write its number.', text=quoted(as_typed(cell)))
        raise CellError(cause, [ignoring(as_typed(cell))])
    return float(numbers[0])
