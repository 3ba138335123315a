"""Signs that a model cannot account for its data, whichever way it was estimated."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from assess.errors import Caveat
from assess.models.batch import Batch
from assess.models.model import Model, Prediction
from assess.text import Text

REJECTED = 0.01  # the p-value of the deviance
EXTINCTION = Caveat(
    "extinct", Text("The stock may die out after it was last seen. Check the mortality of the later years.")
)


def chi_square(model: Model, prediction: Prediction, deviates: Batch = 0) -> tuple[float, int, float]:
    """McAllister's least deviance in the batch, its degrees of freedom, and its p-value (NaN with none)."""
    chi2 = float(np.min((prediction.residuals**2).sum(axis=0)) + np.sum(deviates**2))
    dof = model.observation_count - model.parameter_count
    return chi2, dof, float(chdtrc(dof, chi2)) if dof > 0 else np.nan


def poor_fit(model: Model, prediction: Prediction, deviates: Batch = 0) -> Iterator[Caveat]:
    if chi_square(model, prediction, deviates)[2] < REJECTED:
        text = Text(
            "The model fits badly (chi-square, p < 0.01), so its SDs and Nmin are not to be trusted. "
            "Run `assess diagnose`."
        )
        yield Caveat("poor_fit", text)


def impossible(model: Model, prediction: Prediction) -> Caveat:
    """Why even the best history is impossible."""
    pairs = zip(model.stocks, prediction.histories, strict=True)
    if any(np.all(stock.dynamics.violation(history.values) > 0) for stock, history in pairs):
        text = Text(
            "No life history that the priors allow meets the constraints: Rmax within r_range, juvenile "
            "survival no higher than adult, and any ages of the kill matched. Widen the priors."
        )
    else:
        text = Text(
            "No values of {names} that the priors allow keep the stock alive until it was last seen. "
            "Widen the bounds, and check that mortality and abundance are in the same units.",
            names=", ".join(model.priors) or "-",
        )
    return Caveat("impossible", text)
