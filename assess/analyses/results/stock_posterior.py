"""The posterior of a stock, sampled until Nmin and the evidence are as precise as the scenario asks."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from assess import limits
from assess.analyses.results.posterior import EVIDENCE_ERROR, NO_POSTERIOR, SPARE, SUMMARY, Posterior
from assess.analyses.results.stock_posterior_doubts import borderline, doubts, shortfalls, wanted_error
from assess.errors import Caveat
from assess.inference.advice import reconciled
from assess.inference.batch import single_threaded
from assess.inference.posterior.sample import Goal, Precision, sample
from assess.inference.target import Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PROBABILITY
from assess.models.stock import in_year


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class StockPosterior(Posterior):
    """A posterior with abundance. "N" is the last year's, and "N_1990" another's unless it is a parameter."""

    def quantile(self, name: str, probability: float) -> float:
        if probability == NMIN_PROBABILITY and self._key(name) in self.sample.quantiles:
            return self._nmin(name)[0]
        return super().quantile(name, probability)

    @property
    def nmin(self) -> float:
        """The 20th percentile of abundance in the last year."""
        return self._nmin("N")[0]

    @property
    def nmin_mcse(self) -> float:
        return self._nmin("N")[1]

    @property
    def sml(self) -> int | None:
        return limits.sml(self.nmin) if self.converged else None

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        found = super().caveats
        if self.converged and self.scenario.counts_animals:
            for view in map(self.of, self._groups):
                found += tuple(borderline(view.nmin, view.nmin_mcse))
        return found

    @property
    def trajectory(self) -> pd.DataFrame:
        """Abundance at the start of each year, with its Nmin and that Nmin's Monte Carlo error."""
        years = pd.Index(self.stock.years, name="year")
        names = list(map(in_year, years))
        columns = {f"N_{part}": [self.quantile(name, p) for name in names] for part, p in SUMMARY.items()}
        nmins, errors = zip(*map(self._nmin, names), strict=True)
        return pd.DataFrame(columns, years).assign(nmin_bayes=nmins, nmin_bayes_mcse=errors)

    @cached_property
    def status(self) -> pd.DataFrame:
        """Medians and 95% intervals of N/K, N/MNPL and F/Fmsy by year, from the draws that were kept."""
        columns: dict[str, np.ndarray] = {}
        if self.converged:
            with np.errstate(all="ignore"):
                by_year = self.stock.status_by_year(self.model.history(self.x, self.stock))
            for name, yearly in by_year.items():
                ranks = [round(p * (yearly.shape[1] - 1)) for p in SUMMARY.values()]
                quantiles = np.sort(yearly, axis=1)[:, ranks].T
                columns |= {f"{name}_{part}": each for part, each in zip(SUMMARY, quantiles, strict=True)}
        return pd.DataFrame(columns, pd.Index(self.stock.years, name="year"))

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws of the parameters, the deviates and each stock's last abundance."""
        model = self.model
        finals = {
            model.label(stock, "N"): model.history(self.x, stock).abundance[-1] for stock in model.stocks
        }
        return pd.DataFrame(dict(zip(model.names, self.x, strict=True)) | finals)

    @property
    def _limits(self) -> dict[str, float]:
        return {"nmin_bayes": self.nmin, "nmin_bayes_mcse": self.nmin_mcse, "sml": limits.sml(self.nmin)}

    def _nmin(self, name: str) -> tuple[float, float]:
        return self.sample.quantiles.get(self._key(name), (math.nan, math.nan))

    def _key(self, name: str) -> Quantity:
        return Quantity(self.group, self.stock.quantity_called(name))


@single_threaded
def sample_stocks(scenario: Scenario, seed: int = 1, draws: int = 4000) -> StockPosterior:
    """Return the posterior, with each year's Nmin. That of the last year decides when sampling stops."""
    model, rng, goals = scenario.model, np.random.default_rng(seed), []
    model.check_unchanged()
    for stock in model.stocks:
        goals.append(
            Goal(Quantity(stock.name, "N"), NMIN_PROBABILITY, partial(wanted_error, scenario, stock))
        )
        goals += [Goal(Quantity(stock.name, in_year(year)), NMIN_PROBABILITY) for year in stock.years]
    precision = Precision(goals, EVIDENCE_ERROR, SPARE * draws, scenario.sampling.max_draws)
    found = sample(model.spaces(rng), precision, draws, rng)
    converged = bool(found.marginals)
    caveats = [*shortfalls(scenario, found), *doubts(model, found)] if converged else [NO_POSTERIOR]
    return StockPosterior(
        scenario=scenario, converged=converged, doubts=reconciled(caveats), seed=seed, sample=found
    )
