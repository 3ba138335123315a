"""The posterior in coordinates whose prior is standard normal, which is where the samplers work."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from assess.models.anchor import Anchor, sizes_from_anchors
from assess.models.batch import Batch
from assess.models.model import Model, Prediction


class Draws(NamedTuple):
    x: Batch
    prediction: Prediction
    log_weight: Batch  # the mean of the weights estimates the evidence


class Space:
    """Each coordinate is the normal score of a parameter under its prior, or a deviate as it is.

    With `anchors`, a stock's size gives way to its abundance in a surveyed year, under a working prior.
    The weight then trades that for the real one: prior(K) dK/dN / working prior(N).
    """

    def __init__(self, model: Model, anchors: list[Anchor]) -> None:
        self.model, self.anchors = model, anchors
        self.count, self.size = len(model.priors), len(model.names)

    def evaluate(self, v: Batch) -> Draws:
        """The weights are those of draws from the standard normal."""
        priors = list(self.model.priors.values())
        guesses = {anchor.row: anchor.guess for anchor in self.anchors}
        x = v.copy()
        for row, prior in enumerate(priors):
            x[row] = guesses.get(row, prior).quantile(ndtr(v[row]))
        log_weight = -sum(guess.log_density(x[row]) for row, guess in guesses.items())
        x, log_jacobian = sizes_from_anchors(self.model, self.anchors, x)
        prediction = self.model.predict(x)
        with np.errstate(invalid="ignore"):
            log_weight += log_jacobian + sum(priors[row].log_density(x[row]) for row in guesses)
            log_weight += self.model.log_likelihood(prediction)
        return Draws(x, prediction, np.where(np.isfinite(log_weight), log_weight, -np.inf))
