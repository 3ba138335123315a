"""The rule of SAB-07-05: after each survey, refit a scenario to all the data, and take 0.1% of its Nmin."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from assess.analyses.results.stock_fit import fit_stocks
from assess.analyses.results.stock_posterior import sample_stocks
from assess.inference.likelihood.search import each_below
from assess.inference.weights import weighted_quantile
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.trial_keys import Rule
from assess.limits import NMIN_PER_SML, NMIN_PROBABILITY, NMIN_Z
from assess.models.batch import Batch
from assess.models.lognormal import below
from assess.models.model import Model
from assess.models.observations import SURVEYS, Series
from assess.models.population.chained import ChainedObjective, Ratios
from assess.models.population.together import can_fit_together, last_abundances
from assess.models.stock import Stock

FEWEST_DRAWS = 25  # effective ones, below which reweighting no longer stands for a refit
GROUP = 8  # runs whose draws are carried forward together, which keeps them in the cache
BATCH = 50  # runs that are fitted together
ITERATIONS = 500  # a model that is wrong may have far to go along a thin ridge
TINY = 1e-9  # what a survey finds of a stock that has died out
ROUGH = 1e-6  # the tolerance of a refit, which leaves a thousandth of an SD


@dataclass(frozen=True)
class Estimator:
    """A scenario, and what its real data give."""

    scenario: Scenario
    estimates: np.ndarray  # by maximum likelihood
    draws: Batch  # from its posterior, if they are to be reweighted
    nmin: float


class Refit:
    """It remembers each run's surveys. A refit that fails keeps the last limit, and is counted."""

    def __init__(self, rule: Rule, estimator: Estimator, cv: float, count: int) -> None:
        self.method, self.estimator, self.cv = rule.method, estimator, cv
        self.stock = estimator.scenario.model.stocks[0]
        self.limits = np.full(count, estimator.nmin / NMIN_PER_SML)
        self.failed, self.approximated = np.zeros((2, count))
        self.years: list[int] = []
        self.surveys = np.empty((0, count))
        self.starts = np.repeat(estimator.estimates[:, None], count, axis=1)
        is_reweighted = rule.method == "posterior" and rule.reweight
        self.reweighted = Reweighted(estimator, count) if is_reweighted else None

    def __call__(self, year: int, estimates: np.ndarray, reported: np.ndarray) -> np.ndarray:
        self.years.append(self.stock.years[-1] + year)
        self.surveys = np.vstack([self.surveys, np.maximum(estimates, TINY)])
        everyone = np.arange(len(estimates))
        if self.reweighted:
            nmins = self.reweighted.nmins(year, self.surveys[-1], self.cv, reported)
            if len(spent := np.flatnonzero(np.isnan(nmins))):
                nmins[spent] = self._by_likelihood(spent, reported)
                self.approximated[spent] += np.isfinite(nmins[spent])
        elif self.method == "posterior":
            nmins = np.array([self._alone(run, reported, "posterior") for run in everyone])
        else:
            nmins = self._by_likelihood(everyone, reported)
        self.failed += ~np.isfinite(nmins)
        self.limits = np.where(np.isfinite(nmins), nmins / NMIN_PER_SML, self.limits)
        return self.limits

    def _by_likelihood(self, runs: np.ndarray, reported: np.ndarray) -> np.ndarray:
        model = self._scenario(np.ones(len(self.years)), np.ones(len(reported))).model
        if not can_fit_together(model) or model.stocks[0].process_error:
            return np.array([self._alone(run, reported, "maximum_likelihood") for run in runs])
        return np.concatenate(
            [self._together(model, runs[i : i + BATCH], reported) for i in range(0, len(runs), BATCH)]
        )

    def _together(self, model: Model, runs: np.ndarray, reported: np.ndarray) -> np.ndarray:
        stock, ones = model.stocks[0], np.ones(len(runs))
        series = [np.outer(np.ones(len(each.years)), ones) for each in stock.series]
        series[0][-len(self.years) :] = self.surveys[:, runs]
        kill = np.vstack([np.outer(np.ones(len(self.stock.bycatch.years)), ones), reported[:, runs]])
        objective = ChainedObjective(model, Ratios(kill, series))
        objective.tolerance = ROUGH
        optima = each_below(objective, objective.points(self.starts[:, runs]), ITERATIONS)
        abundance, sd = last_abundances(objective, optima)
        moved = np.isfinite(optima.values)  # a descent that was cut short goes on after the next survey
        self.starts[:, runs[moved]] = objective.matrix(optima.points[moved].T)
        return below(abundance, sd / abundance, NMIN_Z)

    def _alone(self, run: Batch, reported: np.ndarray, method: str) -> float:
        scenario = self._scenario(self.surveys[:, run], reported[:, run])
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            if method == "posterior":
                return sample_stocks(scenario.with_low_precision(2**14), draws=50).nmin
            names = self.estimator.scenario.model.names
            start = dict(zip(names, self.starts[:, run], strict=True))
            if (found := fit_stocks(scenario, start)).converged:
                self.starts[:, run] = [found.x[scenario.model.names.index(name)] for name in names]
                return found.nmin
        return np.nan

    def _scenario(self, estimates: np.ndarray, reported: np.ndarray) -> Scenario:
        """With these new surveys, and this kill, which it takes as exact. Its surveys come first."""
        stock, old = self.stock, self.stock.surveys or _survey(self.stock, [], [], self.cv)
        new = _survey(stock, self.years, estimates, self.cv)
        joined: dict = {
            name: np.append(getattr(old, name), getattr(new, name)) for name in ("years", "estimate", "cv")
        }
        timing = np.append(old.times - old.years, 0 * estimates)
        series = (replace(old, timing=timing, **joined), *(each for each in stock.series if each is not old))
        return self.estimator.scenario.with_stocks(
            [replace(stock, series=series, bycatch=stock.bycatch.followed_by(reported, 0))]
        )


