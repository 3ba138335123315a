"""Mortality against the Stock Mortality Limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.inputs.stocks import STOCKS
from assess.inputs.tables.mortality import by_year
from assess.limits import lognormal_sigma
from assess.monitoring.deaths import read_answers, read_deaths
from assess.monitoring.limit_sets import PUBLISHED, LimitSet, read_limit_sets
from assess.monitoring.season import FORECAST, SEASON, cumulative_mortality, with_season
from assess.tables.answers import Answers
from assess.tables.reading import Reading
from assess.tables.sheets.sources import Contents, Source
from assess.tables.words.spelling import TOTAL
from assess.text import Text

FLEET_LIMIT = 5000  # dolphins a year, of all stocks together
CLOSED = ("reached", "exceeded")
COLUMNS = [
    *("year", "stock", "mortality", "limits", "sml", "remaining", "percent_of_sml", "status"),
    *(
        "complete",
        "probability_above",
        "data_status",
        "limits_status",
        "caveats",
        *SEASON,
        *FORECAST,
        "doubts",
    ),
]


@dataclass
class Check:
    """The outcome of `check_mortality`."""

    frame: pd.DataFrame  # a row for each year, stock and set of limits, as `assess check --format csv` prints
    warnings: list[str]
    mortality: pd.DataFrame  # by year and stock, with those that have no limit
    limit_sets: list[LimitSet]
    cumulative: pd.Series | None  # if the last year's records are dated
    reading: Reading
    from_january: bool  # whether running totals make up for a late first report

    @property
    def doubts(self) -> list[str]:
        """What was read one way, and could have been meant another."""
        return self.reading.warnings

    @property
    def read(self) -> list[str]:
        """What was read and what was left out, in a few lines."""
        return list(self.reading.summary(Text("Deaths")))

    @property
    def last_year(self) -> int:
        """Of those checked that have a count."""
        return int(self.mortality.dropna(subset="mortality")["year"].max())

    @property
    def of_last_year(self) -> "Check":
        frame, mortality = (rows[rows["year"] == self.last_year] for rows in (self.frame, self.mortality))
        return replace(self, frame=frame, mortality=mortality)

    @property
    def limit_reached(self) -> bool:
        """Whether any limit, of any set, was reached or exceeded."""
        return bool(self.frame["status"].isin(CLOSED).any())


def check_mortality(
    path: Source | Sequence[Source],
    limits: Source | Sequence[Source] = PUBLISHED,
    *,
    years: Iterable[int] | None = None,
    sheet: str | Sequence[str] | None = None,
    column: str | Sequence[str] | None = None,
    cumulative: bool | None = None,
    reading: Source | Mapping[str, Any] | None = None,
) -> Check:
    """Compare a table of mortality with the Stock Mortality Limits, year by year.

    A count equal to its limit has reached it. A missing count is never taken as zero.

    Args:
        path: The table, or a list of tables to take together. docs/data-formats.md gives its layouts.
        limits: "1999", "2009", a file of limits, or several of these.
        years: Those to check; by default, all in the file. A single year is also that of a table with none.
        sheet: The sheet to read, in a workbook with several tables.
        column: The heading of the deaths, where that is open.
        cumulative: Whether the counts are running totals, where that is open.
        reading: Any other answers to the reader's questions, as a saved file or a mapping with its keys.

    Returns:
        An object with `frame` (a row for each year, stock and set of limits), `limit_reached`,
        `read` (what was read and left out), `doubts` about that, and `warnings`, which include them.

    Raises:
        InputError: A file is at fault, leaves a question open, or has no counts for `years`.

    Example:
        >>> check = assess.check_mortality("data/examples/fictional_mortality.csv", limits="1999")
        >>> check.frame.query("status == 'exceeded'")["stock"].tolist()
        ['eastern_spinner']
    """
    if isinstance(reading, Mapping):
        answers = Answers().updated(reading)
    else:
        answers = read_answers(reading) if reading else Answers()
    years = None if years is None else sorted(set(map(int, years)))
    year = years[0] if years and len(years) == 1 else None
    answers = answers.updated({"sheet": sheet, "column": column, "cumulative": cumulative, "year": year})
    sources, of_limits = _listed(path), _listed(limits) or list(PUBLISHED)
    # A stock beyond the AIDCP's is taken as meant only if the mortality and the limits both name it.
    own_stocks = {stock for each in read_limit_sets(of_limits) for stock in each.limits.index} - set(STOCKS)
    records = read_deaths(sources, sorted(own_stocks), answers)
    counts = records.frame
    limit_sets = read_limit_sets(of_limits, {*STOCKS, *counts["stock"].unique()})
    chosen = sorted(set(counts["year"] if years is None else years))
    if counts.loc[counts["year"].isin(chosen), "mortality"].isna().all():
        fault = Text(
            "{file} has no counts for the years checked. Its rows run from {first} to {last}.",
            file=records.reading.accounts[0].sheet.file,
            first=counts["year"].min(),
            last=counts["year"].max(),
        )
        raise InputError(fault)

    mortality = _with_total(by_year(counts), chosen)
    verdicts = pd.concat([_compare(mortality, limit_set) for limit_set in limit_sets]).sort_index(
        kind="stable"
    )
    verdicts, so_far = verdicts.reindex(columns=COLUMNS).reset_index(drop=True), None
    reported = counts.dropna(subset="mortality")
    if reported.loc[reported["year"] == reported["year"].max(), "date"].notna().all():
        so_far = cumulative_mortality(counts)
        verdicts = with_season(verdicts, so_far, counts)
        so_far = so_far if mortality.dropna(subset="mortality")["year"].max() in so_far.index else None
    verdicts = verdicts.astype(dict.fromkeys(["as_of", "reached_on", "expected_closing"], "datetime64[s]"))
    verdicts["doubts"] = " ".join(records.warnings)
    warnings = records.warnings + [warning for limit_set in limit_sets for warning in limit_set.warnings]
    return Check(
        verdicts, warnings, mortality, limit_sets, so_far, records.reading, bool(counts["running"].any())
    )


def status(mortality: float, limit: float, complete: bool) -> str:
    """Part of a count can show that a limit was reached, but never that it was not."""
    if math.isnan(mortality):
        return "not_reported"
    if mortality >= limit:
        return "reached" if mortality == limit else "exceeded"
    return "within" if complete else "incomplete"


def probability_above(mortality: float, cv: float, limit: float) -> float:
    """That true mortality is above the limit, if it is lognormal about its estimate, as Nmin assumes of N."""
    sigma = lognormal_sigma(cv)
    if not (sigma > 0 and mortality > 0):
        return math.nan
    return NormalDist().cdf(math.log(mortality / limit) / sigma) if limit else 1.0


def _listed(sources: Source | Sequence[Source]) -> list[Source]:
    """Each once. A year may be given as a number."""
    each = [sources] if isinstance(sources, str | Path | Contents | int) else sources
    return list(dict.fromkeys(str(source) if isinstance(source, int) else source for source in each))


def _with_total(annual: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """Return a row for every year and stock, reported or not, and after each year's stocks their total."""
    stocks = [stock for stock in dict.fromkeys([*STOCKS, *annual["stock"]]) if stock != TOTAL]
    grid = pd.MultiIndex.from_product([years, stocks], names=["year", "stock"]).to_frame(index=False)
    given = annual[(annual["stock"] == TOTAL) & annual["year"].isin(years)]
    annual = grid.merge(annual, how="left").fillna({"status": "", "cv_status": "", "source": ""})
    annual["complete"] = annual["complete"].eq(True)
    # A stock that is not reported leaves the total incomplete, unless the file gives that total itself.
    is_covered = annual["year"].isin(given["year"]) & annual["mortality"].isna()
    totals = by_year(pd.concat([annual[~is_covered], given], ignore_index=True).assign(stock=TOTAL))
    rows = pd.concat([annual, totals]).sort_values("year", kind="stable").reset_index(drop=True)
    return rows[["year", "stock", "mortality", "cv", "complete", "status"]].rename(
        columns={"status": "data_status"}
    )


def _compare(mortality: pd.DataFrame, limit_set: LimitSet) -> pd.DataFrame:
    limits = limit_set.limits.rename(columns={"status": "limits_status"})
    limits.loc[TOTAL] = pd.Series({"sml": FLEET_LIMIT, "limits_status": "published", "caveats": ""})
    rows = mortality.join(limits.astype({"sml": float}), on="stock").dropna(subset="sml")
    rows["status"] = list(map(status, rows["mortality"], rows["sml"], rows["complete"]))
    # Where there is no verdict, no number may suggest that there is room left.
    counted = rows["mortality"].mask(rows["status"] == "incomplete")
    return rows.assign(
        limits=limit_set.name,
        remaining=rows["sml"] - counted,
        percent_of_sml=100 * counted / rows["sml"].replace(0, np.nan),
        probability_above=list(map(probability_above, counted, rows["cv"], rows["sml"])),
    )
