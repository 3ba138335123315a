"""What a fit and a posterior have in common: they belong to a scenario, and are read one stock at a time."""

from dataclasses import dataclass, replace
from html import escape
from typing import ClassVar, Self

import pandas as pd

from assess.errors import Caveat, suggestion
from assess.inference.advice import reconciled
from assess.inference.target import Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.models.population.target import Population
from assess.models.stock import Stock


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    scenario: Scenario
    converged: bool
    doubts: tuple[Caveat, ...]  # about the estimation, as opposed to the data
    focus: str | None = None  # the stock of a joint scenario that is being read
    kind: ClassVar[str]

    def of(self, stock: str) -> Self:
        """Return the same result, read for one of the stocks of a joint scenario."""
        if stock not in self.scenario.groups:
            raise KeyError(
                f'No stock "{stock}" in {self.scenario.id}. {suggestion(stock, self.scenario.groups)}'
            )
        return replace(self, focus=stock)

    @property
    def by_stock(self) -> list[Self]:
        return [self.of(name) for name in self.scenario.groups]

    @property
    def group(self) -> str:
        """The name of the stock that is being read, or the id of a scenario that has no stock."""
        first, *others = self._groups
        if others:
            raise ValueError(f'{self.scenario.id} has several stocks. Choose one: .of("{first}")')
        return first

    @property
    def stock(self) -> Stock:
        return next(stock for stock in self.scenario.model.stocks if stock.name == self.group)

    @property
    def model(self) -> Population:
        """The scenario's model, for running it again."""
        self.scenario.model.check_unchanged()
        return self.scenario.model

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """Everything to bear in mind, about the estimation and the data."""
        return reconciled([*self.doubts, *(c for name in self._groups for c in self.scenario.caveats[name])])

    @property
    def estimates(self) -> pd.DataFrame:
        raise NotImplementedError

    def _key(self, name: str) -> Quantity:
        return Quantity(self.group, name)

    @property
    def _groups(self) -> list[str]:
        return [self.focus] if self.focus else self.scenario.groups

    def __repr__(self) -> str:
        tables = [f"{v._heading}\n{v.estimates.to_string(float_format=_digits)}" for v in self.by_stock]
        return "\n".join([*tables, *(caveat.text for caveat in self.caveats)])

    def _repr_html_(self) -> str:
        tables = [
            f"<b>{escape(view._heading)}</b>{view.estimates.to_html(float_format=_digits, na_rep='')}"
            for view in self.by_stock
        ]
        return "".join([*tables, *(f"<p>{escape(caveat.text)}</p>" for caveat in self.caveats)])

    @property
    def _heading(self) -> str:
        names = ", ".join([self.scenario.id, self.group] if self.scenario.stocks else [self.scenario.id])
        return f"{self.kind} of {names}" + ("" if self.converged else " (FAILED)")


def _digits(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.4g}"
