"""A year in progress: mortality so far, and where it leads."""

import numpy as np
import pandas as pd

from assess.monitoring.forecast import by_day, forecast
from assess.tables.words.spelling import TOTAL

SEASON = ["as_of", "reached_on", "expected_mortality", "expected_closing"]
FORECAST = ["expected_low", "expected_high", "probability_of_reaching", "earlier_seasons"]
LATE_START = 45  # day of the year; reports that begin after it may have missed the start of the season


def cumulative_mortality(records: pd.DataFrame) -> pd.Series:
    """Mortality since 1 January, by year, stock (and `total`) and each date with a count."""
    daily = records.dropna(subset="mortality").groupby(["year", "stock", "date"])["mortality"].sum()
    fleet = daily.groupby(["year", "date"]).sum().reset_index().assign(stock=TOTAL)
    daily = pd.concat([daily, fleet.set_index(["year", "stock", "date"])["mortality"]]).sort_index()
    return daily.groupby(["year", "stock"]).cumsum().round(9)


def with_season(verdicts: pd.DataFrame, cumulative: pd.Series, records: pd.DataFrame) -> pd.DataFrame:
    """Add the date on which each limit was reached and, for the file's last year, the outlook."""
    curves = {key: curve.droplevel(["year", "stock"]) for key, curve in cumulative.groupby(["year", "stock"])}
    last_date, lowest = records["date"].max(), verdicts.groupby("stock")["sml"].min()
    whole = _whole_seasons(records[records["year"] < last_date.year])
    known_until = _known_until(records[records["year"] == last_date.year])
    rows = []
    for year, stock, limit in zip(verdicts["year"], verdicts["stock"], verdicts["sml"], strict=True):
        row: dict[str, object] = {}
        if (curve := curves.get((year, stock))) is not None:
            row = {"reached_on": next(iter(curve.index[curve >= limit]), None)}
            if year == last_date.year:
                earlier = [curves[each, stock] for each in whole if (each, stock) in curves]
                open_all_year = [each for each in earlier if not _was_closed(each, lowest[stock])]
                today = known_until.get(stock, last_date)
                if len(known := curve[:today]):
                    row |= _outlook(known.iloc[-1], limit, today, open_all_year)
        rows.append(row)
    return verdicts.assign(**pd.DataFrame(rows, verdicts.index, SEASON + FORECAST))


def _known_until(season: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """For stocks whose latest reports are blank, which is not zero, the date of the last count."""
    is_blank = season["mortality"].isna()
    counted, blank = (season[rows].groupby("stock")["date"].max() for rows in (~is_blank, is_blank))
    until = counted[blank.reindex(counted.index) > counted]
    return {**until, TOTAL: until.min()} if len(until) else {}


def _whole_seasons(records: pd.DataFrame) -> list[int]:
    """The years whose dated reports run from the start to the end, with no count left empty."""
    whole = []
    for year, rows in records.groupby("year"):
        if rows["date"].notna().all() and rows["mortality"].notna().all():
            days = np.unique(rows["date"].dt.day_of_year)
            slack = max(LATE_START, 1.1 * np.median(np.diff(days))) if len(days) > 3 else -1
            whole += [year] * bool(days[0] <= slack and days[-1] >= 365 - min(slack, LATE_START))
    return whole


def _was_closed(curve: pd.Series, limit: float) -> bool:
    """A season whose deaths stopped at the limit shows the closure, and not the fishery's pattern."""
    last_death = curve.index[curve == curve.iloc[-1]][0]
    return bool(curve.iloc[-1] >= limit and last_death.month < 12)


def _outlook(
    mortality: float, limit: float, today: pd.Timestamp, earlier: list[pd.Series]
) -> dict[str, object]:
    """By the pattern of the earlier seasons, or else at an even rate."""
    day, last_day = today.day_of_year, 365 + today.is_leap_year
    outlook: dict[str, object] = {"as_of": today}
    shares = np.arange(last_day + 1.0)
    if earlier and day < last_day:
        found = forecast(list(map(by_day, earlier)), mortality, day)
        shares = found.shares[: last_day + 1] if found.shares[day] > 0 else shares
        values = (*found.interval, found.probability_of(limit), len(earlier))
        outlook |= dict(zip(FORECAST, values, strict=True))
    expected = mortality * shares / shares[day]
    if mortality < limit <= expected[-1]:
        closing = np.searchsorted(expected.round(9), limit)
        outlook["expected_closing"] = today + pd.Timedelta(days=int(closing) - day)
    return outlook | {"expected_mortality": expected[-1]}
