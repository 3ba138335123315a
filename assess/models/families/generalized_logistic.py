"""The generalized logistic model of SAB-07-05, Appendix A."""

from typing import ClassVar

from assess.errors import Caveat
from assess.models.batch import Batch, Values, at_least
from assess.models.density import DENSITY_DOMAINS, DENSITY_ENDS, density_dependence, overshoot, z_and_mnpl
from assess.models.dynamics import RATE, Dynamics, in_force


def production(abundance: Batch, r: Batch, K: Batch, z: Batch) -> Batch:
    """Return a year's net recruits, r N (1 - (N/K)^z)."""
    return r * abundance * density_dependence(abundance, K, z)


class GeneralizedLogistic(Dynamics):
    domains: ClassVar = {**DENSITY_DOMAINS, "r": RATE, "r2": RATE}
    required = ("r", "mnpl|z")
    ends = DENSITY_ENDS
    all_years_at_once = True

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        r, K = in_force("r", p, year), in_force("K", p, year)
        return state + production(state, r * shock, K, p["z"]) - kill

    def derive(self, p: Values) -> Values:
        return z_and_mnpl(p)

    def monotone(self, p: Values) -> Batch:
        """Say whether next year's abundance rises with this year's. Up to K, the least slope is 1 - r z."""
        return at_least(p["r"], p.get("r2", 0)) * p["z"] < 1

    def doubts(self, p: Values) -> list[Caveat]:
        r = max(p["r"], p.get("r2", 0))
        return overshoot(r, r * p["z"])

    def surplus(self, depletion: Batch, p: Values) -> Batch:
        return production(depletion, p["r"], 1, p["z"])
