"""Posterior predictive p-values: how surprising each observation is to the fitted model."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.diagnostics.residuals import LEVEL, observed
from assess.analyses.results.stock_posterior import StockPosterior
from assess.text import Text


def predictive(posterior: StockPosterior) -> Finding:
    """`p` is the probability that a repeat of the observation would be higher. A solved q varies too."""
    pairs = posterior.scenario.model.expectations(posterior.x, posterior.stock)
    rows = [
        observed(series, expected).assign(
            p=ndtr(-expected.residual / np.hypot(1, expected.q_sd / expected.sigma)).mean(axis=1)
        )
        for series, expected in pairs
    ]
    table = pd.concat(rows, ignore_index=True)
    tails = np.minimum(table["p"], 1 - table["p"])
    # Both tails of every observation share the one level.
    outlying = table[tails < LEVEL / 2 / len(table)]
    text = Text("No observation is out of place (the smallest tail probability is {p:.2g}).", p=tails.min())
    if len(outlying):
        names = ", ".join(outlying["series"] + " " + outlying["year"].astype(str))
        text = Text(
            "The model cannot account for {names}. Check those values, or allow an extra_cv.", names=names
        )
    keys = [f"predictive_p_{series.name}_{label}" for series, _ in pairs for label in series.labels]
    results = dict(zip(keys, table["p"], strict=True))
    return Finding("predictive", outlying.empty, text, table, results)
