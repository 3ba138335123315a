"""The likelihood of one stock, or of several fitted together, as a target for inference."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.inference.priors import LOG_SQRT_2PI
from assess.inference.target import Domain, Evaluation, Parameter, Quantity, Target
from assess.models.batch import Batch, Values
from assess.models.dynamics import Dynamics
from assess.models.observations import SURVEYS, Expectation, Series, correlate, decorrelate
from assess.models.stock import History, Stock

CORRELATION = "survey_correlation"


@dataclass
class Prediction(Evaluation):
    """An evaluation with each stock's history. Its `terms` are the logs of estimated SDs, then a user's."""

    histories: list[History]


@dataclass(frozen=True, eq=False)
class Model(Target):
    """The likelihood of some stocks, as a function of a matrix `x` with a column for each member of a batch.

    The matrix has a row for each estimated parameter, and then each stock's deviates in turn.
    """

    stocks: tuple[Stock, ...]
    shared: tuple[str, ...] = ()  # parameters with one value for all stocks

    def label(self, stock: Stock, name: str) -> str:
        """Return the model's name for one stock's parameter."""
        return name if len(self.stocks) == 1 or name in self.shared else f"{name}[{stock.name}]"

    def row(self, stock: Stock, name: str) -> int:
        """Return the row of one stock's estimated parameter."""
        return self._rows[stock][0][name]

    @cached_property
    def parameters(self) -> list[Parameter]:
        found = {}
        for stock in self.stocks:
            for name, parameter in self.parameters_of(stock).items():
                found[self.label(stock, name)] = parameter._replace(name=self.label(stock, name))
        return list(found.values())

    def parameters_of(self, stock: Stock) -> dict[str, Parameter]:
        """Return one stock's estimated parameters, under its own names for them."""
        return {
            name: Parameter(name, prior, name in stock.spreads, ends=stock.dynamics.ends.get(name, ("", "")))
            for name, prior in stock.priors.items()
        }

    @cached_property
    def deviates(self) -> list[str]:
        return [self.label(stock, name) for stock in self.stocks for name in stock.deviates]

    @cached_property
    def observation_count(self) -> int:
        return sum(len(series.years) for _, series in self.series)

    @property
    def is_least_squares(self) -> bool:
        return not any(stock.own_terms for stock in self.stocks)

    @property
    def parameter_count(self) -> int:
        """The number of parameters for AIC. A deviate brings its own term to the NLL, so it is left out."""
        return len(self.parameters) + len(self.solved_q)

    @cached_property
    def series(self) -> list[tuple[Stock, Series]]:
        """Every series with its stock, in the order of the residuals."""
        return [(stock, series) for stock in self.stocks for series in stock.series]

    @cached_property
    def solved_q(self) -> list[tuple[Stock, Series]]:
        """The indices whose catchability q is no parameter, since it is solved for in closed form."""
        indices = ((stock, series) for stock, series in self.series if series.name != SURVEYS)
        return [(stock, series) for stock, series in indices if series.parameter("q") not in stock.parameters]

    @property
    def has_states(self) -> bool:
        return any(stock.has_states for stock in self.stocks)

    def unpack(self, x: Batch, stock: Stock) -> tuple[Values, Batch]:
        """Return one stock's estimated parameters, and its deviates."""
        rows, deviates = self._rows[stock]
        return {name: x[row] for name, row in rows.items()}, x[deviates]

    def deviate_rows(self, stock: Stock) -> np.ndarray:
        """Return the rows of one stock's deviates."""
        return np.arange(len(self.names))[self._rows[stock][1]]

    def production_rows(self, stock: Stock) -> list[int]:
        """Return the rows of the deviates of a stock's process error on production."""
        return self.deviate_rows(stock)[len(stock.bycatch.deviates) :].tolist() if stock.process_error else []

    def with_states(self, x: Batch) -> Batch:
        """Return `x` with its standardised errors on abundance replaced by the ln N that they give."""
        x = x.copy()
        for stock in (stock for stock in self.stocks if stock.has_states):
            with np.errstate(all="ignore"):
                x[self._rows[stock][1]] = stock.with_states(*self.unpack(x, stock))
        return x

    def check_unchanged(self) -> None:
        """Raise an InputError if a user's function no longer computes what it did when it was loaded."""
        for stock in self.stocks:
            stock.dynamics.check_unchanged()
            if stock.own_terms:
                stock.own_terms.function.check_unchanged()

    def history(self, x: Batch, stock: Stock) -> History:
        with np.errstate(all="ignore"):  # a wild member of the batch may overflow; estimators drop it
            return stock.history(*self.unpack(x, stock))

    def expectations(self, x: Batch, stock: Stock) -> list[tuple[Series, Expectation]]:
        return list(zip(stock.series, self.history(x, stock).expected.values(), strict=True))

    def evaluate(self, x: Batch) -> Prediction:
        return self.prediction([self.history(x, stock) for stock in self.stocks])

    def prediction(self, histories: list[History]) -> Prediction:
        """Return the likelihood of these histories, one for each stock."""
        nothing = histories[0].abundance[:0]  # no rows, but the batch's shape, in case there are no others
        with np.errstate(all="ignore"):
            expected = [each for history in histories for each in history.expected.values()]
            residuals = np.concatenate([nothing, *(each.residual for each in expected)])
            terms = [np.log(expected[i].sigma) for i in self._estimated_sigmas]
            for rows in self._same_survey:
                residuals[rows], term = decorrelate(residuals[rows], histories[0].values[CORRELATION])
                terms.append(term * np.ones((1, residuals.shape[-1])))
            for stock, history in zip(self.stocks, histories, strict=True):
                if stock.own_terms:
                    terms.append(stock.own_terms(history.values, history.abundance, history.forcing.kill))
        violation = sum(history.violation for history in histories)
        return Prediction(residuals, np.concatenate([nothing, *terms]), violation, histories)

    def log_likelihood(self, evaluation: Evaluation) -> Batch:
        """Return the full density of the logged observations. A solved q is integrated out, flat in ln q."""
        with np.errstate(all="ignore"):
            value = super().log_likelihood(evaluation) - self.density_constant
            for q_sd in self.spread_of_q(evaluation).values():
                value = value + LOG_SQRT_2PI + np.log(q_sd)
        return np.where(np.isfinite(value), value, -np.inf)

    @property
    def has_joint_prior(self) -> bool:
        return any(type(stock.dynamics).violation is not Dynamics.violation for stock in self.stocks)

    def joint_prior(self, x: Batch) -> Batch:
        """Return whether each column of `x` meets the constraints that join several parameters' priors."""
        violation = sum(s.dynamics.violation(s.complete(self.unpack(x, s)[0])) for s in self.stocks)
        return np.broadcast_to(violation == 0, x.shape[-1])

    def spread_of_q(self, evaluation: Evaluation) -> dict[Quantity, Batch]:
        """Return the SD of the logarithm of each solved q, given abundance."""
        histories = self.histories(evaluation)
        return {
            Quantity(stock.name, series.parameter("q")): histories[stock].expected[series.name].q_sd
            for stock, series in self.solved_q
        }

    def own_components(self, evaluation: Evaluation) -> dict[str, float]:
        """Return the total of each part of the users' terms, for the first member of an evaluation."""
        own = [(s, name or "own") for s in self.stocks if s.own_terms for name in s.own_terms.function.shapes]
        totals = evaluation.terms[len(evaluation.terms) - len(own) :, 0].tolist()
        return {self.label(*part): total for part, total in zip(own, totals, strict=True)}

    def histories(self, evaluation: Evaluation) -> dict[Stock, History]:
        """Return each stock's history in one of this model's evaluations."""
        assert isinstance(evaluation, Prediction)
        return dict(zip(self.stocks, evaluation.histories, strict=True))

    def quantities(
        self, evaluation: Evaluation, rng: np.random.Generator | None = None
    ) -> dict[Quantity, Batch]:
        with np.errstate(all="ignore"):
            found = {
                Quantity(stock.name, name): value
                for stock, history in self.histories(evaluation).items()
                for name, value in stock.quantities(history).items()
            }
            if rng:
                for q, sd in self.spread_of_q(evaluation).items():
                    found[q] = found[q] * np.exp(sd * rng.standard_normal(evaluation.residuals.shape[1]))
        return found

    def costly_quantities(self, x: Batch, evaluation: Evaluation | None = None) -> dict[Quantity, Batch]:
        found: dict[Quantity, Batch] = {}
        for stock in (stock for stock in self.stocks if stock.has_costly_quantities):
            history = self.histories(evaluation)[stock] if evaluation else self.history(x, stock)
            with np.errstate(all="ignore"):
                for name, value in stock.costly_quantities(history).items():
                    found[Quantity(stock.name, name)] = value
        return found

    def domain(self, quantity: Quantity) -> Domain:
        return next(stock for stock in self.stocks if stock.name == quantity.group).domain(quantity.name)

    def simulate_observations(
        self, x: np.ndarray, rng: np.random.Generator, known: Prediction | None = None
    ) -> list[Stock]:
        """Return the stocks with fresh surveys and indices, drawn from `x` or its `known` prediction."""
        histories = (known or self.evaluate(x[:, None])).histories
        errors = rng.standard_normal((self.observation_count, 1))
        for rows in self._same_survey:
            errors[rows] = correlate(errors[rows], histories[0].values[CORRELATION])
        parts = iter(np.split(errors, np.cumsum([len(series.years) for _, series in self.series])))
        stocks = []
        for stock, history in zip(self.stocks, histories, strict=True):
            simulated = []
            for series, expected in zip(stock.series, history.expected.values(), strict=True):
                log_estimate = expected.mean + expected.sigma * next(parts)
                simulated.append(replace(series, estimate=np.exp(log_estimate[:, 0])))
            stocks.append(replace(stock, series=tuple(simulated)))
        return stocks

    @cached_property
    def density_constant(self) -> float:
        """The constant that turns an evaluation's `misfit` into the full negative log density."""
        total = 0.0
        for i, (stock, series) in enumerate(self.series):
            total += LOG_SQRT_2PI * len(series.years)
            if i not in self._estimated_sigmas:
                total += np.log(series.sigma(stock.parameters)).sum()
        return float(total)

    @cached_property
    def nll_constant(self) -> float:
        """The constant in the reported NLL. As in SAB-07-05, a series whose sigma is known adds none."""
        count = sum(len(self.series[i][1].years) for i in self._estimated_sigmas)
        return float(count * LOG_SQRT_2PI + sum(stock.bycatch.nll_when_known for stock in self.stocks))

    @cached_property
    def _estimated_sigmas(self) -> list[int]:
        """The positions of the series whose errors depend on an estimated parameter."""

        def sources(series: Series) -> set[str]:
            if series.yields_to:
                return series.spreads | sources(series.yields_to)
            return series.spreads

        return [i for i, (stock, series) in enumerate(self.series) if sources(series) & set(stock.priors)]

    @cached_property
    def _same_survey(self) -> list[np.ndarray]:
        """The rows of the residuals of each year in which several stocks were surveyed."""
        if CORRELATION not in self.shared:
            return []
        years = np.concatenate([np.where(s.name == SURVEYS, s.years, -1) for _, s in self.series])
        groups = [np.flatnonzero(years == year) for year in np.unique(years[years >= 0])]
        return [rows for rows in groups if len(rows) > 1]

    @cached_property
    def _rows(self) -> dict[Stock, tuple[dict[str, int], slice]]:
        """For each stock, the row of each of its estimated parameters, and the rows of its deviates."""
        rows, first = {}, len(self.parameters)
        for stock in self.stocks:
            own = {name: self.names.index(self.label(stock, name)) for name in stock.priors}
            rows[stock] = own, slice(first, first + len(stock.deviates))
            first += len(stock.deviates)
        return rows
