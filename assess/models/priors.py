"""Priors. Each is cut off at its bounds, and rescaled to integrate to one between them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from assess.models.batch import Batch

LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A subclass gives the uncut distribution: `_cdf`, its inverse `_quantile`, and `_log_density`."""

    lower: float
    upper: float
    start: float | None = None  # one more starting point for the search
    limits: tuple[float, float] = field(default=(-np.inf, np.inf), compare=False)  # that no bound may pass
    penalises: ClassVar = False  # in maximum likelihood; otherwise it only sets bounds

    @cached_property
    def mass(self) -> float:
        """Of the uncut distribution, between the bounds."""
        return float(self._cdf(self.upper) - self._cdf(self.lower))

    @property
    def described(self) -> str:
        lower = 0 if 0 < self.lower < 1e-9 else self.lower  # the least of a positive parameter
        return f"{self} [{lower:.10g}, {self.upper:.10g}]"

    @property
    def spans_magnitudes(self) -> bool:
        return 0 < 10 * self.lower < self.upper and self.limits[1] == np.inf

    def widened(self, bound: float) -> float:
        """Where a user might move a bound: tenfold if they span magnitudes, or else by half their range."""
        outward = 1 if bound == self.upper else -1
        moved = (
            bound * 10.0**outward
            if self.spans_magnitudes
            else bound + outward * (self.upper - self.lower) / 2
        )
        return float(np.clip(max(moved, self.lower / 10) if self.lower > 0 else moved, *self.limits))

    def masses(self, edges: np.ndarray) -> np.ndarray:
        """Between edges that may lie beyond its bounds, as shares of its present mass."""
        with np.errstate(all="ignore"):
            return np.abs(np.diff(self._cdf(edges))) / self.mass

    def quantile(self, probability: Batch) -> Batch:
        return np.clip(
            self._quantile(self._cdf(self.lower) + probability * self.mass), self.lower, self.upper
        )

    def cdf(self, value: Batch) -> Batch:
        return (self._cdf(np.clip(value, self.lower, self.upper)) - self._cdf(self.lower)) / self.mass

    def log_density(self, value: Batch) -> Batch:
        inside = (value >= self.lower) & (value <= self.upper)
        with np.errstate(all="ignore"):
            return np.where(inside, self._log_density(value) - np.log(self.mass), -np.inf)

    def penalty(self, value: Batch) -> Batch:
        """The residual that it adds to the objective."""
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
    """The improper prior of a solved q, for where it has no closed form. Its bounds are out of reach."""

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
    """`mean` and `sd` are those of the logarithm."""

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
