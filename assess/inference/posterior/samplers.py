"""Choosing the fastest sampler that holds for a model."""

from typing import NamedTuple

import numpy as np

from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.sobol import REPLICATES, SobolStream
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.tally import standard_error
from assess.inference.posterior.tempering import TemperedSampler
from assess.inference.posterior.weights import efficiency, pareto_k
from assess.models.anchor import anchors, finds_every_size
from assess.models.batch import BATCH_SIZE, Batch
from assess.models.dynamics import Dynamics
from assess.models.model import Model

GOOD = 0.05  # an efficiency that needs no second opinion
USABLE = 0.005  # below this, tempering gives more for the same work
HEAVY_TAIL = 0.7


class Choice(NamedTuple):
    sampler: ImportanceSampler | TemperedSampler
    batches: list[Draws]  # drawn on trial, and as good as any later ones


def choose_sampler(model: Model, rng: np.random.Generator) -> Choice:
    """Importance sampling with anchors, then without, then tempering in whichever space did better."""
    found, x = anchors(model), allowed_draws(model, rng)
    usable = found and all(finds_every_size(model, anchor, x) for anchor in found)
    spaces = [Space(model, found), Space(model, [])] if usable else [Space(model, [])]
    trials = []
    for space in spaces:
        sampler = ImportanceSampler(space, rng)
        batches = [sampler.batch() for _ in range(2)]
        log_weight = np.concatenate([batch.log_weight for batch in batches])
        trials.append((efficiency(log_weight), log_weight, Choice(sampler, batches)))
        if trials[-1][0] > GOOD:
            return trials[-1][2]
    best, log_weight, choice = max(trials, key=lambda trial: trial[0])
    if best > USABLE and pareto_k(log_weight) < HEAVY_TAIL:
        return choice
    tempered = TemperedSampler(choice.sampler.space, rng)
    return Choice(tempered, [tempered.batch()])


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
    return x[:, allowed(model, x)]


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
