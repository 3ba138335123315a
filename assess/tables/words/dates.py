"""Dates as they are written in English and in Spanish."""

import datetime
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache

from assess.tables.words.spelling import MONTHS, Cell, as_typed, plain

DAY_FIRST, MONTH_FIRST = "dd/mm", "mm/dd"
FIRST_YEAR, LAST_YEAR = 1900, 2199
EXCEL_EPOCH, SERIALS = datetime.date(1899, 12, 30), range(20_000, 80_000)  # from 1954 to 2119
CENTURY_PIVOT = 59  # the fishery's records start in 1959

_TIME = re.compile(r"[Tt ]\d\d?:\d\d[\d:.,+\- ]{0,20}([AaPp]\.?\s?[Mm]\.?|Z|UTC)?$")
_RANGE = re.compile(r" (?:-|–|to|al?) |–|^\d\d? ?- ?(?=\d\d? [^\W\d])")
NUMERIC = re.compile(r"\b(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d))\b")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|lun|martes|mie|jue|vie|sab|dom)[a-z]*\.?,? ")


def without_time(cell: Cell) -> str:
    return _TIME.sub("", as_typed(cell))


@lru_cache(maxsize=65536)
def readings(text: str) -> dict[str, datetime.date]:
    """Return the date under each order that allows it: "03/04/2025" has two, "13/04/2025" one."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in SERIALS:
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), EXCEL_EPOCH + datetime.timedelta(int(text[:5])))
    text = _RANGE.split(text)[-1]  # a period counts on its last day
    text = re.sub(r"(?<=\d)(st|nd|rd|th|o|ro)\b|\b(de|del|of)\b", " ", _WEEKDAY.sub("", plain(text)))
    parts = re.findall(r"[a-z]+|[0-9]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, third)] * 2
    elif first in MONTHS:
        orders = [(third, first, second)] * 2
    elif second in MONTHS:
        orders = [(third, second, first)] * 2
    else:
        orders = [(third, second, first), (third, first, second)]
    dates = zip((DAY_FIRST, MONTH_FIRST), (_date(*order) for order in orders), strict=True)
    return {order: date for order, date in dates if date}


def orders(texts: Iterable[str], heading: str) -> set[str]:
    """Return the orders that the heading states, or that some of `texts` could not be read without."""
    heading = re.sub(r"[-.]", "/", plain(heading))
    stated = {order for order in (DAY_FIRST, MONTH_FIRST) if f"{order}/" in heading}
    return stated | {order for text in texts if len(found := readings(text)) == 1 for order in found}


def look_swapped(texts: Collection[str]) -> bool:
    """Say whether Excel seems to have swapped day and month where it could, and left the rest as text."""
    converted = [text for text in texts if re.fullmatch(r"\d{4}-\d\d-\d\d", text)]
    could_be_swapped = bool(converted) and all(text[-2:] <= "12" for text in converted)
    return could_be_swapped and any("/" in text and len(readings(text)) == 1 for text in texts)


def four_digits(year: str) -> int:
    return int(year) + (0 if len(year) != 2 else 1900 if int(year) >= CENTURY_PIVOT else 2000)


def end_of_week(start: datetime.date) -> datetime.date:
    """Return a week's last day, or the last of the year that has most of its days."""
    return min(start + datetime.timedelta(6), datetime.date((start + datetime.timedelta(3)).year, 12, 31))


def _date(year: str, month: str, day: str) -> datetime.date | None:
    with suppress(ValueError, OverflowError):
        if FIRST_YEAR <= four_digits(year) <= LAST_YEAR:
            return datetime.date(four_digits(year), MONTHS.get(month) or int(month), int(day))
    return None
