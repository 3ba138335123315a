"""Choosing the fastest sampler that holds for a model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.marginal import standard_error
from assess.inference.posterior.sobol import REPLICATES, SobolStream
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.tempering import TemperedSampler
from assess.inference.weights import efficiency, pareto_k
from assess.models.anchor import Anchor, anchors, finds_every_size
from assess.models.batch import BATCH_SIZE, Batch
from assess.models.dynamics import Dynamics
from assess.models.model import Model
from assess.models.stock import Stock
from assess.models.survival import may_barely_survive, only_small_stocks_die

GOOD = 0.05  # an efficiency that needs no second opinion
USABLE = 0.005  # below this, tempering gives more for the same work
HEAVY_TAIL, FEW = 0.7, 5

Sampler = ImportanceSampler | TemperedSampler


class Choice(NamedTuple):
    sampler: Sampler
    batches: list[Draws]  # drawn on trial, and as good as any later ones


def choose_sampler(model: Model, rng: np.random.Generator) -> Choice:
    """Importance sampling in each space in turn, and then tempering from whichever did best."""
    trials = []
    for space in spaces(model, rng):
        sampler = ImportanceSampler(space, rng)
        batches = [sampler.batch() for _ in range(2)]
        log_weight = np.concatenate([batch.log_weight for batch in batches])
        trials.append((efficiency(log_weight), log_weight, sampler, batches))
        if trials[-1][0] > GOOD:
            return Choice(sampler, batches)
    best, log_weight, sampler, batches = max(trials, key=lambda trial: trial[0])
    # In a few dimensions, the prior's share of the proposal bounds the weights, whatever their tail.
    if best > USABLE and (len(model.names) <= FEW or pareto_k(log_weight) < HEAVY_TAIL):
        return Choice(sampler, batches)
    tempered = TemperedSampler(sampler, rng)
    return Choice(tempered, [tempered.batch()])


def spaces(model: Model, rng: np.random.Generator) -> Iterator[Space]:
    """With each stock's size anchored to its surveys if it can be, and then with none anchored."""
    x = allowed_draws(model, rng)

    def survivors(anchored: list[Anchor]) -> list[Stock]:
        others = (stock for stock in model.stocks if all(stock is not anchor.stock for anchor in anchored))
        return [s for s in others if may_barely_survive(model, s) and only_small_stocks_die(model, s, x)]

    if found := [anchor for anchor in anchors(model) if finds_every_size(model, anchor, x)]:
        yield Space(model, found, survivors(found))
    yield Space(model, [], survivors([]))


def draw_from_priors(model: Model, uniform: Batch) -> Batch:
    """Rows for the parameters, from a row of uniform numbers for each."""
    rows = [prior.quantile(u) for prior, u in zip(model.priors.values(), uniform, strict=True)]
    return np.reshape(rows, uniform.shape)


def allowed(model: Model, x: Batch) -> Batch:
    """Which draws meet the constraints that join their priors."""
    violation = sum(s.dynamics.violation(s.complete(model.unpack(x, s)[0])) for s in model.stocks)
    return np.broadcast_to(violation == 0, x.shape[-1])


def allowed_draws(model: Model, rng: np.random.Generator) -> Batch:
    """A batch from the priors, with its deviates, less any draws that break a constraint."""
    count = len(model.priors)
    parameters = draw_from_priors(model, rng.random((count, BATCH_SIZE // 2)))
    x = np.vstack([parameters, rng.standard_normal((len(model.names) - count, BATCH_SIZE // 2))])
    return model.with_states(x[:, allowed(model, x)])


def prior_mass(model: Model, rng: np.random.Generator) -> tuple[float, float]:
    """The log of the share of the prior that its constraints leave, and the error of that.

    What is left must be rescaled to one, or the evidence is too low.
    """
    if all(type(stock.dynamics).violation is Dynamics.violation for stock in model.stocks):
        return 0.0, 0.0
    points = SobolStream(len(model.priors), rng)
    batches = [allowed(model, draw_from_priors(model, points.batch())) for _ in range(16)]
    shares = np.reshape(batches, (len(batches), REPLICATES, -1)).mean(axis=(0, 2))
    return float(np.log(shares.mean())), standard_error(shares / shares.mean())
