"""One distribution of a proposal's mixture."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from assess.inference.batch import Batch
from assess.inference.weights import Spread


class Cell(NamedTuple):
    """The part of a whole number's prior that lies between two of its quantiles."""

    row: int
    low: float
    high: float

    def holds(self, v: Batch) -> np.ndarray:
        return (v[self.row] >= ndtri(self.low)) & (v[self.row] < ndtri(self.high))


class Component(NamedTuple):
    """A multivariate distribution of independent logistic variables, which a `Spread` shifts and rotates.

    Its tails are heavier than the normal prior's, which keeps the weights bounded. Each value of a whole
    number, such as a year of change, has its own mode, and so a component that keeps to its `cell`.
    """

    spread: Spread
    cell: Cell | None = None

    def log_density(self, v: Batch, scale: float) -> Batch:
        """Return the log density at the points `v`, if the logistic variables have this scale."""
        distance = np.abs(self.spread.standardise(v)) / scale
        log_scale = np.log(scale * np.diag(self.spread.root)).sum()
        return -2 * np.log((1 + np.exp(-distance)).prod(axis=0)) - distance.sum(axis=0) - log_scale

    def toward(self, v: Batch, weight: np.ndarray) -> "Component":
        """Return the component moved toward these weighted draws, as far as their number warrants."""
        total = weight.sum()
        if total > 1e-100:  # or else it accounts for no draw, and its weights may have underflowed
            return self._replace(spread=self.spread.toward(v, weight / total))
        return self
