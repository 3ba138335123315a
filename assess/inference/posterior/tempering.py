"""Tempered sequential Monte Carlo: slower than importance sampling, but it holds where that does not.

Particles go from the importance sampler's proposal to the posterior as the power of its weights rises to one
(Del Moral et al. 2006). At each stage they are reweighted, resampled and given preconditioned Crank-Nicolson
moves (Cotter et al. 2013). A pilot run fixes the schedule, so that the runs that count are independent and
their evidence is unbiased.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from assess.inference.batch import BATCH_SIZE, Batch
from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.sobol import REPLICATES
from assess.inference.posterior.space import Draws
from assess.inference.posterior.tally import Tally
from assess.inference.weights import Spread, resample, tempering_power
from assess.text import Text

MAX_STAGES, MAX_MOVES = 60, 30  # which only a posterior that cannot be sampled reaches
ACCEPTANCE = 0.3  # of a move, near the 0.23 that is best for a random walk in many dimensions
# These were chosen by trial.
FIRST_STRIDE = 0.7  # from which the pilot tunes the moves toward that acceptance
KEPT = 0.8  # the efficiency of each stage's weights
MIXING = 1  # accepted moves for each particle in a stage, counting short ones for less
FEWEST_ALIVE = 40  # of the first particles; with fewer, copies of one would pass for a posterior


class Stage(NamedTuple):
    """One step of the schedule: the power that it raises the weights to, and how its particles move."""

    power: float
    spread: Spread
    strides: list[float]  # one for each move; 1 is an independent draw from the spread


class Particles(NamedTuple):
    """Points in the importance sampler's coordinates, as the columns of `v`."""

    v: Batch
    log_start: np.ndarray  # the log density of the proposal that they started from
    log_weight: np.ndarray  # the log of the posterior's density over the proposal's

    def of(self, chosen: np.ndarray) -> "Particles":
        return Particles(*(part[..., chosen] for part in self))


class TemperedSampler:
    """A sampler that carries an importance sampler's draws to the posterior, through a fixed schedule."""

    name = Text("tempered SMC")
    batch_size = BATCH_SIZE

    def __init__(self, start: ImportanceSampler, rng: np.random.Generator) -> None:
        self.space, self._start, self._rng = start.space, start, rng
        self._stages: list[Stage] = []
        self._adapt()
        self.passes = 2 + sum(len(stage.strides) for stage in self._stages)

    def effective_size(self, tally: Tally) -> float:
        """Return the effective sample size from the runs' spread, since copied particles add nothing."""
        return tally.effective_size_by_spread

    def batches(self, count: int) -> Iterator[Draws]:
        return (self.batch() for _ in range(count))

    def batch(self) -> Draws:
        """Make one run for each replicate, side by side. A particle's weight is its run's evidence."""
        particles = self._first()
        if not self._stages:  # the pilot found too little that was possible
            return self._start.evaluate(particles.v)._replace(log_weight=np.full(BATCH_SIZE, -np.inf))
        size, power, log_evidence = BATCH_SIZE // REPLICATES, 0.0, np.zeros(REPLICATES)
        for stage in self._stages:
            log_weights = (stage.power - power) * particles.log_weight.reshape(REPLICATES, size)
            with np.errstate(divide="ignore"):
                log_evidence += logsumexp(log_weights, axis=1) - np.log(size)
            log_weights[np.isinf(log_evidence)] = 0  # a run that has died out carries on, with no weight
            chosen = [i * size + resample(w, size, self._rng) for i, w in enumerate(log_weights)]
            particles, power = particles.of(np.concatenate(chosen)), stage.power
            for stride in stage.strides:
                self._move(particles, stage, stride)
        return self._start.evaluate(particles.v)._replace(log_weight=np.repeat(log_evidence, size))

    def _adapt(self) -> None:
        """Make the pilot run, which chooses each stage's power and the strides of its moves."""
        particles = self._first()
        if np.isfinite(particles.log_weight).sum() < FEWEST_ALIVE:
            return
        power, stride = 0.0, FIRST_STRIDE
        while power < 1:
            share = tempering_power((1 - power) * particles.log_weight, KEPT)
            last = share == 1 or len(self._stages) == MAX_STAGES
            next_power = 1.0 if last else power + share * (1 - power)
            log_weight = (next_power - power) * particles.log_weight
            stage = Stage(next_power, Spread.of(particles.v, log_weight), [])
            particles, power = particles.of(resample(log_weight, BATCH_SIZE, self._rng)), next_power
            mixing = 0.0
            while mixing < MIXING and len(stage.strides) < MAX_MOVES:
                accepted = self._move(particles, stage, stride)
                stage.strides.append(stride)
                mixing += accepted * stride**2
                stride = min(stride * np.exp(2 * (accepted - ACCEPTANCE)), 1)
            self._stages.append(stage)

    def _first(self) -> Particles:
        proposal = self._start.proposal
        chosen = self._rng.choice(len(proposal.shares), BATCH_SIZE, p=proposal.shares)
        drawn = proposal.draw(chosen, self._rng.random((self._start.proposed, BATCH_SIZE)))
        rest = self._rng.standard_normal((self.space.size - len(drawn), BATCH_SIZE))
        return self._at(np.vstack([drawn, rest]))

    def _at(self, v: Batch) -> Particles:
        log_ratio = np.log(self._start.proposal.over_prior(v[: self._start.proposed]).sum(axis=0))
        log_start = log_ratio - (v**2).sum(axis=0) / 2
        return Particles(v, log_start, self._start.evaluate(v).log_weight - log_ratio)

    def _move(self, particles: Particles, stage: Stage, stride: float) -> float:
        """Make one Metropolis step for every particle, in place, and return the share that was accepted."""
        z = stage.spread.standardise(particles.v)
        new_z = np.sqrt(1 - stride**2) * z + stride * self._rng.standard_normal(z.shape)
        new = self._at(stage.spread.restore(new_z))
        with np.errstate(invalid="ignore"):
            gain = stage.power * (new.log_weight - particles.log_weight) + new.log_start - particles.log_start
        accept = -self._rng.standard_exponential(len(gain)) < gain + (new_z**2 - z**2).sum(axis=0) / 2
        for old, moved in zip(particles, new, strict=True):
            old[..., accept] = moved[..., accept]
        return float(accept.mean())
