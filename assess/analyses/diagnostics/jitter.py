"""Searches from starts scattered around the estimates."""

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.fit import Fit
from assess.inference.likelihood.descent import SAME_OPTIMUM
from assess.inference.likelihood.search import each_below
from assess.text import Text

STARTS = 20
SCATTER = 0.1  # of each coordinate: a prior's range, a deviate's SD, or the size of a user's parameter


def jitter(fit: Fit, seed: int) -> Finding:
    """Say how many starts return to the optimum, and whether any finds a better one."""
    estimate, objective = fit.estimate, fit.estimate.objective
    noise = np.random.default_rng(seed).normal(0, SCATTER, (STARTS, objective.size))
    ends = each_below(objective, estimate.point + noise * ~objective.whole).ranked()
    rise = ends.values - estimate.optima.values[0]
    starts = pd.DataFrame({"rise": rise})
    if fit.scenario.stocks:
        starts["N"] = fit.model.history(objective.completed(ends.points.T), fit.stock).abundance[-1]
    groups = starts.groupby((starts["rise"].diff() > SAME_OPTIMUM).cumsum())
    table = groups.first().assign(starts=groups.size()).reset_index(drop=True)
    same, better = int(np.sum(np.abs(rise) <= SAME_OPTIMUM)), rise.min() < -SAME_OPTIMUM
    figures = Text("{same} of {total} jittered starts return to the optimum", same=same, total=STARTS)
    text = Text("{figures}, and none does better.", figures=figures)
    if better:
        text = Text(
            "{figures}, and one lowers the NLL by {gain:.3g}. Give a start there.",
            figures=figures,
            gain=-rise.min(),
        )
    elif same < STARTS / 2:
        text = Text("{figures}: the likelihood is rough. Rely on the posterior.", figures=figures)
    passed = not better and same >= STARTS / 2
    return Finding("jitter", passed, text, table, {"jitter_agreeing": same / STARTS}, starts)
