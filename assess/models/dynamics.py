"""The base class of population dynamics. Each family of models is one file in `families/`.

`p` holds the parameters by name. Each is a plain number, or has a value for each member of a batch. A state
is abundance, or has a row for each of its parts, such as ages.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.inference.target import ANY as ANY
from assess.inference.target import NOT_NEGATIVE as NOT_NEGATIVE
from assess.inference.target import POSITIVE as POSITIVE
from assess.inference.target import Domain as Domain
from assess.models.batch import Batch, Values, at_least, select

RATE = Domain(-1, 3)  # of yearly growth: from losing the whole stock to where the discrete logistic breaks up
YEAR = Domain(0, 9999, whole=True)


class Forcing(NamedTuple):
    """The kill and the process error that drive a population, each with a row for each of the `years`."""

    years: range
    kill: Batch
    shock: Batch  # process error, as a multiplier of production

    def before(self, year: int) -> "Forcing":
        """Return the forcing of the steps that lead up to the start of `year`."""
        steps = year - self.years.start
        return Forcing(self.years[:steps], self.kill[:steps], self.shock[:steps])

    def of(self, members: Batch) -> "Forcing":
        return Forcing(self.years, select(self.kill, members), select(self.shock, members))


@dataclass(frozen=True, eq=False)
class Dynamics(ABC):
    """How a population changes in a year. A family names its parameters and writes `step`.

    Every other method has a default, which a family overrides where it needs to or knows a faster way.
    """

    domains: ClassVar[dict[str, Domain]]  # the parameters that it accepts
    required: ClassVar[tuple[str, ...]]  # those it cannot do without; "a|b" is one of the two
    ends: ClassVar[dict[str, tuple[str, str]]] = {}  # advice for a parameter that meets an end of its domain
    all_years_at_once: ClassVar = False  # whether `step` also takes a row for each of a column of years
    rests_at_K: ClassVar = True  # whether a stock at the parameter K, with no kill, stays there
    fingerprint: ClassVar = ""  # identifies the model's code, if the package's version does not

    @abstractmethod
    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """Return the state a year later. Once the kill exceeds the population, abundance stays negative."""

    def start(self, abundance: Batch, p: Values) -> Batch:
        """Return the state in the first year, given the abundance then."""
        return abundance

    def abundance(self, state: Batch) -> Batch:
        return state

    def derive(self, p: Values) -> Values:
        """Return what follows from the parameters other than the stock's size, for `step` and for reports."""
        return {}

    def calibrate(self, p: Values, forcing: Forcing) -> Values:
        """Return any quantities that `step` needs, but that can only be found by running the model."""
        return {}

    def violation(self, p: Values) -> Batch:
        """Return how far the parameters break any constraint that joins their priors, or zero."""
        return 0.0

    def monotone(self, p: Values) -> Batch:
        """Say whether a larger stock is sure to stay larger, so that a year's abundance settles its size."""
        return False

    def doubts(self, p: Values) -> list[Caveat]:
        """Return a caveat for anything that is biologically implausible about these estimates."""
        return []

    def surplus(self, depletion: Batch, p: Values) -> Batch | None:
        """Return the yearly kill, as a share of K, that holds the stock at N/K, if it has a closed form.

        This is only a fast path. Without it, the same kill is found by running `step`.
        """
        return None

    def surplus_in(self, year: int, depletion: Batch, p: Values) -> Batch | None:
        """Return the closed form of the surplus, with the r and the K that are in force in a year."""
        return self.surplus(depletion, p | {name: in_force(name, p, year) for name in p.keys() & {"r", "K"}})

    def capacity(self, p: Values, year: int) -> Batch | None:
        """Return the abundance at which the stock rests with no kill, or None if nothing regulates it."""
        return in_force("K", p, year) if "K" in p else None

    def peak(self, p: Values, year: int) -> tuple[Batch, Batch | None] | None:
        """Return MNPL and MSY as shares of K, with None for what must be searched for."""
        if "mnpl" not in p:
            return None
        return p["mnpl"], self.surplus_in(year, p["mnpl"], p)

    def usual(self, p: Values) -> Values:
        """Return the parameters with anything that varies from year to year held at its usual level."""
        return p

    def changes(self, p: Values) -> bool:
        """Say whether the reference points can move from year to year."""
        return "change_year" in p

    def check_unchanged(self) -> None:  # noqa: B027
        """Raise an InputError if the model no longer computes what it did when it was loaded."""

    def report(self, abundance: Batch, p: Values) -> Values:
        """Return any further quantities to report, given the last year's abundance."""
        return {}

    def project(self, p: Values, forcing: Forcing) -> Batch:
        """Return abundance, with a row for the start of each year of `forcing` and for the year after."""
        path = [self.abundance(state) for state in self.states(p, forcing)]
        if path[0].shape != path[-1].shape:  # the members of a batch may all start alike
            path = list(np.broadcast_arrays(*path))
        return np.array(path).reshape(len(path), -1)

    def states(self, p: Values, forcing: Forcing) -> Iterator[Batch]:
        """Yield the state at the start of each year of `forcing`, and of the year after."""
        state = self.start(first_abundance(p, forcing.years.start) * np.ones(forcing.kill.shape[-1]), p)
        if self.all_years_at_once and state.size == 1:  # plain numbers are several times faster
            state = state[0]
            p = {name: value.flat[0] if isinstance(value, np.ndarray) else value for name, value in p.items()}
            forcing = Forcing(forcing.years, forcing.kill[:, 0], forcing.shock[:, 0])
        yield state
        step = self.advance if "unreported_rate" in p else self.step
        for year, kill, shock in zip(*forcing, strict=True):
            state = step(state, p, year, kill, shock)
            yield state

    def advance(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch = 1.0) -> Batch:
        """Return the state a year later, with any unreported mortality added to the kill."""
        if "unreported_rate" in p:
            kill = kill + unreported(self.abundance(state), p, year)
        return self.step(state, p, year, kill, shock)

    def advance_each(self, abundance: Batch, p: Values, forcing: Forcing) -> Batch:
        """Return where one step leads from each year's row of `abundance`, if the state is one number."""
        if self.all_years_at_once:
            years: Batch = np.array(forcing.years)[:, None]
            return self.advance(abundance, p, years, forcing.kill, forcing.shock)
        rows = zip(abundance, *forcing, strict=True)
        return np.array([self.advance(N, p, year, kill, shock) for N, year, kill, shock in rows])

    def final_state(self, p: Values, forcing: Forcing) -> Batch:
        """Return the state at the end of the last year of `forcing`."""
        return np.atleast_1d(deque(self.states(p, forcing), maxlen=1).pop())


def first_abundance(p: Values, year: int) -> Batch:
    """Return abundance in the model's first `year`: its own parameter, or else a share of K."""
    if f"N_{year}" in p:
        return p[f"N_{year}"]
    return p["K"] * p.get("initial_depletion", 1)


def unreported(abundance: Batch, p: Values, year: Batch) -> Batch:
    """Return the deaths that nobody reports, which are a share of the stock from some year on."""
    return np.where(year >= np.real(p["unreported_from"]), p["unreported_rate"], 0) * at_least(abundance, 0)


def in_force(name: str, p: Values, year: Batch) -> Batch:
    """Return the value of "r" or "K" in the step that starts in `year`.

    From `change_year` on, r gives way to `r2`, or is multiplied by `r_ratio`. The same goes for K.
    """
    if "change_year" not in p or p.keys().isdisjoint((f"{name}2", f"{name}_ratio")):
        return p[name]
    later = p[f"{name}2"] if f"{name}2" in p else p[name] * p[f"{name}_ratio"]
    is_later = year >= p["change_year"].real
    if isinstance(is_later, np.ndarray):
        return np.where(is_later, later, p[name])
    return later if is_later else p[name]


current = in_force  # its name in release 1.0.0, by which a family may import it
