"""What a posterior owes to the bounds of its priors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import is_natural_end, with_advice
from assess.inference.posterior.marginal import Marginal
from assess.limits import NMIN_PROBABILITY
from assess.models.priors import Prior, WholeUniform
from assess.text import Text

EDGE = 0.05  # of the width of the posterior's middle 99%
PILED = 1.5  # times what a level posterior, or the prior, would put there
DECIDED = 0.05  # the share by which a wider bound would move Nmin
FEWEST_DRAWS = 20  # beside a bound, to judge what lies beyond it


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
        at = f"{self.quantity} = {self.bound:,.8g}"
        text = Text("The posterior is piled against {at}.", at=at)
        if self.decides:
            text = Text(
                "The bound {at} decides the posterior: at {wider:,.8g}, Nmin would be {way}.",
                at=at,
                wider=self.of.widened(self.bound),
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
            change = 0.0 if is_natural_end(name, bound) else _change_if_widened(prior, bound, draws, final)
            yield Edge(name, bound, near, beforehand, change, prior)


def _change_if_widened(prior: Prior, bound: float, draws: np.ndarray, final: np.ndarray) -> float:
    """The posterior is taken to go on past the bound as it nears it: level, or falling at the same rate."""
    distance = np.abs(prior.cdf(draws) - prior.cdf(bound))
    width = 2 * EDGE * np.ptp(np.quantile(distance, [0.005, 0.995])) + 1e-300
    last, before = distance < width, (width <= distance) & (distance < 2 * width)
    if last.sum() < FEWEST_DRAWS:
        return 0.0
    fall, slices = min(last.sum() / max(before.sum(), 1), 0.9999), prior.mass_beyond(bound) / width
    weights = np.where(last, 1 + fall * (1 - fall**slices) / (1 - fall), 1)
    order = np.argsort(final)
    below = np.cumsum(weights[order])
    widened = final[order][np.searchsorted(below, NMIN_PROBABILITY * below[-1])]
    return float(widened / np.quantile(final, NMIN_PROBABILITY) - 1)
