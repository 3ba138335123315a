"""McAllister's chi-square measure of goodness of fit."""

import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.misfit import REJECTED
from assess.analyses.results.stock_fit import StockFit
from assess.text import Text


def deviance(fit: StockFit) -> Finding:
    """Over all the stocks of a joint fit."""
    model = fit.scenario.model
    (chi2, dof), p = fit.verdict.chi_square, fit.verdict.chi_square.p
    if dof < 1:
        return Finding(
            "deviance", None, Text("There are no more observations than parameters, so there is no test.")
        )
    results = {"chi2": chi2, "chi2_dof": dof, "chi2_p": p}
    figures = Text(
        "Chi-square {chi2:.2f} on {dof:g} degrees of freedom, p = {p:.3g}", chi2=chi2, dof=dof, p=p
    )
    passed: bool | None = REJECTED <= p <= 1 - REJECTED
    if p < REJECTED:
        text = Text(
            "{figures}: the fit is rejected. The model is wrong, or the CVs are too small.", figures=figures
        )
    elif p > 1 - REJECTED:
        text = Text("{figures}: the fit is too close. The CVs are probably too large.", figures=figures)
    elif all(series.parameter("sigma") in stock.priors for stock, series in model.series):
        passed, text = None, Text("{figures}. With sigma estimated, this test cannot fail.", figures=figures)
    else:
        text = Text("{figures}.", figures=figures)
    return Finding("deviance", passed, text, pd.DataFrame([results]), results)
