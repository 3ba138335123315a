"""Coordinates for a population's posterior, which take out its ridges and draw its hidden paths."""

from collections.abc import Sequence

import numpy as np

from assess.inference.posterior.space import Space
from assess.inference.priors import LOG_SQRT_2PI
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.population.anchor import Anchor, catchabilities, sizes_from_anchors
from assess.models.population.survival import has_own_size, surviving_size
from assess.models.state_space.draws import sample_path
from assess.models.state_space.paths import paths_of
from assess.models.stock import Stock


class StockSpace(Space):
    """A space in which a stock's size, its q and its path are each drawn to suit the rest.

    With an anchor, a stock's size gives way to its abundance in a surveyed year, and the weight takes the
    derivative of one on the other. The size of one of the `survivors` is drawn only from the part of its
    prior that keeps it alive. A stock with states has its path guided toward its observations.
    """

    def __init__(self, model: Model, anchors: Sequence[Anchor] = (), survivors: Sequence[Stock] = ()) -> None:
        super().__init__(model, {anchor.row: anchor.guess for anchor in anchors})
        self.model, self.anchors, self.survivors = model, list(anchors), list(survivors)
        self.paths = paths_of(model)
        self.anchored = list(self.guesses)
        self.deep = [model.row(stock, stock.size) for stock in survivors]
        hidden = [row for each in self.paths for row in each.rows]
        self.is_free = ~np.isin(range(self.count, self.size), hidden)
        self.banded, self.influential = self._banded(), self._total_kill()

    def transform(self, x: Batch, v: Batch) -> tuple[Batch, Batch, Batch]:
        model = self.model
        x, log_weight = sizes_from_anchors(model, self.anchors, x)
        for stock, row in zip(self.survivors, self.deep, strict=True):
            x[row], share = surviving_size(model, stock, x, v[row])
            log_weight += np.log(share)
        for row, prior, log_q in list(catchabilities(model, x)):
            x[row] = np.exp(log_q + v[row])
            log_weight += prior.log_density(x[row]) + np.log(x[row]) + v[row] ** 2 / 2 + LOG_SQRT_2PI
        errors = [x[:0]]
        for each in self.paths:
            given = each.given(x)
            drawn, log_ratio = sample_path(each, given, each.rough_guide(given), x, v[each.rows])
            errors.append(drawn)
            log_weight += log_ratio
        return x, log_weight, np.vstack(errors)

    def _total_kill(self) -> np.ndarray:
        """Return the mixture of the deviates that most raises the total kill, as one row; or no row.

        The data may say little about it, but a stock's size and depletion follow it.
        """
        pull = []
        for stock in self.model.stocks:
            bycatch = stock.bycatch
            each = np.eye(len(stock.deviates))[: len(bycatch.deviates)]
            pull += list(bycatch.reported @ (bycatch.error(each) - bycatch.error(-each)))
        mixture = np.array([pull]) * self.is_free
        return mixture[mixture.any(axis=1)]

    def _banded(self) -> list[int]:
        """Return the rows along which modes are likely to differ.

        Each scan for a mode keeps to its own band of these rows, or all would find the same one. Modes most
        often differ in a stock's size, as a small productive stock does from a large slow one. But an anchor
        is the same in every mode, and a hidden path can fit the data at any size. With either, the first of
        the other parameters, which is usually the growth rate, is banded to tell the modes apart.
        """
        model = self.model
        sizes = [model.row(stock, stock.size) for stock in model.stocks if has_own_size(model, stock)]
        with_paths = [stock for stock in model.stocks if stock.has_states and stock.size in stock.priors]
        banded = [row for row in sizes if row not in self.anchored]
        uninformative = self.anchored + [model.row(stock, stock.size) for stock in with_paths]
        if uninformative:
            banded += [row for row in range(self.count) if row not in uninformative][:1]
        return banded
