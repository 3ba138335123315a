"""Nmin, and the mortality limits that follow from it."""

import math

from assess.models.lognormal import below, log_variance

NMIN_PROBABILITY = 0.2
NMIN_Z = 0.842  # the normal deviate for that percentile, as SAB-07-05 rounds it
NMIN_PER_SML = 1000
DEFAULT_RMAX = 0.04  # the US default for cetaceans
DEFAULT_RECOVERY_FACTOR = 0.5


def lognormal_sigma(cv: float) -> float:
    """The SD of the logarithm of a lognormal estimate."""
    return math.sqrt(log_variance(cv * cv))


def nmin(abundance: float, cv: float) -> float:
    """The 20th percentile of a lognormal estimate of abundance (Barlow et al. 1995).

    Nmin = N / exp(0.842 sqrt(ln(1 + CV^2))).

    Args:
        abundance: The estimate, N.
        cv: Its CV, as a fraction.

    Returns:
        Nmin, in the units of `abundance`.

    Raises:
        Nothing: a NaN gives NaN.

    Example:
        >>> round(assess.nmin(730_900, 0.142))
        648920
    """
    return float(below(abundance, cv, NMIN_Z))


def sml(nmin: float) -> int:
    """The Stock Mortality Limit of the AIDCP: 0.1% of Nmin, rounded down.

    Args:
        nmin: Minimum abundance, in animals.

    Returns:
        The deaths allowed in a year.

    Raises:
        ValueError: `nmin` is NaN.

    Example:
        >>> assess.sml(648_920)
        648
    """
    return math.floor(round(nmin, 3) / NMIN_PER_SML)  # 699,999.9999999 is rounding error


def pbr(nmin: float, rmax: float = DEFAULT_RMAX, recovery_factor: float = DEFAULT_RECOVERY_FACTOR) -> float:
    """Potential Biological Removal, the limit used in the United States: Nmin x Rmax/2 x Fr.

    Args:
        nmin: Minimum abundance.
        rmax: The greatest rate of growth.
        recovery_factor: Fr, which is usually from 0.1 to 1.

    Returns:
        The deaths allowed in a year, unrounded.

    Raises:
        Nothing: a NaN gives NaN.

    Example:
        >>> round(assess.pbr(648_920))
        6489
    """
    return nmin * rmax / 2 * recovery_factor
