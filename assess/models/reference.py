"""Reference points, and a stock's status against them. F is the kill as a share of abundance."""

import numpy as np

from assess.models.batch import Batch, Values, at_least
from assess.models.dynamics import Dynamics, in_force


def reference_points(dynamics: Dynamics, p: Values, year: int) -> Values:
    """Those in force in a year, as far as the family has them: K, MSY, and its abundance and kill rate."""
    if "K" not in p:
        return {}
    K, (mnpl, surplus) = in_force("K", p, year), dynamics.peak(p, year) or (None, None)
    points = {"K": K} if mnpl is None else {"K": K, "N_msy": mnpl * K}
    if surplus is not None:
        points |= {"msy": at_least(surplus, 0) * K, "F_msy": at_least(surplus, 0) / mnpl}
    return points


def status(abundance: Batch, points: Values, kill_rate: Batch = None) -> Values:
    """N/K, N/MNPL (which is B/Bmsy) and F/Fmsy. That is infinite for any kill with no surplus."""
    against = {"N_over_K": "K", "N_over_mnpl": "N_msy"}
    found = {name: abundance / points[point] for name, point in against.items() if point in points}
    if kill_rate is not None and "F_msy" in points:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio, beyond = (
                kill_rate / points["F_msy"],
                np.where(np.real(kill_rate) > 0, np.inf, 0 * kill_rate),
            )
        found["F_over_Fmsy"] = np.where(np.real(points["F_msy"]) > 0, ratio, beyond)
    return found
