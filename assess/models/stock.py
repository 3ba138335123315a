"""One stock: its dynamics, bycatch, observations and parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.bycatch import Bycatch
from assess.models.density import density_dependence
from assess.models.dynamics import Dynamics, Forcing, in_force
from assess.models.observations import KINDS, SURVEYS, Expectation, Series
from assess.models.priors import Prior
from assess.models.size import size_with_derivatives

EXTINCT = 1e-9  # of the first year's abundance: where a stock driven to zero is held, to stay finite


class History(NamedTuple):
    """What follows from a batch of parameters."""

    values: Values  # given and derived
    forcing: Forcing
    abundance: Batch  # at the start of each year
    expected: dict[str, Expectation]  # by series
    violation: Batch  # above zero where the history is impossible


@dataclass(frozen=True, eq=False)
class Stock:
    name: str
    dynamics: Dynamics
    bycatch: Bycatch
    series: tuple[Series, ...]
    parameters: dict[str, float | Prior] = field(default_factory=dict)
    process_error: float = 0.0

    @property
    def years(self) -> range:
        """The years with an abundance: one more than those with a kill."""
        return range(self.bycatch.years.start, self.bycatch.years.stop + 1)

    @property
    def surveys(self) -> Series | None:
        return next((series for series in self.series if series.name == SURVEYS), None)

    @property
    def size(self) -> str:
        """The parameter that sets the scale of the stock."""
        return "K" if "K" in self.dynamics.domains else f"N_{self.years[0]}"

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {name: prior for name, prior in self.parameters.items() if isinstance(prior, Prior)}

    @cached_property
    def deviates(self) -> list[str]:
        process = [f"process_{year}" for year in self.bycatch.years if self.process_error]
        return self.bycatch.deviates + process

    @cached_property
    def last_observed(self) -> int:
        return max(int(series.years.max()) for series in self.series)

    def with_parameters(self, changes: dict[str, float | Prior]) -> "Stock":
        return replace(self, parameters=self.parameters | changes)

    def keep_observations(self, keep: Callable[[Series], np.ndarray]) -> "Stock":
        """With only the observations that `keep` marks. A series left empty goes, with its parameters."""
        series = [each.only(keep(each)) for each in self.series]
        surveys = next((each for each in series if each.name == SURVEYS and len(each.years)), None)
        series = [replace(each, yields_to=each.yields_to and surveys) for each in series]
        gone = {each.parameter(kind) for each in series if not len(each.years) for kind in KINDS}
        parameters = {name: value for name, value in self.parameters.items() if name not in gone}
        return replace(self, series=tuple(each for each in series if len(each.years)), parameters=parameters)

    def shock(self, deviates: Batch) -> Batch:
        """exp(sigma e - sigma^2/2), the multiplier of production."""
        sigma = self.process_error
        return np.exp(sigma * deviates - self.bycatch.mean_unbiased * sigma**2 / 2)

    def forcing(self, p: Values, deviates: Batch) -> Forcing:
        years, split = self.bycatch.years, len(self.bycatch.deviates)
        shock = self.shock(deviates[split:]) if self.process_error else np.ones((len(years), 1))
        return Forcing(years, self.bycatch.kill(p, deviates[:split]), shock)

    def complete(self, estimated: Values) -> Values:
        """The estimated parameters, with the fixed and derived ones."""
        p = self.parameters | estimated
        return p | self.dynamics.derive(p)

    def history(self, estimated: Values, deviates: Batch) -> History:
        p = self.complete(estimated)
        forcing = self.forcing(p, deviates)
        if self.size not in p:
            year = next(year for year in self.years if f"N_{year}" in p)
            target = p[f"N_{year}"]
            p[self.size] = size_with_derivatives(self.dynamics, self.size, p, forcing.before(year), target)
        p |= self.dynamics.calibrate(p, forcing)
        path = self.dynamics.project(p, forcing)
        abundance = floor_at_extinction(path)
        first = self.years[0]
        expected = {series.name: series.expect(p, series.seen(abundance, first)) for series in self.series}
        extinct_when_seen = at_least(-path[self.last_observed - first] / path[0], 0)
        return History(p, forcing, abundance, expected, extinct_when_seen + self.dynamics.violation(p))

    def quantities(self, history: History) -> Values:
        """Everything reported: parameters, what follows from them, and abundance by year."""
        p, final = history.values, history.abundance[-1]
        found = {name: value for name, value in p.items() if np.ndim(value) < 2}
        found |= {s.parameter("q"): history.expected[s.name].q for s in self.series if s.name != SURVEYS}
        found |= {"N": final, **status(final, p, self.years[-1])}
        if "r2" in p and "z" in p:
            found["r_at_mnpl"] = p["r2"] * density_dependence(p["mnpl"], 1, p["z"])
        if "r2" in p:
            found |= {"r_drop": p["r"] - p["r2"], "production_drop": (p["r"] - p["r2"]) * final}
        return found | {f"N_{year}": N for year, N in zip(self.years, history.abundance, strict=True)}

    def reported(self, names: Iterable[str]) -> list[str]:
        """Of these quantities, the ones that a summary shows: abundance by year only as a parameter."""
        yearly = {f"N_{year}" for year in self.years} - {self.size, *self.parameters}
        return [name for name in names if name not in yearly]


def floor_at_extinction(path: Batch) -> Batch:
    """Replace abundance at or below zero by a tiny positive number, so that its logarithm is finite.

    A stock that crashes so hard as to overflow is extinct too.
    """
    floor = EXTINCT * path[0]
    return np.where(path.real > floor.real, path, floor)


def is_extinct(abundance: Batch) -> Batch:
    return abundance <= EXTINCT * abundance[0]


def died_out(abundance: Batch) -> Batch:
    return is_extinct(abundance)[-1]


def status(abundance: Batch, p: Values, year: int) -> Values:
    """N/K and N/MNPL, against the K in force that year, as far as the family has them."""
    if "K" not in p:
        return {}
    depletion = abundance / in_force("K", p, year)
    return {"N_over_K": depletion} | ({"N_over_mnpl": depletion / p["mnpl"]} if "mnpl" in p else {})
