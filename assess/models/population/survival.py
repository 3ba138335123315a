"""The least size of a stock that survives its kill until it was last seen.

A stock fished hard fits its data only when K is a hair above that least size, even by a billionth.
So the logarithm of that margin is a far better coordinate than K, and it needs no survey.
"""

import numpy as np
from scipy.special import ndtr

from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.size import solve_size
from assess.models.stock import Stock


def has_own_size(model: Model, stock: Stock) -> bool:
    """Say whether a stock has an estimated size that, given the rest, settles its whole history."""
    return stock.size in stock.priors and stock.size not in model.shared and not stock.has_states


def may_barely_survive(model: Model, stock: Stock) -> bool:
    """Say whether a stock has one least size. With K2 it need not, since a larger stock may crash harder."""
    return has_own_size(model, stock) and "K2" not in stock.parameters


def surviving_size(model: Model, stock: Stock, x: Batch, score: Batch) -> tuple[Batch, Batch]:
    """Return the size at a normal score of its prior among those that survive, and their share of it."""
    prior = stock.priors[stock.size]
    dead = prior.cdf(least_size(model, stock, x))
    return prior.quantile(dead + (1 - dead) * ndtr(score)), 1 - dead


def only_small_stocks_die(model: Model, stock: Stock, x: Batch) -> bool:
    """Say whether no survivor among these draws is below its least size, since a large stock can crash."""
    survives = model.history(x, stock).violation == 0
    return not np.any(survives & (x[model.row(stock, stock.size)] < least_size(model, stock, x)))


def least_size(model: Model, stock: Stock, x: Batch) -> Batch:
    """Return the size that just dies out by the last observation, given the rest of `x`, within its prior."""
    estimated, deviates = model.unpack(x, stock)
    lower, upper = stock.priors[stock.size].quantile(np.array([0, 1 - 1e-12]))
    with np.errstate(all="ignore"):
        p = stock.complete(estimated)
        forcing = stock.forcing(p, deviates).before(stock.last_observed)
        size, _ = solve_size(stock.dynamics, stock.size, p, forcing, target=0)
    return np.fmin(np.fmax(size, lower), upper)  # where there is no such size, none is ruled out
