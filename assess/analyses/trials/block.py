"""The task that a worker is given: one block of runs of one trial, under every rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from assess.analyses.trials.loop import Chance, Outcome, Rule, run
from assess.analyses.trials.refit import Estimator, Refit
from assess.analyses.trials.truth import Draws, Population, populations
from assess.inference.batch import single_threaded
from assess.inputs.studies import trial_keys
from assess.inputs.studies.trial_keys import Conditions
from assess.limits import NMIN_PER_SML, lognormal_sigma, pbr
from assess.models.batch import Batch

COLUMNS = (*Outcome._fields, "failed_refits", "approximated_refits", "critical")
SOUGHT = {"percentile": (-3.5, 3.5), "recovery_factor": (-7.0, 3.0)}  # as a normal score, and as a logarithm
BISECTIONS = 14


@dataclass(frozen=True)
class Block:
    trial: str
    runs: range
    seed: int
    conditions: Conditions
    truths: Sequence[Draws]
    rules: Mapping[str, trial_keys.Rule]
    estimators: Mapping[str, Estimator]

    @single_threaded
    def __call__(self) -> tuple[str, int, np.ndarray]:
        """Its trial, its first run, and `COLUMNS` by rule and run."""
        has_error = any(s.process_error or s.has_states for each in self.truths for s in each.model.stocks)
        chance = Chance.of(self.seed, self.runs, self.conditions, has_error)
        with np.errstate(all="ignore"):
            stocks = populations(self.truths, chance.truth, self.conditions)
            found = [self._under(name, rule, stocks, chance) for name, rule in self.rules.items()]
        return self.trial, self.runs.start, np.array(found, np.float32)

    def _under(
        self, name: str, rule: trial_keys.Rule, stocks: list[Population], chance: Chance
    ) -> list[Batch]:
        conditions, none = self.conditions, np.zeros(len(self.runs))
        if rule.rule == "refit":
            refit = Refit(rule, self.estimators[name], conditions.surveys.cv, len(self.runs))
            return [*run(stocks, conditions, refit, chance), refit.failed, refit.approximated, none * np.nan]
        outcome = run(stocks, conditions, _from_survey(rule, conditions.surveys.cv), chance)
        return [*outcome, none, none, self._critical(rule, stocks, chance) if rule.find else none * np.nan]

    def _critical(self, rule: trial_keys.Rule, stocks: list[Population], chance: Chance) -> np.ndarray:
        """For each run, the greatest value of the setting sought at which it still meets the objective."""
        assert rule.find
        low, high = (np.full(len(self.runs), end) for end in SOUGHT[rule.find])

        def value(scaled: np.ndarray) -> np.ndarray:
            return 100 * ndtr(scaled) if rule.find == "percentile" else np.exp(scaled)

        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            tried = _from_survey(
                rule.model_copy(update={rule.find: value(middle)}), self.conditions.surveys.cv
            )
            outcome = run(stocks, self.conditions, tried, chance)
            meets = meets_objective(outcome.depletion, outcome.mnpl, self.conditions)
            low, high = np.where(meets, middle, low), np.where(meets, high, middle)
        ends = [low == SOUGHT[rule.find][0], high == SOUGHT[rule.find][1]]
        return np.select(ends, [-np.inf, np.inf], value(low))


def meets_objective(depletion: np.ndarray, mnpl: np.ndarray, conditions: Conditions) -> np.ndarray:
    level = conditions.objective.depletion
    return depletion >= (mnpl if level is None else level)


def _from_survey(rule: trial_keys.Rule, cv: float) -> Rule:
    """A share of a percentile of the latest survey, or else a fixed limit."""
    if rule.limit is not None:
        return lambda *_: rule.limit
    given = {
        name: value for name in ("rmax", "recovery_factor") if (value := getattr(rule, name)) is not None
    }
    share = 1 / NMIN_PER_SML if rule.rule == "sml" else pbr(1, **given)
    share = share * np.exp(ndtri(rule.percentile / 100) * lognormal_sigma(cv))
    return lambda year, estimates, reported: share * estimates
