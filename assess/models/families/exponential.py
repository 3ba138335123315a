"""Exponential growth less the kill, with one rate or two (Wade et al. 2002)."""

from typing import ClassVar

import numpy as np

from assess.models.batch import Batch, Values
from assess.models.dynamics import RATE, YEAR, Dynamics, in_force


class Exponential(Dynamics):
    domains: ClassVar = {"r": RATE, "r2": RATE, "change_year": YEAR}
    required = ("r",)
    all_years_at_once = True

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """Return N e^r - C, with process error on the net growth."""
        return state + state * (np.exp(in_force("r", p, year)) - 1) * shock - kill

    def monotone(self, p: Values) -> Batch:
        return True
