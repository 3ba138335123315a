"""One distribution of a proposal's mixture."""

from typing import NamedTuple

import numpy as np

from assess.inference.weights import Spread
from assess.models.batch import Batch

SKEW, MOST_SKEW = 0.4, 0.7  # for each unit of the draws' skewness, and at most
FEWEST = 50  # effective draws, at which half of their skewness is believed
SHIFT = 1.35  # the mean of sqrt(1 + y^2) for a standard normal y, by which skewing moves the mean


class Component(NamedTuple):
    """Independent logistic variables, each skewed, and then moved and turned by a `Spread`."""

    spread: Spread
    # For one of the whole-number coordinates, the part of its prior that this component keeps to.
    cell: tuple[int, float, float] | None = None
    skew: Batch = 0.0  # the log of the factor that stretches each upper tail, and shrinks the lower

    def restore(self, logistic: Batch) -> Batch:
        return self.spread.restore(_skewed(logistic, self.skew) - SHIFT * np.sinh(self.skew))

    def log_density(self, v: Batch, scale: float) -> Batch:
        """Where the logistic variables have this scale."""
        z = self.spread.standardise(v) + SHIFT * np.sinh(self.skew)
        logistic = _skewed(z, -self.skew)
        far, slope = np.abs(logistic) / scale, np.sqrt((1 + logistic**2) / (1 + z**2))
        log_scale = np.log(scale * np.diag(self.spread.root)).sum()
        return np.log((slope / (1 + np.exp(-far)) ** 2).prod(axis=0)) - far.sum(axis=0) - log_scale

    def toward(self, v: Batch, weight: np.ndarray) -> "Component":
        """Moved toward these weighted draws, as far as their number warrants."""
        if not (total := weight.sum()) > 1e-100:
            return self
        weight = weight / total
        z = (spread := self.spread.toward(v, weight)).standardise(v)
        skewness = z * z * z @ weight[:, None] / (1 + FEWEST * weight @ weight)
        return self._replace(spread=spread, skew=np.clip(SKEW * skewness, -MOST_SKEW, MOST_SKEW))


def _skewed(y: Batch, skew: Batch) -> Batch:
    """sinh(asinh(y) + skew), which the opposite skew undoes."""
    return y * np.cosh(skew) + np.sqrt(1 + y * y) * np.sinh(skew)
