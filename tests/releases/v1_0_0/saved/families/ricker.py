"""The Ricker model."""

from typing import ClassVar

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import POSITIVE, RATE, Dynamics


class Ricker(Dynamics):
    domains: ClassVar = {"r": RATE, "K": POSITIVE}
    required = ("r",)

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        growth = np.exp(p["r"] * (1 - at_least(state, 0) / p["K"])) - 1
        return state + state * growth * shock - kill

    def monotone(self, p: Values) -> Batch:
        return p["r"] < 1  # optional: it lets the sampler take its fast path
