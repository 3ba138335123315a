"""Pella and Tomlinson's (1969) model for any shape, with r as JABBA has it."""

from typing import ClassVar

import numpy as np

from assess.errors import Caveat
from assess.models.batch import Batch, Values, at_least, exprel
from assess.models.density import DENSITY_DOMAINS, overshoot
from assess.models.dynamics import RATE, Domain, Dynamics, in_force

SIZES = {name: DENSITY_DOMAINS[name] for name in ("K", "K2", "change_year")}


def production(abundance: Batch, r: Batch, K: Batch, m: Batch) -> Batch:
    """Return a year's net recruits, r N (1 - (N/K)^(m-1)) / (m-1), which at m = 1 is Fox's -r N ln(N/K)."""
    log_depletion = np.log(at_least(abundance / K, 1e-12))
    if isinstance(m, float) and abs(m - 1) > 1e-3:  # faster, and far enough from 0/0 to lose few digits
        return r / (m - 1) * at_least(abundance, 0) * (1 - np.exp((m - 1) * log_depletion))
    return -r * at_least(abundance, 0) * log_depletion * exprel((m - 1) * log_depletion)


def mnpl(m: Batch) -> Batch:
    """Return the maximum net productivity level (MNPL) as a share of K, which is m^(-1/(m-1))."""
    return np.exp(-1 / exprel(np.log(m)))


def m_for_mnpl(mnpl: Batch) -> Batch:
    """Return the shape m that gives an MNPL.

    It is found by Newton's method on ln exprel(ln m) = -ln(-ln MNPL), which is nearly straight in ln m.
    """
    target, log_m = -np.log(-np.log(mnpl)), 2 * (1 + np.log(mnpl))
    step = 1e-3  # for the slope, whose error slows the method but does not move the root
    for _ in range(8):  # enough to reach rounding error over the whole domain of MNPL
        here, beyond = np.log(exprel(log_m)), np.log(exprel(log_m + step))
        log_m = log_m - (here - target) * step / (beyond - here)
    return np.exp(log_m)


class PellaTomlinson(Dynamics):
    domains: ClassVar = {**SIZES, "r": RATE, "r2": RATE, "m": Domain(0.01, 700), "mnpl": Domain(0.01, 0.99)}
    required: ClassVar[tuple[str, ...]] = ("r", "m|mnpl")
    all_years_at_once = True

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        r, K = in_force("r", p, year), in_force("K", p, year)
        return state + production(state, r * shock, K, p["m"]) - kill

    def derive(self, p: Values) -> Values:
        return {"mnpl": mnpl(p["m"])} if "m" in p else {"m": m_for_mnpl(p["mnpl"])}

    def monotone(self, p: Values) -> Batch:
        """Say whether next year's abundance rises with this year's. At K the slope is 1 - r, for any m."""
        return at_least(p["r"], p.get("r2", 0)) < 1

    def doubts(self, p: Values) -> list[Caveat]:
        r = max(p["r"], p.get("r2", 0))
        return overshoot(r, r)

    def surplus(self, depletion: Batch, p: Values) -> Batch:
        return production(depletion, p["r"], 1, p["m"])
