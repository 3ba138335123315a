"""The true stock of each run, and what a trial's conditions do to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assess.errors import InputError
from assess.inputs.studies.trial_keys import Conditions, Truth
from assess.models.batch import Batch, Values
from assess.models.bycatch import Bycatch
from assess.models.families.age_structured import AgeStructured
from assess.models.families.generalized_logistic import GeneralizedLogistic
from assess.models.model import Model
from assess.models.reference import levels
from assess.models.stock import Stock

CRASH = 0.5  # of K: a yearly step from above K to below this is the equation's doing


@dataclass(frozen=True)
class Draws:
    """Of one model's posterior."""

    model: Model
    x: Batch
    probability: float = 1.0
    log_evidence_error: float = 0.0  # which makes that probability uncertain


def from_numbers(truth: Truth) -> Draws:
    """A generalized logistic stock with no past."""
    assert truth.r and truth.depletion
    parameters = {"r": truth.r, "K": truth.K, "z": truth.z, "initial_depletion": truth.depletion}
    stock = Stock("", GeneralizedLogistic(), Bycatch(range(0), np.zeros(0), np.zeros(0)), (), {**parameters})
    return Draws(Model((stock,)), np.zeros((0, 1)))


class Population:
    """The runs whose truth is of one model."""

    def __init__(self, draws: Draws, runs: np.ndarray, picks: np.ndarray, conditions: Conditions) -> None:
        self.runs, self.conditions = runs, conditions
        self.stock = stock = draws.model.stocks[0]
        self.recorded = None  # the kill of the first year, if it is on record
        if stock.series:
            history = draws.model.history(draws.x[:, picks], stock)
            p, self.start = history.values, stock.last_state(history)
            if stock.bycatch.last:
                self.recorded = stock.kills(history)[-1]
        else:
            p = stock.complete({})
            self.start = np.full(len(runs), p["K"] * p["initial_depletion"])
        p = _reshaped(stock, p, conditions.mnpl) if conditions.mnpl else p
        # Halving all births would leave an age-structured stock no K.
        has_ages = isinstance(stock.dynamics, AgeStructured)
        self.p, self.growth = (_slowed(p, conditions.growth), 1.0) if has_ages else (p, conditions.growth)
        self._levels: dict[int, Values] = {}
        if "MNPL" not in self.levels(0):
            raise InputError(
                f"The model of {stock.name} has no MNPL to judge by. Choose a truth that has one."
            )
        self.q, self.extra_cv = p.get("q_surveys", 1.0), p.get("extra_cv_surveys", 0.0)
        self.unreported = conditions.kill.bias * (
            p["bycatch_scale"] if stock.series and stock.bycatch.is_still_biased else 1
        )

    def levels(self, year: int) -> Values:
        """Return K and MNPL, so many years into the trial."""
        dynamics = self.stock.dynamics
        if not (self.conditions.K_falls or dynamics.changes(self.p)):
            year = 0
        if year not in self._levels:
            self._levels[year] = levels(dynamics, self._parameters(year), self.stock.years[-1] + year)
        return self._levels[year]

    def advance(self, state: Batch, year: int, reported: Batch, deviate: Batch) -> tuple[Batch, Batch]:
        """Return the state a year later, and the kill that is reported, which the stock may fall short of."""
        p, now = self._parameters(year + 1), self.stock.years[-1] + year
        if self.conditions.K_falls:
            self._refuse_a_crash(state, p, now, self.levels(year + 1)["K"])
        if year == 0 and self.stock.bycatch.last:
            after = self.stock.advance(state, p, now, self.recorded, deviate, self.growth)
            return after, self.stock.bycatch.last.reported
        after, taken = self.stock.harvest(state, p, now, self.unreported * reported, deviate, self.growth)
        return after, taken / self.unreported

    def _parameters(self, year: int) -> Values:
        if not (fall := self.conditions.K_falls):
            return self.p
        left = 1 - (1 - fall.to) * min(year / fall.over, 1)
        return self.p | {name: self.p[name] * left for name in ("K", "K2") if name in self.p}

    def _refuse_a_crash(self, state: Batch, p: Values, year: int, K: Batch) -> None:
        dynamics = self.stock.dynamics
        spared = dynamics.abundance(dynamics.advance(state, p, year, 0.0, self.growth))
        if np.any((dynamics.abundance(state) > K) & (spared < CRASH * K)):
            raise InputError(
                "K falls so fast that the model overshoots it, and the stock crashes with no kill at all. "
                "Give `K_falls` more years in `over`."
            )


def chosen_truths(truths: Sequence[Draws], uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each run's model, and its draw from that model's posterior, by the two rows of `uniform`."""
    models = np.searchsorted(np.cumsum([each.probability for each in truths])[:-1], uniform[0])
    counts = np.array([each.x.shape[1] for each in truths])
    return models, (uniform[1] * counts[models]).astype(int)


def populations(truths: Sequence[Draws], uniform: np.ndarray, conditions: Conditions) -> list[Population]:
    """Return the runs of each model that has any."""
    models, picks = chosen_truths(truths, uniform)
    runs = (np.flatnonzero(models == i) for i in range(len(truths)))
    return [
        Population(each, own, picks[own], conditions)
        for each, own in zip(truths, runs, strict=True)
        if len(own)
    ]


def _reshaped(stock: Stock, p: Values, mnpl: float) -> Values:
    """With another MNPL and the same Rmax, which for Pella and Tomlinson's model is r / (m - 1)."""
    new = {name: value for name, value in p.items() if name not in ("z", "m")} | {"mnpl": mnpl}
    new |= stock.dynamics.derive(new)
    if "m" not in p:
        return new
    if np.any(np.minimum(p["m"], new["m"]) <= 1):
        raise InputError(
            "A trial's `mnpl` keeps Rmax, and there is none with an MNPL under 0.37. Remove it, and change "
            "the scenario."
        )
    return new | {name: p[name] * (new["m"] - 1) / (p["m"] - 1) for name in ("r", "r2") if name in p}


def _slowed(p: Values, growth: float) -> Values:
    at_K = p["equilibrium_fecundity"]
    return p | {"max_fecundity": at_K + growth * (p["max_fecundity"] - at_K)}
