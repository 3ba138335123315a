"""The outcome of a mortality check in words: the verdict, what it rests on, and what to watch."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import pandas as pd

from assess.inputs.data_status import mentions
from assess.monitoring.check import CLOSED, Check
from assess.monitoring.limit_sets import LimitSet
from assess.monitoring.season import LATE_START, forecast_caveats
from assess.reporting.count_labels import name
from assess.tables.findings import listed
from assess.tables.words.spelling import TOTAL
from assess.tables.words.vocabulary import OTHER
from assess.text import Text, join, year_ranges

FIRST_YEAR_OF_LIMITS = 2000


def is_near(verdicts: pd.DataFrame, warn_from: float) -> pd.Series:
    return (100 * verdicts["mortality"] >= warn_from * verdicts["sml"]) & ~verdicts["status"].isin(CLOSED)


def verdict(check: Check, warn_from: float, year: int | None = None) -> Iterator[str]:
    """A line for each set of limits: which are reached, in `year` or in any, and what is coming."""
    frame = check.frame if year is None else check.frame[check.frame["year"] == year]
    for limits, rows in frame.groupby("limits", sort=False):
        latest = rows[rows["year"] == check.last_year]
        parts = [_reached(limits, rows)]
        if len(near := latest[is_near(latest, warn_from)]):
            parts.append(Text("Near the limit: {stocks}.", stocks=_stocks_and_years(near)))
        if len(closing := latest.dropna(subset="expected_closing").sort_values("expected_closing")):
            each = (f"({day:%Y-%m-%d})" for day in closing["expected_closing"])
            stocks = (join(pair, " ") for pair in zip(map(name, closing["stock"]), each, strict=True))
            parts.append(Text("Closure expected: {stocks}.", stocks=join(stocks, "; ")))
        yield join(parts, " ")


def proposal(check: Check) -> list[str]:
    text = Text("The 2009 limits are a proposal, and are not known to have been adopted.")
    return [text for each in check.limit_sets if each.name == "2009"]


def _reached(limits: object, rows: pd.DataFrame) -> str:
    if len(closed := rows[rows["status"].isin(CLOSED)]):
        return Text(
            "Limits {limits}: REACHED OR EXCEEDED by {stocks}.",
            limits=limits,
            stocks=_stocks_and_years(closed),
        )
    if not rows["complete"].all():
        return Text("Limits {limits}: none reached by the counts given, which are incomplete.", limits=limits)
    if rows["as_of"].notna().any():
        return Text(
            "Limits {limits}: none reached by {date}.", limits=limits, date=rows["as_of"].max().date()
        )
    return Text("Limits {limits}: none reached.", limits=limits)


def checked(check: Check) -> str:
    files = dict.fromkeys(Path(account.sheet.file).name for account in check.reading.accounts)
    return Text("Checked on {date}: {files}.", date=date.today(), files=listed(files))


def doubts(check: Check) -> Iterator[str]:
    return (Text("DOUBT: {doubt}", doubt=doubt) for doubt in check.doubts)


def cautions(check: Check, warn_from: float) -> Iterator[str]:
    """What a reader must not miss, in whatever format the figures come."""
    for limits, near in check.frame[is_near(check.frame, warn_from)].groupby("limits", sort=False):
        yield Text(
            "Warning: at {percent:g}% or more of the limits {limits}: {stocks}.",
            percent=warn_from,
            limits=limits,
            stocks=_stocks_and_years(near),
        )
    stocks = check.mortality[check.mortality["stock"] != TOTAL]
    reported = stocks["mortality"].notna()
    if not reported.all():
        yield Text(
            "The total is incomplete. Not reported: {stocks}. Write 0 where no dolphins died.",
            stocks=_stocks_and_years(stocks[~reported]),
        )
    if len(partial := stocks[reported & ~stocks["complete"]]):
        yield Text(
            "Empty cells leave these sums incomplete: {stocks}. Write 0 where no dolphins died.",
            stocks=_stocks_and_years(partial),
        )
    for limit_set in check.limit_sets:
        unchecked = stocks.loc[reported & ~stocks["stock"].isin([OTHER, *limit_set.limits.index]), "stock"]
        if len(unchecked):
            yield Text(
                "Limits {limits} set no limit for: {stocks}. These count only toward the total.",
                limits=limit_set.name,
                stocks=join(map(name, unchecked.unique())),
            )
    if (
        check.cumulative is not None
        and not check.from_january
        and len(current := check.frame["as_of"].dropna())
    ):
        first = check.cumulative[current.iloc[0].year].index.get_level_values("date").min()
        if first.day_of_year > LATE_START:
            yield Text(
                "The records start on {date}. Any earlier deaths are missing from the sums and the rate.",
                date=first.date(),
            )
    for caveat, affected in forecast_caveats(check.frame).items():
        yield Text("Forecast for {stocks}: {caveat}", stocks=join(map(name, affected)), caveat=caveat)


def origins(check: Check) -> Iterator[str]:
    """Where the limits come from."""
    for limit_set in check.limit_sets:
        yield _origin(limit_set)
        for stock, caveats in limit_set.limits["caveats"].items():
            if caveats:
                yield Text(
                    "Limits {limits}, {stock}: {caveats}",
                    limits=limit_set.name,
                    stock=name(stock),
                    caveats=caveats,
                )
    if check.mortality["year"].min() < FIRST_YEAR_OF_LIMITS:
        yield Text(
            "No stock had a limit before {year}: earlier years are only a comparison.",
            year=FIRST_YEAR_OF_LIMITS,
        )


def _origin(limit_set: LimitSet) -> str:
    if limit_set.name == "1999":
        return Text("Limits 1999: adopted under the AIDCP in 1999 (SAB-07-05, Table 1).")
    if limit_set.name == "2009":
        return Text(
            "Limits 2009: the proposal of SAB-07-05 (Table 2, with the common dolphins of Table 1). "
            "The paper does not record its adoption."
        )
    if any(mentions(status, "recomputed") for status in limit_set.limits["status"]):
        return Text("Limits {limits}: recomputed by a model, and not official.", limits=limit_set.name)
    return Text(
        "Limits {limits}: as given in that file, and not checked against any official list.",
        limits=limit_set.name,
    )


def _stocks_and_years(rows: pd.DataFrame) -> str:
    groups = rows.groupby("stock", sort=False)["year"]
    return join((join([name(stock), f"({year_ranges(years)})"], " ") for stock, years in groups), "; ")
