"""McAllister's chi-square measure of goodness of fit."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from assess.inference.diagnostics.finding import Finding
from assess.inference.likelihood import Fit, parameter_count
from assess.text import Text

LEVEL = 0.01


def deviance(fit: Fit) -> Finding:
    """Over all the stocks of a joint fit. A deviate adds one term and one parameter, so no degree of freedom."""
    model = fit.scenario.model
    prediction = model.predict(fit.x[:, None])
    chi2 = float(np.sum(prediction.residuals**2) + np.sum(fit.x[len(model.priors) :] ** 2))
    dof = model.observation_count - parameter_count(model)
    if dof < 1:
        return Finding(
            "deviance", None, Text("There are no more observations than parameters, so there is no test.")
        )
    p = float(chdtrc(dof, chi2))
    results = {"chi2": chi2, "chi2_dof": dof, "chi2_p": p}
    figures = Text("Chi-square {chi2:.2f} on {dof} degrees of freedom, p = {p:.2g}", chi2=chi2, dof=dof, p=p)
    passed: bool | None = LEVEL <= p <= 1 - LEVEL
    if p < LEVEL:
        text = Text(
            "{figures}: the fit is rejected. The model is wrong, or the CVs are too small.", figures=figures
        )
    elif p > 1 - LEVEL:
        text = Text("{figures}: the fit is too close. The CVs are probably too large.", figures=figures)
    elif all(series.parameter("sigma") in stock.priors for stock, series in model.series):
        passed, text = None, Text("{figures}. With sigma estimated, this test cannot fail.", figures=figures)
    else:
        text = Text("{figures}.", figures=figures)
    return Finding("deviance", passed, text, pd.DataFrame([results]), results)
