"""Gamma, inverse gamma and beta priors, and any prior placed on the square of an SD.

As with the lognormal, maximum likelihood takes the density on the log scale (for the beta, the logit). A
`penalty` is the signed root of twice that log density's fall from its peak, like a deviance residual.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from assess.inference.batch import Batch
from assess.inference.priors import Prior

SCORES = np.linspace(-8, 8, 4097)  # normal scores of a table; beyond 8, a probability rounds to about 1
LARGE_BATCH = 1000  # of quantiles, from which a few batches repay the searches that fill the table


class Tabulated(Prior):
    """A prior whose quantiles take a search each, so that a large batch reads them from a table."""

    def quantile(self, probability: Batch) -> Batch:
        if np.size(probability) < LARGE_BATCH:
            return super().quantile(probability)
        return np.interp(special.ndtri(probability), SCORES, self._table)

    @cached_property
    def _table(self) -> np.ndarray:
        return super().quantile(special.ndtr(SCORES))


@dataclass(frozen=True, kw_only=True)
class Gamma(Tabulated):
    shape: float
    scale: float
    penalises: ClassVar = True

    def penalty(self, value: Batch) -> Batch:
        excess = value / (self.shape * self.scale) - 1
        return excess * np.sqrt(self.shape * _bend(excess))

    def _cdf(self, value: Batch) -> Batch:
        return special.gammainc(self.shape, value / self.scale)

    def _quantile(self, probability: Batch) -> Batch:
        return self.scale * special.gammaincinv(self.shape, probability)

    def _log_density(self, value: Batch) -> Batch:
        ratio = value / self.scale
        return self.shape * np.log(ratio) - ratio - np.log(value) - special.gammaln(self.shape)

    def __str__(self) -> str:
        return f"gamma(shape {self.shape:,.7g}, scale {self.scale:,.7g})"


class InverseGamma(Gamma):
    """An inverse gamma prior, whose `scale` is the rate of the gamma distribution of the reciprocal."""

    def penalty(self, value: Batch) -> Batch:
        return -super().penalty(self.scale**2 / value)

    def _cdf(self, value: Batch) -> Batch:
        with np.errstate(divide="ignore"):
            return special.gammaincc(self.shape, np.divide(self.scale, value))

    def _quantile(self, probability: Batch) -> Batch:
        with np.errstate(divide="ignore", over="ignore"):
            return self.scale / special.gammainccinv(self.shape, probability)

    def _log_density(self, value: Batch) -> Batch:
        return super()._log_density(self.scale**2 / value) + 2 * np.log(self.scale / value)

    def __str__(self) -> str:
        return f"inverse {super().__str__()}"


@dataclass(frozen=True, kw_only=True)
class Beta(Tabulated):
    a: float
    b: float
    penalises: ClassVar = True

    def penalty(self, value: Batch) -> Batch:
        mean = self.a / (self.a + self.b)
        offset = value - mean
        sides = ((self.a, mean), (self.b, mean - 1))
        return offset * np.sqrt(sum(count / room**2 * _bend(offset / room) for count, room in sides))

    def widened(self, bound: float) -> float:
        return bound if bound >= 1 else min(super().widened(bound), 1)

    def _cdf(self, value: Batch) -> Batch:
        return special.betainc(self.a, self.b, value)

    def _quantile(self, probability: Batch) -> Batch:
        return special.betaincinv(self.a, self.b, probability)

    def _log_density(self, value: Batch) -> Batch:
        return (self.a - 1) * np.log(value) + (self.b - 1) * np.log1p(-value) - special.betaln(self.a, self.b)

    def __str__(self) -> str:
        return f"beta(a {self.a:,.7g}, b {self.b:,.7g})"


@dataclass(frozen=True, kw_only=True)
class OnVariance(Tabulated):
    """The prior of an SD whose square has the distribution `of`."""

    of: Prior

    @property
    def penalises(self) -> bool:  # type: ignore[override]
        return bool(self.of.penalises)

    def penalty(self, value: Batch) -> Batch:
        return self.of.penalty(value**2)

    def _cdf(self, value: Batch) -> Batch:
        return self.of._cdf(value**2)

    def _quantile(self, probability: Batch) -> Batch:
        return np.sqrt(np.maximum(self.of._quantile(probability), 0))

    def _log_density(self, value: Batch) -> Batch:
        return self.of._log_density(value**2) + np.log(2 * value)

    def __str__(self) -> str:
        return f"square root of {self.of}"


def _bend(u: Batch) -> Batch:
    """Return 2 (u - ln(1 + u)) / u^2, by its series near zero, where it is 1."""
    is_small = np.abs(np.real(u)) < 1e-3  # where the series errs by less than the subtraction would
    safe = np.where(is_small, 1, u)
    return np.where(is_small, 1 - 2 * u / 3 + u**2 / 2 - 0.4 * u**3, 2 * (safe - np.log(1 + safe)) / safe**2)
