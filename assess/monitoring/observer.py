"""Mortality from a sample of observed trips. Equations are numbered as in Lo (1983)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.inputs.stocks import stock_name
from assess.monitoring.trips import read_trips
from assess.text import Text

SHARE_TOLERANCE = 0.011  # three thirds written as 0.33


@dataclass
class FleetMortality:
    frame: pd.DataFrame
    warnings: list[str]
    strata: pd.DataFrame


def estimate_mortality(
    trips: str | Path, fleet: str | Path, *, sheet: str | None = None, fleet_sheet: str | None = None
) -> FleetMortality:
    """Estimate the fleet's mortality from observed trips, by kill per day (Lo 1983, equations 1 to 4).

    Args:
        trips: A table with the year, stratum, days and mortality of each observed trip.
        fleet: A table with the trips and days of the whole fleet, by year and stratum.
        sheet: The sheet of `trips` to read, in a workbook with several tables.
        fleet_sheet: The same, for `fleet`.

    Returns:
        An object with `frame` (mortality, `se` and `cv`, by stock and year), `warnings`, and
        `strata`: the same for each stratum, with the `trip_cv` that `trips_to_observe` asks for.

    Raises:
        InputError: A table is at fault, or a stratum has too few observed trips for a variance.

    Example:
        >>> trips, effort = (f"data/examples/fictional_{name}.csv" for name in ("trips", "fleet"))
        >>> fleet = assess.estimate_mortality(trips, effort)
        >>> fleet.frame["stock"].tolist()
        ['northeastern_spotted', 'eastern_spinner']
    """
    observed = read_trips(trips, fleet, sheet=sheet, fleet_sheet=fleet_sheet)
    rows, strata, warnings = [], [], observed.warnings
    for (year, stock), sample in observed.frame.groupby(["year", "stock"], sort=False):
        own = [{"stock": stock, "year": year} | _stratum(each) for _, each in sample.groupby("stratum")]
        mortality, se = (
            sum(each["mortality"] for each in own),
            math.hypot(*(each["se"] for each in own)),
        )  # 1 and 4
        strata += own
        status = "; ".join(dict.fromkeys(filter(None, ["estimated", *sample["status"]])))
        rows.append((stock, year, mortality, se, se / mortality if mortality else np.nan, status))
        if not mortality and len(sample) < sample.groupby("stratum")["fleet_trips"].first().sum():
            warning = Text(
                "{stock}, {year}: no deaths were observed, but unobserved trips may have had some.",
                stock=stock_name(str(stock)) or str(trips),
                year=year,
            )
            warnings.append(warning)
    frame = pd.DataFrame(rows, columns=["stock", "year", "mortality", "se", "cv", "status"])
    unnamed = [] if frame["stock"].ne("").any() else ["stock"]
    return FleetMortality(frame.drop(columns=unnamed), warnings, pd.DataFrame(strata).drop(columns=unnamed))


def _stratum(trips: pd.DataFrame) -> dict[str, Any]:
    kills, days, first = trips["mortality"].to_numpy(), trips["days"].to_numpy(), trips.iloc[0]
    mortality, variance = stratum_mortality(kills, days, first["fleet_trips"], first["fleet_days"])
    per_trip = mortality / first["fleet_trips"] or np.nan
    return {
        "stratum": first["stratum"],
        "observed_trips": len(trips),
        "fleet_trips": first["fleet_trips"],
        "mortality": mortality,
        "se": math.sqrt(variance),
        "cv": math.sqrt(variance) / (mortality or np.nan),
        "trip_cv": math.sqrt(_scatter(kills, days)) / per_trip if len(trips) > 1 else np.nan,
    }


def _scatter(kills: np.ndarray, days: np.ndarray) -> float:
    """Equation 2: the variance between trips, around the kill that their days lead one to expect."""
    return float(np.sum((kills - kills.sum() / days.sum() * days) ** 2) / (len(kills) - 1))


def stratum_mortality(
    kills: np.ndarray, days: np.ndarray, fleet_trips: float, fleet_days: float
) -> tuple[float, float]:
    """The kill-per-day ratio estimate for one stratum, and its variance."""
    n = len(kills)
    rate = kills.sum() / days.sum()
    if n == fleet_trips:  # every trip was observed
        return fleet_days * rate, 0.0
    rate_variance = (
        (1 - n / fleet_trips) * _scatter(kills, days) / (n * (fleet_days / fleet_trips) ** 2)
    )  # equation 3
    return fleet_days * rate, fleet_days**2 * rate_variance


def sample_size(fleet_trips: float, phi: float) -> float:
    """Equation 6, where phi is the CV wanted over the CV between trips."""
    return 1 / (1 / fleet_trips + phi**2)


def trips_to_observe(fleet_trips: int, cv: float, trip_cv: float) -> int:
    """The fewest of a stratum's trips that give its estimate a wanted CV (Lo 1983, equation 6).

    Args:
        fleet_trips: The trips that the fleet makes in the stratum.
        cv: The CV wanted, as a fraction.
        trip_cv: The CV of the kill between trips.

    Returns:
        A number of trips, rounded up.

    Raises:
        InputError: There are no trips, or a CV is out of range.

    Example:
        >>> assess.trips_to_observe(95, cv=0.15, trip_cv=1.5)
        49
    """
    if not (fleet_trips >= 1 and cv >= 0 and trip_cv > 0):
        raise InputError(Text("Give at least 1 trip, a CV of 0 or more, and a CV between trips above 0."))
    return math.ceil(round(sample_size(fleet_trips, cv / trip_cv), 9))


def sampling_plan(fleet_trips: Sequence[int], cv: Sequence[float], trip_cv: Sequence[float]) -> pd.DataFrame:
    strata = len(fleet_trips)
    plan = pd.DataFrame({"stratum": range(1, strata + 1), "fleet_trips": fleet_trips})
    plan = plan.assign(cv=_per_stratum(cv, strata), trip_cv=_per_stratum(trip_cv, strata))
    return plan.assign(trips_to_observe=list(map(trips_to_observe, fleet_trips, plan["cv"], plan["trip_cv"])))


def annual_cv(cv: float | Sequence[float], shares: Sequence[float]) -> float:
    """Equation 8: the CV of the year's estimate, from each stratum's CV and share of the mortality."""
    if min(shares, default=0) < 0 or not abs(sum(shares) - 1) <= SHARE_TOLERANCE:
        raise InputError(
            Text("The shares add up to {total:g}. Give fractions that add up to 1.", total=sum(shares))
        )
    return math.hypot(*np.multiply(_per_stratum(cv, len(shares)), shares))


def closure_risk(
    mortality: float, limit: float, cv: float | Sequence[float], shares: Sequence[float] = (1,)
) -> float:
    """The chance that an estimate falls on the wrong side of a limit (Lo 1983, equations 7 and 8).

    Below the limit that is the risk of closing wrongly; at or above it, of failing to close.

    Args:
        mortality: The true mortality.
        limit: In the same units.
        cv: Of a stratum's estimate: one for all, or one for each.
        shares: Each stratum's share of the mortality.

    Returns:
        A probability.

    Raises:
        InputError: A value is negative, or the shares do not add up to 1.

    Example:
        >>> round(assess.closure_risk(450, limit=500, cv=0.15), 2)
        0.23
    """
    if not (mortality >= 0 and limit >= 0 and np.min(cv) >= 0):
        raise InputError(Text("Give a mortality, a limit and a CV of 0 or more."))
    sd = mortality * annual_cv(cv, shares)
    return NormalDist().cdf(-abs(limit - mortality) / sd) if sd else 0.0


def risk_table(
    mortalities: Sequence[float], limit: float, cv: Sequence[float], shares: Sequence[float]
) -> pd.DataFrame:
    return pd.DataFrame({"mortality": mortalities}).assign(
        limit=limit,
        cv=annual_cv(cv, shares),
        error=["closing_wrongly" if mortality < limit else "failing_to_close" for mortality in mortalities],
        probability=[closure_risk(mortality, limit, cv, shares) for mortality in mortalities],
    )


def _per_stratum(cv: float | Sequence[float], strata: int) -> np.ndarray:
    if np.size(cv) not in (1, strata):
        raise InputError(Text("Give one CV for all strata, or one for each of the {strata}.", strata=strata))
    return np.broadcast_to(cv, strata)
