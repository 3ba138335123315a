"""Mortality for the check: what it asks of the reader, and its doubts about whatever looks amiss."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from assess.inputs.data_status import PROVENANCE
from assess.inputs.stocks import DOLPHINS, STOCKS
from assess.monitoring import void_rows
from assess.monitoring.fates import survivors
from assess.monitoring.names import unknown_stocks, with_listed_stocks
from assess.monitoring.subject import holds_instead, unnamed_subject
from assess.tables.answers import Answers, saved_answers
from assess.tables.findings import Finding, doubt
from assess.tables.read import Records, read
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sources import Contents, Source
from assess.tables.words.spelling import TOTAL
from assess.text import Text

STRAY_DAYS = 120  # from every other date
IDLE_REPORTS = 4


def read_deaths(sources: Sequence[Source], own_stocks: Sequence[str], answers: Answers) -> Records:
    """Return a record of each count. `own_stocks` are any others that a file of limits names."""
    request = Request(
        ["stock", "year", "mortality"],
        ["cv", *PROVENANCE, "date", "cumulative"],
        value="mortality",
        gaps=["mortality"],
        vocabulary=DOLPHINS,
        answered_by="options",
        adds_up=True,
        is_report=True,
        own_stocks=own_stocks,
        holds_instead=holds_instead,
        row_rules=[unnamed_subject, survivors, *void_rows.RULES],
        finish=with_listed_stocks,
        rules=[partial(unknown_stocks, {*STOCKS, *own_stocks, TOTAL}), _fractions, _stray_year, _idle_end],
    )
    return read(sources, request, answers)


def read_answers(source: Source) -> Answers:
    """Return the answers of a saved reading."""
    from assess.inputs.yaml_document import read_settings  # which would slow the start of every check

    name, content = source if isinstance(source, Contents) else (source, None)
    return saved_answers(read_settings(Path(name), content).data, str(name))


def _fractions(draft: Draft) -> Iterator[Finding]:
    """Doubt a count that is not whole. An estimate with a CV may have decimals, but hardly three."""
    frame, counts = draft.frame, draft.frame["mortality"].round(6)
    has_three = (counts < 1000) & (counts == counts.round(3)) & (counts != counts.round(2))
    if len(fractional := frame[(counts % 1 > 0) & (has_three | ~(frame["cv"] > 0))]):
        cause = Text(
            "{count:,.10g} is not a whole number of animals. If its point marks thousands, take it out.",
            count=fractional["mortality"].iloc[0],
        )
        yield doubt(draft.place(fractional, in_column=fractional["position"].nunique() == 1), cause)


def _stray_year(draft: Draft) -> Iterator[Finding]:
    """Doubt a year that one row alone has, far from the others, since it is likely a slip of the pen."""
    frame = draft.frame.dropna(subset="mortality")
    by_year = frame.reset_index(names="row").groupby("year")
    rows, dates = by_year["row"].nunique(), by_year["date"].nunique()
    first, last, years = by_year["date"].min(), by_year["date"].max(), rows.index.to_series()
    days_apart = np.fmin((first - last.shift()).dt.days, (first.shift(-1) - last).dt.days)
    years_apart = np.fmin(years.diff(), -years.diff(-1))
    stands_out = (rows.median() > 2) | ((years_apart > 4) & (years_apart.median() == 1))
    is_stray = (dates == 1) & (days_apart > STRAY_DAYS) & (dates.max() > 2)
    is_stray |= (dates == 0) & (rows == 1) & stands_out
    if is_stray.sum() == 1:
        year = int(years[is_stray].iloc[0])
        cause = Text(
            "only here is the year {year}. If it is mistyped, these deaths are missing from another year.",
            year=year,
        )
        yield doubt(draft.place(frame[frame["year"] == year]), cause)


def _idle_end(draft: Draft) -> Iterator[Finding]:
    """Doubt zeros that formulas may give for coming weeks, since they would hide a closure."""
    daily = draft.frame.groupby("date")["mortality"].sum()
    busy = daily[daily > 0]
    idle = daily[daily.index > busy.index.max()] if len(busy) else busy
    if len(idle) >= IDLE_REPORTS and len(busy) > 0.8 * (len(daily) - len(idle)):
        cause = Text(
            "there are only zeros after {date}. If those reports are still to come, leave them empty.",
            date=busy.index.max().date(),
        )
        yield doubt(draft.whole(draft.frame), cause)
