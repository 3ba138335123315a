"""The likelihood of one stock, or of several fitted together, over a matrix of parameters.

The matrix has a row for each estimated parameter, then one for each deviate, and a column for each
member of the batch.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch, Values
from assess.models.observations import SURVEYS, Expectation, Series, correlate, decorrelate
from assess.models.priors import LOG_SQRT_2PI, Prior
from assess.models.stock import History, Stock

CORRELATION = "survey_correlation"


class Prediction(NamedTuple):
    """Less a constant, the observations' negative log likelihood is sum(residuals^2)/2 + sum(log_sigma)."""

    histories: list[History]
    residuals: Batch  # independent and standard normal, one for each observation
    log_sigma: Batch  # only the terms that depend on estimated parameters
    violation: Batch

    @property
    def misfit(self) -> Batch:
        return (self.residuals**2).sum(axis=0) / 2 + self.log_sigma.sum(axis=0)


@dataclass(frozen=True, eq=False)
class Model:
    stocks: tuple[Stock, ...]
    shared: tuple[str, ...] = ()  # parameters with one value for all stocks

    def label(self, stock: Stock, name: str) -> str:
        """The model's name for one stock's parameter."""
        return name if len(self.stocks) == 1 or name in self.shared else f"{name}[{stock.name}]"

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {self.label(s, name): prior for s in self.stocks for name, prior in s.priors.items()}

    @cached_property
    def names(self) -> list[str]:
        """Of the matrix's rows."""
        return [*self.priors, *(self.label(s, name) for s in self.stocks for name in s.deviates)]

    @cached_property
    def observation_count(self) -> int:
        return sum(len(series.years) for _, series in self.series)

    @property
    def parameter_count(self) -> int:
        """For AIC and degrees of freedom. A deviate brings its own likelihood term, so it is left out."""
        return len(self.priors) + len(self.solved_q)

    @cached_property
    def solved_q(self) -> list[tuple[str, str]]:
        """The stock and name of each index whose q comes in closed form."""
        return [
            (stock.name, series.name)
            for stock in self.stocks
            for series in stock.series
            if series.name != SURVEYS and series.parameter("q") not in stock.parameters
        ]

    def unpack(self, x: Batch, stock: Stock) -> tuple[Values, Batch]:
        """One stock's estimated parameters, and its deviates."""
        rows, deviates = self._rows[stock]
        return {name: x[row] for name, row in rows.items()}, x[deviates]

    def production_rows(self, stock: Stock) -> list[int]:
        """Of the deviates of a stock's process error on production."""
        rows = self._rows[stock][1]
        return list(range(rows.start + len(stock.bycatch.deviates), rows.stop)) if stock.process_error else []

    def deviate_rows(self, stock: Stock) -> np.ndarray:
        return np.arange(len(self.names))[self._rows[stock][1]]

    @property
    def has_states(self) -> bool:
        return any(stock.has_states for stock in self.stocks)

    def with_states(self, x: Batch) -> Batch:
        """From a matrix whose deviates are all standardised errors, as draws from the prior are."""
        x = x.copy()
        for stock in (stock for stock in self.stocks if stock.has_states):
            with np.errstate(all="ignore"):
                x[self._rows[stock][1]] = stock.with_states(*self.unpack(x, stock))
        return x

    def check_unchanged(self) -> None:
        """Raise an InputError if a user's function no longer computes what it did when it was loaded."""
        for stock in self.stocks:
            stock.dynamics.check_unchanged()

    def history(self, x: Batch, stock: Stock) -> History:
        with np.errstate(all="ignore"):  # a wild member of the batch may overflow; estimators drop it
            return stock.history(*self.unpack(x, stock))

    def expectations(self, x: Batch, stock: Stock) -> list[tuple[Series, Expectation]]:
        return list(zip(stock.series, self.history(x, stock).expected.values(), strict=True))

    def predict(self, x: Batch) -> Prediction:
        return self.prediction([self.history(x, stock) for stock in self.stocks])

    def prediction(self, histories: list[History]) -> Prediction:
        with np.errstate(all="ignore"):
            expected = [each for history in histories for each in history.expected.values()]
            residuals = np.concatenate([each.residual for each in expected])
            log_sigma = [np.log(expected[i].sigma) for i in self._estimated_sigmas]
            for rows in self._same_survey:
                residuals[rows], term = decorrelate(residuals[rows], histories[0].values[CORRELATION])
                log_sigma.append(term * np.ones((1, residuals.shape[-1])))
        violation = sum(history.violation for history in histories)
        return Prediction(histories, residuals, np.concatenate([residuals[:0], *log_sigma]), violation)

    def simulate_observations(
        self, x: np.ndarray, rng: np.random.Generator, known: Prediction | None = None
    ) -> list[Stock]:
        """The stocks with fresh surveys and indices, drawn as `x` implies, if that is not `known`."""
        histories = (known or self.predict(x[:, None])).histories
        errors = rng.standard_normal((self.observation_count, 1))
        for rows in self._same_survey:
            errors[rows] = correlate(errors[rows], histories[0].values[CORRELATION])
        parts = iter(np.split(errors, np.cumsum([len(series.years) for _, series in self.series])))
        stocks = []
        for stock, history in zip(self.stocks, histories, strict=True):
            logs = (each.mean + each.sigma * next(parts) for each in history.expected.values())
            series = (
                replace(s, estimate=np.exp(log[:, 0])) for s, log in zip(stock.series, logs, strict=True)
            )
            stocks.append(replace(stock, series=tuple(series)))
        return stocks

    def log_likelihood(self, prediction: Prediction) -> Batch:
        """The full density of the logged observations; minus infinity for an impossible history."""
        with np.errstate(all="ignore"):
            value = -prediction.misfit - self.density_constant
            for q_sd in self.spread_of_q(prediction).values():  # integrated out, under a flat prior on ln q
                value = value + LOG_SQRT_2PI + np.log(q_sd)
        return np.where((prediction.violation == 0) & np.isfinite(value), value, -np.inf)

    def spread_of_q(self, prediction: Prediction) -> dict[tuple[str, str], Batch]:
        """The SD of the logarithm of each solved q, given abundance, under its key in `quantities`."""
        histories = {stock.name: each for stock, each in zip(self.stocks, prediction.histories, strict=True)}
        return {(stock, f"q_{name}"): histories[stock].expected[name].q_sd for stock, name in self.solved_q}

    def quantities(
        self, prediction: Prediction, rng: np.random.Generator | None = None
    ) -> dict[tuple[str, str], Batch]:
        """Everything reported, by stock and name. With `rng`, a solved q is drawn around its best value."""
        with np.errstate(all="ignore"):
            found = {
                (stock.name, name): value
                for stock, history in zip(self.stocks, prediction.histories, strict=True)
                for name, value in stock.quantities(history).items()
            }
            for key, q_sd in self.spread_of_q(prediction).items() if rng else ():
                found[key] = found[key] * np.exp(q_sd * rng.standard_normal(prediction.residuals.shape[1]))  # type: ignore[union-attr]
        return found

    @cached_property
    def density_constant(self) -> float:
        """What turns `misfit` into the full negative log density."""
        total = 0.0
        for i, (stock, series) in enumerate(self.series):
            total += LOG_SQRT_2PI * len(series.years)
            if i not in self._estimated_sigmas:
                total += np.log(series.sigma(stock.parameters)).sum()
        return float(total)

    @cached_property
    def nll_constant(self) -> float:
        """What the reported NLL keeps: as in the paper, no constants for a series whose sigma is known."""
        count = sum(len(self.series[i][1].years) for i in self._estimated_sigmas)
        return float(count * LOG_SQRT_2PI + sum(stock.bycatch.nll_when_known for stock in self.stocks))

    @cached_property
    def series(self) -> list[tuple[Stock, Series]]:
        """In the order of the residuals."""
        return [(stock, series) for stock in self.stocks for series in stock.series]

    @cached_property
    def _estimated_sigmas(self) -> list[int]:
        def sources(series: Series) -> set[str]:
            own = {series.parameter("sigma"), series.parameter("extra_cv")}
            return own | sources(series.yields_to) if series.yields_to else own

        return [i for i, (stock, series) in enumerate(self.series) if sources(series) & set(stock.priors)]

    @cached_property
    def _same_survey(self) -> list[np.ndarray]:
        """For each year in which several stocks were surveyed, the rows of their residuals."""
        if CORRELATION not in self.stocks[0].parameters:
            return []
        years = np.concatenate([np.where(s.name == SURVEYS, s.years, -1) for _, s in self.series])
        groups = [np.flatnonzero(years == year) for year in np.unique(years[years >= 0])]
        return [rows for rows in groups if len(rows) > 1]

    @cached_property
    def _rows(self) -> dict[Stock, tuple[dict[str, int], slice]]:
        rows, first = {}, len(self.priors)
        for stock in self.stocks:
            own = {name: self.names.index(self.label(stock, name)) for name in stock.priors}
            rows[stock] = own, slice(first, first + len(stock.deviates))
            first += len(stock.deviates)
        return rows
