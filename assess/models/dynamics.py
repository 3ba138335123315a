"""What every population model has in common. Each family is one file in `families/`."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.models.batch import Batch, Values, at_least, select


class Domain(NamedTuple):
    """The values that a parameter can take at all."""

    lower: float = 0
    upper: float = math.inf
    whole: bool = False


POSITIVE = Domain(1e-12)
NOT_NEGATIVE = Domain(0)
RATE = Domain(-1, 3)
YEAR = Domain(0, 9999, whole=True)


class Forcing(NamedTuple):
    """What drives a population from outside, with a row for each year."""

    years: range
    kill: Batch
    shock: Batch  # process error, as a multiplier of production

    def before(self, year: int) -> "Forcing":
        steps = year - self.years.start
        return Forcing(self.years[:steps], self.kill[:steps], self.shock[:steps])

    def of(self, members: Batch) -> "Forcing":
        return Forcing(self.years, select(self.kill, members), select(self.shock, members))


@dataclass(frozen=True, eq=False)
class Dynamics(ABC):
    """A family names its parameters and writes `step`. The rest has defaults."""

    domains: ClassVar[dict[str, Domain]]  # the parameters that it accepts
    required: ClassVar[tuple[str, ...]]  # those it cannot do without; "a|b" is one of the two

    @abstractmethod
    def step(self, state: Batch, p: Values, year: int, kill: Batch, shock: Batch) -> Batch:
        """The state a year later. Once the kill exceeds the population, abundance stays below zero."""

    def start(self, abundance: Batch, p: Values) -> Batch:
        """The state in the first year."""
        return abundance

    def abundance(self, state: Batch) -> Batch:
        return state

    def derive(self, p: Values) -> Values:
        """Quantities that follow from the parameters other than size, for `step` and for the reports."""
        return {}

    def calibrate(self, p: Values, forcing: Forcing) -> Values:
        """Any further quantities that can only be found by running the model."""
        return {}

    def violation(self, p: Values) -> Batch:
        """How far the parameters break any constraint that joins their priors."""
        return 0.0

    def monotone(self, p: Values) -> Batch:
        """Whether a larger stock is sure to stay larger, so that one year's abundance settles its size."""
        return False

    def doubts(self, p: Values) -> list[Caveat]:
        """What is biologically implausible about these estimates."""
        return []

    def surplus(self, depletion: Batch, p: Values) -> Batch | None:
        """The yearly kill, as a share of K, that holds the stock at N/K, if the family has such a curve."""
        return None

    def project(self, p: Values, forcing: Forcing) -> Batch:
        """Abundance at the start of each year of `forcing`, and of the year after."""
        return np.array(np.broadcast_arrays(*map(self.abundance, self.states(p, forcing))))

    def states(self, p: Values, forcing: Forcing) -> Iterator[Batch]:
        first = p.get(f"N_{forcing.years.start}", p.get("K"))
        state = self.start(first * np.ones(forcing.kill.shape[-1]), p)
        yield state
        for year, kill, shock in zip(*forcing, strict=True):
            if "unreported_rate" in p:
                rate = np.where(year >= np.real(p["unreported_from"]), p["unreported_rate"], 0)
                kill = kill + rate * at_least(self.abundance(state), 0)
            state = self.step(state, p, year, kill, shock)
            yield state

    def final_state(self, p: Values, forcing: Forcing) -> Batch:
        return deque(self.states(p, forcing), maxlen=1).pop()


def in_force(name: str, p: Values, year: int) -> Batch:
    """r or K in the step that starts in `year`: from the change year on, r2 or K2 if there is one."""
    if f"{name}2" not in p:
        return p[name]
    return np.where(year >= np.real(p["change_year"]), p[f"{name}2"], p[name])
