"""A column of cells as values of its kind. Each distinct cell is read once, however long the column."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from assess.tables.findings import MAX_LISTED, Choice, Finding, Kind, doubt, fault, ignoring, question
from assess.tables.headers.headings import PERCENT, Heading
from assess.tables.roles.body import Body
from assess.tables.sheets.formulas import MARK, STORED_ZERO, is_formula
from assess.tables.sheets.sheet import quoted
from assess.tables.words import dates, numerals
from assess.tables.words.spelling import Cell, as_typed, has_word, is_missing, without_brackets
from assess.tables.words.times import last_days, quarter_of, time_in, with_month_names
from assess.tables.words.vocabulary import GENERAL, NUMERIC_KINDS
from assess.text import Text

MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999)
MAX_CV = 3  # the largest in NOAA's 2023 reports is 1.71
MAX_NUMBER = 1e15
TIMES = ("year", "date", "month", "week", "day")
LAST = {"month": 12, "week": 54, "day": 31}
DECIMAL_MARKS = {"point": ".", "comma": ","}

Value = TypeVar("Value")


class CellError(ValueError):
    """The cause of a cell's fault and any choices, to which the reader adds the place."""

    def __init__(self, cause: str, choices: Sequence[Choice] = ()) -> None:
        self.cause, self.choices = cause, choices


