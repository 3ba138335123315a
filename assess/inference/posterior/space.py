"""Coordinates in which the prior is the standard normal, which is where the samplers work."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from assess.inference.batch import Batch
from assess.inference.priors import Prior, WholeUniform
from assess.inference.target import Evaluation, Target


class Draws(NamedTuple):
    """A batch of weighted draws. The mean of the weights estimates the evidence."""

    x: Batch
    evaluation: Evaluation
    log_weight: Batch
    errors: Batch  # the standardised errors of any hidden paths, which act as further residuals


class Space:
    """A target's coordinates for sampling: each parameter's normal score under its prior, then the deviates.

    A row with a `guess` takes its score under that distribution, and the weight then trades the guess for
    the real prior. A subclass can go on to `transform` the draws, and can set the hints below. Those only
    make the sampler faster: the weights are right without them.

    Attributes:
        size, count: The number of coordinates, and of the parameters, which come first.
        anchored: Rows that the data pin down in every mode.
        deep: Rows whose posterior may lie far out in the lower tail of their prior.
        banded: Rows along which modes are likely to differ, and so along which the scans are spread.
        known: Points, as rows, near which there is a mode.
        influential: Mixtures of the deviates, as rows, on which the quantities depend most.
        is_free: For each deviate, whether it is drawn as it is, and not by `transform`.
    """

    def __init__(self, target: Target, guesses: Mapping[int, Prior] | None = None) -> None:
        self.target, self.guesses = target, dict(guesses or {})
        self.count, self.size = len(target.parameters), len(target.names)
        priors = enumerate(target.priors.values())
        self.levels = {row: len(prior.levels) for row, prior in priors if isinstance(prior, WholeUniform)}
        self.anchored: list[int] = []
        self.deep: list[int] = []
        self.banded: list[int] = []
        self.known = np.empty((0, self.count))
        self.influential = np.empty((0, self.size - self.count))
        self.is_free = np.ones(self.size - self.count, bool)

    def evaluate(self, v: Batch) -> Draws:
        """Return the draws at the coordinates `v`, weighted as if those came from the standard normal."""
        priors, x = list(self.target.priors.values()), v.copy()
        with np.errstate(all="ignore"):
            for row, prior in enumerate(priors):
                x[row] = self.guesses.get(row, prior).quantile(ndtr(v[row]))
            log_weight = -sum(guess.log_density(x[row]) for row, guess in self.guesses.items())
            x, log_ratio, errors = self.transform(x, v)
            log_weight += log_ratio + sum(priors[row].log_density(x[row]) for row in self.guesses)
            evaluation = self.target.evaluate(x)
            log_weight += self.target.log_likelihood(evaluation)
        return Draws(x, evaluation, np.where(np.isfinite(log_weight), log_weight, -np.inf), errors)

    def transform(self, x: Batch, v: Batch) -> tuple[Batch, Batch, Batch]:
        """Return the target's matrix, what the change adds to log weights, and the `errors` of `Draws`."""
        return x, 0.0, x[:0]
