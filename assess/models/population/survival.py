"""The least size of a stock that survives its kill until it was last seen.

A stock fished hard fits its data only when K is a hair above that least size, even by a billionth.
So the logarithm of that margin is a far better coordinate than K, and it needs no survey.
"""

import numpy as np
from scipy.special import ndtr

from assess.models.batch import Batch, Values, select
from assess.models.dynamics import Forcing
from assess.models.model import Model
from assess.models.size import final_abundance
from assess.models.stock import Stock

TOLERANCE, MAX_STEPS, PATIENCE = 1e-13, 100, 40


def has_own_size(model: Model, stock: Stock) -> bool:
    """Whether it has an estimated size that, given the rest, settles its whole history."""
    return stock.size in stock.priors and stock.size not in model.shared and not stock.has_states


def may_barely_survive(model: Model, stock: Stock) -> bool:
    """Whether it has one least size. With K2 it need not, since a larger stock may crash harder."""
    return has_own_size(model, stock) and "K2" not in stock.parameters


def surviving_size(model: Model, stock: Stock, x: Batch, score: Batch) -> tuple[Batch, Batch]:
    """The size at this normal score of its prior, less the sizes that die out; and the share that is left."""
    prior = stock.priors[stock.size]
    dead = prior.cdf(least_size(model, stock, x))
    return prior.quantile(dead + (1 - dead) * ndtr(score)), 1 - dead


def only_small_stocks_die(model: Model, stock: Stock, x: Batch) -> bool:
    """Whether no survivor among these draws is below its least size. A large stock can crash."""
    survives = model.history(x, stock).violation == 0
    return not np.any(survives & (x[model.row(stock, stock.size)] < least_size(model, stock, x)))


def least_size(model: Model, stock: Stock, x: Batch) -> Batch:
    """For the other parameters in `x`, and within the size's prior."""
    estimated, deviates = model.unpack(x, stock)
    lower, upper = stock.priors[stock.size].quantile(np.array([0, 1 - 1e-12]))
    with np.errstate(all="ignore"):
        p = stock.complete(estimated)
        forcing = stock.forcing(p, deviates).before(stock.last_observed)
        return _largest_that_dies(stock, p, forcing, lower, upper)


def _largest_that_dies(stock: Stock, p: Values, forcing: Forcing, lower: float, upper: float) -> Batch:
    """Last abundance is concave in the size, so secants from below climb to the root and never pass it."""

    def final(size: Batch) -> Batch:
        return final_abundance(stock.dynamics, {**p, stock.size: size}, forcing)

    members = np.arange(forcing.kill.shape[-1])
    found = np.full(len(members), lower)
    low = np.clip(0.1 * forcing.kill.max(axis=0, initial=0), lower, upper)
    left = final(low)
    high, going = np.full(len(members), upper), ~(left > 0)
    before, left_before = low, np.full(len(members), np.nan)
    for step in range(MAX_STEPS):
        size = low - left * (low - before) / (left - left_before)
        # Near the root each step shrinks faster than the last, so the next one need not be tried.
        gain = np.abs(size - low) / low
        is_close = (gain < 1e-7) & (
            np.minimum(gain**2 * low / (low - before), np.abs(size / high - 1)) < TOLERANCE
        )
        is_close = is_close & (left > -1e-4 * low) | (gain < TOLERANCE / 100)
        found[members[going]] = np.where(is_close, np.minimum(size, high), low)[going]
        if not (going := going & ~is_close & (high - low > TOLERANCE * low)).any():
            break
        is_safe = (size > low) & (size < high) & (step < PATIENCE or step % 2 == 0)
        halfway = np.minimum(np.sqrt(low * high), low * (1 + 3 ** min(step + 1, 9)))
        size = np.where(is_safe, size, halfway)
        if going.mean() < 0.6:
            p, forcing = {key: select(value, going) for key, value in p.items()}, forcing.of(going)
            state = (members, size, low, left, high, before, left_before, going)
            members, size, low, left, high, before, left_before, going = (each[going] for each in state)
        remaining = final(size)
        dies = ~(remaining > 0)
        before, left_before = np.where(dies, low, before), np.where(dies, left, left_before)
        low, left, high = (
            np.where(dies, size, low),
            np.where(dies, remaining, left),
            np.where(dies, high, size),
        )
    return found
