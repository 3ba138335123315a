"""One replicate: a truth, the data that it gives, and what each estimator makes of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.analyses.results.fit import Z95
from assess.analyses.results.posterior import SUMMARY
from assess.analyses.results.stock_fit import StockFit, concluded, fit_stocks
from assess.analyses.results.stock_posterior import StockPosterior, sample_stocks
from assess.errors import Caveat, InputError
from assess.inference.batch import single_threaded
from assess.inference.likelihood.descent import Optima
from assess.inference.likelihood.estimate import Estimate
from assess.inference.likelihood.search import each_below
from assess.inference.target import Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.experiment import Experiment
from assess.models.batch import Batch
from assess.models.model import Model, Prediction
from assess.models.observations import Series
from assess.models.population.chained import ChainedObjective
from assess.models.population.together import can_fit_together, ratios_of
from assess.models.stock import Stock, in_year

CANDIDATES, ATTEMPTS = 16, 200  # truths are redrawn until the stock survives to be observed
ITERATIONS = 60  # a replicate that needs more is better served by a search of its own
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


Start = dict[str, float] | None
End = tuple[ChainedObjective, Optima]  # of a descent


class Drawn(NamedTuple):
    truth: dict[Quantity, Batch]
    data: dict[str, Stock]
    noise: dict[str, float]  # the deviates of the reported mortality
    rng: np.random.Generator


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
        truth = fit_stocks(experiment.truth)
        if not truth.converged:
            raise InputError(
                f"{experiment.truth.files[0]}: there is no fit to take as the truth. {truth.doubts[0].text}"
            )
        fits = [truth if each is experiment.truth else fit_stocks(each) for each in experiment.estimators]
        starts = (dict(zip(f.scenario.model.names, f.x, strict=True)) if f.converged else None for f in fits)
        return cls(*bare, experiment.design.method, seed, truth.x, tuple(starts), truth.doubts)

    @property
    def batch_size(self) -> int:
        """Replicates are fitted together in fixed batches, so none depends on how the work is divided."""
        return 50 if self.fitted is not None and self.method != "posterior" else 10

    @single_threaded
    def run(self, replicates: Sequence[int]) -> list[Score]:
        """They are of one batch."""
        first = replicates[0] - replicates[0] % self.batch_size
        together = [
            self.method != "posterior" and bool(start) and can_fit_together(each.model)
            for each, start in zip(self.estimators, self.starts, strict=True)
        ]
        drawn = {
            each: self._draw(each)
            for each in (range(first, first + self.batch_size) if any(together) else replicates)
        }
        scores: list[Score] = []
        for estimator, start, is_together in zip(self.estimators, self.starts, together, strict=True):
            scenarios = {
                i: estimator.with_stocks(_given(s, each.data[s.name]) for s in estimator.model.stocks)
                for i, each in drawn.items()
            }
            # These deviates undo the noise in the reported mortality, which keeps the start on the ridge.
            starts = {
                i: start and start | {n: e for n, e in each.noise.items() if n in start}
                for i, each in drawn.items()
            }
            ends = _descend_together(scenarios, starts) if is_together else {}
            for i in replicates:
                result = self._estimate(
                    scenarios[i], starts[i], ends.get(i), int(drawn[i].rng.integers(2**32))
                )
                scores += _scores(i, scenarios[i], drawn[i].truth, result)
        return scores

    def _draw(self, replicate: int) -> Drawn:
        rng = np.random.default_rng([self.seed, replicate])  # the same on any worker, in any order
        model, x, prediction = self._truth(rng)
        data = {stock.name: stock for stock in model.simulate_observations(x, rng, prediction)}
        of_bycatch = {model.label(stock, name) for stock in model.stocks for name in stock.bycatch.deviates}
        noise = {name: e for name, e in zip(self.truth.model.names, x, strict=True) if name in of_bycatch}
        return Drawn(self.truth.model.quantities(prediction), data, noise, rng)

    def _estimate(
        self, scenario: Scenario, start: Start, end: End | None, seed: int
    ) -> StockFit | StockPosterior | None:
        try:
            if self.method == "posterior":
                return sample_stocks(scenario.with_low_precision(2**14), seed, draws=50)
            if end and end[1].settled[0]:
                quick = concluded(scenario, Estimate.at(*end, with_costly=False), searched=False)
                if quick.converged:
                    return quick
            return (
                quick if start and (quick := fit_stocks(scenario, start)).converged else fit_stocks(scenario)
            )
        except (ArithmeticError, np.linalg.LinAlgError):
            return None

    @cached_property
    def _as_fitted(self) -> Prediction | None:
        """The truth of every replicate, if they all have the same."""
        model = self.truth.model
        is_same = self.fitted is not None and not any(s.process_error or s.has_states for s in model.stocks)
        return model.evaluate(np.reshape(self.fitted, (-1, 1))) if is_same else None  # type: ignore[arg-type]

    def _truth(self, rng: np.random.Generator) -> tuple[Model, np.ndarray, Prediction]:
        """From the priors, given the reported mortality; or as fitted, with that mortality redrawn."""
        model = self.truth.model
        count = len(model.priors)
        for _ in range(ATTEMPTS):
            if self.fitted is None:
                x = rng.standard_normal((len(model.names), CANDIDATES))
                x[:count], drawn = model.draw(rng.random((count, CANDIDATES))), model
            else:
                x = np.append(self.fitted[:count], rng.standard_normal(len(model.names) - count))[:, None]
                drawn = replace(
                    model, stocks=tuple(_misreported(model, s, self.fitted[:, None], x) for s in model.stocks)
                )
            x = drawn.with_states(x)
            prediction = self._as_fitted or drawn.evaluate(x)
            if len(possible := np.flatnonzero(prediction.violation == 0)):
                return (
                    drawn,
                    x[:, possible[0]],
                    prediction if x.shape[1] == 1 else drawn.evaluate(x[:, possible[:1]]),
                )
        raise InputError(f"{self.truth.id}: hardly any truth keeps the stock alive. Narrow its priors.")


def _descend_together(scenarios: dict[int, Scenario], starts: dict[int, Start]) -> dict[int, End]:
    models = [scenario.model for scenario in scenarios.values()]
    x = np.transpose([list(start.values()) for start in starts.values() if start])
    objective = ChainedObjective(models[0], ratios_of(models))
    optima = each_below(objective, objective.points(x), ITERATIONS)
    ends = ((alone, optima.of([i])) for i, alone in enumerate(objective.each_at(optima.points)))
    return dict(zip(scenarios, ends, strict=True))


def _scores(
    replicate: int,
    scenario: Scenario,
    truth: dict[Quantity, Batch],
    result: StockFit | StockPosterior | None,
) -> Iterator[Score]:
    for stock in scenario.model.stocks:
        view = result and result.of(stock.name)
        known = {key.name: value for key, value in truth.items() if key.group == stock.name}
        for year in stock.years:  # an estimator may have a parameter for the abundance of any year
            if in_year(year) in known:
                known.setdefault(f"N_{year}", known[in_year(year)])
        for name in (name for name in ["N", *stock.priors] if name in known):
            true = float(np.ravel(known[name])[0])
            yield Score(replicate, scenario.id, stock.name, name, true, *_outcome(view, name))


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
    series = (replace(s, estimate=_matching(drawn[s.name], s)) for s in stock.series)
    reported = data.bycatch.reported[stock.years[0] - data.years[0] :]
    return replace(stock, series=tuple(series), bycatch=replace(stock.bycatch, reported=reported))


def _matching(drawn: Series, wanted: Series) -> np.ndarray:
    is_all = len(drawn.years) == len(wanted.years)
    return drawn.estimate if is_all else drawn.estimate[np.isin(drawn.labels, wanted.labels)]


def _outcome(result: StockFit | StockPosterior | None, name: str) -> tuple[float, float, float, float, str]:
    """The estimate, the ends of its 95% interval, Nmin if it is the last abundance, and the caveats."""
    codes = " ".join(c.code for c in result.doubts if c.code not in EXPECTED) if result else "breakdown"
    if not (result and result.converged):
        return math.nan, math.nan, math.nan, math.nan, codes
    if isinstance(result, StockPosterior):
        estimate, lower, upper = (result.quantile(name, probability) for probability in SUMMARY.values())
    else:
        estimate, reach = result.value(name), Z95 * result.sd(name)
        lower, upper = estimate - reach, estimate + reach
    return estimate, lower, upper, result.nmin if name == "N" else math.nan, codes
