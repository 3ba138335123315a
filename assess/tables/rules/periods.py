"""Rules about the years and dates that a table's counts are of."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, Kind, Place, doubt, fault
from assess.tables.headers.headings import BOOKKEEPING
from assess.tables.values.table import Table
from assess.tables.words.spelling import has_word, plain
from assess.tables.words.times import last_days
from assess.text import Text

LONGEST_SEASON = 500  # days; dates that span more are a history, whose title gives only its latest year
_FISCAL = re.compile(r"fiscal|financial year|\bfy(?![a-z])")


def dates_outside_the_titles_year(table: Table) -> Iterator[Finding]:
    """Ask whether the deaths are all of the title's year, where a column of dates or years has others."""
    header, year, times = (
        table.header,
        table.header.titles.about.get("year"),
        table.header.columns.named("date", "year"),
    )
    if (
        not header.request.is_report
        or len(times) != 1
        or header.answers.has_word_on(header.option_name(times[0]))
    ):
        return
    (heading,), place = times, header.place(heading=times[0])
    if not year:
        if has_word(heading.label, "paperwork") and not header.answers.year:
            yield doubt(
                place,
                Text(
                    "the deaths are put in this year, which may not be their own. Give theirs in the title."
                ),
            )
        return
    values = pd.Series(table.shared[heading.name])[table.body.is_record].dropna()
    # A plain heading is that of the deaths' own time, unlike "Departure" or "Year registered".
    is_plain = heading.said.only("quantity", "likely", "neutral") and not heading.says(BOOKKEEPING)
    years = values if heading.name == "year" else values.dt.year
    is_one_season = heading.name == "date" and (values.max() - values.min()).days <= LONGEST_SEASON
    is_history = not is_one_season and (
        is_plain or years.is_monotonic_increasing or years.is_monotonic_decreasing
    )
    outside = years[years != year]
    is_year_of_report = is_plain and len(outside) == len(values)
    if outside.empty or is_history or is_year_of_report or has_word(heading.label, "set"):
        return
    cause = Text("the title speaks of {year}, but these are of another year.", year=year)
    by_title = header.reading_as(heading, "ignore", Text("All are of {year}", year=year))
    by_column = header.reading_as(heading, heading.name, Text("Each is of its own year"))
    kind = Kind.DOUBT if is_plain else Kind.QUESTION
    yield Finding(kind, table.body.place(outside.index.to_numpy(), heading), cause, [by_title, by_column])


def dates_outside_their_year(table: Table) -> Iterator[Finding]:
    """Refuse a record whose date and year disagree."""
    header, shared = table.header, table.shared
    if header.request.adds_up and "date" in shared and "year" in shared:
        is_wrong = np.abs(shared["year"] - pd.DatetimeIndex(shared["date"]).year.to_numpy(float)) > 0
        if (is_wrong := is_wrong & table.body.is_record).any():
            cause = Text("the date is not in the year given. Correct one of them, or remove its column.")
            choices = [header.ignoring(heading) for heading in header.columns.named("year", "date")]
            yield fault(table.body.place(is_wrong), cause, choices)


def days_beyond_their_month(table: Table) -> Iterator[Finding]:
    pieces = {name: table.shared.get(name) for name in ("year", "month", "day")}
    if table.header.request.adds_up and all(piece is not None for piece in pieces.values()):
        is_beyond = pd.DatetimeIndex(last_days(table.shared)).day.to_numpy() < table.shared["day"]
        if (is_beyond := is_beyond & table.body.is_record).any():
            yield fault(table.body.place(is_beyond), Text("that month has no such day. Correct it."))


def fiscal_year(table: Table) -> Iterator[Finding]:
    header = table.header
    words = plain(" ".join([*header.titles.lines, *(heading.label for heading in header.columns.headings)]))
    if header.request.is_report and not header.columns.named("date") and _FISCAL.search(words):
        yield doubt(
            Place(header.sheet),
            Text("it speaks of a fiscal year, but has been read as of the calendar year."),
        )
