"""One replicate: a truth, the data that it gives, and what each estimator makes of them."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from assess.errors import Caveat, InputError
from assess.inference.likelihood.fit import Z95, Fit, fit
from assess.inference.posterior.sample import SUMMARY, Posterior, sample
from assess.inference.posterior.samplers import draw_from_priors
from assess.inference.result import single_threaded
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.experiment import Experiment
from assess.models.model import Model
from assess.models.stock import Stock

CANDIDATES, ATTEMPTS = 16, 200  # truths are redrawn until the stock survives to be observed
EXPECTED = {"imprecise", "imprecise_evidence", "penalised"}  # by design, and so no mark against a replicate


class Score(NamedTuple):
    replicate: int
    estimator: str
    stock: str
    quantity: str
    truth: float
    estimate: float  # NaN if the fit failed
    lower: float
    upper: float
    nmin: float
    caveats: str


@dataclass(frozen=True)
class Simulator:
    truth: Scenario
    estimators: tuple[Scenario, ...]
    method: str
    seed: int
    fitted: np.ndarray | None  # the truth's own estimates, unless truths come from its priors
    starts: tuple[dict[str, float] | None, ...]  # for each estimator
    doubts: tuple[Caveat, ...] = ()  # about the fit that is taken as the truth

    @classmethod
    def of(cls, experiment: Experiment, seed: int) -> "Simulator":
        bare = experiment.truth.without_files(), tuple(each.without_files() for each in experiment.estimators)
        if experiment.design.truth_from == "prior":
            return cls(*bare, experiment.design.method, seed, None, (None,) * len(experiment.estimators))
        truth = fit(experiment.truth)
        if not truth.converged:
            raise InputError(
                f"{experiment.truth.files[0]}: there is no fit to take as the truth. {truth.doubts[0].text}"
            )
        fits = [truth if each is experiment.truth else fit(each) for each in experiment.estimators]
        starts = (dict(zip(f.scenario.model.names, f.x, strict=True)) if f.converged else None for f in fits)
        return cls(*bare, experiment.design.method, seed, truth.x, tuple(starts), truth.doubts)

    @single_threaded
    def run(self, replicates: Iterable[int]) -> list[Score]:
        return [score for replicate in replicates for score in self._scores(replicate)]

    def _scores(self, replicate: int) -> Iterator[Score]:
        rng = np.random.default_rng([self.seed, replicate])  # the same on any worker, in any order
        model, x = self._truth(rng)
        truth = {key: float(np.mean(v)) for key, v in model.quantities(model.predict(x[:, None])).items()}
        data = {stock.name: stock for stock in model.simulate_observations(x, rng)}
        noise = {name: e for name, e in zip(model.names, x, strict=True) if re.match(r"bycatch_\d", name)}
        for estimator, start in zip(self.estimators, self.starts, strict=True):
            scenario = estimator.with_stocks(_given(s, data[s.name]) for s in estimator.model.stocks)
            # These deviates undo the noise in the reported mortality, which keeps the start on the ridge.
            start = start and {name: noise.get(name, value) for name, value in start.items()}
            result = self._estimate(scenario, start, int(rng.integers(2**32)))
            for stock in scenario.model.stocks:
                for name in (name for name in ["N", *stock.priors] if (stock.name, name) in truth):
                    found = _outcome(result and result.of(stock.name), name)
                    yield Score(replicate, estimator.id, stock.name, name, truth[stock.name, name], *found)

    def _estimate(
        self, scenario: Scenario, start: dict[str, float] | None, seed: int
    ) -> Fit | Posterior | None:
        try:
            if self.method == "posterior":
                return sample(scenario.with_low_precision(2**14), seed, draws=50)
            quick = fit(scenario, start) if start else None
            return quick if quick and quick.converged else fit(scenario)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None

    def _truth(self, rng: np.random.Generator) -> tuple[Model, np.ndarray]:
        """From the priors, given the reported mortality; or as fitted, with that mortality redrawn."""
        model = self.truth.model
        count = len(model.priors)
        for _ in range(ATTEMPTS):
            if self.fitted is None:
                x = rng.standard_normal((len(model.names), CANDIDATES))
                x[:count], drawn = draw_from_priors(model, rng.random((count, CANDIDATES))), model
            else:
                x = np.append(self.fitted[:count], rng.standard_normal(len(model.names) - count))[:, None]
                drawn = replace(
                    model, stocks=tuple(_misreported(model, s, self.fitted[:, None], x) for s in model.stocks)
                )
            x = drawn.with_states(x)
            if len(possible := np.flatnonzero(drawn.predict(x).violation == 0)):
                return drawn, x[:, possible[0]]
        raise InputError(f"{self.truth.id}: hardly any truth keeps the stock alive. Narrow its priors.")


def _misreported(model: Model, stock: Stock, fitted: np.ndarray, x: np.ndarray) -> Stock:
    """With the reported mortality that, under the deviates of `x`, leaves the true kill as fitted."""
    bycatch = stock.bycatch
    before, after = (
        bycatch.error(model.unpack(each, stock)[1][: len(bycatch.deviates)]) for each in (fitted, x)
    )
    return replace(stock, bycatch=replace(bycatch, reported=bycatch.reported * (before / after)[:, 0]))


def _given(stock: Stock, data: Stock) -> Stock:
    """An estimator's stock, with the simulated values in place of its own."""
    drawn = {series.name: series for series in data.series}
    series = (
        replace(s, estimate=drawn[s.name].estimate[np.isin(drawn[s.name].labels, s.labels)])
        for s in stock.series
    )
    reported = data.bycatch.reported[stock.years[0] - data.years[0] :]
    return replace(stock, series=tuple(series), bycatch=replace(stock.bycatch, reported=reported))


def _outcome(result: Fit | Posterior | None, name: str) -> tuple[float, float, float, float, str]:
    """The estimate, the ends of its 95% interval, Nmin if it is the last abundance, and the caveats."""
    codes = " ".join(c.code for c in result.doubts if c.code not in EXPECTED) if result else "breakdown"
    if not (result and result.converged):
        return math.nan, math.nan, math.nan, math.nan, codes
    if isinstance(result, Posterior):
        estimate, lower, upper = (result.quantile(name, probability) for probability in SUMMARY.values())
    else:
        estimate, reach = result.value(name), Z95 * result.sd(name)
        lower, upper = estimate - reach, estimate + reach
    return estimate, lower, upper, result.nmin if name == "N" else math.nan, codes
