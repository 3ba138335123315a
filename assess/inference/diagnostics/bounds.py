"""Posterior mass piled against a bound, which means that the bound decides the answer."""

import numpy as np
import pandas as pd

from assess.inference.diagnostics.finding import Finding
from assess.inference.posterior import Posterior
from assess.inference.tally import Marginal
from assess.models.priors import WholeUniform
from assess.text import Text

EDGE = 0.05  # of the width of the posterior's middle 99%
PILED = 1.5  # times what a level posterior would put there


def bounds(posterior: Posterior) -> Finding:
    rows = []
    for name, prior in posterior.stock.priors.items():
        marginal = posterior.marginals[posterior.stock.name, name]
        if isinstance(marginal, Marginal) and not isinstance(prior, WholeUniform):
            edge = EDGE * np.ptp(marginal.quantile(np.array([0.005, 0.995])))
            for bound, inside in ((prior.lower, prior.lower + edge), (prior.upper, prior.upper - edge)):
                if np.isfinite(bound):
                    shares = (abs(each.cdf(inside) - each.cdf(bound)) for each in (marginal, prior))
                    rows.append((name, bound, *(100 * float(share) for share in shares)))
    table = pd.DataFrame(rows, columns=["quantity", "bound", "posterior_percent", "prior_percent"])
    piled = table[table["posterior_percent"] > PILED * np.maximum(100 * EDGE, table["prior_percent"])]
    text = Text("No posterior is piled against a bound.")
    if len(piled):
        names = ", ".join(f"{row.quantity} = {row.bound:,.8g}" for row in piled.itertuples())
        text = Text("The posterior is piled against {bounds}. Widen the bound, or justify it.", bounds=names)
    return Finding("bounds", piled.empty, text, table, {"bounds_piled": len(piled)})
