"""Surveys and relative indices, with lognormal errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from assess.models.batch import Batch, Values, at_least, log
from assess.models.lognormal import log_variance

SURVEYS = "surveys"
KINDS = ("q", "trend", "extra_cv", "sigma")  # of parameter that a series can have


class Expectation(NamedTuple):
    """The normal distribution of each observation's logarithm, and its residual, with a row for each."""

    mean: Batch
    sigma: Batch
    residual: Batch
    q: Batch
    q_sd: Batch = 0.0  # of its logarithm, given abundance, if it was solved for


@dataclass(frozen=True, eq=False)
class Series:
    """A series of surveys or of a relative index, whose estimate in year y is of q (1 + trend (y - y0)) N.

    Its parameters are named for it: `q_<name>`, `trend_<name>` and so on.
    """

    name: str
    years: np.ndarray
    estimate: np.ndarray
    cv: np.ndarray  # zero throughout when the file gives none
    mean_unbiased: bool = True
    trend_from: int = 0  # y0
    yields_to: "Series | None" = None  # the surveys, if this series may not outweigh them
    timing: Any = 0.0  # the share of its year that had passed, for each observation
    trend_is_exponential: bool = False  # exp(trend (y - y0))

    def parameter(self, kind: str) -> str:
        return f"{kind}_{self.name}"

    @property
    def spreads(self) -> set[str]:
        """The names of the parameters that would set its errors."""
        return {self.parameter("sigma"), self.parameter("extra_cv")}

    def only(self, keep: np.ndarray) -> "Series":
        """Return the series with only the observations that `keep` marks."""
        timing = np.broadcast_to(self.timing, len(keep))[keep]
        return replace(
            self, years=self.years[keep], estimate=self.estimate[keep], cv=self.cv[keep], timing=timing
        )

    @property
    def times(self) -> np.ndarray:
        return self.years + self.timing

    @cached_property
    def labels(self) -> list[str]:
        """Each observation's year, with a letter where the year has had one before."""
        labels = []
        for i, year in enumerate(self.years):
            earlier = np.sum(self.years[:i] == year)
            labels.append(f"{year}{chr(ord('a') + earlier)}" if earlier else str(year))
        return labels

    @cached_property
    def _has_timing(self) -> bool:
        return bool(np.any(self.timing))

    def seen(self, abundance: Batch, first_year: int) -> Batch:
        """Return abundance at each observation, interpolated linearly from that at the start of each year."""
        rows = self.years - first_year
        if not self._has_timing:
            return abundance[rows]
        later = abundance[np.minimum(rows + 1, len(abundance) - 1)]
        return abundance[rows] + (later - abundance[rows]) * self.timing[:, None]

    def sigma(self, p: Values) -> Batch:
        """Return the SD of each log observation: a parameter, or the root of ln(1 + cv^2 + extra_cv^2)."""
        if self.parameter("sigma") in p:
            return p[self.parameter("sigma")] * np.ones((len(self.years), 1))
        cv_squared = self.cv[:, None] ** 2
        if surveys := self.yields_to:
            shortfall = np.mean(surveys.cv**2) + surveys.extra_cv(p) ** 2 - cv_squared
            cv_squared = cv_squared + at_least(shortfall, 0)
        return np.sqrt(log_variance(cv_squared + self.extra_cv(p) ** 2))

    def extra_cv(self, p: Values) -> Batch:
        return p.get(self.parameter("extra_cv"), 0.0)

    def expect(self, p: Values, abundance: Batch) -> Expectation:
        """Return the distribution of the observations, given `abundance` with a row for each of them."""
        sigma = self.sigma(p)
        if self.parameter("trend") in p:
            change = p[self.parameter("trend")] * (self.years[:, None] - self.trend_from)
            if self.trend_is_exponential:
                abundance = abundance * np.exp(change)
            else:
                abundance = abundance * at_least(1 + change, 1e-9)  # which keeps its logarithm finite
        mean = log(abundance) - self.mean_unbiased * sigma**2 / 2
        observed = np.log(self.estimate[:, None])
        q = p.get(self.parameter("q"), 1.0 if self.name == SURVEYS else None)
        q_sd = 0.0
        if q is None:  # its maximum likelihood value: ln q is the weighted mean difference
            precision = (1 / sigma**2).sum(axis=0)
            q, q_sd = np.exp(((observed - mean) / sigma**2).sum(axis=0) / precision), precision**-0.5
        mean = mean + np.log(q)
        return Expectation(mean, sigma, (observed - mean) / sigma, q, q_sd)


def correlate(errors: Batch, correlation: Batch, power: float = 0.5) -> Batch:
    """Return independent errors made equally correlated, by a `power` of their correlation matrix."""
    common = errors.mean(axis=0)
    apart, together = _eigenvalues(len(errors), correlation)
    return (errors - common) * apart**power + common * together**power


def decorrelate(residuals: Batch, correlation: Batch) -> tuple[Batch, Batch]:
    """Return equally correlated residuals made independent, and half their correlations' log determinant."""
    apart, together = _eigenvalues(len(residuals), correlation)
    log_determinant = (len(residuals) - 1) * np.log(apart) + np.log(together)
    return correlate(residuals, correlation, -0.5), log_determinant / 2


def _eigenvalues(count: int, correlation: Batch) -> tuple[Batch, Batch]:
    """Return the eigenvalues of an equal-correlation matrix: that of differences, and that of the mean."""
    return 1 - correlation, 1 + (count - 1) * correlation
