"""The maximum likelihood fit of a stock, or of several together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from assess import limits
from assess.analyses.results.fit import Fit, reported_sds
from assess.analyses.results.misfit import idle_process_error
from assess.analyses.results.stock_verdict import StockVerdict
from assess.errors import InputError, suggestion
from assess.inference.advice import reconciled
from assess.inference.batch import single_threaded
from assess.inference.likelihood.estimate import Estimate
from assess.inference.likelihood.search import search
from assess.inference.priors import FlatLogarithm
from assess.inference.target import Evaluation, Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.population.anchor import catchabilities
from assess.models.stock import in_year

SEARCH_ERROR = 1e-4  # the CV that the search for a production curve's peak can give to a fixed Fmsy


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StockFit(Fit):
    """A fit with abundance. "N" is that of the last year, and "N_1990" another's unless it is a parameter."""

    verdict: StockVerdict

    @property
    def cv(self) -> float:
        """The CV of abundance in the last year."""
        return self.sd("N") / self.value("N")

    @property
    def nmin(self) -> float:
        """Nmin in the last year, from its abundance and CV."""
        return limits.nmin(self.value("N"), self.cv)

    @property
    def trajectory(self) -> pd.DataFrame:
        """Abundance at the start of each year, with its SD and Nmin."""
        years = pd.Index(self.stock.years, name="year")
        keys = [Quantity(self.group, in_year(year)) for year in years]
        yearly = [(self.estimate.values[key], self.sds[key]) for key in keys]
        return pd.DataFrame([(N, sd, limits.nmin(N, sd / N)) for N, sd in yearly], years, ["N", "sd", "nmin"])

    @cached_property
    def status(self) -> pd.DataFrame:
        """N/K, N/MNPL and F/Fmsy by year, each with its SD, as far as the family has them."""
        model, stock, years = self.model, self.stock, pd.Index(self.stock.years, name="year")
        names: list[str] = []

        def tracked(x: Batch, evaluation: Evaluation) -> Batch:
            found = stock.status_by_year(model.histories(evaluation)[stock])
            names[:] = found
            return np.vstack([x[:0], *found.values()])

        with np.errstate(all="ignore"):
            linear = self.estimate.objective.linearize(tracked, self.estimate.point)
            sds = self.estimate.curvature.sd(linear) * (1 if self.converged else np.nan)
        columns: dict[str, np.ndarray] = {}
        by_name = linear.values.reshape(-1, len(years)), sds.reshape(-1, len(years))
        for name, values, sd in zip(names, *by_name, strict=True):
            columns |= {name: values, f"{name}_sd": sd}
        return pd.DataFrame(columns, years).replace(np.inf, np.nan)

    @property
    def results(self) -> dict[str, float]:
        fixed = self.stock.parameters.keys() - self.stock.priors.keys()
        absent = {f"{name}_sd" for name in ("N", *fixed)}
        results = {name: value for name, value in super().results.items() if name not in absent}
        return results | {"sd": self.sd("N"), "cv": self.cv, "nmin": self.nmin}

    def _key(self, name: str) -> Quantity:
        return Quantity(self.group, self.stock.quantity_called(name))


@single_threaded
def fit_stocks(scenario: Scenario, start: Mapping[str, float] | None = None) -> StockFit:
    """Return the fit by the model's first objective, or by its next if the first one's NLL proves inexact."""
    scenario.model.check_unchanged()
    point = None if start is None else _start_vector(scenario.model, start)
    found: StockFit | None = None
    for objective in scenario.model.objectives():
        new = concluded(scenario, Estimate.at(objective, search(objective, point)), searched=start is None)
        if not found or (new.converged and not (found.converged and new.verdict.is_inexact)):
            found = new
        if not new.verdict.is_inexact:
            break
    assert found
    return found


def concluded(scenario: Scenario, estimate: Estimate, searched: bool) -> StockFit:
    """Return an estimate as a fit, with its verdict. `searched` says that it had several starts."""
    verdict = StockVerdict(estimate)
    model, failure = verdict.model, verdict.failure()
    sds = reported_sds(estimate, not failure)
    finals = {model.label(stock, "N"): Quantity(stock.name, "N") for stock in model.stocks}
    doubts = [failure] if failure else []
    if not failure:
        sds |= {key: estimate.sds[key] for key in finals.values()}  # an SD of zero still gives an Nmin
        for q, given_abundance in model.spread_of_q(estimate.evaluation).items():
            sds[q] = math.hypot(estimate.sds[q], estimate.values[q] * float(np.mean(given_abundance)))
        for key in sds.keys() & {Quantity(stock.name, "F_msy") for stock in model.stocks}:
            if sds[key] < SEARCH_ERROR * estimate.values[key]:
                sds[key] = math.nan
        cvs = [sds[key] / estimate.values[key] for key in finals.values()]
        doubts = [
            *verdict.doubts(searched),
            *idle_process_error(model, np.tile(estimate.x[:, None], 64), cvs),
        ]
    misfit = float(estimate.evaluation.misfit[0]) + verdict.integral.nll
    return StockFit(
        scenario=scenario,
        converged=not failure,
        doubts=reconciled(doubts),
        estimate=estimate,
        nll=misfit + model.nll_constant,
        aic=2 * (misfit + model.density_constant) + 2 * model.parameter_count,
        sds=sds,
        correlated=finals,
        components=model.own_components(estimate.evaluation),
        verdict=verdict,
    )


def _start_vector(model: Model, start: Mapping[str, float]) -> np.ndarray:
    """Return a user's starting values as a column. A q that they could not know of is put in scale."""
    needed = [name for name, prior in model.priors.items() if not isinstance(prior, FlatLogarithm)]
    faults = [f'start: no "{name}". {suggestion(name, model.priors)}' for name in start.keys() - model.names]
    faults += [f'start: give a value for "{name}".' for name in needed if name not in start]
    if faults:
        raise InputError(*faults)
    x = np.array([start.get(name, 0.0) for name in model.names], float)
    for row, _, log_q in catchabilities(model, x[:, None]):
        x[row] = start.get(model.names[row], np.exp(np.mean(log_q)))
    for row, prior in enumerate(model.priors.values()):
        x[row] = np.clip(x[row], prior.lower, prior.upper)
    return x
