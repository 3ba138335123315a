"""A year in progress has its mortality so far, and an outlook for the rest of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.monitoring.forecast import Forecast, forecast
from assess.monitoring.large_sets import Season, split
from assess.tables.words.spelling import TOTAL
from assess.text import Text, join

SEASON = ["as_of", "reached_on", "expected_mortality", "expected_closing"]
FORECAST = ["expected_low", "expected_high", "probability_of_reaching", "earlier_seasons"]
LATE_START = 45  # day of the year; reports that begin after it may have missed the start of the season
FEWEST_REPORTS = 4  # so that three reports can say what is routine beside a large one
SETTLING_DAYS = 7  # with no further report after a large one; a week is the usual period between reports
LIKELY = 0.5  # more probable than not

TOO_FEW = Text(
    "The reports are too few to tell a rare large set from a trend. All their deaths are carried on as the "
    "routine rate, so the expected values are too high if they hold such a set."
)
UNSETTLED = Text(
    "The file cannot tell whether the latest report is a rare large set or the start of a trend. If the "
    "rate has risen, the total will be higher than expected. Check again after the next report."
)
CHANGED = Text(
    "The rate of deaths has changed during this season, unlike in earlier ones. The file cannot tell "
    "whether that is a trend or will pass, as large sets do. The forecast leans toward the recent rate."
)


@dataclass(frozen=True)
class Outlook:
    """An outlook says where one stock's season leads, whatever its limit."""

    today: pd.Timestamp
    course: np.ndarray  # the expected mortality since 1 January, from today to the year's last day
    caveats: list[Text]
    forecast: Forecast | None = None
    earlier_seasons: int = 0

    def against(self, limit: float) -> dict[str, object]:
        """Return the columns of the check that the outlook fills for one limit."""
        row: dict[str, object] = {"as_of": self.today, "expected_mortality": self.course[-1]}
        course = self.course.round(9)
        if course[0] < limit <= course[-1]:
            row["expected_closing"] = self.today + pd.Timedelta(days=int(np.searchsorted(course, limit)))
        if self.forecast:
            values = (*self.forecast.interval, self.forecast.probability_of(limit), self.earlier_seasons)
            row |= dict(zip(FORECAST, values, strict=True))
        return row


def cumulative_mortality(records: pd.DataFrame) -> pd.Series:
    """Return the mortality since 1 January, by year, stock (and `total`) and each date with a count."""
    daily = records.dropna(subset="mortality").groupby(["year", "stock", "date"])["mortality"].sum()
    is_total = daily.index.get_level_values("stock") == TOTAL
    stocks = daily[~is_total]
    # A total that the file gives already holds the deaths of any stocks of that date.
    fleet = pd.concat([daily[is_total].droplevel("stock"), stocks.groupby(["year", "date"]).sum()])
    totals = fleet[~fleet.index.duplicated()].reset_index().assign(stock=TOTAL)
    daily = pd.concat([stocks, totals.set_index(["year", "stock", "date"])["mortality"]]).sort_index()
    return daily.groupby(["year", "stock"]).cumsum().round(9)


def with_season(verdicts: pd.DataFrame, cumulative: pd.Series, records: pd.DataFrame) -> pd.DataFrame:
    """Add the date on which each limit was reached and, for the file's last year, the outlook."""
    curves = {key: curve.droplevel(["year", "stock"]) for key, curve in cumulative.groupby(["year", "stock"])}
    last_date = records["date"].max()
    whole = _whole_seasons(records[records["year"] < last_date.year])
    known_until = _known_until(records[records["year"] == last_date.year])
    outlooks = {}
    for stock, lowest in verdicts[verdicts["year"] == last_date.year].groupby("stock")["sml"].min().items():
        today = known_until.get(str(stock), last_date)
        if (curve := curves.get((last_date.year, stock))) is not None and len(curve[:today]):
            earlier = [curves[year, stock] for year in whole if (year, stock) in curves]
            open_all_year = [each for each in earlier if not _was_closed(each, lowest)]
            outlooks[last_date.year, stock] = _outlook(curve[:today], today, open_all_year, lowest)

    rows, caveats = [], []
    for year, stock, limit, caveat in verdicts[["year", "stock", "sml", "caveats"]].to_numpy():
        row: dict[str, object] = {}
        if (curve := curves.get((year, stock))) is not None:
            row["reached_on"] = next(iter(curve.index[curve >= limit]), None)
        if outlook := outlooks.get((year, stock)):
            row |= outlook.against(limit)
            if outlook.caveats:
                caveat = join(filter(None, [str(caveat), *outlook.caveats]), " ")
        rows.append(row)
        caveats.append(caveat)
    columns = pd.DataFrame(rows, verdicts.index, SEASON + FORECAST)
    # As objects, the caveats can still be translated.
    return verdicts.assign(**columns, caveats=pd.Series(caveats, verdicts.index, object))


