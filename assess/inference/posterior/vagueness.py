"""Priors so vague that their far tails, which nobody chose, shape the result."""

from collections.abc import Iterator, Mapping

import numpy as np

from assess.errors import Caveat
from assess.inference.posterior.marginal import Marginal
from assess.models.dynamics import POSITIVE
from assess.models.priors import Prior
from assess.models.stock import Stock
from assess.text import Text

MUCH = 0.1  # of a prior
OPEN = 100  # the ratio of the ends of a 95% interval


def vague_priors(stock: Stock, marginals: Mapping[str, Marginal | float]) -> Iterator[Caveat]:
    for name, prior in stock.priors.items():
        if (lost := _share_cut_off(prior)) > MUCH:
            text = Text(
                "The prior of {name} is cut off at {lower:g} and {upper:g}, without {lost:.0%} of its mass, "
                "and rescaled. That changes the evidence. Give it bounds above 0 that are plausible.",
                name=name,
                lower=prior.lower,
                upper=prior.upper,
                lost=lost,
            )
            yield Caveat("vague_prior", text)
        if name == stock.size and prior.upper == np.inf and isinstance(size := marginals[name], Marginal):
            low, high = size.quantile(np.array([0.025, 0.975]))
            if high > OPEN * low:
                text = Text(
                    "The data set no upper limit to {name}, so the tail of its prior decides Nmin. "
                    "Give it a prior that is plausible.",
                    name=name,
                )
                yield Caveat("vague_prior", text)


def _share_cut_off(prior: Prior) -> float:
    """By the least positive number and the greatest possible value, and not by the user's bounds."""
    if not prior.penalises or prior.lower <= 0:
        return 0.0
    below, _, above = prior.masses(np.array([0, prior.lower, prior.upper, np.inf]))
    lost = np.nansum([below * (prior.lower == POSITIVE.lower), above * (prior.upper == prior.limits[1])])
    return float(lost / (1 + lost))
