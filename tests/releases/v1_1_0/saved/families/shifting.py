"""The generalized logistic model, with a growth rate that drifts. Its state is one number."""

from typing import ClassVar

import numpy as np

from assess.models.batch import Batch, Values, at_least, exp, exprel, log, power
from assess.models.density import DENSITY_DOMAINS, density_dependence, overshoot, z_and_mnpl
from assess.models.dynamics import ANY, NOT_NEGATIVE, RATE, YEAR, Dynamics, in_force


class Shifting(Dynamics):
    domains: ClassVar = {**DENSITY_DOMAINS, "r": RATE, "drift": ANY, "floor": NOT_NEGATIVE, "change_year": YEAR}
    required = ("r", "drift", "floor", "mnpl|z")
    all_years_at_once = True
    fingerprint = "first draft"

    def rate(self, p: Values, year: int) -> Batch:
        return p["r"] * exp(np.asarray(p["drift"] * (year - 2000)))

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        room = density_dependence(state, in_force("K", p, year), p["z"])
        return state + self.rate(p, year) * state * room * shock - kill

    def derive(self, p: Values) -> Values:
        return z_and_mnpl(p)

    def violation(self, p: Values) -> Batch:
        return at_least(np.real(p["floor"] - p["r"]), 0.0)

    def monotone(self, p: Values) -> Batch:
        return p["r"] * p["z"] < 1

    def doubts(self, p: Values) -> list:
        return overshoot(p["r"], 20 * p["r"])  # far stricter than the built-in models are

    def surplus(self, depletion: Batch, p: Values) -> Batch:
        return p["r"] * depletion * (1 - power(depletion, p["z"]))

    def peak(self, p: Values, year: int) -> tuple[Batch, Batch]:
        return p["mnpl"], self.surplus(p["mnpl"], p | {"r": self.rate(p, year)})

    def changes(self, p: Values) -> bool:
        return True

    def report(self, abundance: Batch, p: Values) -> Values:
        return {"log_abundance": log(at_least(abundance, 1.0)), "mean_rate": p["r"] * exprel(20 * p["drift"])}
