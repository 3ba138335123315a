"""A checked scenario: a model, how to estimate it, and where its data came from."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from assess.errors import Caveat, InputError
from assess.inference.target import Parameter, Quantity
from assess.inputs.scenarios.scenario_keys import Sampling
from assess.inputs.yaml_document import Document
from assess.models.likelihood.target import Likelihood
from assess.models.population.target import Population
from assess.models.stock import Stock, in_year

NOT_ANIMALS = re.compile(
    r"\b(k?t|mt|tm|kgs?|lbs?|g|pounds?|libras?|tons?|tonnes?|mil|miles|thousands?|mill?ions?|millones|000s?)\b"
    r"|tonne|tonelada|kilo|gram|biomas|weight|peso|1,?000",
    re.IGNORECASE,
)


class Source(NamedTuple):
    """The rows of one series that share a status and a source."""

    stock: str
    series: str
    file: Path
    years: tuple[int, ...]
    status: str
    cv_status: str
    source: str


class ProjectionPlan(NamedTuple):
    """The projections asked for."""

    years: range  # those with a kill
    kills: dict[str, np.ndarray | None]  # by policy, after any on record; None if the posterior gives it
    recovery_by: tuple[int, ...]
    pbr_settings: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked model, with its data, its priors and how to estimate it. `assess.load` makes one.

    Attributes:
        id: The name of its file, less the extension.
        title: What reports call it.
        warnings: Notes from reading it, such as that a model of your own could run faster.

    Example:
        >>> assess.load("scenarios/northeastern_spotted/old_data.yaml").id
        'old_data'
    """

    id: str
    title: str
    units: str  # of abundance and mortality
    target: Population | Likelihood
    document: Document | None  # its settings as written, with those that it inherits
    files: tuple[Path, ...]  # every file read, its own first
    checksums: dict[Path, str]  # as they were then
    methods: tuple[str, ...]
    sampling: Sampling
    sources: tuple[Source, ...]
    caveats: dict[str, list[Caveat]]  # about each stock's data
    warnings: tuple[str, ...]  # from reading the files
    reload: Callable[["Scenario", Sequence[Mapping[str, Any]]], "Scenario"]  # with changes, for `vary`
    functions: Mapping[str, Callable] = field(default_factory=dict)  # the user's own, by role
    tables: tuple[str, ...] = ()  # the checksums of the `data` of a user's `nll`
    readings: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # by stock and series
    projections: dict[str, ProjectionPlan] = field(default_factory=dict)  # by stock

    @property
    def model(self) -> Population:
        """Its stocks, for anything that has no meaning without them."""
        if isinstance(self.target, Likelihood):
            raise InputError(
                f"{self.id} is a likelihood with no stock, and this needs one. Choose another scenario."
            )
        return self.target

    @property
    def stocks(self) -> set[str]:
        return set() if isinstance(self.target, Likelihood) else set(self.groups)

    @property
    def groups(self) -> list[str]:
        """The names under which its results go: those of its stocks, or else its own."""
        if isinstance(self.target, Likelihood):
            return [self.target.name]
        return [stock.name for stock in self.target.stocks]

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each of its quantities that may be a vector or a matrix."""
        return self.target.shapes if isinstance(self.target, Likelihood) else {}

    def parameters(self, group: str) -> dict[str, Parameter]:
        """Return the estimated parameters of one of its `groups`."""
        if isinstance(self.target, Likelihood):
            return self.target.by_name
        return self.target.parameters_of(self.target.stocks[self.groups.index(group)])

    def summarised(self, group: str, quantities: Iterable[Quantity]) -> list[str]:
        """Return the names of the quantities that a summary shows: all a group's but abundance by year."""
        years = self.model.stocks[self.groups.index(group)].years if self.stocks else ()
        yearly = set(map(in_year, years))
        return [each.name for each in quantities if each.group == group and each.name not in yearly]

    @property
    def settings(self) -> dict[str, Any]:
        return self.document.data if self.document else {}

    @property
    def counts_animals(self) -> bool:
        """An SML means nothing for a stock that is weighed, or counted in thousands."""
        return bool(self.stocks) and not NOT_ANIMALS.search(self.units)

    def vary(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> "Scenario":
        """A new scenario, with these settings merged over its own as `extends` would. None removes a key.

        Example:
            >>> scenario = assess.load("scenarios/northeastern_spotted/old_data.yaml")
            >>> scenario.vary(id="fixed_r", parameters={"r": 0.04})
            <Scenario fixed_r of northeastern_spotted, estimating K>
        """
        return self.reload(self, [changes or {}, more])

    def with_stocks(self, stocks: Iterable[Stock]) -> "Scenario":
        """The same scenario with altered data or parameters, as diagnostics and simulations need.

        Its settings stay as written, and `vary` starts from those.
        """
        return replace(self, target=replace(self.model, stocks=tuple(stocks)))

    def without_files(self) -> "Scenario":
        """For a worker on another system, which could not even unpickle this one's paths."""
        return replace(
            self,
            document=None,
            files=(),
            checksums={},
            sources=(),
            warnings=(),
            readings={},
            caveats={name: [] for name in self.caveats},
        )

    def with_low_precision(self, max_draws: int) -> "Scenario":
        """For the many refits of a diagnostic or simulation, which do not set a limit themselves."""
        return replace(self, sampling=Sampling(sml_error=10, max_draws=max_draws))

    def __repr__(self) -> str:
        of = f" of {', '.join(self.groups)}" if self.stocks else ""
        names = (
            self.target.priors
            if self.stocks
            else dict.fromkeys(n.partition("[")[0] for n in self.target.priors)
        )
        return f"<Scenario {self.id}{of}, estimating {', '.join(names)}>"
