"""Searches from starts scattered around the estimates."""

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.inference.likelihood.descent import SAME_OPTIMUM, descend
from assess.inference.likelihood.fit import Fit
from assess.text import Text

STARTS = 20
SCATTER = 0.1  # of each prior's range, and of each deviate's SD


def jitter(fit: Fit, seed: int) -> Finding:
    model, objective = fit.scenario.model, fit.verdict.objective
    noise = np.random.default_rng(seed).normal(0, SCATTER, (STARTS, objective.size))
    ends = descend(objective, fit.optima.points[0] + noise * ~objective.whole, objective.whole, fewest=STARTS)
    rise = ends.values - fit.optima.values[0]
    final = model.history(objective.matrix(ends.points.T), fit.stock).abundance[-1]
    starts = pd.DataFrame({"rise": rise, "N": final}).sort_values("rise", ignore_index=True)
    groups = starts.groupby((starts["rise"].diff() > SAME_OPTIMUM).cumsum())
    table = groups.agg(rise=("rise", "min"), N=("N", "first"), starts=("N", "size")).reset_index(drop=True)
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
    return Finding(
        "jitter", not better and same >= STARTS / 2, text, table, {"jitter_agreeing": same / STARTS}, starts
    )
