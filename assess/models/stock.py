"""One stock: its dynamics, bycatch, observations and parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.inference.priors import Prior, WholeUniform
from assess.inference.target import ANY, POSITIVE, Domain
from assess.models.batch import Batch, Values, at_least
from assess.models.bycatch import Bycatch
from assess.models.density import density_dependence
from assess.models.dynamics import Dynamics, Forcing, first_abundance
from assess.models.likelihood.terms import OwnTerms
from assess.models.observations import KINDS, SURVEYS, Expectation, Series
from assess.models.reference import (
    Points,
    by_year,
    depletion,
    levels,
    maximum_yield,
    needs_search,
    overfishing,
)
from assess.models.size import size_with_derivatives

PROCESS_SD = "process_sd"  # of the error on abundance
STATUS = ("N_over_K", "N_over_mnpl", "msy", "msy_reported", "N_msy", "F_msy", "F_over_Fmsy")
NEVER_NEGATIVE = ("N", "K2", *STATUS)  # of the quantities that follow from the parameters
EXTINCT = 1e-9  # of the first year's abundance: where a stock driven to zero is held, to stay finite


class History(NamedTuple):
    """What follows from a batch of parameters."""

    values: Values  # given and derived
    forcing: Forcing
    abundance: Batch  # at the start of each year
    expected: dict[str, Expectation]  # by series
    violation: Batch  # above zero where the history is impossible
    deviates: Batch = None


@dataclass(frozen=True, eq=False)
class Stock:
    name: str
    dynamics: Dynamics
    bycatch: Bycatch
    series: tuple[Series, ...]
    parameters: dict[str, float | Prior] = field(default_factory=dict)
    process_error: float = 0.0  # on production
    own_terms: OwnTerms | None = None

    @cached_property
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

    @property
    def has_states(self) -> bool:
        """Whether it has process error on abundance, so that each year's ln N is an unknown of its own."""
        return PROCESS_SD in self.parameters

    @cached_property
    def deviates(self) -> list[str]:
        """The names of its yearly unknowns: the deviates of bycatch and production, then any states."""
        process = [f"process_{year}" for year in self.bycatch.years if self.process_error]
        return self.bycatch.deviates + process + [f"ln_N_{year}" for year in self.years if self.has_states]

    @cached_property
    def last_observed(self) -> int:
        """The last year with an observation. A user's terms alone may observe any year."""
        return max((int(series.years.max()) for series in self.series), default=self.years[-1])

    @cached_property
    def spreads(self) -> set[str]:
        """The names of the parameters that would be the SD or the CV of one of its errors."""
        return {PROCESS_SD}.union(*(series.spreads for series in self.series))

    @cached_property
    def typical(self) -> Values:
        """Its parameters at the medians of their priors, for asking what kind of model it is."""
        medians = {name: prior.quantile(np.array([0.5])) for name, prior in self.priors.items()}
        with np.errstate(all="ignore"):
            return {self.size: 1.0} | self.complete(medians)

    def with_parameters(self, changes: dict[str, float | Prior]) -> "Stock":
        return replace(self, parameters=self.parameters | changes)

    def keep_observations(self, keep: Callable[[Series], np.ndarray]) -> "Stock":
        """Return it with only the observations that `keep` marks. An empty series loses its parameters."""
        series = [each.only(keep(each)) for each in self.series]
        surveys = next((each for each in series if each.name == SURVEYS and len(each.years)), None)
        series = [replace(each, yields_to=each.yields_to and surveys) for each in series]
        gone = {each.parameter(kind) for each in series if not len(each.years) for kind in KINDS}
        parameters = {name: value for name, value in self.parameters.items() if name not in gone}
        return replace(self, series=tuple(each for each in series if len(each.years)), parameters=parameters)

    def shock(self, deviates: Batch) -> Batch:
        """Return exp(sigma e - sigma^2/2), the multiplier of production."""
        sigma = self.process_error
        return np.exp(sigma * deviates - self.bycatch.mean_unbiased * sigma**2 / 2)

    def drift(self, p: Values, deviates: Batch) -> Batch:
        """Return sigma e - sigma^2/2, which process error adds to ln N."""
        return p[PROCESS_SD] * deviates - self.bycatch.mean_unbiased * p[PROCESS_SD] ** 2 / 2

    def forcing(self, p: Values, deviates: Batch) -> Forcing:
        years, split = self.bycatch.years, len(self.bycatch.deviates)
        shock = self.shock(deviates[split:]) if self.process_error else np.ones((len(years), 1))
        return Forcing(years, self.bycatch.kill(p, deviates[:split]), shock)

    def complete(self, estimated: Values) -> Values:
        """Return the estimated parameters, with the fixed and derived ones."""
        p: Values = self.parameters | estimated
        if {"r", "r_ratio", "change_year"} <= p.keys():
            p.setdefault("r2", p["r"] * p["r_ratio"])
        return p | self.dynamics.derive(p)

    def history(self, estimated: Values, deviates: Batch) -> History:
        p = self.complete(estimated)
        forcing = self.forcing(p, deviates)
        if self.size not in p:
            year = next(year for year in self.years if f"N_{year}" in p)
            target = p[f"N_{year}"]
            p[self.size] = size_with_derivatives(self.dynamics, self.size, p, forcing.before(year), target)
        p |= self.dynamics.calibrate(p, forcing)
        path = np.exp(deviates[-len(self.years) :]) if self.has_states else self.dynamics.project(p, forcing)
        return self.observe(p, forcing, path)._replace(deviates=deviates)

    def observe(self, p: Values, forcing: Forcing, path: Batch, ratios: Sequence[Batch] = ()) -> History:
        """Compare a path with the observations, or with each series multiplied by one of `ratios`."""
        abundance, first = floor_at_extinction(path), self.years[0]
        seen = [series.seen(abundance, first) for series in self.series]
        seen = [each / ratio for each, ratio in zip(seen, ratios, strict=True)] if ratios else seen
        expected = {
            series.name: series.expect(p, each) for series, each in zip(self.series, seen, strict=True)
        }
        extinct_when_seen = at_least(-path[self.last_observed - first] / path[0], 0)
        if self.has_states:  # which cannot fall below zero
            extinct_when_seen = 1.0 * is_extinct(path.real)[self.last_observed - first]
        return History(p, forcing, abundance, expected, extinct_when_seen + self.dynamics.violation(p))

    def quantities(self, history: History) -> Values:
        """Return the parameters, what follows from them in closed form, and abundance in each year."""
        p, final = history.values, history.abundance[-1]
        found = {name: value for name, value in p.items() if np.ndim(value) < 2}
        found |= {s.parameter("q"): history.expected[s.name].q for s in self.series if s.name != SURVEYS}
        found["N"] = final
        if levels not in self._searched:
            found |= self._depletion(history)
        if "change_year" in p:
            found |= _of_a_change(p, final)
        if maximum_yield not in self._searched:
            found |= self._yield(history)
        found |= self.dynamics.report(final, p)
        return found | dict(zip(map(in_year, self.years), history.abundance, strict=True))

    @property
    def has_costly_quantities(self) -> bool:
        return bool(self._searched)

    def costly_quantities(self, history: History) -> Values:
        """Return the reference points that must be searched for."""
        found: dict[str, Batch] = {}
        if levels in self._searched:
            found |= self._depletion(history)
        if maximum_yield in self._searched:
            found |= self._yield(history)
        return found

    def domain(self, name: str) -> Domain:
        """Return the values that one of its `quantities` can take."""
        if prior := self.priors.get(name):
            return Domain(prior.lower, prior.upper, isinstance(prior, WholeUniform))
        qs = (series.parameter("q") for series in self.series)
        return POSITIVE if name in {*NEVER_NEGATIVE, self.size, *qs, *map(in_year, self.years)} else ANY

    @cached_property
    def _searched(self) -> list[Points]:
        """The kinds of reference point that this stock has, but not in closed form."""
        now = self.dynamics, self.typical, self.years[-1]
        with np.errstate(all="ignore"):
            if self.dynamics.capacity(*now[1:]) is None:
                return []
            return [points for points in (levels, maximum_yield) if needs_search(points, *now)]

    def _depletion(self, history: History) -> Values:
        return depletion(history.abundance[-1], levels(self.dynamics, history.values, self.years[-1]))

    def _yield(self, history: History) -> Values:
        """Return the last year's MSY, and F against it in the last year with a kill on record."""
        points, kills = maximum_yield(self.dynamics, history.values, self.years[-1]), self.kills(history)
        found = points | overfishing(kills[-1] / history.abundance[len(kills) - 1], points)
        if points and self.bycatch.is_still_biased:
            found["msy_reported"] = points["msy"] / history.values["bycatch_scale"]
        return found

    def kills(self, history: History) -> Batch:
        """Return the true kill of each year that has one on record, which the last year may."""
        if not self.bycatch.last:
            return history.forcing.kill
        return self.bycatch.with_last.kill(history.values, history.deviates[: len(self.bycatch.deviates)])

    def status_by_year(self, history: History) -> Values:
        """Return N/K, N/MNPL and F/Fmsy, with a row for each year. A year with no kill on record has no F."""
        kill_rates = np.full_like(history.abundance, np.nan)
        kills = self.kills(history)
        kill_rates[: len(kills)] = kills / history.abundance[: len(kills)]
        yearly = self.dynamics, history.values, self.years
        found = depletion(history.abundance, by_year(levels, *yearly))
        return found | overfishing(kill_rates, by_year(maximum_yield, *yearly))

    def last_state(self, history: History) -> Batch:
        """Return the state in the last year, from which the stock is carried into the future."""
        if self.has_states:
            return np.where(died_out(history.abundance), -1.0, 1.0) * history.abundance[-1]
        return self.dynamics.final_state(history.values, history.forcing)

    def advance(
        self, state: Batch, p: Values, year: int, kill: Batch, deviate: Batch, growth: float = 1.0
    ) -> Batch:
        """Return the state a year later, under a standardised error. `growth` multiplies production."""
        shock = growth * self.shock(deviate) if self.process_error else growth
        state = self.dynamics.advance(state, p, year, kill, shock)
        return state * np.exp(self.drift(p, deviate)) if self.has_states else state

    def harvest(
        self, state: Batch, p: Values, year: int, kill: Batch, deviate: Batch, growth: float = 1.0
    ) -> tuple[Batch, Batch]:
        """Return the state a year later, and the kill that was taken before any stock ran out."""
        after = self.advance(state, p, year, kill, deviate, growth)
        is_left = self.dynamics.abundance(after) > 0
        if np.all(is_left):
            return after, kill
        available = self.dynamics.abundance(self.advance(state, p, year, 0 * kill, deviate, growth))
        available = np.where(self.dynamics.abundance(state) > 0, np.fmax(available, 0), 0)
        return after, np.where(is_left, kill, np.minimum(kill, available))

    def with_states(self, estimated: Values, deviates: Batch) -> Batch:
        """Return the deviates, with the errors on abundance turned into the states that they lead to."""
        p, count = self.complete(estimated), len(self.years)
        path = [first_abundance(p, self.years[0]) * np.exp(self.drift(p, deviates[-count]))]
        years, kills, _ = self.forcing(p, deviates)
        for year, kill, deviate in zip(years, kills, deviates[1 - count :], strict=True):
            path.append(self.advance(path[-1], p, year, kill, deviate))
        return np.vstack([deviates[:-count], np.log(np.fmax(path, 1e-300))])

    def quantity_called(self, name: str) -> str:
        """Return the quantity that a user means. "N_1990" is abundance, unless it names a parameter."""
        year = name.removeprefix("N_")
        is_yearly = name != year and year.isdecimal() and int(year) in self.years
        return in_year(int(year)) if is_yearly and name not in self.typical else name


def in_year(year: int) -> str:
    """Return the name of a year's abundance. No parameter can have it, since it is no Python name."""
    return f"N[{year}]"


def _of_a_change(p: Values, final: Batch) -> Values:
    """Return what a change in r or K comes to, as McAllister (2002) and Wade et al. (2002) report it."""
    found = {}
    if "K_ratio" in p and "K" in p:
        found["K2"] = p["K"] * p["K_ratio"]
    if {"r2", "z", "mnpl"} <= p.keys():
        found["r_at_mnpl"] = p["r2"] * density_dependence(p["mnpl"], 1, p["z"])
    if {"r2", "r"} <= p.keys():
        found |= {"r_drop": p["r"] - p["r2"], "production_drop": (p["r"] - p["r2"]) * final}
    return found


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
