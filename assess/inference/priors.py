"""Priors. Each is cut off at its bounds, and rescaled to integrate to one between them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from assess.inference.batch import Batch

LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)
LEAST_POSITIVE = 1e-12  # the lower bound of a parameter that must be above zero


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A distribution between bounds. A subclass gives its uncut `_cdf`, `_quantile` and `_log_density`."""

    lower: float
    upper: float
    start: float | None = None  # for the search
    limits: tuple[float, float] = field(default=(-np.inf, np.inf), compare=False)  # which no bound may pass
    penalises: ClassVar = False  # whether it adds a penalty in maximum likelihood, or only sets bounds
    is_proper: ClassVar = True

    @cached_property
    def mass(self) -> float:
        """The probability that the uncut distribution puts between the bounds."""
        return float(self._cdf(self.upper) - self._cdf(self.lower))

    @property
    def described(self) -> str:
        """The prior and its bounds, as a report shows them."""
        lower = 0 if 0 < self.lower < 1e-9 else self.lower  # the least of a positive parameter
        return f"{self} [{lower:.10g}, {self.upper:.10g}]"

    @property
    def spans_magnitudes(self) -> bool:
        """Whether the bounds are positive and over tenfold apart, with no limit above, as for a K or a q."""
        return 0 < 10 * self.lower < self.upper and self.limits[1] == np.inf

    def widened(self, bound: float) -> float:
        """Return where a user might move a bound: tenfold if they span magnitudes, or by half their range.

        A positive lower bound falls at most tenfold, and no bound passes the parameter's `limits`.
        """
        outward = 1 if bound == self.upper else -1
        moved = bound + outward * (self.upper - self.lower) / 2
        if self.spans_magnitudes:
            moved = bound * 10.0**outward
        if self.lower > 0:
            moved = max(moved, self.lower / 10)
        return float(np.clip(moved, *self.limits))

    def masses(self, edges: np.ndarray) -> np.ndarray:
        """Return the uncut distribution's mass between each two `edges`, over its mass within the bounds."""
        with np.errstate(all="ignore"):
            return np.abs(np.diff(self._cdf(edges))) / self.mass

    def quantile(self, probability: Batch) -> Batch:
        uncut = self._cdf(self.lower) + probability * self.mass
        return np.clip(self._quantile(uncut), self.lower, self.upper)

    def cdf(self, value: Batch) -> Batch:
        return (self._cdf(np.clip(value, self.lower, self.upper)) - self._cdf(self.lower)) / self.mass

    def log_density(self, value: Batch) -> Batch:
        inside = (value >= self.lower) & (value <= self.upper)
        with np.errstate(all="ignore"):
            return np.where(inside, self._log_density(value) - np.log(self.mass), -np.inf)

    def penalty(self, value: Batch) -> Batch:
        """Return the residual that this prior adds to the objective of maximum likelihood."""
        raise NotImplementedError

    def _cdf(self, value: Batch) -> Batch:
        raise NotImplementedError

    def _quantile(self, probability: Batch) -> Batch:
        raise NotImplementedError

    def _log_density(self, value: Batch) -> Batch:
        raise NotImplementedError


class Uniform(Prior):
    def _cdf(self, value: Batch) -> Batch:
        return value

    def _quantile(self, probability: Batch) -> Batch:
        return probability

    def _log_density(self, value: Batch) -> Batch:
        return 0.0

    def __str__(self) -> str:
        return "uniform"


class WholeUniform(Uniform):
    """Equal weight on each whole number from `lower` to `upper`: a year, or an age."""

    @property
    def levels(self) -> range:
        return range(int(self.lower), int(self.upper) + 1)

    def quantile(self, probability: Batch) -> Batch:
        return np.minimum(self.lower + np.floor(probability * len(self.levels)), self.upper)

    def cdf(self, value: Batch) -> Batch:
        return np.clip((np.floor(value) - self.lower + 1) / len(self.levels), 0, 1)


class Flat(Uniform):
    """The improper prior of a parameter that lacks one bound or both. Nothing can be drawn from it."""

    is_proper: ClassVar = False

    @property
    def guess(self) -> float:
        """The parameter's start, or else the value nearest to zero that is at least 1 inside its bounds."""
        if self.start is not None:
            return self.start
        return float(np.clip(0, self.lower + 1, self.upper - 1))

    def log_density(self, value: Batch) -> Batch:
        return np.where((value >= self.lower) & (value <= self.upper), 0.0, -np.inf)

    def cdf(self, value: Batch) -> Batch:
        return 0 * value

    def __str__(self) -> str:
        return "flat"


class LogUniform(Prior):
    def _cdf(self, value: Batch) -> Batch:
        return np.log(value)

    def _quantile(self, probability: Batch) -> Batch:
        return np.exp(probability)

    def _log_density(self, value: Batch) -> Batch:
        return -np.log(value)

    def __str__(self) -> str:
        return "loguniform"


class FlatLogarithm(LogUniform):
    """An improper prior that is flat in the logarithm, with bounds that no posterior reaches.

    A catchability has it where it cannot be integrated out in closed form.
    """

    is_proper: ClassVar = False

    def log_density(self, value: Batch) -> Batch:
        return super().log_density(value) + np.log(self.mass)

    def __str__(self) -> str:
        return "flat in its logarithm"


@dataclass(frozen=True, kw_only=True)
class Normal(Prior):
    mean: float
    sd: float
    penalises: ClassVar = True

    def penalty(self, value: Batch) -> Batch:
        return (value - self.mean) / self.sd

    def _cdf(self, value: Batch) -> Batch:
        return ndtr(self.penalty(value))

    def _quantile(self, probability: Batch) -> Batch:
        return self.mean + self.sd * ndtri(probability)

    def _log_density(self, value: Batch) -> Batch:
        return -0.5 * self.penalty(value) ** 2 - np.log(self.sd) - LOG_SQRT_2PI

    def __str__(self) -> str:
        return f"normal(mean {self.mean:,.7g}, sd {self.sd:,.7g})"


class LogNormal(Normal):
    """A lognormal prior, whose `mean` and `sd` are those of the logarithm."""

    def penalty(self, value: Batch) -> Batch:
        with np.errstate(divide="ignore"):
            return super().penalty(np.log(value))

    def _quantile(self, probability: Batch) -> Batch:
        return np.exp(super()._quantile(probability))

    def _log_density(self, value: Batch) -> Batch:
        return super()._log_density(value) - np.log(value)

    def __str__(self) -> str:
        return f"lognormal(median {np.exp(self.mean):,.7g}, sdlog {self.sd:.3g})"


@dataclass(frozen=True, kw_only=True)
class Exponential(Prior):
    mean: float
    penalises: ClassVar = True

    def penalty(self, value: Batch) -> Batch:
        # Half its square is value/mean, plus a constant that keeps the root smooth at zero.
        return np.sqrt(2 * (value / self.mean + 1))

    def _cdf(self, value: Batch) -> Batch:
        return -np.expm1(-value / self.mean)

    def _quantile(self, probability: Batch) -> Batch:
        with np.errstate(divide="ignore"):
            return -self.mean * np.log1p(-probability)

    def _log_density(self, value: Batch) -> Batch:
        return -value / self.mean - np.log(self.mean)

    def __str__(self) -> str:
        return f"exponential(mean {self.mean:,.7g})"
