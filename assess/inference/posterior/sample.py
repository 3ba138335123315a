"""Sampling a posterior, with the fastest sampler that holds, until it is as precise as the caller asks."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from assess.inference.batch import Batch
from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.marginal import Empirical, Marginal, standard_error
from assess.inference.posterior.sobol import REPLICATES, SobolStream
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.tally import Tally
from assess.inference.posterior.tempering import TemperedSampler
from assess.inference.target import Quantity, Target
from assess.inference.weights import efficiency

# Efficiency is the effective sample size as a share of the draws. Values with no source were chosen by trial.
GOOD = 0.05  # an efficiency at which no other space is tried
USABLE = 0.005  # an efficiency below which tempering gives more for the same work
REVISIONS = 3  # of the proposal, each of which starts the tally afresh
NEAR = 1 / 0.6  # times the error wanted: about what one more doubling of the draws makes up
LOST = 0.3  # an error in the log evidence that shows a few replicates holding all of the weight
PRIOR_BATCHES = 16  # of Sobol points, to measure a prior that constraints have cut

Sampler = ImportanceSampler | TemperedSampler


class Goal(NamedTuple):
    """A quantile of a positive quantity, which is to be given with its Monte Carlo error."""

    quantity: Quantity
    probability: float
    wanted: Callable[[float], float] | None = None  # the error to sample down to, given the quantile


class Precision(NamedTuple):
    """The precision at which sampling stops, and the most draws that it may take to get there."""

    goals: Sequence[Goal]
    evidence_error: float  # of its logarithm
    effective_size: float
    max_draws: float


@dataclass(frozen=True, eq=False)
class Sample:
    """A posterior's draws, marginals and evidence. One that could not be sampled has no draws."""

    sampler: str
    space: Space  # that it was sampled in
    x: Batch  # equally weighted draws, with a row for each of the target's `names`
    marginals: dict[Quantity, Marginal] = field(default_factory=dict)
    quantiles: dict[Quantity, tuple[float, float]] = field(default_factory=dict)  # each goal's, and its error
    evaluations: int = (
        0  # of the target by this sampler, with those that a revision discarded, but no pilot's
    )
    effective_size: float = 0
    log_evidence: float = math.nan
    log_evidence_error: float = math.nan


def sample(spaces: Iterable[Space], precision: Precision, keep: int, rng: np.random.Generator) -> Sample:
    """Sample the posterior of a target in the first of its `spaces` that serves, and `keep` some draws."""
    sampler, batches = choose_sampler(spaces, rng)
    target = sampler.space.target
    failed = Sample(sampler.name, sampler.space, np.empty((len(target.names), 0)))
    first = next((each for each in batches if each.log_weight.max() > -np.inf), None)
    if not first:
        return failed
    tally, discarded = _gather(sampler, batches, precision, partial(Tally, target, first, keep, rng))
    if not tally.log_evidence_error < LOST:
        return failed

    x = tally.kept()
    with np.errstate(all="ignore"):
        costly = {key: Empirical(values) for key, values in target.costly_quantities(x).items()}
    log_mass, mass_error = _prior_mass(target, rng)
    quantiles = {goal.quantity: tally.quantile(goal.quantity, goal.probability) for goal in precision.goals}
    return Sample(
        sampler.name,
        sampler.space,
        x,
        marginals=tally.marginals() | costly,
        quantiles=quantiles,
        evaluations=(tally.draws + discarded) * sampler.passes,
        effective_size=sampler.effective_size(tally),
        log_evidence=tally.log_evidence - log_mass,
        log_evidence_error=math.hypot(tally.log_evidence_error, mass_error),
    )


def choose_sampler(spaces: Iterable[Space], rng: np.random.Generator) -> tuple[Sampler, list[Draws]]:
    """Return the sampler to use, and the batches that it drew on trial, which are as good as later ones.

    Importance sampling is tried in each space in turn. A change of variable that suits most posteriors
    can bend another, and then a later, plainer space does better. Failing all, tempering starts from the
    best. That is for posteriors that no small mixture fits, as with very many modes or skewed dimensions.
    """
    trials = []
    for space in spaces:
        sampler = ImportanceSampler(space, rng)
        batches = [sampler.batch() for _ in range(2)]
        found = efficiency(np.concatenate([batch.log_weight for batch in batches]))
        if found > GOOD:
            return sampler, batches
        trials.append((found, sampler, batches))
    best, sampler, batches = max(trials, key=lambda trial: trial[0])
    if best > USABLE:
        return sampler, batches
    tempered = TemperedSampler(sampler, rng)
    return tempered, [tempered.batch()]


def _gather(
    sampler: Sampler, batches: list[Draws], precision: Precision, new: Callable[[], Tally]
) -> tuple[Tally, int]:
    """Return a tally of the first `batches` and of as many more as are needed, and the draws discarded.

    The draws double each time, which keeps each replicate a power of two, as Sobol points need. An error is
    itself an estimate, and to stop at the first low one would favour those that are too low. So the error
    before the last doubling must have been near enough too.

    A draw that outweighs the rest shows a region that the proposal all but misses, where more of the same
    draws would leave a large error. The proposal is then revised, and the draws so far are discarded. The
    new tally may again take `max_draws`.
    """
    tally, done, was_near = new(), len(batches), False
    revisions = discarded = 0
    while batches:
        tally.add(batches.pop(0))
    while not (
        was_near and _meets(tally, precision) and sampler.effective_size(tally) >= precision.effective_size
    ):
        more, was_near = done, _meets(tally, precision, slack=NEAR)
        if isinstance(sampler, ImportanceSampler) and tally.has_outlier and revisions < REVISIONS:
            sampler.revise()
            revisions += 1
            discarded += tally.draws
            more, was_near = 4 * done, True  # start afresh, with enough draws to skip two doublings
            tally, done = new(), 0
        most = int(precision.max_draws // (sampler.batch_size * sampler.passes))
        more = min(more, most - done)
        if more <= 0:
            break
        for draws in sampler.batches(more):
            tally.add(draws)
        done += more
    return tally, discarded


def _meets(tally: Tally, precision: Precision, slack: float = 1) -> bool:
    """Say whether every error is within `slack` times the one wanted."""
    for quantity, probability, wanted in precision.goals:
        if wanted:
            value, error = tally.quantile(quantity, probability)
            if error > slack * wanted(value):
                return False
    return tally.log_evidence_error <= slack * precision.evidence_error


def _prior_mass(target: Target, rng: np.random.Generator) -> tuple[float, float]:
    """Return the log of the whole prior's integral, by which the evidence is divided, and its error."""
    if not target.has_joint_prior:
        return 0.0, 0.0
    points = SobolStream(len(target.parameters), rng)
    batches = [target.joint_prior(target.draw(points.batch())) for _ in range(PRIOR_BATCHES)]
    masses = np.reshape(batches, (len(batches), REPLICATES, -1)).mean(axis=(0, 2))
    return float(np.log(masses.mean())), standard_error(masses / masses.mean())
