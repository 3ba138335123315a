"""A year in progress: mortality so far, and where its rate leads."""

import math

import pandas as pd

from assess.inputs.vocabulary import TOTAL

SEASON = ["as_of", "reached_on", "expected_mortality", "expected_closing"]


def cumulative_mortality(records: pd.DataFrame) -> pd.Series:
    """Mortality since 1 January, by year, stock (and `total`) and each date with a count."""
    daily = records.dropna(subset="mortality").groupby(["year", "stock", "date"])["mortality"].sum()
    fleet = daily.groupby(["year", "date"]).sum().reset_index().assign(stock=TOTAL)
    daily = pd.concat([daily, fleet.set_index(["year", "stock", "date"])["mortality"]]).sort_index()
    return daily.groupby(["year", "stock"]).cumsum().round(9)


def with_season(verdicts: pd.DataFrame, cumulative: pd.Series, last_date: pd.Timestamp) -> pd.DataFrame:
    """Add the date on which each limit was reached and, for the file's last year, the outlook."""
    curves = {key: curve.droplevel(["year", "stock"]) for key, curve in cumulative.groupby(["year", "stock"])}
    rows = [
        _season(curves[year, stock], limit, last_date) if (year, stock) in curves else {}
        for year, stock, limit in zip(verdicts["year"], verdicts["stock"], verdicts["sml"], strict=True)
    ]
    return verdicts.assign(**pd.DataFrame(rows, verdicts.index, SEASON))


def _season(curve: pd.Series, limit: float, last_date: pd.Timestamp) -> dict[str, object]:
    reached = curve.index[curve >= limit]
    season: dict[str, object] = {"reached_on": reached[0]} if len(reached) else {}
    if curve.index[0].year < last_date.year:  # the file goes on into a later year, so this one is over
        return season
    mortality, elapsed = curve.iloc[-1], last_date.day_of_year
    days_in_year = 365 + last_date.is_leap_year
    expected = mortality * days_in_year / elapsed
    season |= {"as_of": last_date, "expected_mortality": expected}
    if mortality < limit <= expected:
        closing_day = math.ceil(limit * elapsed / mortality)
        season["expected_closing"] = last_date + pd.Timedelta(days=closing_day - elapsed)
    return season
