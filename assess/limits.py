"""Nmin, and the mortality limits that follow from it."""

import math

from assess.models.lognormal import log_variance

NMIN_PROBABILITY = 0.2
NMIN_Z = 0.842  # the normal deviate for that percentile, as SAB-07-05 rounds it
NMIN_PER_SML = 1000
DEFAULT_RMAX = 0.04  # the US default for cetaceans
DEFAULT_RECOVERY_FACTOR = 0.5


def lognormal_sigma(cv: float) -> float:
    """The SD of the logarithm of a lognormal estimate."""
    return math.sqrt(log_variance(cv * cv))


def nmin(abundance: float, cv: float) -> float:
    """The 20th percentile of a lognormal estimate of abundance (Barlow et al. 1995)."""
    return abundance / math.exp(NMIN_Z * lognormal_sigma(cv))


def sml(nmin: float) -> int:
    """The Stock Mortality Limit: 0.1% of Nmin, rounded down."""
    return math.floor(round(nmin, 3) / NMIN_PER_SML)  # 699,999.9999999 is rounding error


def pbr(nmin: float, rmax: float = DEFAULT_RMAX, recovery_factor: float = DEFAULT_RECOVERY_FACTOR) -> float:
    """Potential Biological Removal: Nmin x Rmax/2 x Fr."""
    return nmin * rmax / 2 * recovery_factor
