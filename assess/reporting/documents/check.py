"""A mortality check as a report."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from assess.monitoring.check import FLEET_LIMIT, Check
from assess.reporting.count_labels import name, percent_used
from assess.reporting.documents.check_notes import cautions, is_near, origins, verdict
from assess.reporting.report import Cell, Chart, Number, Report, Section, Table
from assess.text import Text, join

STATUSES = {
    "within": Text("within"),
    "reached": Text("REACHED"),
    "exceeded": Text("EXCEEDED"),
    "incomplete": Text("incomplete"),
    "not_reported": Text("not reported"),
}


def check_report(check: Check, warn_from: float, charts: list[Chart]) -> Report:
    """The cautions are not printed with it, as a command sends them to standard error."""
    tables = [_verdict_table(check, warn_from)]
    seasons = check.frame.dropna(subset=["as_of", "reached_on"], how="all")
    if len(seasons):
        tables.append(_season_table(check, seasons))
    sections = [
        Section(Text("Verdict"), list(verdict(check))),
        Section(
            Text("Cautions"),
            [*check.warnings[len(check.doubts) :], *cautions(check, warn_from)],
            printed=False,
        ),
        Section(Text("Mortality and limits"), [*tables, *charts]),
    ]
    if check.cumulative is not None:
        sections.append(Section(Text("Cumulative mortality"), [_cumulative_table(check)], printed=False))
    return Report(Text("Dolphin mortality against the Stock Mortality Limits"), sections)


def _verdict_table(check: Check, warn_from: float) -> Table:
    """A row for each year and stock, with the sets of limits side by side."""
    has_cv = bool(check.frame["probability_above"].notna().any())
    decimals = int((check.mortality["mortality"] % 1 > 0).any())
    header: list[str] = [Text("Year"), Text("Stock"), Text("Mortality"), *[Text("CV")] * has_cv]
    for limit_set in check.limit_sets:
        header += [Text("SML {limits}", limits=limit_set.name), Text("Left"), Text("% used")]
        header += [*[Text("% chance above")] * has_cv, Text("Status")]

    def limit_cells(row: Any) -> list[Cell]:
        if row is None:
            return [*[None] * (3 + has_cv), Text("no limit")]
        status = Text("near limit") if row.near and row.status == "within" else STATUSES[row.status]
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
        Text("Check"),
        Text("Mortality against the limits, in animals"),
        header,
        rows,
        [*notes, *origins(check)],
    )


def _season_table(check: Check, seasons: pd.DataFrame) -> Table:
    header = [Text("Year"), Text("Stock"), Text("Mortality"), Text("Expected by year end")]
    header += [Text("Closing, limits {limits}", limits=limit_set.name) for limit_set in check.limit_sets]
    verdicts = _by_key(check.frame)
    rows: list[list[Cell]] = [
        [
            *(
                Number(row.year, grouped=False),
                name(row.stock),
                Number(row.mortality),
                Number(row.expected_mortality),
            ),
            *(
                _closing(verdicts.get((row.year, row.stock, limit_set.name)))
                for limit_set in check.limit_sets
            ),
        ]
        for row in _rows(seasons.drop_duplicates(["year", "stock"]))
    ]
    notes = [
        Text(
            "Expected values carry on the average daily rate from 1 January to {date}, "
            "the last date in the file. They allow for neither seasons nor closures.",
            date=date.date(),
        )
        for date in seasons["as_of"].dropna().head(1)
    ]
    if not seasons["complete"].all():
        notes.append(
            Text("Where counts are incomplete, the true total may be higher and the closing earlier.")
        )
    return Table(Text("Season"), Text("The season so far"), header, rows, notes)


def _closing(row: Any) -> str:
    if row is None:
        return Text("no limit")
    if pd.notna(row.reached_on):
        closing = Text("REACHED {date}", date=row.reached_on.date())
    elif pd.notna(row.expected_closing):
        closing = Text("expected {date}", date=row.expected_closing.date())
    else:
        closing = Text("not expected") if pd.notna(row.as_of) else Text("not reached")
    return closing if row.complete else join([closing, STATUSES["incomplete"]])


def _cumulative_table(check: Check) -> Table:
    """The last year checked, day by day."""
    assert check.cumulative is not None
    counted = check.mortality.dropna(subset="mortality")
    year = counted["year"].max()
    stocks = counted.loc[counted["year"] == year, "stock"]
    curves = check.cumulative[year].unstack("stock")[stocks].ffill()
    rows: list[list[Cell]] = [
        [str(date.date()), *map(Number, counts)] for date, *counts in curves.itertuples()
    ]
    title = Text("Cumulative mortality in {year}, in animals", year=year)
    return Table(Text("Cumulative"), title, [Text("Date"), *map(name, stocks)], rows)


def _by_key(verdicts: pd.DataFrame) -> dict[tuple[int, str, str], Any]:
    return {(row.year, row.stock, row.limits): row for row in _rows(verdicts)}


def _rows(frame: pd.DataFrame) -> Iterator[Any]:
    return iter(frame.itertuples())
