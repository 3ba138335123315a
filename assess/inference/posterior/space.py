"""The posterior in coordinates whose prior is standard normal, which is where the samplers work."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from assess.inference.path_draws import sample_path
from assess.inference.paths import paths_of
from assess.models.anchor import Anchor, catchabilities, sizes_from_anchors
from assess.models.batch import Batch
from assess.models.model import Model, Prediction
from assess.models.priors import LOG_SQRT_2PI, WholeUniform
from assess.models.stock import Stock
from assess.models.survival import size_row, surviving_size


class Draws(NamedTuple):
    x: Batch
    prediction: Prediction
    log_weight: Batch  # the mean of the weights estimates the evidence
    errors: Batch  # the standardised errors of any paths


class Space:
    """Each coordinate is the normal score of a parameter under its prior, or a deviate as it is.

    With `anchors`, a stock's size gives way to its abundance in a surveyed year, under a working prior.
    The weight then trades that for the real one: prior(K) dK/dN / working prior(N).
    The size of each of the `survivors` is drawn only from the part of its prior that keeps it alive.
    A stock with states has its path drawn to suit the data, from the coordinates of that path's rows.
    """

    def __init__(self, model: Model, anchors: Sequence[Anchor] = (), survivors: Sequence[Stock] = ()) -> None:
        self.model, self.anchors, self.survivors = model, list(anchors), list(survivors)
        self.count, self.size = len(model.priors), len(model.names)
        priors = enumerate(model.priors.values())
        self.levels = {row: len(prior.levels) for row, prior in priors if isinstance(prior, WholeUniform)}
        self.paths = paths_of(model)
        self.is_free = ~np.isin(
            range(self.count, self.size), [row for each in self.paths for row in each.rows]
        )

    @property
    def total_kill(self) -> np.ndarray:
        """The direction among the deviates that most raises the total kill."""
        pull = []
        for stock in self.model.stocks:
            bycatch, unit = stock.bycatch, np.eye(len(stock.deviates))[: len(stock.bycatch.deviates)]
            pull += list(bycatch.reported @ (bycatch.error(unit) - bycatch.error(-unit)))
        return np.array(pull) * self.is_free

    def evaluate(self, v: Batch) -> Draws:
        """The weights are those of draws from the standard normal."""
        model, priors = self.model, list(self.model.priors.values())
        guesses = {anchor.row: anchor.guess for anchor in self.anchors}
        x = v.copy()
        with np.errstate(all="ignore"):
            for row, prior in enumerate(priors):
                x[row] = guesses.get(row, prior).quantile(ndtr(v[row]))
            log_weight = -sum(guess.log_density(x[row]) for row, guess in guesses.items())
            x, log_jacobian = sizes_from_anchors(model, self.anchors, x)
            for stock in self.survivors:
                row = size_row(model, stock)
                x[row], share = surviving_size(model, stock, x, v[row])
                log_weight += np.log(share)
            for row, prior, log_q in list(catchabilities(model, x)):
                x[row] = np.exp(log_q + v[row])
                log_weight += prior.log_density(x[row]) + np.log(x[row]) + v[row] ** 2 / 2 + LOG_SQRT_2PI
            errors = [x[:0]]
            for each in self.paths:
                given = each.given(x)
                drawn, log_ratio = sample_path(each, given, each.rough_guide(given), x, v[each.rows])
                errors, log_weight = [*errors, drawn], log_weight + log_ratio
            prediction = model.predict(x)
            log_weight += log_jacobian + sum(priors[row].log_density(x[row]) for row in guesses)
            log_weight += model.log_likelihood(prediction)
        return Draws(x, prediction, np.where(np.isfinite(log_weight), log_weight, -np.inf), np.vstack(errors))
