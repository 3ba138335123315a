"""One quantity's posterior distribution, and a quantile of it with its Monte Carlo error."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from assess.inference.batch import Batch

BINS = 1024
EDGES = np.linspace(-1, 1, BINS + 1)
BANDWIDTHS = (0.3, 0.15, 0.075, 0)  # in SDs, from the widest that leaves a normal quantile unbiased
BIASED = 3  # standard errors between the estimates at two bandwidths, which chance seldom gives
NEARBY = 0.02  # in probability, to either side of a quantile, over which its slope is taken; chosen by trial
_GRID = np.linspace(-8, 8, 3201)  # on which the integral of the sixth-order Gaussian kernel is tabulated
_KERNEL = ndtr(_GRID) + (7 * _GRID - _GRID**3) / 8 * np.exp(-(_GRID**2) / 2) / np.sqrt(2 * np.pi)


class Marginal(ABC):
    """The posterior distribution of one quantity."""

    is_fixed = False

    @abstractmethod
    def quantile(self, probability: Batch) -> Batch:
        """Return the values below which there is so much probability."""

    @abstractmethod
    def cdf(self, quantity: Batch) -> Batch:
        """Return the probability below these values."""

    def reported(self, probability: float) -> float:
        """Return one quantile, as a table should give it."""
        return float(self.quantile(probability))


class Empirical(Marginal):
    """The distribution of some equally weighted draws, or of one fixed value."""

    def __init__(self, draws: Batch) -> None:
        self.draws = np.sort(np.ravel(draws).astype(float))
        self.is_fixed = bool(self.draws[0] == self.draws[-1])

    def quantile(self, probability: Batch) -> Batch:
        return self.draws[np.rint(np.multiply(probability, len(self.draws) - 1)).astype(int)]

    def cdf(self, quantity: Batch) -> Batch:
        return np.searchsorted(self.draws, quantity, side="right") / len(self.draws)


@dataclass(frozen=True)
class Histogram(Marginal):
    """A distribution in bins that are even in t / (1 + |t|), where t = (value - centre) / scale.

    They cover the whole line, and are 1/500 of the scale wide at the centre.
    """

    centre: float
    scale: float
    logged: bool  # the value is the logarithm of the quantity
    cumulative: np.ndarray  # the probability below each edge

    def quantile(self, probability: Batch) -> Batch:
        above = np.searchsorted(self.cumulative, probability).clip(1, BINS)
        low, high = self.cumulative[above - 1], self.cumulative[above]
        squashed = EDGES[above - 1] + (probability - low) / (high - low) * 2 / BINS
        return self.restored(self.unsquashed(squashed))

    def reported(self, probability: float) -> float:
        """Return a quantile, which for a logged quantity is zero or infinite in the end bins."""
        if self.logged and not self.cumulative[1] < probability <= self.cumulative[-2]:
            return 0.0 if probability <= self.cumulative[1] else np.inf
        return super().reported(probability)

    def cdf(self, quantity: Batch) -> Batch:
        offset = (_floored_log(quantity) if self.logged else quantity) - self.centre
        return np.interp(offset / (self.scale + np.abs(offset)), EDGES, self.cumulative)

    def unsquashed(self, squashed: Batch) -> Batch:
        """Return the value, logged if the histogram is, at a position between -1 and 1 along the bins."""
        return self.centre + self.scale * squashed / np.maximum(1 - np.abs(squashed), 1e-9)

    def restored(self, value: Batch) -> Batch:
        """Return the quantity from a value that may be its logarithm, stopping short of overflow."""
        return np.exp(np.minimum(value, 700)) if self.logged else value


def smoothed_quantile(marginal: Histogram, histograms: np.ndarray, probability: float) -> tuple[float, float]:
    """Return a quantile of a positive quantity and its error, from a histogram for each replicate.

    Sobol points gain little on a step, so the distribution function is smoothed by a sixth-order Gaussian
    kernel (Wand and Schucany 1990). The widest kernel is taken that no narrower one shows to be biased, as
    it would be beside a sharp edge (Lepski's method).
    """
    low, value, high = _floored_log(marginal.quantile(probability + np.array([-NEARBY, 0, NEARBY])))
    around = np.array([probability / 4, min(2 * probability, (1 + probability) / 2)])
    far = _floored_log(marginal.quantile(around))
    edges, sums = marginal.unsquashed(EDGES), histograms.sum(axis=1)
    widths, offsets = np.diff(edges), value - (edges[:-1] + edges[1:]) / 2
    sd = np.ptp(far) / np.ptp(ndtri(around))  # of the normal that has those two quantiles
    least = 3 * widths[np.argmin(np.abs(offsets))]  # a kernel must span a few bins
    kernels = [np.interp(offsets / (each * sd), _GRID, _KERNEL) for each in BANDWIDTHS if each * sd > least]
    below = histograms @ np.transpose([*kernels, np.clip(offsets / widths + 0.5, 0, 1)])
    excess = (below - probability * sums[:, None]) / sums.mean()  # by replicate and bandwidth
    gaps = excess[:, :, None] - excess[:, None]
    is_biased = np.abs(gaps.mean(axis=0)) > BIASED * gaps.std(axis=0, ddof=1) / np.sqrt(len(gaps))
    best = np.argmin(np.triu(is_biased).any(axis=1))
    slope = (high - low) / (2 * NEARBY)
    quantile = float(marginal.restored(np.clip(value - slope * excess[:, best].mean(), low, high)))
    return quantile, quantile * min(slope * standard_error(excess[:, best]), 1e3)


def standard_error(replicates: np.ndarray) -> float:
    """Return the standard error of the mean of independent replicates."""
    return float(replicates.std(ddof=1) / np.sqrt(len(replicates)))


def _floored_log(quantity: Batch) -> Batch:
    return np.log(np.maximum(quantity, 1e-300))
