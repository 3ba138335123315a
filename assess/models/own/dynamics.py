"""A user's functions as a family, with all that a built-in one has."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import Dynamics, in_force
from assess.models.own.function import STATE, Function

GIVEN = (STATE, "kill", "year")
MOST_GROWTH = 4
DEPLETIONS = np.linspace(0.05, 0.95, 7)  # among which MNPL is first sought
SIDES, SETTLED = np.array([[-1], [0], [1]]), 1e-4


@dataclass(frozen=True)
class Covariate:
    first_year: int
    values: np.ndarray  # the last is the mean over the model's years, and stands for any later year

    def at(self, year: Batch) -> Batch:
        return self.values[np.minimum(year - self.first_year, len(self.values) - 1)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Own(Dynamics):
    functions: Mapping[str, Function]  # `step`, and any of `start`, `abundance` and `report`
    domains: dict = field(default_factory=dict)  # type: ignore[misc]
    required: tuple[str, ...] = ()  # type: ignore[misc]
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    years: range = range(0)  # those with an abundance
    all_years_at_once: bool = False  # type: ignore[misc]
    has_peak: bool = False
    fingerprint: str = ""  # type: ignore[misc]

    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """The user's code never meets a stock that has died out.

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

    def surplus(self, depletion: Batch, p: Values, year: int | None = None) -> Batch:
        """By two secant steps on the kill, with each covariate at its mean."""
        if "start" in self.functions or "K" not in p:
            return None
        year = self.years[-1] if year is None else year
        K = in_force("K", p, year)
        abundance, usual = (
            depletion * K * np.ones(1),
            {name: each.values[-1] for name, each in self.covariates.items()},
        )
        kills, gains = [0.0], [self._call("step", abundance, p | usual, year) - abundance]
        kill = gains[0]
        for _ in range(4):
            gain = self._call("step", abundance, p | usual, year, kill) - abundance
            if not np.any(is_off := np.abs(gain.real) > 1e-10 * abundance.real):
                break
            kills, gains = [kills[-1], kill], [gains[-1], gain]
            kill = kill - is_off * gain * (kill - kills[0]) / np.where(
                gain == gains[0], np.inf, gain - gains[0]
            )
        return kill / K

    def peak(self, p: Values, year: int) -> tuple[Batch, Batch] | None:
        """The best of a few depletions, and then the tops of ever narrower parabolas."""
        if not self.has_peak:
            return None
        best = first = DEPLETIONS[_highest(self._surpluses(DEPLETIONS[:, None], p, year))]
        for width in (0.04, 0.01, 0.001):
            low, here, high = self._surpluses(best + width * SIDES, p, year)
            bend = at_least(2 * here - low - high, 1e-300)
            move = np.minimum(at_least(width * (high - low) / (2 * bend), -0.1), 0.1)
            best = np.minimum(at_least(best + move, 0.011), 0.989)
        if np.any(has_corner := np.abs(move.real) > SETTLED):
            best = np.where(has_corner, self._corner(first, p, year), best)
        # A stock that declines at any size must not pass for one above a very low MNPL.
        surplus = self.surplus(best, p, year)
        return np.where(np.real(surplus) > 0, best, 1), surplus

    def changes(self, p: Values) -> bool:
        return super().changes(p) or "year" in self.functions["step"].arguments

    def given(self, name: str, state: Batch, p: Values, year: Batch, kill: Batch = 0.0) -> Values:
        """The arguments of one of the functions. One that takes no r2 or K2 has r and K change for it."""
        arguments, known = self.functions[name].arguments, {**p, STATE: state, "kill": kill, "year": year}
        if self.covariates:
            known = {key: each.at(year) for key, each in self.covariates.items()} | known
        if "change_year" in p:
            known |= {key: in_force(key, p, year) for key in p if f"{key}2" not in arguments}
        return {key: known[key] for key in arguments if key in known}

    def _corner(self, best: Batch, p: Values, year: int) -> Batch:
        """A peak that no parabola fits: close in on it, and then see where the lines on either side meet."""
        for width in np.ptp(DEPLETIONS[:2]) / 2.0 ** np.arange(1, 11):
            best = np.clip(
                best + width * (_highest(self._surpluses(best + width * SIDES, p, year)) - 1), 0.011, 0.989
            )
        width *= 2
        far_left, left, right, far_right = self._surpluses(
            best + width * np.array([[-2], [-1], [1], [2]]), p, year
        )
        rise, fall = left - far_left, right - far_right
        move = (right - left + fall - rise) / at_least(rise + fall, 1e-300)
        return best + width * np.minimum(at_least(move, -1), 1)

    def _surpluses(self, depletions: Batch, p: Values, year: int) -> Batch:
        if self.all_years_at_once:  # it takes rows
            return self.surplus(depletions, p, year)
        return np.array([self.surplus(each, p, year) for each in depletions])

    def _call(self, name: str, state: Batch, p: Values, year: Batch, kill: Batch = 0.0) -> Batch:
        return self.functions[name](self.given(name, state, p, year, kill))

    def _living_step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        after = self._call("step", state, p, year, kill)
        if (isinstance(shock, np.ndarray) and shock.size > 1) or shock != 1:
            after = after + (shock - 1) * (self._call("step", state, p, year) - state)
        return after


def _highest(surpluses: Batch) -> Batch:
    return np.argmax(np.nan_to_num(np.real(surpluses)), axis=0)
