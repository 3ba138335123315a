"""The logistic model, in which crowding is partly last year's. Its state is two numbers."""

from typing import ClassVar

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import POSITIVE, RATE, Domain, Dynamics, Forcing, first_abundance


class Delayed(Dynamics):
    domains: ClassVar = {"r": RATE, "K": POSITIVE, "lag": Domain(0, 1)}
    required = ("r", "lag")

    def start(self, abundance: Batch, p: Values) -> Batch:
        return np.array([abundance, abundance])

    def abundance(self, state: Batch) -> Batch:
        return state[0]

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        now, before = state
        crowding = at_least((1 - p["lag"]) * now + p["lag"] * before, 0) / p["K"]
        after = now + p["r"] * at_least(now, 0) * (1 - crowding) * shock - kill
        return np.array(np.broadcast_arrays(after, now))

    def calibrate(self, p: Values, forcing: Forcing) -> Values:
        early = forcing.before(2010).kill.sum(axis=0)
        return {"early_share": early / first_abundance(p, forcing.years.start)}

    def report(self, abundance: Batch, p: Values) -> Values:
        return {"early_percent": 100 * p["early_share"]}
