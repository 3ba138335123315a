"""Times given in pieces: a year, a month, a week or a day, in a heading, a title or columns of their own."""

import re
from collections.abc import Mapping

import numpy as np

from assess.tables.words import dates
from assess.tables.words.spelling import MONTHS, WORDS, Cell, as_typed, plain
from assess.tables.words.vocabulary import GENERAL, Meaning

PIECES = ("year", "month", "week", "day")
_ROMAN = ("", "i", "ii", "iii", "iv")
MONTH_NAMES = [names.split()[0] for names in WORDS["months"]]


def with_month_names(text: str, order: str | None = None) -> str:
    """Return a text with its dates in words. One whose day and month could be swapped gives only its year."""

    def in_words(found: re.Match[str]) -> str:
        readings = dates.readings(found[0])
        possible = [readings[order]] if order in readings else list(set(readings.values()))
        if len(possible) != 1:
            return f" {possible[0].year} " if possible else found[0]
        return f" {possible[0].day} {MONTH_NAMES[possible[0].month - 1]} {possible[0].year} "

    text = re.sub(r"^\s*(\d{4})[-/](\d\d?)\s*$|^\s*(\d\d?)[-/](\d{4})\s*$", _month_in_words, text)
    return dates.NUMERIC.sub(in_words, text)


def spelt_out(labels: list[str]) -> list[str]:
    """Return a row of headings with months that show only together, as J F M A or ene-25 feb-25, in full."""
    initials = "".join(label.upper() if len(label) == 1 else "." for label in labels)
    if run := re.search("[JE]FMA(M(J(J(A(S(O(ND?)?)?)?)?)?)?)?", initials):
        return [
            *labels[: run.start()],
            *(each.title() for each in MONTH_NAMES[: len(run[0])]),
            *labels[run.end() :],
        ]
    found = [re.fullmatch(r"([^\W\d]+)\.?[- /']+(\d\d)", label) for label in labels]
    months = [each for each in found if each and plain(each[1]) in MONTHS]
    if len({each[1] for each in months}) > 2 and len({each[2] for each in months}) == 1:
        year = dates.four_digits(months[0][2])
        return [
            f"{each[1]} {year}" if each and each in months else label
            for each, label in zip(found, labels, strict=True)
        ]
    return labels


def quarter_of(cell: Cell) -> int:
    """Return the quarter in a cell under the heading "Quarter", where 2 and II are enough; or else 0."""
    text = plain(as_typed(cell))
    bare = (q for q, names in enumerate(WORDS["ordinals"], 1) if text in (str(q), *names.split(), _ROMAN[q]))
    return next(bare, 0) or GENERAL.meaning(text).one("quarter") or 0


def runs_from_new_year(said: Meaning) -> bool:
    """Say whether a period starts on 1 January, as "Jan-Jun" does and "27 January to 2 February" does not."""
    days = {number for number in said.of("number") if number <= 31}
    return len(said.of("month")) > 1 and 1 in said.of("month") and (1 in days or len(days) < 2)


def time_in(said: Meaning, years: range = range(dates.FIRST_YEAR, dates.LAST_YEAR + 1)) -> dict[str, int]:
    """Return the year, month, week and day that a text gives. Of a span, these are of its end."""
    numbers = said.of("number")
    small = [number for number in numbers if 1 <= number <= 53]
    time = {"year": found[0]} if len(found := [n for n in numbers if n in years]) == 1 else {}
    if months := said.of("month"):
        day = max(said.of("day") or (() if "week" in said.of("quantity") else small), default=0)
        return time | {"month": max(months)} | ({"day": day} if 1 <= day <= 31 else {})
    return time | ({"week": max(small)} if small and "week" in said.of("quantity") else {})


def last_days(pieces: Mapping[str, np.ndarray]) -> np.ndarray:
    """Return each date, or the last day of its week or month. Weeks are ISO's, cut off at the year's end."""
    year, month, week, day = (pieces.get(name, np.nan) + 0 * pieces["year"] for name in PIECES)
    first = _months(year, 1).astype("M8[D]")
    sunday = first + 3 + _days(6 - (first.astype(int) + 6) % 7) + _days(7 * (week - 1))
    sunday = np.clip(sunday, first, _months(year, 13).astype("M8[D]") - 1)
    end = _months(year, month + 1).astype("M8[D]") - 1
    date = _months(year, month).astype("M8[D]") + _days(day - 1)
    return np.where(np.isnat(date), np.where(np.isnat(sunday), end, sunday), date).astype("M8[s]")


def _months(year: np.ndarray, month: np.ndarray | int) -> np.ndarray:
    return (12 * (year - 1970) + month - 1).astype("m8[M]") + np.datetime64("1970-01")


def _days(count: np.ndarray) -> np.ndarray:
    return count.astype("m8[D]")


def _month_in_words(found: re.Match[str]) -> str:
    year, month = found[1] or found[4], int(found[2] or found[3])
    return f"{MONTH_NAMES[month - 1]} {year}" if 1 <= month <= 12 else found[0]