class Reweighted:
    """One set of draws from today's posterior, which each run carries forward and weights by its surveys."""

    def __init__(self, estimator: Estimator, count: int) -> None:
        model, x = estimator.scenario.model, estimator.draws
        self.stock = stock = model.stocks[0]
        history = model.history(x, stock)
        self.p, self.year = history.values, 0
        self.states = np.tile(stock.last_state(history), (count, 1))
        self.log_weights = np.zeros(self.states.shape)
        self.recorded = stock.kills(history)[len(stock.bycatch.years) :]  # in the first year, if any
        self.scale = self.p["bycatch_scale"] if stock.bycatch.is_still_biased else 1.0

    def nmins(self, year: int, estimates: np.ndarray, cv: float, reported: np.ndarray) -> np.ndarray:
        """NaN for a run whose weight has come to rest on too few draws."""
        stock, found = self.stock, np.full(len(estimates), np.nan)
        unit = _survey(stock, [0], [1.0], cv).expect(self.p, np.ones((1, 1)))
        noise = np.random.default_rng(year).standard_normal((year - self.year, self.states.shape[1]))
        for runs in (slice(first, first + GROUP) for first in range(0, len(estimates), GROUP)):
            states = self.states[runs]
            for past, deviate in zip(range(self.year, year), noise, strict=True):
                kill = self.scale * reported[past, runs, None]
                if past < len(self.recorded):
                    kill = self.recorded[past]
                states = stock.advance(states, self.p, stock.years[-1] + past, kill, deviate)
            self.states[runs], states = states, np.fmax(states, TINY)
            log_weights = self.log_weights[runs]
            log_weights -= (
                (np.log(estimates[runs, None] / states) - unit.mean) / unit.sigma
            ) ** 2 / 2 + np.log(unit.sigma)
            weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
            is_enough = weights.sum(axis=1) ** 2 >= FEWEST_DRAWS * (weights * weights).sum(axis=1)
            found[runs] = np.where(is_enough, weighted_quantile(states, weights, NMIN_PROBABILITY), np.nan)
        self.year = year
        return found


def _survey(stock: Stock, years: Batch, estimates: Batch, cv: float) -> Series:
    return Series(
        SURVEYS,
        np.array(years, int),
        np.array(estimates),
        np.full(len(years), cv),
        stock.bycatch.mean_unbiased,
    )
