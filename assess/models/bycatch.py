"""True bycatch from reported mortality, with lognormal error and a bias (SAB-07-05, Appendix A)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch, Values, exp
from assess.models.lognormal import log_variance


class LastKill(NamedTuple):
    """The mortality reported for the model's last year, which is taken after the last abundance."""

    reported: float
    cv: float


@dataclass(frozen=True, eq=False)
class Bycatch:
    """A stock's reported mortality by year, and how its true bycatch may differ from that.

    Each uncertain year's bycatch is a parameter, held as a standardised deviate, and half the deviate's
    square is that year's term in the NLL. A mortality of zero, or a CV of zero, is exact.
    """

    years: range
    reported: np.ndarray
    cv: np.ndarray
    known: bool = False  # take every year as exact
    mean_unbiased: bool = True
    bias_years: range = range(0)  # multiplied by the parameter `bycatch_scale`
    correlated_years: range = range(0)  # share one deviate
    last: LastKill | None = None

    @cached_property
    def sigma(self) -> np.ndarray:
        return np.where(self.reported > 0, np.sqrt(log_variance(self.cv**2)), 0)

    @cached_property
    def deviates(self) -> list[str]:
        return list(dict.fromkeys(self.with_last._deviate_of.values()))

    @property
    def with_last(self) -> "Bycatch":
        """The same bycatch, run on through the model's last year if that has a recorded kill."""
        return self._run_on or self  # cached, `self` would be a cycle that outlives each replicate

    @cached_property
    def _run_on(self) -> "Bycatch | None":
        return self.followed_by(np.array([self.last.reported]), 0) if self.last else None

    @property
    def nll_when_known(self) -> float:
        """The sum of sigma^2/8, which SAB-07-05 keeps in its NLL when bycatch is set to the observation."""
        return float(np.sum(self.sigma**2) / 8) if self.known and self.mean_unbiased else 0.0

    @property
    def is_still_biased(self) -> bool:
        """Whether the bias lasts to the final year, in which case it is taken to go on into the future."""
        return self.years[-1] in self.bias_years

    def followed_by(self, reported: np.ndarray, cv: float) -> "Bycatch":
        """Return the bycatch with further years' mortality. The first keeps the CV of any recorded kill."""
        if not len(reported):
            return self
        years = range(self.years.start, self.years.stop + len(reported))
        cvs = np.full(len(reported), float(cv))
        if self.last:
            cvs[0] = self.last.cv
        bias_years = range(self.bias_years.start, years.stop) if self.is_still_biased else self.bias_years
        return replace(
            self,
            years=years,
            reported=np.append(self.reported, reported),
            cv=np.append(self.cv, cvs),
            bias_years=bias_years,
            last=None,
        )

    def kill(self, p: Values, deviates: Batch) -> Batch:
        """Return the true bycatch, which is scale x reported x error, with a row for each year."""
        kill = self.error(deviates)
        kill *= self.reported[:, None]
        if self.bias_years:
            kill[np.isin(self.years, self.bias_years)] *= p["bycatch_scale"]
        return kill

    def error(self, deviates: Batch) -> Batch:
        """Return exp(sigma e + sigma^2/2), which multiplies reported mortality, with a row for each year."""
        error = np.ones((len(self.years), deviates.shape[-1]), deviates.dtype)
        years, rows = self.uncertain
        sigma = self.sigma[years, None]
        error[years] = exp(sigma * deviates[rows] + self.mean_unbiased * sigma**2 / 2)
        return error

    @cached_property
    def _deviate_of(self) -> dict[int, str]:
        """The name of each uncertain year's deviate, by the year's position."""
        shared = self.correlated_years
        return {
            i: f"bycatch_{shared[0]}_{shared[-1]}" if year in shared else f"bycatch_{year}"
            for i, year in enumerate(self.years)
            if self.sigma[i] > 0 and not self.known
        }

    @cached_property
    def uncertain(self) -> tuple[np.ndarray, np.ndarray]:
        """The position of each uncertain year, and that of its deviate."""
        positions = {name: i for i, name in enumerate(self.deviates)}
        rows = [positions[name] for name in self._deviate_of.values()]
        return np.array(list(self._deviate_of), int), np.array(rows, int)
