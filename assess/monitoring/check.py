"""Mortality against the Stock Mortality Limits."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.inputs.stocks import STOCKS
from assess.inputs.tables.limit_sets import PUBLISHED, LimitSet, read_limit_sets
from assess.inputs.tables.mortality import by_year, draft_mortality, refuse_unknown_stocks
from assess.inputs.tables.read import Records, accept
from assess.inputs.vocabulary import TOTAL
from assess.limits import lognormal_sigma
from assess.monitoring.season import SEASON, cumulative_mortality, with_season
from assess.text import Text

FLEET_LIMIT = 5000  # dolphins a year, of all stocks together
CLOSED = ("reached", "exceeded")
COLUMNS = [
    *("year", "stock", "mortality", "limits", "sml", "remaining", "percent_of_sml", "status"),
    *("complete", "probability_above", "data_status", "limits_status", "caveats", *SEASON),
]


@dataclass
class Check:
    """The outcome of `check_mortality`."""

    frame: pd.DataFrame  # a row for each year, stock and set of limits, as `assess check --format csv` prints
    warnings: list[str]
    mortality: pd.DataFrame  # by year and stock, with those that have no limit
    limit_sets: list[LimitSet]
    cumulative: pd.Series | None  # if the records are dated

    @property
    def limit_reached(self) -> bool:
        """Whether any limit, of any set, was reached or exceeded."""
        return bool(self.frame["status"].isin(CLOSED).any())


def check_mortality(
    path: str | Path,
    limits: str | Path | Sequence[str | Path] = PUBLISHED,
    *,
    years: Iterable[int] | None = None,
    sheet: str | None = None,
) -> Check:
    """Compare a table of mortality with the Stock Mortality Limits, year by year.

    A count equal to its limit has reached it. A missing count is never taken as zero.

    Args:
        path: The table. docs/data-formats.md gives its layouts.
        limits: "1999", "2009", a file of limits, or several of these.
        years: Those to check; by default, all in the file.
        sheet: The sheet to read, in a workbook with several tables.

    Returns:
        An object with `frame` (a row for each year, stock and set of limits), `limit_reached` and `warnings`.

    Raises:
        InputError: A file is at fault or ambiguous, or has no counts for `years`.

    Example:
        >>> check = assess.check_mortality("data/examples/fictional_mortality.csv", limits="1999")
        >>> check.frame.query("status == 'exceeded'")["stock"].tolist()
        ['eastern_spinner']
    """
    sources = [limits] if isinstance(limits, str | Path | int) else limits
    records, limit_sets = _read(
        path, [s if isinstance(s, Path) else str(s) for s in sources or PUBLISHED], sheet
    )
    counts = records.frame
    chosen = sorted(set(counts["year"] if years is None else years))
    if counts.loc[counts["year"].isin(chosen), "mortality"].isna().all():
        fault = Text(
            "{file} has no counts for the years checked. Its rows run from {first} to {last}.",
            file=path,
            first=counts["year"].min(),
            last=counts["year"].max(),
        )
        raise InputError(fault)

    mortality = _with_total(by_year(counts), chosen)
    verdicts = pd.concat([_compare(mortality, limit_set) for limit_set in limit_sets]).sort_index(
        kind="stable"
    )
    verdicts, cumulative = verdicts.reindex(columns=COLUMNS).reset_index(drop=True), None
    if counts["date"].notna().any():
        cumulative = cumulative_mortality(counts)
        verdicts = with_season(verdicts, cumulative, counts["date"].max())
    verdicts = verdicts.astype(dict.fromkeys(["as_of", "reached_on", "expected_closing"], "datetime64[s]"))
    warnings = records.warnings + [warning for limit_set in limit_sets for warning in limit_set.warnings]
    return Check(verdicts, warnings, mortality, limit_sets, cumulative)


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


def _read(path: str | Path, limits: list[str | Path], sheet: str | None) -> tuple[Records, list[LimitSet]]:
    """A stock beyond the AIDCP's is taken as meant only if the mortality and the limits both name it."""
    counts, findings = draft_mortality(path, sheet, by_stock=True)
    limit_sets = read_limit_sets(limits, {*STOCKS, *counts["stock"].unique()})
    refuse_unknown_stocks(counts, {*STOCKS, *(s for each in limit_sets for s in each.limits.index)}, findings)
    fractional = counts[(counts["mortality"] % 1 > 0) & ~(counts["cv"] > 0)]
    if len(fractional):
        cause = Text(
            'not a whole number of animals. If it is in thousands, add "(thousands)" to the heading.'
        )
        findings.warn(cause, fractional.index)
    return accept(counts, findings), limit_sets


def _with_total(annual: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """A row for every year and stock, reported or not, and after each year's stocks their total."""
    stocks = list(dict.fromkeys([*STOCKS, *annual["stock"]]))
    grid = pd.MultiIndex.from_product([years, stocks], names=["year", "stock"]).to_frame(index=False)
    annual = grid.merge(annual, how="left").fillna({"status": "", "cv_status": "", "source": ""})
    annual["complete"] = annual["complete"].eq(True)
    totals = by_year(annual.assign(stock=TOTAL))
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
