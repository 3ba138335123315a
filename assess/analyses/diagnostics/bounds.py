"""Posterior mass piled against a bound, which means that the bound decides the answer."""

import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.inference.posterior.doubts import edges, piled_text
from assess.inference.posterior.sample import Posterior
from assess.text import Text


def bounds(posterior: Posterior) -> Finding:
    found = list(edges(posterior.stock, posterior.marginals))
    rows = [(edge.quantity, edge.bound, 100 * edge.posterior, 100 * edge.prior) for edge in found]
    table = pd.DataFrame(rows, columns=["quantity", "bound", "posterior_percent", "prior_percent"])
    piled = [edge for edge in found if edge.piled]
    text = piled_text(piled) if piled else Text("No posterior is piled against a bound.")
    return Finding("bounds", not piled, text, table, {"bounds_piled": len(piled)})
