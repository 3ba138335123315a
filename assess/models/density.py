"""Density dependence in the generalized logistic form, which several families share."""

from functools import lru_cache

import numpy as np

from assess.errors import Caveat
from assess.models.batch import Batch, Values, at_least, power
from assess.models.dynamics import POSITIVE, YEAR, Domain
from assess.text import Text

DENSITY_DOMAINS = {
    "K": POSITIVE,
    "K2": POSITIVE,
    "change_year": YEAR,
    "mnpl": Domain(0.37, 0.99),  # MNPL tends to 1/e as z tends to 0
    "z": Domain(0.01, 700),  # which gives that range of MNPL
}
_OTHER_FAMILY = Text("It can go no further. For a low MNPL, use `model: fox` or `model: pella_tomlinson`.")
DENSITY_ENDS = {"mnpl": (_OTHER_FAMILY, ""), "z": (_OTHER_FAMILY, ""), "r": ("", _OTHER_FAMILY)}


def density_dependence(abundance: Batch, K: Batch, z: Batch) -> Batch:
    """Return 1 - (N/K)^z, the share of its greatest growth rate that is left to a stock."""
    return 1 - power(at_least(abundance / K, 1e-12), z)


def mnpl(z: Batch) -> Batch:
    """Return the maximum net productivity level (MNPL) as a share of K, which is (z + 1)^(-1/z)."""
    return (z + 1) ** (-1 / z)


def z_for_mnpl(mnpl: Batch) -> Batch:
    """Return the z that gives an MNPL: the root of ln(1 + z) + z ln(MNPL), by Newton's method from above."""
    slope = np.log(mnpl)
    z = 1 / slope**2 - 1
    for _ in range(7):  # enough to reach rounding error over the whole domain of MNPL
        z = z - (np.log(1 + z) + slope * z) / (1 / (1 + z) + slope)
    return z


def z_and_mnpl(p: Values) -> Values:
    """Return both z and MNPL, from whichever of them is a parameter."""
    if "z" in p:
        return {"z": p["z"], "mnpl": mnpl(p["z"])}
    solve = _fixed_z if isinstance(p["mnpl"], float) else z_for_mnpl
    return {"z": solve(p["mnpl"]), "mnpl": p["mnpl"]}


@lru_cache
def _fixed_z(mnpl: float) -> float:
    return 1.0 if mnpl == 0.5 else z_for_mnpl(mnpl)  # the logistic's must be just 1, to be fast


def overshoot(r: float, return_rate: float) -> list[Caveat]:
    """Return a caveat if a stock overshoots K, since a year makes up more than all of a small shortfall.

    `return_rate` is the share of such a shortfall that a year makes up.
    """
    text = Text(
        "The fit is ill-posed: at r = {r:.2f} the stock overshoots K, and its swings can match noise in "
        "the data. Lower the upper bound of r.",
        r=r,
    )
    return [Caveat("overshoot", text)] if return_rate > 1 else []
