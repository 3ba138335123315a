"""One distribution of a proposal's mixture."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from assess.inference.batch import Batch
from assess.inference.weights import Spread

# These were chosen by trial.
SKEW, MOST_SKEW = 0.4, 0.7  # for each unit of the draws' skewness, and at most
HALF_BELIEVED = 50  # effective draws, at which half of their skewness is taken up
SHIFT = 1.35  # the mean of sqrt(1 + y^2) for a standard normal y, by which skewing moves the mean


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
    Each variable is skewed by the sinh-arcsinh transform (Jones and Pewsey 2009). That follows a posterior
    which a bound cuts off, and so lowers the error of Nmin.
    """

    spread: Spread
    cell: Cell | None = None
    skew: Batch = 0.0  # the log of the factor that stretches each upper tail, and shrinks the lower

    def restore(self, logistic: Batch) -> Batch:
        """Return the points that some values of the logistic variables stand for."""
        return self.spread.restore(_skewed(logistic, self.skew) - SHIFT * np.sinh(self.skew))

    def log_density(self, v: Batch, scale: float) -> Batch:
        """Return the log density at the points `v`, if the logistic variables have this scale."""
        z = self.spread.standardise(v) + SHIFT * np.sinh(self.skew)
        logistic = _skewed(z, -self.skew)
        distance, slope = np.abs(logistic) / scale, np.sqrt((1 + logistic**2) / (1 + z**2))
        log_scale = np.log(scale * np.diag(self.spread.root)).sum()
        return np.log((slope / (1 + np.exp(-distance)) ** 2).prod(axis=0)) - distance.sum(axis=0) - log_scale

    def toward(self, v: Batch, weight: np.ndarray) -> "Component":
        """Return the component moved toward these weighted draws, as far as their number warrants."""
        total = weight.sum()
        if not total > 1e-100:  # it accounts for no draw, and its weights may have underflowed
            return self
        weight = weight / total
        spread = self.spread.toward(v, weight)
        z = spread.standardise(v)
        skewness = z * z * z @ weight[:, None] / (1 + HALF_BELIEVED * weight @ weight)
        return self._replace(spread=spread, skew=np.clip(SKEW * skewness, -MOST_SKEW, MOST_SKEW))


def _skewed(y: Batch, skew: Batch) -> Batch:
    """Return sinh(asinh(y) + skew), which the opposite skew undoes."""
    return y * np.cosh(skew) + np.sqrt(1 + y * y) * np.sinh(skew)
