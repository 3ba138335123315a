"""The true stock of each run, and what a trial's conditions do to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from assess.errors import InputError
from assess.inputs.studies.trial_keys import Conditions, Truth
from assess.models.batch import Batch, Values
from assess.models.bycatch import Bycatch
from assess.models.families.generalized_logistic import GeneralizedLogistic
from assess.models.model import Model
from assess.models.reference import reference_points
from assess.models.stock import Stock

CRASH = 0.5  # of K: a yearly step from above K to below this is the equation's doing


@dataclass(frozen=True)
class Draws:
    """Of one model's posterior."""

    model: Model
    x: Batch
    probability: float = 1.0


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
        if stock.series:
            history = draws.model.history(draws.x[:, (picks * draws.x.shape[1]).astype(int)], stock)
            p, self.start = history.values, stock.last_state(history)
        else:
            p = stock.complete({})
            self.start = np.full(len(runs), p["K"] * p["initial_depletion"])
        p = _reshaped(stock, p, conditions.mnpl) if conditions.mnpl else p
        # Halving all births would leave an age-structured stock no K.
        has_ages = "equilibrium_fecundity" in p
        self.p, self.growth = (_slowed(p, conditions.growth), 1.0) if has_ages else (p, conditions.growth)
        points = reference_points(stock.dynamics, self.p, stock.years[-1])
        if "N_msy" not in points:
            raise InputError(
                f"The model of {stock.name} has no MNPL to judge by. Choose a truth that has one."
            )
        self.K, self.mnpl = points["K"], points["N_msy"] / points["K"]
        self.q, self.extra_cv = p.get("q_surveys", 1.0), p.get("extra_cv_surveys", 0.0)
        self.unreported = conditions.kill.bias * (
            p["bycatch_scale"] if stock.series and stock.bycatch.is_still_biased else 1
        )

    def share_of_K(self, year: int) -> float:
        """That is left, so many years into the trial."""
        fall = self.conditions.K_falls
        return 1 - (1 - fall.to) * min(year / fall.over, 1) if fall else 1.0

    def advance(self, state: Batch, year: int, reported: Batch, deviate: Batch) -> Batch:
        p, share, now = self.p, self.share_of_K(year + 1), self.stock.years[-1] + year
        if share < 1:
            p = p | {name: p[name] * share for name in ("K", "K2") if name in p}
            self._refuse_a_crash(state, p, now, share * self.K)
        return self.stock.advance(state, p, now, self.unreported * reported, deviate, self.growth)

    def _refuse_a_crash(self, state: Batch, p: Values, year: int, K: Batch) -> None:
        dynamics = self.stock.dynamics
        spared = dynamics.abundance(dynamics.advance(state, p, year, 0.0, self.growth))
        if np.any((dynamics.abundance(state) > K) & (spared < CRASH * K)):
            raise InputError(
                "K falls so fast that the model overshoots it, and the stock crashes with no kill at all. "
                "Give `K_falls` more years in `over`."
            )


def populations(truths: Sequence[Draws], uniform: np.ndarray, conditions: Conditions) -> list[Population]:
    """The two rows of `uniform` choose each run's model, and its draw."""
    chosen = np.searchsorted(np.cumsum([each.probability for each in truths])[:-1], uniform[0])
    runs = (np.flatnonzero(chosen == i) for i in range(len(truths)))
    return [
        Population(each, own, uniform[1, own], conditions)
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
