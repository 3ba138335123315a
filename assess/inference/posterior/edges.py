"""What a posterior owes to the bounds of its priors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import is_natural_end, with_advice
from assess.inference.posterior.marginal import Marginal
from assess.limits import NMIN_PROBABILITY
from assess.models.batch import Batch
from assess.models.priors import Prior, WholeUniform
from assess.text import Text

EDGE = 0.05  # of the width of the posterior's middle 99%
PILED = 1.5  # times what a level posterior, or the prior, would put there
DECIDED = 0.05  # the share by which a wider bound would move Nmin
NEGLIGIBLE, FEWEST_DRAWS = 1e-4, 40  # beside a bound, to judge what lies beyond it


class Edge(NamedTuple):
    """One bound of one parameter."""

    quantity: str
    bound: float
    posterior: float  # the probability near it
    prior: float
    change: float  # in Nmin, as a share of it, were the bound widened
    of: Prior

    @property
    def piled(self) -> bool:
        return self.posterior > PILED * max(EDGE, self.prior)

    @property
    def decides(self) -> bool:
        return abs(self.change) > DECIDED

    @property
    def is_chosen(self) -> bool:
        return not is_natural_end(self.quantity, self.bound)

    @property
    def caveat(self) -> Caveat:
        at = f"{self.quantity} = {self.bound:,.10g}"
        text = Text("The posterior is piled against {at}.", at=at)
        if self.decides:
            text = Text(
                "The bound {at} decides the posterior: at {wider:,.15g}, Nmin would be {way}.",
                at=at,
                wider=float(f"{self.of.widened(self.bound):.8g}"),
                way=Text("higher") if self.change > 0 else Text("lower"),
            )
        return Caveat("posterior_bound", with_advice(text, self.quantity, self.of, self.bound))


def edges(
    name: str, prior: Prior, marginal: Marginal, draws: np.ndarray, final: np.ndarray
) -> Iterator[Edge]:
    """From equally weighted `draws` of one parameter, and the last abundance in each."""
    width = EDGE * np.ptp(marginal.quantile(np.array([0.005, 0.995])))
    for bound, inside in ((prior.lower, prior.lower + width), (prior.upper, prior.upper - width)):
        if np.isfinite(bound) and not isinstance(prior, WholeUniform):
            near, beforehand = (float(abs(each.cdf(inside) - each.cdf(bound))) for each in (marginal, prior))
            # A long tail makes the edge so wide that it can hold a peak which stands clear of the bound.
            first, later = marginal.quantile(np.abs((bound == prior.upper) - np.array([0.001, 0.01])))
            near *= abs(first - bound) <= abs(later - bound) / 2 + 1e-3 * abs(bound)
            change = (
                0.0
                if is_natural_end(name, bound)
                else _change_if_widened(prior, bound, marginal, draws, final)
            )
            yield Edge(name, bound, near, beforehand, change, prior)


def _change_if_widened(prior: Prior, bound: float, marginal: Marginal, draws: Batch, final: Batch) -> float:
    """The likelihood is taken to go on past the bound as it nears it: level, or falling at the same rate.

    The last abundance keeps its trend too. Both are judged from the two tenths of the posterior beside it.
    """
    wider, far = prior.widened(bound), marginal.quantile(0.005 if bound == prior.upper else 0.995)
    is_tenfold = prior.lower > 0 and not 0.11 < wider / bound < 9
    scaled, restored = (np.log, np.exp) if is_tenfold else (np.positive, np.positive)
    inside, beyond = (
        np.linspace(scaled(bound), scaled(far), 11)[:3],
        np.linspace(scaled(bound), scaled(wider), 21),
    )
    mass, beforehand = (np.abs(np.diff(each.cdf(restored(inside)))) for each in (marginal, prior))
    if wider == bound or not (mass[0] > NEGLIGIBLE and beforehand.all()):
        return 0.0
    last, before = mass / beforehand
    middles = (beyond[1:] + beyond[:-1]) / 2
    tenths = (middles - inside[:2].mean()) / (inside[0] - inside[1])
    added = prior.masses(restored(beyond)) * last * (last / max(last, before)) ** tenths

    nearest = np.argsort(np.abs(draws - bound))[: max(int(mass.sum() * len(draws)), FEWEST_DRAWS)]
    at, logs = scaled(draws[nearest]), np.log(final)
    trend = np.mean((at - at.mean()) * logs[nearest]) / (at.var() + 1e-300)
    half = slice(len(nearest) // 2 + 1)
    further = (logs[nearest] + trend * (middles[:, None] - at))[:, half]
    weights = np.append(
        np.full(len(logs), 1 / len(logs)), np.repeat(added / further.shape[1], further.shape[1])
    )
    both = np.append(logs, further)
    below = weights[order := np.argsort(both)].cumsum()
    widened = both[order][np.searchsorted(below, NMIN_PROBABILITY * below[-1])]
    return float(np.expm1(min(widened - np.quantile(logs, NMIN_PROBABILITY), 100)))
