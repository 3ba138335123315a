"""A Leslie model with density-dependent fecundity (Wade et al. 2002, with McAllister 2002).

Animals are counted at the start of the year. They then survive and age, give birth, and are killed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.density import DENSITY_DOMAINS, density_dependence, z_and_mnpl
from assess.models.dynamics import POSITIVE, Domain, Dynamics, Forcing, in_force
from assess.models.selectivity import (
    Given,
    MatchedToKill,
    PiecewiseLinear,
    Selectivity,
    after_kill,
    over_ages,
)

FEMALE = 0.5  # the share of calves
SURVIVAL = Domain(0.01, 1)
# A stock that declines even with no kill has a negative sustainable rate, which leads a search to any peak.
LEAST_RATE, MOST_RATE = -0.5, 0.999  # of kill; at 1, the most selected age would leave nothing to divide by
NEWTON_STEPS = 6  # a fixed number keeps results smooth, and these equations are nearly straight


@dataclass(frozen=True, eq=False)
class Sets:
    """Dolphin sets, as a cause of juvenile deaths that no observer sees."""

    by_year: dict[int, float]
    form: Literal["exponential", "linear"]
    calves_only: bool = False  # in their first year, as McAllister has it; Wade et al. take all juveniles

    def survival(self, p: Values, year: int, abundance: Batch) -> Batch:
        """Return juvenile survival exp(-M), where M is M0 exp(h E) or M0 + h E, and E is sets per dolphin."""
        exposure = self.by_year[min(year, max(self.by_year))] / at_least(abundance, 1e-30)
        natural, effect = -np.log(p["juvenile_survival"]), p["sets_effect"] * exposure
        if self.form == "linear":
            return np.exp(-natural - effect)
        return np.exp(-natural * np.exp(np.minimum(effect, 50)))  # none survives long before this overflows


@dataclass(frozen=True, eq=False)
class AgeStructured(Dynamics):
    """Dynamics whose state is the numbers at age, with a row for each age from zero to `max_age`."""

    domains: ClassVar = {
        **DENSITY_DOMAINS,
        "juvenile_survival": SURVIVAL,
        "adult_survival": SURVIVAL,
        "max_fecundity": POSITIVE,
        "maturity_age": Domain(1, 200, whole=True),
    }
    required = ("juvenile_survival", "adult_survival", "max_fecundity", "maturity_age", "mnpl|z")

    max_age: int
    adult_age: int  # the first age with adult survival
    r_range: tuple[float, float]  # the prior allows only life histories whose Rmax lies here
    selectivity: Selectivity | None = None  # None is uniform
    sets: Sets | None = None

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        return after_kill(self._before_kill(state, p, year, shock), kill, p.get("selectivity"))

    def start(self, abundance: Batch, p: Values) -> Batch:
        """Return numbers at age in the stable age distribution of a stock at K."""
        survivorship = self._survivorship(p)
        return abundance * survivorship / survivorship.sum(axis=0)

    def abundance(self, state: Batch) -> Batch:
        return state.sum(axis=0)

    def derive(self, p: Values) -> Values:
        mature = 1.0 * (self._ages >= np.real(p["maturity_age"]))
        breeding = self._survivorship(p) * mature  # the chance that a calf is alive and mature at each age
        derived = {
            **z_and_mnpl(p),
            "mature": mature,
            "r": _dominant_eigenvalue(FEMALE * p["max_fecundity"] * breeding, self._ages) - 1,
            "equilibrium_fecundity": 1 / (FEMALE * breeding.sum(axis=0)),
        }
        if isinstance(self.selectivity, Given | PiecewiseLinear):
            derived["selectivity"] = self.selectivity.at(self._ages, p)
        return derived

    def violation(self, p: Values) -> Batch:
        low, high = self.r_range
        excesses = (p["juvenile_survival"] - p["adult_survival"], low - p["r"], p["r"] - high)
        mismatch = p.get("age_mismatch", 0) - MatchedToKill.tolerance
        return sum(at_least(excess, 0) for excess in (*excesses, mismatch))

    def monotone(self, p: Values) -> Batch:
        return p["r"] * p["z"] < 1

    def calibrate(self, p: Values, forcing: Forcing) -> Values:
        """Return the selectivity that matches one year's kill at age, by fixed-point iteration, if asked."""
        if not isinstance(match := self.selectivity, MatchedToKill):
            return {}
        earlier, selectivity = forcing.before(match.year), np.ones_like(self._ages, float)

        def exposed(selectivity: Batch) -> Batch:
            """Return the numbers at age just before the matched year's kill."""
            state = self.final_state(p | {"selectivity": selectivity}, earlier)
            return self._before_kill(state, p, match.year, 1)

        for _ in range(match.rounds):
            selectivity = match.improved(selectivity, exposed(selectivity))
        mismatch = match.mismatch(selectivity, exposed(selectivity), forcing.kill[len(earlier.years)])
        return {"selectivity": selectivity, "age_mismatch": mismatch}

    def peak(self, p: Values, year: int) -> tuple[Batch, None]:
        """Return MNPL by the logistic's formula, as Wade et al. do. The yield peaks a little above it."""
        return p["mnpl"], None

    def surplus(self, depletion: Batch, p: Values) -> Batch:
        """Return the yield at the kill rate with which a female just replaces herself, while sets go on."""
        survivorship = self._survivorship(p)
        if self.sets:
            ratio = self.sets.survival(p, max(self.sets.by_year), depletion * p["K"]) / p["juvenile_survival"]
            years_exposed = 1 if self.sets.calves_only else self.adult_age
            survivorship = survivorship * ratio ** np.minimum(self._ages, years_exposed)
        selectivity = p.get("selectivity", np.ones_like(self._ages))
        selectivity = selectivity / selectivity.max(axis=0)
        calves, rate = FEMALE * self._fecundity(depletion, 1, p) * survivorship * p["mature"], 0.0
        for _ in range(NEWTON_STEPS):  # on the logarithm of her lifetime's daughters, which must be zero
            left = 1 - rate * selectivity
            spared = np.cumprod(left, axis=0) / left
            exposure = np.cumsum(selectivity / left, axis=0) - selectivity / left
            total = (calves * spared).sum(axis=0)
            change = np.log(total) * total / (calves * spared * exposure).sum(axis=0)
            rate = np.minimum(at_least(rate + change, LEAST_RATE), MOST_RATE)
        numbers = survivorship * spared
        killed = (numbers * rate * selectivity).sum(axis=0)
        return depletion * killed / (numbers.sum(axis=0) - killed)

    @cached_property
    def _ages(self) -> Batch:
        return np.arange(self.max_age + 1)[:, None]

    def _before_kill(self, state: Batch, p: Values, year: int, shock: Batch) -> Batch:
        """Return the numbers at age after a year's survival, ageing and births."""
        abundance, adult = self.abundance(state), self.adult_age
        juvenile_survival = self.sets.survival(p, year, abundance) if self.sets else p["juvenile_survival"]
        fecundity = self._fecundity(abundance, in_force("K", p, year), p) * shock
        numbers = np.empty(state.shape, np.result_type(state, fecundity, juvenile_survival))
        numbers[0] = 0
        np.multiply(state[:adult], juvenile_survival, out=numbers[1 : adult + 1])
        if self.sets and self.sets.calves_only:
            np.multiply(state[1:adult], p["juvenile_survival"], out=numbers[2 : adult + 1])
        np.multiply(state[adult:-1], p["adult_survival"], out=numbers[adult + 1 :])
        numbers[0] = FEMALE * fecundity * over_ages(numbers, p["mature"])
        return numbers

    def _fecundity(self, abundance: Batch, K: Batch, p: Values) -> Batch:
        """Return the calves per mature female, f0 + (fmax - f0)(1 - (N/K)^z), but no less than zero."""
        f0 = p["equilibrium_fecundity"]
        return at_least(f0 + (p["max_fecundity"] - f0) * density_dependence(abundance, K, p["z"]), 0)

    def _survivorship(self, p: Values) -> Batch:
        """Return the chance that a calf lives to each age, with no kill."""
        juvenile = np.minimum(self._ages, self.adult_age)
        return p["juvenile_survival"] ** juvenile * p["adult_survival"] ** (self._ages - juvenile)


def _dominant_eigenvalue(daughters: Batch, ages: Batch) -> Batch:
    """Return the Leslie matrix's growth rate lambda, by Newton's method on the Euler-Lotka equation.

    That is sum(daughters / lambda^age) = 1, where a newborn female can expect `daughters` at each age.
    """
    rate = 0.0
    for _ in range(NEWTON_STEPS):
        discounted = daughters * np.exp(-rate * ages)
        total = discounted.sum(axis=0)
        rate = rate + np.log(total) * total / (ages * discounted).sum(axis=0)
    return np.exp(rate)
