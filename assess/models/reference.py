"""Reference points, and a stock's status against them. F is the kill as a share of abundance."""

from collections.abc import Callable

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import Dynamics, in_force
from assess.models.equilibrium import Curve, peak, production_curve

Points = Callable[[Dynamics, Values, int], Values]


def levels(dynamics: Dynamics, p: Values, year: int) -> Values:
    """Return the K and the MNPL of a year, in units of abundance, as far as the family has them.

    Unreported deaths and sets lower neither, or else a stock that they had depleted would count as recovered.
    """
    found = {"K": in_force("K", p, year)} if "K" in p else {}
    capacity = dynamics.capacity(p, year)
    if capacity is None:
        return found
    if not dynamics.rests_at_K:
        found["K"] = capacity
    mnpl, _ = dynamics.peak(p, year) or peak(production_curve(dynamics, p, year, capacity))
    return found | {"MNPL": mnpl * capacity}


def maximum_yield(dynamics: Dynamics, p: Values, year: int) -> Values:
    """Return MSY, with the abundance and the kill rate that give it, if the family has them.

    MSY is the greatest kill that the stock can bear while any unreported deaths and sets go on.
    """
    capacity = dynamics.capacity(p, year)
    if capacity is None:
        return {}
    depletion, surplus = _closed_form(dynamics, p, year) or peak(yield_curve(dynamics, p, year, capacity))
    surplus = at_least(surplus, 0)
    return {"msy": surplus * capacity, "N_msy": depletion * capacity, "F_msy": surplus / depletion}


def yield_curve(dynamics: Dynamics, p: Values, year: int, scale: Batch) -> Curve:
    """Return the production curve less any unreported deaths, which is what a policy can take."""
    production = production_curve(dynamics, p, year, scale)
    return lambda depletions: production(depletions) - p.get("unreported_rate", 0) * depletions


def needs_search(points: Points, dynamics: Dynamics, p: Values, year: int) -> bool:
    """Say whether `levels` or `maximum_yield` has no closed form for this model."""
    if points is levels:
        return dynamics.peak(p, year) is None
    return _closed_form(dynamics, p, year) is None


def by_year(points: Points, dynamics: Dynamics, p: Values, years: range) -> Values:
    """Return `levels` or `maximum_yield` with a row for each year, or once if they never move."""
    if not dynamics.changes(p):
        return points(dynamics, p, years[0])
    if dynamics.changes({name: p[name] for name in p.keys() - {"change_year"}}):
        rows = [points(dynamics, p, year) for year in years]
        columns = {name: np.broadcast_arrays(*(np.atleast_1d(row[name]) for row in rows)) for name in rows[0]}
        return {name: np.array(column) for name, column in columns.items()}
    before, after = points(dynamics, p, years[0]), points(dynamics, p, years[-1])
    is_later = np.array(years)[:, None] >= np.real(p["change_year"])
    return {name: np.where(is_later, after[name], before[name]) for name in before}


def depletion(abundance: Batch, points: Values) -> Values:
    """Return N/K and N/MNPL, from the `levels`."""
    against = {"N_over_K": "K", "N_over_mnpl": "MNPL"}
    return {name: abundance / points[point] for name, point in against.items() if point in points}


def overfishing(kill_rate: Batch, points: Values) -> Values:
    """Return F/Fmsy, from the `maximum_yield`. It is infinite for any kill from a stock with no surplus."""
    if not points:
        return {}
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = kill_rate / points["F_msy"]
    with_no_surplus = np.where(np.real(kill_rate) > 0, np.inf, 0 * kill_rate)
    return {"F_over_Fmsy": np.where(np.real(points["F_msy"]) > 0, ratio, with_no_surplus)}


def _closed_form(dynamics: Dynamics, p: Values, year: int) -> tuple[Batch, Batch] | None:
    mnpl, surplus = dynamics.peak(p, year) or (None, None)
    if surplus is None or "unreported_rate" in p:
        return None
    return mnpl, surplus
