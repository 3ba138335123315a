"""A model of stocks, with all that it offers to the estimators."""

from collections.abc import Iterator

import numpy as np

from assess.inference.likelihood.newton import NewtonObjective
from assess.inference.likelihood.objective import Objective
from assess.inference.posterior.space import Space
from assess.models.batch import BATCH_SIZE, Batch
from assess.models.model import Model
from assess.models.population.anchor import (
    Anchor,
    anchors,
    catchabilities,
    finds_every_size,
    sizes_from_anchors,
)
from assess.models.population.chained import ChainedObjective, can_chain
from assess.models.population.space import StockSpace
from assess.models.population.survival import least_size, may_barely_survive, only_small_stocks_die
from assess.models.state_space.laplace import LaplaceObjective
from assess.models.stock import Stock

# These place the random starts of a search, and were chosen by trial.
UNANCHORED = 0.2  # the share of a scan that ignores the anchors, in case they mislead
LOG_Q_RANGE = -0.7, 0.7  # around a q's rough value: a factor of two either way
AMPLE_SD = 0.05, 0.3  # for an estimated SD or CV
LOG10_MARGINS = -7, -0.5  # by which a size exceeds the least that survives, as a share of it


class Population(Model):
    """A `Model` with the same likelihood, and with aids to maximising it and to sampling its posterior."""

    def objectives(self) -> Iterator[Objective]:
        """Yield the objective to minimise, and then any to fall back on if that proves inexact."""
        if self.has_states:
            yield LaplaceObjective(self)
            yield LaplaceObjective(self, is_smoothed=True)
        elif not self.is_least_squares:
            if all(stock.own_terms.function.is_exact for stock in self.stocks if stock.own_terms):
                yield NewtonObjective(self, is_exact=True)
            yield NewtonObjective(self, is_exact=False)
        else:
            yield ChainedObjective(self) if can_chain(self) else Objective(self)

    def spaces(self, rng: np.random.Generator) -> Iterator[Space]:
        """Yield the space with each stock's size anchored to its surveys, and then the one without."""
        x = self.prior_draws(rng)

        def survivors(anchored: list[Anchor]) -> list[Stock]:
            others = (stock for stock in self.stocks if all(stock is not anchor.stock for anchor in anchored))
            return [s for s in others if may_barely_survive(self, s) and only_small_stocks_die(self, s, x)]

        if found := [anchor for anchor in anchors(self) if finds_every_size(self, anchor, x)]:
            yield StockSpace(self, found, survivors(found))
        yield StockSpace(self, [], survivors([]))

    def prior_draws(self, rng: np.random.Generator) -> Batch:
        """Return a batch from the priors, with its deviates, less any draws that break a constraint."""
        parameters = self.draw(rng.random((len(self.parameters), BATCH_SIZE // 2)))
        x = np.vstack([parameters, rng.standard_normal((len(self.deviates), BATCH_SIZE // 2))])
        return self.with_states(x[:, self.joint_prior(x)])

    def promising(self, x: Batch, uniforms: Batch, scans: np.ndarray, rng: np.random.Generator) -> Batch:
        """Return random starts with each stock's size, or each q, put where the stock can meet its data."""
        count = x.shape[1]
        if self.has_states:  # a path is easily found with each q in scale, and with ample errors
            for row, _, log_q in catchabilities(self, x):
                x[row] = np.exp(log_q + rng.uniform(*LOG_Q_RANGE, count))
            for row, each in enumerate(self.parameters):
                if each.is_spread and not each.prior.penalises:
                    x[row] = np.clip(rng.uniform(*AMPLE_SD, count), each.prior.lower, each.prior.upper)
        anchored = self._anchored(x, 0.1 + 0.8 * uniforms)  # the middle 80% of each guess
        x = np.where(np.isfinite(anchored).all(axis=0) & (rng.random(count) > UNANCHORED), anchored, x)
        # With no surveys, every other scan looks just above the least size that survives, as no other can.
        near = np.flatnonzero(scans % 2)
        for stock in (s for s in self.stocks if may_barely_survive(self, s) and not s.surveys):
            margin = 10 ** rng.uniform(*LOG10_MARGINS, len(near))
            x[self.row(stock, stock.size), near] = least_size(self, stock, x[:, near]) * (1 + margin)
        return x

    def near_data(self, x: Batch) -> Batch:
        """Return a start with each stock's size changed to one that meets its surveys."""
        return self._anchored(x, np.full(x.shape, 0.5))

    def _anchored(self, x: Batch, probability: Batch) -> Batch:
        """Return `x` with each anchored size set to give the abundance at that `probability` of its guess."""
        x, found = x.copy(), anchors(self)
        for anchor in found:
            x[anchor.row] = anchor.guess.quantile(probability[anchor.row])
        return sizes_from_anchors(self, found, x)[0]
