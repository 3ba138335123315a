"""Doubts about the periods that counts are of: their years, and whether two tables cover the same days."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations

import pandas as pd

from assess.inputs.tables.reader.context import PERIODS
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Place
from assess.tables.words.spelling import plain
from assess.text import Text

WEEK, MONTH = 7, 28  # days that a count of one surely covers
SPANS = {"week": PERIODS["weekly"], "month": r"month|\bmes\b"}  # as a column of dates may be headed
FISCAL = re.compile(r"fiscal|financial year|\bfy(?![a-z])")


def doubt_periods(found: Mapping[Table, pd.DataFrame]) -> None:
    for table in found:
        labels = [*table.context.titles, *(heading.label for heading in table.columns.headings)]
        if (
            table.request.dolphins
            and not table.columns.named("date")
            and FISCAL.search(plain(" ".join(labels)))
        ):
            cause = Text("it speaks of a fiscal year, but has been read as of the calendar year.")
            table.reading.doubt(Place(table.sheet), cause)
    days = {table: _days(table) for table in found}
    for one, other in (pair for pair in combinations(found, 2) if days[pair[0]] != days[pair[1]]):
        counts = [found[each][found[each]["mortality"] > 0] for each in (one, other)]
        keys = ["stock", *parts_of_both(*counts)]
        if share_days([each.dropna(subset="date") for each in counts], keys, (days[one], days[other])):
            cause = Text(
                "this covers some of the same days as another table, of {other}, and both have been counted.",
                other=one.sheet.place,
            )
            other.reading.doubt(other.place(), cause)
    if found and _runs_into_new_year(pd.concat(found.values())):
        table = next(iter(found))
        cause = Text('January follows December, but both are put in one year. Add a column headed "year".')
        table.reading.doubt(table.place(), cause)


def _days(table: Table) -> int:
    """That each of its counts covers, up to its date."""
    headings = table.columns.named("date", "month", "week", "day")
    pieces = {h.name for h in headings} | {name for h in table.columns.counts for name in h.about}
    pieces |= {piece for piece, said in SPANS.items() for h in headings if re.search(said, plain(h.label))}
    pieces = pieces & {"date", "month", "week", "day"} or set(table.context.about)
    return WEEK if "week" in pieces else MONTH if "month" in pieces and "day" not in pieces else 1


def parts_of_both(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """The key of the part of the fleet, if both have it to be told apart by."""
    return ["part"] if one["part"].any() and other["part"].any() else []


def share_days(pair: Sequence[pd.DataFrame], keys: list[str], days: tuple[int, int] = (1, 1)) -> bool:
    """Whether records with the same `keys` could be of the same days. Each covers so many, up to its date."""
    first, second = (each.groupby(keys)["date"].agg(["min", "max"]).reset_index() for each in pair)
    for span, length in zip((first, second), days, strict=True):
        span["min"] -= pd.Timedelta(days=length - 1)
    both = first.merge(second, on=keys)
    return not ((both["max_x"] < both["min_y"]) | (both["max_y"] < both["min_x"])).all()


def _runs_into_new_year(records: pd.DataFrame) -> bool:
    """Whether dates that are otherwise in order drop from December to January, and stay before the first."""
    dates = records.dropna(subset="date").drop_duplicates(["year", "date"])
    for _, each in dates.groupby("year")["date"]:
        steps = each.diff().dt.days
        if (steps < 0).sum() == 1 and steps.min() < -325 and each.iloc[-1] < each.iloc[0]:
            return True
    return False