class Column(NamedTuple):
    values: np.ndarray  # with NaN, NaT or "" for a cell that is empty or at fault
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class ColumnReader:
    body: Body

    def read(self, heading: Heading, needed: bool = False, optional: bool = False) -> Column:
        """Return a column's values. If `needed` it may have no gap; if `optional` its faults are doubts."""
        body, kind = self.body, self.body.header.vocabulary.kind(heading.name)
        cells = (
            np.where(body.is_total, "", body.column(heading)) if kind == "fraction" else body.column(heading)
        )
        codes, distinct = pd.factorize(cells)
        if kind == "date":
            days, distinct = pd.factorize(np.array(list(map(dates.without_time, distinct)), dtype=object))
            codes = days[codes]
        is_record = body.is_record
        must_read = is_record if kind in (*TIMES, "whole") else ~body.is_void
        parse, values = self._parser(heading, distinct), np.full(len(distinct), empty(kind))
        findings: list[Finding] = []
        for code, cell in enumerate(distinct):
            if len(findings) > MAX_LISTED:
                break
            try:
                if kind == "text" or not is_missing(cell):
                    values[code] = parse(cell)
                elif needed and (at := (codes == code) & is_record).any():
                    findings.append(fault(body.place(at, heading), Text("this cell is needed. Fill it in.")))
            except CellError as error:
                if is_formula(cell):
                    if cell.endswith(STORED_ZERO) and heading not in body.header.columns.totals:
                        values[code] = np.nan if (codes == code)[body.is_total].any() else 0
                    findings += self._uncalculated(heading, cell, (codes == code) & is_record)
                elif (at := (codes == code) & must_read).any():
                    weight = Kind.DOUBT if optional else Kind.FAULT
                    findings.append(Finding(weight, body.place(at, heading), error.cause, error.choices))
        findings += self._doubts(heading, distinct, codes)
        return Column(values[codes], findings)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal mark that was answered, or else those that the table's other numbers show."""
        header = self.body.header
        if header.answers.decimal:
            return {DECIMAL_MARKS[header.answers.decimal]}
        named = [*header.columns.headings, *header.columns.counts]
        kinds = {heading.position: header.vocabulary.kind(heading.name) for heading in named if heading.name}
        return {
            mark
            for position, kind in kinds.items()
            if kind in NUMERIC_KINDS
            for mark in numerals.decimal_marks(pd.unique(self.body.cells[position]), small=kind == "fraction")
        }

    def _parser(self, heading: Heading, distinct: np.ndarray) -> Callable[[Cell], Any]:
        header = self.body.header
        match header.vocabulary.kind(heading.name):
            case "text" | "stock" | "label":
                return as_typed
            case "year":
                return _year
            case "month" if has_word(heading.label, "quarter"):
                return lambda cell: 3 * quarter_of(cell) or _piece("month", True, cell)
            case "month" | "week" | "day" as piece:
                return partial(_piece, piece, header.request.adds_up)
            case "date":
                answered = set(filter(None, [header.answers.date_order]))
                return partial(
                    self._date, heading, cache(lambda: dates.orders(distinct, heading.label) or answered)
                )
            case _:
                return partial(self._number, heading)

    def _number(self, heading: Heading, cell: Cell) -> float:
        header, text, scale = self.body.header, quoted(as_typed(cell)), heading.scale or 1
        entry = header.vocabulary.columns[heading.name]
        if (entry["kind"] == "fraction" or entry.get("share")) and as_typed(cell).endswith("%"):
            cell, scale = as_typed(cell)[:-1], PERCENT
        if header.request.is_report and entry["kind"] == "amount" and isinstance(cell, str):
            cell = re.sub(r"\s*\([\d.,]+ ?%\)$", "", cell)  # its share of a limit
        if not (found := numerals.readings(cell, small=entry["kind"] == "fraction" or scale == PERCENT)):
            raise CellError(Text('"{text}" is not a number. Write one, or leave the cell empty.', text=text))
        # No spreadsheet that parts its cells with commas writes a decimal comma.
        implied = {"."} if header.sheet.delimiter == "," and "," in text else set()
        if (value := _settled(found, lambda: self.marks or implied)) is None:
            raise _either_mark(text, found)
        if scale != 1:
            value = float(f"{value * scale:.15g}")  # 0.793 thousand is exactly 793
        _check_range(value, text, heading, entry, in_percent=scale == PERCENT)
        return value + 0.0  # not -0.0

    def _date(self, heading: Heading, orders: Callable[[], set[str]], cell: Cell) -> np.datetime64:
        text, header = as_typed(cell), self.body.header
        if not (found := dates.readings(text)):
            return _date_in_words(text, header.about.get("year") or header.answers.year)
        if not (day := _settled(found, orders)):
            raise _either_order(text, found, can_answer=not orders())
        if heading.says("month"):  # a count is of the whole month, and a survey of its middle
            return np.datetime64(day, "M") + 1 - np.timedelta64(1 if header.request.adds_up else 15, "D")
        is_start = heading.says("week") and has_word(heading.label, "starting")
        return np.datetime64(dates.end_of_week(day) if is_start else day)

    def _uncalculated(self, heading: Heading, cell: str, at: np.ndarray) -> Iterator[Finding]:
        """Yield what is wrong with a formula that has no result. A total can be done without."""
        header = self.body.header
        if heading in header.columns.totals or not at.any():
            return
        text = quoted("=" + cell.removeprefix(MARK).removesuffix(STORED_ZERO))
        cause = Text("the formula {text} has no result. Open the file in Excel and save it.", text=text)
        if not cell.endswith(STORED_ZERO):
            yield fault(self.body.place(at, heading), cause)
        elif not header.answers.trust_formulas:
            choice = Choice(Text("Take the stored 0"), {"trust_formulas": True})
            yield question(self.body.place(at, heading), cause, [choice])

    def _doubts(self, heading: Heading, distinct: np.ndarray, codes: np.ndarray) -> Iterator[Finding]:
        """Yield a doubt where text among a column's numbers or dates shows that Excel misread some."""
        header = self.body.header
        if heading.name == "date" and dates.look_swapped(distinct):
            cause = Text("some dates are text and some are not, so Excel may have swapped days and months.")
            yield doubt(header.place((), heading), cause)
        if heading in header.columns.counts and header.sheet.hides_superscripts:
            as_text = [
                code for code, cell in enumerate(distinct) if isinstance(cell, str) and cell[1:].isdigit()
            ]
            counts = header.sample[:, [h.position for h in header.columns.counts]]
            if as_text and float in map(type, counts.flat):
                cause = Text("this is text among numbers, and may end in a footnote. Retype it.")
                yield doubt(self.body.place(np.isin(codes, as_text), heading), cause)


