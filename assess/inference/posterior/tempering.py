"""Tempered sequential Monte Carlo: slower than importance sampling, but it holds where that does not.

Particles go from the prior to the posterior as the likelihood's power rises to one, by reweighting,
resampling and preconditioned Crank-Nicolson moves. A pilot run fixes the schedule, so that the runs
that count are independent and their evidence is unbiased.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from assess.inference.posterior.sobol import REPLICATES
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.weights import Spread, resample, tempering_power
from assess.models.batch import BATCH_SIZE, Batch
from assess.text import Text

MAX_STAGES, MAX_MOVES = 60, 30
ACCEPTANCE = 0.3
FEWEST_ALIVE = 40  # of the first particles; with fewer, copies of one would pass for a posterior


class Stage(NamedTuple):
    power: float
    spread: Spread
    strides: list[float]  # one for each move; 1 is an independent draw from the spread


class TemperedSampler:
    name = Text("tempered SMC")

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space, self._rng = space, rng
        self._stages: list[Stage] = []
        self._adapt()
        self.cost = BATCH_SIZE * (2 + sum(len(stage.strides) for stage in self._stages))

    def batch(self) -> Draws:
        """One run for each replicate, side by side. A particle's weight is its run's evidence."""
        v, log_likelihood = self._from_prior()
        if not self._stages:  # the pilot found too little that was possible
            return self.space.evaluate(v)._replace(log_weight=np.full(BATCH_SIZE, -np.inf))
        size, power, log_evidence = BATCH_SIZE // REPLICATES, 0.0, np.zeros(REPLICATES)
        for stage in self._stages:
            log_weights = (stage.power - power) * log_likelihood.reshape(REPLICATES, size)
            with np.errstate(divide="ignore"):
                log_evidence += logsumexp(log_weights, axis=1) - np.log(size)
            log_weights[np.isinf(log_evidence)] = 0  # a run that has died out carries on, with no weight
            chosen = np.concatenate(
                [i * size + resample(w, size, self._rng) for i, w in enumerate(log_weights)]
            )
            v, log_likelihood, power = v[:, chosen], log_likelihood[chosen], stage.power
            for stride in stage.strides:
                self._move(v, log_likelihood, stage, stride)
        return self.space.evaluate(v)._replace(log_weight=np.repeat(log_evidence, size))

    def _adapt(self) -> None:
        v, log_likelihood = self._from_prior()
        if np.isfinite(log_likelihood).sum() < FEWEST_ALIVE:
            return
        power, stride = 0.0, 0.7
        while power < 1:
            share = tempering_power((1 - power) * log_likelihood, 0.5)
            last = share == 1 or len(self._stages) == MAX_STAGES
            next_power = 1.0 if last else power + share * (1 - power)
            log_weight = (next_power - power) * log_likelihood
            stage = Stage(next_power, Spread.of(v, log_weight), [])
            chosen = resample(log_weight, BATCH_SIZE, self._rng)
            v, log_likelihood, power = v[:, chosen], log_likelihood[chosen], next_power
            mixing = 0.0
            while mixing < 2 and len(stage.strides) < MAX_MOVES:
                accepted = self._move(v, log_likelihood, stage, stride)
                stage.strides.append(stride)
                mixing += accepted * stride**2
                stride = min(stride * np.exp(2 * (accepted - ACCEPTANCE)), 1)
            self._stages.append(stage)

    def _from_prior(self) -> tuple[Batch, np.ndarray]:
        v = self._rng.standard_normal((self.space.size, BATCH_SIZE))
        return v, self.space.evaluate(v).log_weight

    def _move(self, v: Batch, log_likelihood: np.ndarray, stage: Stage, stride: float) -> float:
        """One Metropolis step for every particle, in place. Returns the share accepted."""
        z = stage.spread.standardise(v)
        new_z = np.sqrt(1 - stride**2) * z + stride * self._rng.standard_normal(z.shape)
        new_v = stage.spread.restore(new_z)
        new_log_likelihood = self.space.evaluate(new_v).log_weight
        with np.errstate(invalid="ignore"):
            gain = stage.power * (new_log_likelihood - log_likelihood)
        gain += (v**2 - new_v**2 + new_z**2 - z**2).sum(axis=0) / 2
        accept = -self._rng.standard_exponential(len(gain)) < gain
        v[:, accept], log_likelihood[accept] = new_v[:, accept], new_log_likelihood[accept]
        return float(accept.mean())
