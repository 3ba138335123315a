"""Posterior mass piled against a bound, which means that the bound decides the answer."""

import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.stock_posterior import StockPosterior
from assess.analyses.results.stock_posterior_doubts import stock_edges
from assess.text import Text, join


def bounds(posterior: StockPosterior) -> Finding:
    model, stock, x = posterior.scenario.model, posterior.stock, posterior.x
    found = list(stock_edges(model, stock, posterior.sample, model.history(x, stock)))
    rows = [(edge.parameter.name, edge.bound, 100 * edge.posterior, 100 * edge.prior) for edge in found]
    table = pd.DataFrame(rows, columns=["quantity", "bound", "posterior_percent", "prior_percent"])
    piled = [edge.caveat.text for edge in found if edge.piled or edge.decides]
    text = join(piled, " ") if piled else Text("No posterior is piled against a bound.")
    return Finding("bounds", not piled, text, table, {"bounds_piled": len(piled)})
