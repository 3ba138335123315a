"""One block of runs of one trial, under one rule."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from assess.analyses.trials.truth import Population
from assess.inputs.studies.trial_keys import Conditions
from assess.models.batch import Batch
from assess.models.lognormal import log_variance

CHUNK = 250  # runs that share a seed

# The limits that follow from a survey, given the year of the trial, its estimates, and the kills reported.
Rule = Callable[[int, np.ndarray, np.ndarray], Batch]


class Chance(NamedTuple):
    """The random numbers, which are the same for every rule and trial. The last axis is the runs."""

    truth: np.ndarray
    survey: np.ndarray  # these have a row for each year
    kill: np.ndarray
    own_error: np.ndarray
    added_error: np.ndarray
    catastrophe: np.ndarray

    @classmethod
    def of(cls, seed: int, runs: range, conditions: Conditions, has_own_error: bool) -> "Chance":
        def yearly(stream: int, kind: str, is_needed: object = True) -> np.ndarray:
            if not is_needed:
                return np.zeros((conditions.years, len(runs)))
            return _random(seed, runs, stream, conditions.years, kind)

        return cls(
            truth=cls.of_truth(seed, runs),
            survey=yearly(1, "standard_normal"),
            kill=yearly(2, "standard_normal", conditions.kill.cv),
            own_error=yearly(3, "standard_normal", has_own_error),
            added_error=yearly(4, "standard_normal", conditions.process_sd),
            catastrophe=yearly(5, "random", conditions.catastrophes),
        )

    @staticmethod
    def of_truth(seed: int, runs: range) -> np.ndarray:
        """Return the two uniform numbers that choose each run's model and its draw."""
        return _random(seed, runs, 0, 2, "random")


def _random(seed: int, runs: range, stream: int, rows: int, kind: str) -> np.ndarray:
    generators = (np.random.default_rng([seed, first, stream]) for first in runs[::CHUNK])
    return np.hstack([getattr(rng, kind)((rows, CHUNK)) for rng in generators])


class Outcome(NamedTuple):
    """Of each run."""

    depletion: Batch
    mnpl: Batch
    years_to_mnpl: Batch  # infinite if it is never reached
    mean_limit: Batch
    limit_jump: Batch  # the mean change at a survey, over the mean limit


def run(stocks: Sequence[Population], conditions: Conditions, rule: Rule, chance: Chance) -> Outcome:
    """A survey is of the start of its year, and sets that year's limit."""
    surveys, count = conditions.surveys, chance.truth.shape[1]
    true_cv = surveys.cv if surveys.true_cv is None else surveys.true_cv

    def gathered(values: Sequence[Batch]) -> np.ndarray:
        whole = np.empty(count)
        for stock, each in zip(stocks, values, strict=True):
            whole[stock.runs if len(stocks) > 1 else slice(None)] = each
        return whole

    q, extra_cv = gathered([s.q for s in stocks]), gathered([s.extra_cv for s in stocks])
    sigma = np.sqrt(log_variance(true_cv**2 + extra_cv**2))
    states, reported = [stock.start for stock in stocks], np.zeros((conditions.years, count))
    limits, total, waited = [], np.zeros(count), np.full(count, np.inf)
    for year in range(conditions.years + 1):
        abundance = np.fmax(
            gathered([s.stock.dynamics.abundance(each) for s, each in zip(stocks, states, strict=True)]), 0
        )
        K = gathered([stock.levels(year)["K"] for stock in stocks])
        mnpl = gathered([stock.levels(year)["MNPL"] for stock in stocks]) / K
        depletion = abundance / K
        waited[(depletion >= mnpl * (1 - 1e-9)) & (waited > year)] = year
        if year == conditions.years:
            break
        if year % surveys.every == 0 and year <= surveys.until:
            estimates = surveys.bias * q * abundance * np.exp(sigma * (chance.survey[year] - sigma / 2))
            limits.append(rule(year, estimates, reported[:year]) * np.ones(count))
        total += limits[-1]
        reported[year] = limits[-1] * np.maximum(1 + conditions.kill.cv * chance.kill[year], 0)
        left = _left_by_nature(conditions, chance, year)
        for i, stock in enumerate(stocks):
            own = stock.runs if len(stocks) > 1 else slice(None)
            deviate = chance.own_error[year, own]
            states[i], reported[year, own] = stock.advance(states[i], year, reported[year, own], deviate)
            if left is not None:
                states[i] = states[i] * left[own]
    mean = total / conditions.years
    jumps = np.abs(np.diff(limits, axis=0)).sum(axis=0) / max(len(limits) - 1, 1)
    return Outcome(depletion, mnpl, waited, mean, jumps / np.where(mean > 0, mean, 1))


def _left_by_nature(conditions: Conditions, chance: Chance, year: int) -> np.ndarray | None:
    """What a year's process error and any catastrophe multiply the stock by."""
    sd, disaster = conditions.process_sd, conditions.catastrophes
    if not sd and not disaster:
        return None
    spared = 1 - disaster.loss * (chance.catastrophe[year] < disaster.probability) if disaster else 1
    return spared * np.exp(sd * (chance.added_error[year] - sd / 2))
