"""Population dynamics made of a user's own functions, with all that a built-in family offers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from assess.models.batch import Batch, Values
from assess.models.dynamics import Dynamics, first_abundance, in_force
from assess.models.equilibrium import production_curve, resting_level
from assess.models.own.function import STATE, Function

GIVEN = (STATE, "kill", "year")
MOST_GROWTH = 4  # the most that an extinct stock's deficit is multiplied by in a year: 1 + the largest r


@dataclass(frozen=True)
class Covariate:
    """A yearly series, such as temperature, that a user's functions can take as an argument."""

    first_year: int
    values: np.ndarray  # the last is the mean over the model's years, and stands for any later year

    @property
    def mean(self) -> float:
        return float(self.values[-1])

    def at(self, year: Batch) -> Batch:
        return self.values[np.minimum(year - self.first_year, len(self.values) - 1)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Own(Dynamics):
    """Dynamics that call the user's `step`, and any `start`, `abundance` and `report`."""

    functions: Mapping[str, Function]  # by name
    domains: dict = field(default_factory=dict)  # type: ignore[misc]
    required: tuple[str, ...] = ()  # type: ignore[misc]
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    years: range = range(0)  # those with an abundance
    all_years_at_once: bool = False  # type: ignore[misc]
    has_peak: bool = False  # whether its surplus is greatest between nothing and its capacity
    rests_at_K: bool = False  # type: ignore[misc]
    fingerprint: str = ""  # type: ignore[misc]

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """Return the state a year later, without ever passing the user's code a stock that has died out.

        Such a stock's deficit grows as a lone animal would, so that a solver meets no kink at zero.
        """
        total = self.abundance(state).real
        if (total if total.size == 1 else total.min()) > 0:
            return self._living_step(state, p, year, kill, shock)
        is_alive = total > 0
        after = self._living_step(np.where(is_alive, state, 1.0), p, year, kill * is_alive, shock)
        if "start" in self.functions:
            return np.where(is_alive, after, state - kill / len(state))
        return np.where(is_alive, after, state * np.fmin(np.fmax(after, 1), MOST_GROWTH) - kill)

    def start(self, abundance: Batch, p: Values) -> Batch:
        if "start" not in self.functions:
            return abundance
        return self._call("start", abundance, p, self.years[0])

    def abundance(self, state: Batch) -> Batch:
        if "abundance" in self.functions:
            return self.functions["abundance"]({STATE: state})
        return state.sum(axis=0) if "start" in self.functions else state

    def report(self, abundance: Batch, p: Values) -> Values:
        if "report" not in self.functions:
            return {}
        found = self._call("report", abundance, p, self.years[-1])
        return dict(zip(self.functions["report"].outputs, found, strict=True))

    def capacity(self, p: Values, year: int) -> Batch | None:
        """Return the abundance at which the stock rests in a year, with each covariate at its mean."""
        if not self.has_peak:
            return None
        if self.rests_at_K and not self.covariates:
            return in_force("K", p, year)
        first = first_abundance(p, self.years[0])
        return first * resting_level(production_curve(self, p, year, first))[0]

    def peak(self, p: Values, year: int) -> None:
        """Return no closed form for MNPL, even if one of the user's parameters is called `mnpl`."""

    def usual(self, p: Values) -> Values:
        return {name: each.mean for name, each in self.covariates.items()} | p

    def changes(self, p: Values) -> bool:
        return super().changes(p) or "year" in self.functions["step"].arguments

    def check_unchanged(self) -> None:
        for function in self.functions.values():
            function.check_unchanged()

    def given(self, name: str, state: Batch, p: Values, year: Batch, kill: Batch = 0.0) -> Values:
        """Return the arguments for the user's function `name`.

        Unless it asks for r2 or K2, or their ratios, it gets the r and the K that are in force that year.
        """
        arguments = self.functions[name].arguments
        known = {**p, STATE: state, "kill": kill, "year": year}
        if self.covariates:
            known = {key: each.at(year) for key, each in self.covariates.items()} | known
        if "change_year" in p:
            for key in p.keys() & {"r", "K"}:
                if arguments.keys().isdisjoint((f"{key}2", f"{key}_ratio")):
                    known[key] = in_force(key, p, year)
        return {key: known[key] for key in arguments if key in known}

    def _call(self, name: str, state: Batch, p: Values, year: Batch, kill: Batch = 0.0) -> Batch:
        return self.functions[name](self.given(name, state, p, year, kill))

    def _living_step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """Return the user's step, with its net production (the change with no kill) times `shock`."""
        after = self._call("step", state, p, year, kill)
        if (isinstance(shock, np.ndarray) and shock.size > 1) or shock != 1:
            after = after + (shock - 1) * (self._call("step", state, p, year) - state)
        return after