def forecast_caveats(verdicts: pd.DataFrame) -> dict[Text, list[str]]:
    """Return the stocks of each caveat that `with_season` added, leaving out the caveats of the limits."""
    stocks: dict[Text, list[str]] = {}
    for stock, cell in verdicts.drop_duplicates(["year", "stock"])[["stock", "caveats"]].to_numpy():
        if isinstance(cell, Text):
            for part in cell.values.values():
                if isinstance(part, Text):
                    stocks.setdefault(part, []).append(stock)
    return stocks


def _known_until(season: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """Return the date of the last count of each stock whose latest reports are blank, which is not zero."""
    is_blank = season["mortality"].isna()
    counted, blank = (season[rows].groupby("stock")["date"].max() for rows in (~is_blank, is_blank))
    until = counted[blank.reindex(counted.index) > counted]
    return {**until, TOTAL: until.min()} if len(until) else {}


def _whole_seasons(records: pd.DataFrame) -> list[int]:
    """Return the years whose dated reports run from the start to the end, with no count left empty."""
    whole = []
    for year, rows in records.groupby("year"):
        if rows["date"].notna().all() and rows["mortality"].notna().all():
            days = np.unique(rows["date"].dt.day_of_year)
            slack = max(LATE_START, 1.1 * np.median(np.diff(days))) if len(days) > 3 else -1
            whole += [year] * bool(days[0] <= slack and days[-1] >= 365 - min(slack, LATE_START))
    return whole


def _was_closed(curve: pd.Series, limit: float) -> bool:
    """Say whether a season's deaths stopped at the limit, and so show a closure and not the pattern."""
    last_death = curve.index[curve == curve.iloc[-1]][0]
    return bool(curve.iloc[-1] >= limit and last_death.month < 12)


def _outlook(curve: pd.Series, today: pd.Timestamp, earlier: list[pd.Series], limit: float) -> Outlook:
    """Forecast one stock from its earlier seasons, or else carry on its routine deaths at an even rate."""
    mortality, day, last_day = curve.iloc[-1], today.day_of_year, 365 + today.is_leap_year
    if day == last_day:
        return Outlook(today, np.array([mortality]), [])

    reports = split([_season(each) for each in [*earlier, curve]])
    excess, days_ahead = reports.excess[-1], np.arange(last_day - day + 1)
    if not earlier and len(curve) < FEWEST_REPORTS:
        course = mortality * (day + days_ahead) / day
        matters = excess.any() or mortality < limit <= course[-1]
        return Outlook(today, course, [TOO_FEW] * bool(matters))

    # A large report is known to be no trend only once the deaths have fallen back.
    unsettled = excess[-1] * ((today - curve.index[-1]).days < SETTLING_DAYS)
    caveats = _large_reports(_season(curve).deaths[excess > 0], curve.index[excess > 0], unsettled > 0)
    if not earlier:
        return Outlook(today, mortality + (mortality - excess.sum()) * days_ahead / day, caveats)

    found = forecast(reports, day, unsettled)
    if found.change > LIKELY and mortality < limit:
        caveats.append(CHANGED)
    ahead = found.shares[day : last_day + 1] - found.shares[day]
    course = mortality + max(found.expected - mortality, 0) * (ahead / ahead[-1])
    return Outlook(today, course, caveats, found, len(earlier))


def _season(curve: pd.Series) -> Season:
    """Return the separate reports that a cumulative curve adds up."""
    days = pd.DatetimeIndex(curve.index).day_of_year.to_numpy()
    # A running total that falls corrects the reports before it, and is no negative count.
    corrected = curve[::-1].cummin()[::-1].clip(lower=0)
    return Season(days, np.diff(corrected.to_numpy(float), prepend=0))


def _large_reports(deaths: np.ndarray, dates: pd.Index, is_unsettled: bool) -> list[Text]:
    """Say which of this season's reports were taken as rare large sets, and if the latest may be a trend."""
    if not len(deaths):
        return []
    reports = join(f"{count:.0f} ({date:%Y-%m-%d})" for count, date in zip(deaths, dates, strict=True))
    taken = Text(
        "Reports far above the rest are taken as rare large sets: {reports}. Their deaths count toward "
        "the limit, but are not carried on as the routine rate.",
        reports=reports,
    )
    return [taken, UNSETTLED] if is_unsettled else [taken]