def empty(kind: str) -> np.ndarray:
    """Return the value of an empty cell, in the type of its kind of column."""
    if kind in ("text", "label", "stock"):
        return np.array("", dtype=object)
    return np.array("NaT", dtype="datetime64[s]") if kind == "date" else np.array(np.nan)


def _settled(readings: dict[str, Value], conventions: Callable[[], set[str]]) -> Value | None:
    """Return the one reading of a cell, or its reading under the one convention that the file follows."""
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    return readings[next(iter(followed))] if len(followed := conventions()) == 1 else None


def _either_mark(text: str, found: dict[str, float]) -> CellError:
    low, high = sorted(found.values())
    cause = Text(
        '"{text}" could be {high:.0f} or a little over {low:.0f}. '
        "Write {high:.0f}, or {text}0 if it has decimals.",
        text=text,
        high=high,
        low=math.floor(low),
    )
    smaller, larger = sorted(DECIMAL_MARKS, key=lambda name: found[DECIMAL_MARKS[name]])
    choices = [
        Choice(Text("Whole thousands"), {"decimal": larger}),
        Choice(Text("Decimals"), {"decimal": smaller}),
    ]
    return CellError(cause, choices)


def _either_order(text: str, found: dict[str, Any], can_answer: bool) -> CellError:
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
    return CellError(cause, choices if can_answer else [])


def _check_range(value: float, text: str, heading: Heading, entry: dict[str, Any], in_percent: bool) -> None:
    if value < 0 and (value in MISSING_CODES or not entry.get("signed")):
        cause = Text(
            "{text} is negative. If it stands for a missing value, leave the cell empty. If it corrects "
            "another, change that one instead.",
            text=text,
        )
        raise CellError(cause)
    if not value <= MAX_NUMBER:
        raise CellError(Text("{text} is too large. Correct it.", text=text))
    if entry["kind"] == "whole" and not value.is_integer():
        raise CellError(Text("{text} is not a whole number. Correct it.", text=text))
    largest = MAX_CV if heading.name == "cv" else 1
    if entry["kind"] == "fraction" and value > largest and not in_percent:
        cause = Text(
            '{text} looks like a percentage. Write {fraction:g}, or name the column "{column} (%)".',
            text=text,
            fraction=value / 100,
            column=quoted(heading.label),
        )
        raise CellError(cause)


def _date_in_words(text: str, year: int | None) -> np.datetime64:
    """Return the last day of a period such as "March" or "Week 12", in its own year or the one given."""
    said = GENERAL.meaning(with_month_names(text))
    pieces = {"year": year or np.nan} | time_in(said)
    (date,) = last_days({name: np.array([value]) for name, value in pieces.items()})
    if said.of("unknown") or np.isnat(date) or dates.NUMERIC.search(text):
        cause = Text(
            '"{text}" is not a date. Write it like 2025-03-31, or format the cell as a date.',
            text=quoted(text),
        )
        raise CellError(cause)
    return date


def _year(cell: Cell) -> int:
    said = GENERAL.meaning(cell)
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
    """Return a month, week or day from its number or name. Of several months, the last or else the middle."""
    said = GENERAL.meaning(as_typed(cell).removesuffix(".0"))
    if said.of("unknown"):
        said = GENERAL.meaning(without_brackets(as_typed(cell)))
    if piece == "month" and (months := said.of("month")) and not said.of("unknown"):
        return max(months) if at_end else (min(months) + max(months)) / 2
    first = 0 if piece == "week" else 1
    numbers = [number for number in said.of("number") if first <= number <= LAST[piece]]
    if len(numbers) != 1 or said.of("unknown"):
        cause = Text('"{text}" is not a month, week or day. Write its number.', text=quoted(as_typed(cell)))
        raise CellError(cause, [ignoring(as_typed(cell))])
    return float(numbers[0])
