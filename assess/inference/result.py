"""What a fit and a posterior have in common: they belong to a scenario, and are read one stock at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, wraps
from html import escape
from typing import ParamSpec, Self, TypeVar

import pandas as pd
from threadpoolctl import ThreadpoolController

from assess.errors import Caveat, suggestion
from assess.inference.advice import reconciled
from assess.inputs.scenarios.scenario import Scenario
from assess.models.model import Model
from assess.models.stock import Stock

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    scenario: Scenario
    converged: bool
    doubts: tuple[Caveat, ...]  # about the estimation, as opposed to the data
    focus: str | None = None

    def of(self, stock: str) -> Self:
        """The same result, read for one of the stocks of a joint scenario."""
        names = [each.name for each in self.scenario.model.stocks]
        if stock not in names:
            raise KeyError(f'No stock "{stock}" in {self.scenario.id}. {suggestion(stock, names)}')
        return replace(self, focus=stock)

    @property
    def model(self) -> Model:
        """The scenario's model, for running it again."""
        self.scenario.model.check_unchanged()
        return self.scenario.model

    @property
    def by_stock(self) -> list[Self]:
        return [self.of(stock.name) for stock in self.scenario.model.stocks]

    @property
    def stock(self) -> Stock:
        stocks = [stock for stock in self.scenario.model.stocks if self.focus in (None, stock.name)]
        if len(stocks) > 1:
            raise ValueError(f'{self.scenario.id} has several stocks. Choose one: .of("{stocks[0].name}")')
        return stocks[0]

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """Everything to bear in mind, about the estimation and the data."""
        stocks = [stock.name for stock in self.scenario.model.stocks if self.focus in (None, stock.name)]
        return reconciled([*self.doubts, *(c for name in stocks for c in self.scenario.caveats[name])])

    @property
    def estimates(self) -> pd.DataFrame:
        raise NotImplementedError

    def __repr__(self) -> str:
        tables = [
            f"{view._heading}\n{view.estimates.to_string(float_format=_digits)}" for view in self.by_stock
        ]
        return "\n".join([*tables, *(caveat.text for caveat in self.caveats)])

    def _repr_html_(self) -> str:
        tables = [
            f"<b>{escape(view._heading)}</b>{view.estimates.to_html(float_format=_digits, na_rep='')}"
            for view in self.by_stock
        ]
        return "".join([*tables, *(f"<p>{escape(caveat.text)}</p>" for caveat in self.caveats)])

    @property
    def _heading(self) -> str:
        failed = "" if self.converged else " (FAILED)"
        return f"{type(self).__name__} of {self.scenario.id}, {self.stock.name}{failed}"


def _digits(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.4g}"


def single_threaded(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Threads in BLAS slow these small matrices down, and make the last digits depend on the cores."""

    @wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with _threadpools().limit(limits=1):
            return function(*args, **kwargs)

    return wrapped


_threadpools = cache(ThreadpoolController)
