"""Checks of whether a posterior depends on the bounds of its priors, or on tails that were cut off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import is_natural_end, with_advice
from assess.inference.batch import Batch
from assess.inference.posterior.marginal import Marginal
from assess.inference.priors import LEAST_POSITIVE, Prior
from assess.inference.target import Parameter
from assess.inference.weights import weighted_quantile
from assess.text import Text

# These say when a caveat is worth giving. They are matters of judgement, and change no estimate.
EDGE = 0.05  # of the width of the posterior's middle 99%, which counts as near a bound
PILED = 1.5  # times what a level posterior, or the prior, would put there
DECIDED = 0.05  # the share by which a wider bound would move the result that matters
NEGLIGIBLE, FEWEST_DRAWS = 1e-4, 40  # the least mass, and draws, beside a bound to judge what lies beyond it
MUCH = 0.1  # of a prior, to be cut off by a limit that the user did not choose
TENFOLD = 9  # the factor by which a bound is widened, from which it counts as tenfold, with room for rounding
SLICES = 20  # of the stretch beyond a bound, each of which is given one likelihood; chosen by trial


class Stake(NamedTuple):
    """The result that matters: a quantile of a positive quantity."""

    name: str
    draws: np.ndarray
    probability: float


class Edge(NamedTuple):
    """One bound of one parameter, and how much of the posterior depends on it."""

    parameter: Parameter
    bound: float
    posterior: float  # the probability near it
    prior: float  # the same, before the data
    change: float = 0  # in the result at stake, as a share of it, were the bound widened
    result: str = ""  # the name of that result

    @property
    def piled(self) -> bool:
        return self.posterior > PILED * max(EDGE, self.prior)

    @property
    def decides(self) -> bool:
        return abs(self.change) > DECIDED

    @property
    def matters(self) -> bool:
        """Whether the bound decides the result, or the user chose it and the posterior piles up at it."""
        return self.decides or (self.piled and not is_natural_end(self.parameter, self.bound))

    @property
    def caveat(self) -> Caveat:
        at = f"{self.parameter.name} = {self.bound:,.10g}"
        text = Text("The posterior is piled against {at}.", at=at)
        if self.decides:
            text = Text(
                "The bound {at} decides the posterior: at {wider:,.15g}, {result} would be {way}.",
                at=at,
                wider=float(f"{self.parameter.prior.widened(self.bound):.8g}"),
                result=self.result,
                way=Text("higher") if self.change > 0 else Text("lower"),
            )
        return Caveat("posterior_bound", with_advice(text, self.parameter, self.bound))


def edges(parameter: Parameter, marginal: Marginal, draws: Batch, stake: Stake | None) -> Iterator[Edge]:
    """Yield each finite bound of a parameter, from its marginal and its equally weighted `draws`."""
    prior = parameter.prior
    width = EDGE * np.ptp(marginal.quantile(np.array([0.005, 0.995])))
    for bound, inside in ((prior.lower, prior.lower + width), (prior.upper, prior.upper - width)):
        if not np.isfinite(bound) or parameter.domain.whole:
            continue
        near = float(abs(marginal.cdf(inside) - marginal.cdf(bound)))
        beforehand = float(abs(prior.cdf(inside) - prior.cdf(bound)))
        # A long tail makes the edge so wide that it can hold a peak which stands clear of the bound.
        # Such a peak leaves its 0.1% quantile more than half as far from the bound as its 1% quantile.
        tails = np.array([0.001, 0.01])
        first, later = marginal.quantile(1 - tails if bound == prior.upper else tails)
        if abs(first - bound) > abs(later - bound) / 2 + 1e-3 * abs(bound):
            near = 0.0
        edge = Edge(parameter, bound, near, beforehand)
        if stake and not is_natural_end(parameter, bound):
            change = _change_if_widened(prior, bound, marginal, draws, stake)
            edge = edge._replace(change=change, result=stake.name)
        yield edge


def cut_off(parameter: Parameter) -> Iterator[Caveat]:
    """Yield a caveat if much of a prior lies below the least positive number, or above its greatest limit."""
    prior = parameter.prior
    if not prior.penalises or prior.lower <= 0:
        return
    below, _, above = prior.masses(np.array([0, prior.lower, prior.upper, np.inf]))
    lost = np.nansum([below * (prior.lower == LEAST_POSITIVE), above * (prior.upper == prior.limits[1])])
    if lost / (1 + lost) > MUCH:
        text = Text(
            "The prior of {name} is cut off at {lower:g} and {upper:g}, without {lost:.0%} of its mass, "
            "and rescaled. That changes the evidence. Give it bounds above 0 that are plausible.",
            name=parameter.name,
            lower=prior.lower,
            upper=prior.upper,
            lost=float(lost / (1 + lost)),
        )
        yield Caveat("vague_prior", text)


def _change_if_widened(prior: Prior, bound: float, marginal: Marginal, draws: Batch, stake: Stake) -> float:
    """Return the share by which the result would move if the bound were widened.

    The likelihood is taken to go on past the bound as it nears it: level, or falling at the same rate.
    The result keeps its trend too. Both are judged from the two tenths of the posterior beside the bound.
    """
    wider, far = prior.widened(bound), marginal.quantile(0.005 if bound == prior.upper else 0.995)
    is_tenfold = prior.lower > 0 and not 1 / TENFOLD < wider / bound < TENFOLD  # if so, work on the log scale
    scaled, restored = (np.log, np.exp) if is_tenfold else (np.positive, np.positive)
    inside = np.linspace(scaled(bound), scaled(far), 11)[:3]  # the edges of the first two tenths
    beyond = np.linspace(scaled(bound), scaled(wider), SLICES + 1)
    mass, beforehand = (np.abs(np.diff(each.cdf(restored(inside)))) for each in (marginal, prior))
    if wider == bound or not (mass[0] > NEGLIGIBLE and beforehand.all()):
        return 0.0
    last, before = mass / beforehand  # the likelihood in the tenth beside the bound, and in the next one
    middles = (beyond[1:] + beyond[:-1]) / 2
    tenths = (middles - inside[:2].mean()) / (inside[0] - inside[1])
    added = prior.masses(restored(beyond)) * last * (last / max(last, before)) ** tenths

    # The draws beside the bound stand in for those beyond it, moved along the result's regression line.
    nearest = np.argsort(np.abs(draws - bound))[: max(int(mass.sum() * len(draws)), FEWEST_DRAWS)]
    at, logs = scaled(draws[nearest]), np.log(stake.draws)
    trend = np.mean((at - at.mean()) * logs[nearest]) / (at.var() + 1e-300)
    further = (logs[nearest] + trend * (middles[:, None] - at))[:, : len(nearest) // 2 + 1]
    each = further.shape[1]
    weights = np.append(np.full(len(logs), 1 / len(logs)), np.repeat(added / each, each))
    widened = weighted_quantile(np.append(logs, further), weights, stake.probability)
    return float(np.expm1(min(widened - np.quantile(logs, stake.probability), 100)))
