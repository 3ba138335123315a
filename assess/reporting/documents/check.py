"""A mortality check as a report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from assess.monitoring.check import CLOSED, FLEET_LIMIT, Check
from assess.reporting.count_labels import name, percent_used, status_of_counts
from assess.reporting.documents.check_notes import cautions, checked, doubts, is_near, origins, verdict
from assess.reporting.report import Cell, Chart, Day, Number, Report, Section, Table
from assess.text import Text, join, year_ranges

TITLE, CHECK = Text("Dolphin mortality against the Stock Mortality Limits"), Text("Check")
MOST_YEARS_PRINTED = 4
STATUSES = {
    "within": Text("within"),
    "reached": Text("REACHED"),
    "exceeded": Text("EXCEEDED"),
    "incomplete": Text("incomplete"),
    "not_reported": Text("not reported"),
}


def check_report(check: Check, warn_from: float, charts: list[Chart]) -> Report:
    """The cautions are not printed with it, as a command sends them to standard error."""
    years = check.mortality["year"]
    is_long = years.nunique() > MOST_YEARS_PRINTED
    tables = [replace(_verdict_table(check, warn_from), printed=not is_long)]
    if is_long:
        latest = check.of_last_year
        tables += [_verdict_table(latest, warn_from, Text("Last year")), _history_table(check)]
    seasons = check.frame.dropna(subset=["as_of", "reached_on"], how="all")
    if len(seasons := seasons[seasons["year"] == check.last_year] if is_long else seasons):
        tables.append(season_table(check, seasons))
    sections = [
        Section(Text("Verdict"), [*doubts(check), *verdict(check, warn_from)], is_verdict=True),
        Section(
            Text("Cautions"),
            [*check.warnings[len(check.doubts) :], *cautions(check, warn_from)],
            printed=False,
        ),
        Section(Text("What was read"), [checked(check), *check.read, *status_of_counts(check)]),
        Section(Text("Mortality and limits"), [*tables, *charts]),
    ]
    if check.cumulative is not None:
        sections.append(Section(Text("Cumulative mortality"), [_cumulative_table(check)], printed=False))
    return Report(TITLE, sections)


def status_word(status: str, is_near: bool) -> str:
    return Text("near limit") if is_near and status == "within" else STATUSES[status]


def _history_table(check: Check) -> Table:
    header = [Text("Stock"), Text("Years reported"), Text("Highest mortality"), Text("Year")]
    header += [Text("Years at or over SML {limits}", limits=each.name) for each in check.limit_sets]
    closed = (
        check.frame.assign(closed=check.frame["status"].isin(CLOSED))
        .groupby(["stock", "limits"])["closed"]
        .sum()
    )
    rows: list[list[Cell]] = []
    for stock, counts in check.mortality.dropna(subset="mortality").groupby("stock", sort=False):
        top = counts.loc[counts["mortality"].idxmax()]
        row: list[Cell] = [
            name(stock),
            Number(len(counts)),
            Number(top["mortality"]),
            Number(top["year"], grouped=False),
        ]
        rows.append([*row, *(Number(closed.get((stock, each.name))) for each in check.limit_sets)])
    title = Text("Summary of {years}", years=year_ranges(check.mortality["year"]))
    note = Text("For each year, use --years, --format csv or --out.")
    return Table(Text("Summary"), title, header, rows, [note], breaks=range(4, len(header)))


def _verdict_table(check: Check, warn_from: float, sheet: str = CHECK) -> Table:
    """A row for each year and stock, with the sets of limits side by side."""
    has_cv = bool(check.frame["probability_above"].notna().any())
    decimals = int((check.mortality["mortality"] % 1 > 0).any())
    header: list[str] = [Text("Year"), Text("Stock"), Text("Mortality"), *[Text("CV")] * has_cv]
    breaks = []
    for limit_set in check.limit_sets:
        breaks.append(len(header))
        header += [Text("SML {limits}", limits=limit_set.name), Text("Left"), Text("% used")]
        header += [*[Text("% chance above")] * has_cv, Text("Status")]

    def limit_cells(row: Any) -> list[Cell]:
        if row is None:
            return [*[None] * (3 + has_cv), Text("no limit")]
        status = status_word(row.status, row.near)
        chance = [Number(100 * row.probability_above, 1)] * has_cv
        return [
            Number(row.sml),
            Number(row.remaining, decimals),
            percent_used(row.percent_of_sml),
            *chance,
            status,
        ]

    verdicts = _by_key(check.frame.assign(near=is_near(check.frame, warn_from)))
    rows: list[list[Cell]] = []
    for count in _rows(check.mortality):
        mortality = Number(count.mortality, decimals)
        cells: list[Cell] = [
            Number(count.year, grouped=False),
            name(count.stock),
            mortality,
            *[Number(count.cv, 2)] * has_cv,
        ]
        for limit_set in check.limit_sets:
            row = verdicts.get((count.year, count.stock, limit_set.name))
            cells += limit_cells(row)
            if row is None and pd.isna(count.mortality):
                cells[-1] = STATUSES["not_reported"]
        rows.append(cells)

    notes = [
        Text("The total counts every dolphin, against the fleet-wide limit of {limit:,}.", limit=FLEET_LIMIT)
    ]
    if has_cv:
        notes.append(
            Text("% chance above: the probability that true mortality is above the limit, given its CV.")
        )
    return Table(
        sheet,
        Text("Mortality against the limits, in animals"),
        header,
        rows,
        [*notes, *origins(check)],
        breaks=breaks,
    )


def season_table(check: Check, seasons: pd.DataFrame) -> Table:
    has_interval = bool(seasons["expected_low"].notna().any())
    header = [Text("Year"), Text("Stock"), Text("Mortality"), Text("Expected by year end")]
    header += [Text("95% from"), Text("95% to")] * has_interval
    breaks, verdicts = [], _by_key(check.frame)
    for limit_set in check.limit_sets:
        breaks.append(len(header))
        header += [
            Text("Closing, limits {limits}", limits=limit_set.name),
            *[Text("% chance")] * has_interval,
        ]
    rows = []
    for row in _rows(seasons.drop_duplicates(["year", "stock"])):
        cells: list[Cell] = [Number(row.year, grouped=False), name(row.stock), Number(row.mortality)]
        cells += [
            Number(row.expected_mortality),
            *[Number(row.expected_low), Number(row.expected_high)] * has_interval,
        ]
        for each in (verdicts.get((row.year, row.stock, limit_set.name)) for limit_set in check.limit_sets):
            cells += [_closing(each), *[Number(each and 100 * each.probability_of_reaching)] * has_interval]
        rows.append(cells)
    return Table(
        Text("Season"), Text("The season so far"), header, rows, list(_season_notes(seasons)), breaks=breaks
    )


def _season_notes(seasons: pd.DataFrame) -> Iterator[str]:
    current = seasons.dropna(subset="as_of")
    last = current["as_of"].max()
    if (has_pattern := current["earlier_seasons"].notna()).any():
        yield Text(
            "Expected values follow this season and up to {count:.0f} earlier ones, from {date}, the last "
            "date with a count. They allow for rare large sets. The chance is that of reaching the limit "
            "this year.",
            count=current["earlier_seasons"].max(),
            date=last.date(),
        )
    if not has_pattern.all():
        yield Text(
            "With no whole earlier season to go by, expected values carry on the average daily rate from 1 "
            "January to {date}, the last date with a count. They do not allow for seasons, closures or "
            "large sets still to come.",
            date=last.date(),
        )
    for stock, date in current[current["as_of"] < last].groupby("stock", sort=False)["as_of"].max().items():
        yield Text(
            "{stock}: the latest reports are blank, so expected values start from {date}.",
            stock=name(str(stock)),
            date=date.date(),
        )
    if not seasons["complete"].all():
        yield Text("Where counts are incomplete, the true total may be higher and the closing earlier.")


def _closing(row: Any) -> Cell:
    if row is None:
        return Text("no limit")
    word, day = Text("not expected") if pd.notna(row.as_of) else Text("not reached"), None
    if pd.notna(row.reached_on):
        word, day = STATUSES["reached"], row.reached_on
    elif pd.notna(row.expected_closing):
        word, day = Text("expected"), row.expected_closing
    word = word if row.complete else join([STATUSES["incomplete"], word])
    return Day(day.date(), word) if day else word


def _cumulative_table(check: Check) -> Table:
    """The last year checked, day by day."""
    assert check.cumulative is not None
    counted = check.mortality.dropna(subset="mortality")
    year = counted["year"].max()
    stocks = counted.loc[counted["year"] == year, "stock"]
    curves = check.cumulative[year].unstack("stock")[stocks].ffill()
    rows: list[list[Cell]] = [
        [Day(date.date()), *map(Number, counts)] for date, *counts in curves.itertuples()
    ]
    title = Text("Cumulative mortality in {year}, in animals", year=year)
    return Table(Text("Cumulative"), title, [Text("Date"), *map(name, stocks)], rows)


def _by_key(verdicts: pd.DataFrame) -> dict[tuple[int, str, str], Any]:
    return {(row.year, row.stock, row.limits): row for row in _rows(verdicts)}


def _rows(frame: pd.DataFrame) -> Iterator[Any]:
    return iter(frame.itertuples())
