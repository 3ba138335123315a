"""Bayes factors, posterior model probabilities, and Nmin averaged over models."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from assess.analyses.results.posterior import Posterior
from assess.analyses.results.stock_posterior import StockPosterior
from assess.errors import InputError
from assess.inference.weights import normalised
from assess.inputs.scenarios.comparable import difference
from assess.limits import NMIN_PROBABILITY
from assess.text import Text

# Kass and Raftery's scale, as Wade et al. (2002) give it.
STRENGTHS = {3: Text("weak"), 12: Text("positive"), 150: Text("strong"), math.inf: Text("decisive")}


def compare(
    *hypotheses: Posterior | Sequence[Posterior], weights: Sequence[float] | None = None
) -> pd.DataFrame:
    """Weigh hypotheses about the same data by their Bayes factors (Kass and Raftery's scale).

    Args:
        hypotheses: Each is a posterior, or a list of posteriors for separate stocks.
        weights: How likely each is beforehand, in any units. By default they are equal.

    Returns:
        A frame with a row for each: `log_evidence`, the `bayes_factor` of the best against it, its
        `strength`, `probability` and `caveats`. For one stock it also has `nmin` and `averaged_nmin`.

    Raises:
        InputError: Their data differ, a posterior failed, or the weights do not suit them.

    Example:
        >>> folder = "scenarios/wade2002/eastern_spinner"
        >>> scenarios = [assess.load(f"{folder}/{name}.yaml") for name in ("exponential", "exponential_2r")]
        >>> assess.compare(*map(assess.sample, scenarios))["bayes_factor"].round(1).tolist()
        [1.8, 1.0]
    """
    groups = [posteriors_in(each, "compare") for each in hypotheses]
    names = [" + ".join(posterior.scenario.id for posterior in group) for group in groups]
    scenarios = [[posterior.scenario for posterior in group] for group in groups]
    for name, group, these in zip(names, groups, scenarios, strict=True):
        if cause := difference(scenarios[0], these):
            raise InputError(f"{names[0]} and {name} cannot be compared: {cause}. Fit them to the same data.")
        if not all(posterior.converged for posterior in group):
            raise InputError(f"{name} has no posterior to compare. See its caveats.")
        if any(math.isnan(posterior.log_evidence) for posterior in group):
            raise InputError(f"{name} has a parameter with no proper prior, and so no evidence. Give it one.")
    log_evidence = np.array([sum(posterior.log_evidence for posterior in group) for group in groups])
    probability = normalised(log_evidence + np.log(prior_weights(weights, len(groups))))
    factors = np.exp(np.minimum(log_evidence.max() - log_evidence, 700))
    frame = pd.DataFrame(
        {
            "log_evidence": log_evidence,
            "log_evidence_mcse": [
                math.hypot(*(each.log_evidence_mcse for each in group)) for group in groups
            ],
            "bayes_factor": factors,
            "strength": [strength(factor) if factor > 1 else "" for factor in factors],
            "probability": probability,
            "caveats": [
                " ".join(dict.fromkeys(c.code for p in group for c in p.caveats)) for group in groups
            ],
        },
        pd.Index(names, name="hypothesis"),
    )
    views = [view for group in groups for posterior in group for view in posterior.by_stock]
    stocks = [view for view in views if isinstance(view, StockPosterior)]
    if len(stocks) == len(groups) and len({each.stock.years[-1] for each in stocks}) == 1:
        frame["nmin"] = [each.nmin for each in stocks]
        frame["averaged_nmin"] = averaged_nmin(stocks, probability)
    return frame


def posteriors_in(given: object, function: str) -> list[Posterior]:
    """Return one posterior or several as a list, and refuse anything else, such as a fit."""
    found: list = list(given) if isinstance(given, Iterable) else [given]
    for each in found:
        if not isinstance(each, Posterior):
            raise InputError(
                f"assess.{function} needs a posterior, which carries the uncertainty, and was given "
                f"a {type(each).__name__}. Pass it assess.sample(scenario)."
            )
    return found


def prior_weights(weights: Sequence[float] | None, count: int) -> np.ndarray:
    found = np.ones(count) if weights is None else np.array(weights, float)
    if found.shape != (count,) or not np.all((found > 0) & np.isfinite(found)):
        raise InputError(f"weights: give a number above 0 for each of the {count} models, in their order.")
    return found / found.sum()


def strength(bayes_factor: float) -> str:
    return next(word for limit, word in STRENGTHS.items() if bayes_factor < limit)


def averaged_nmin(posteriors: Sequence[StockPosterior], probabilities: np.ndarray) -> float:
    """The 20th percentile of the mixture of their last abundances, which is not the mean of their Nmin."""
    from scipy.optimize import brentq  # slow to import, and most studies have no use for it

    marginals = [posterior.marginal("N") for posterior in posteriors]
    each = [posterior.nmin for posterior in posteriors]  # more precise than the histograms, which follow them

    def excess(abundance: float) -> float:
        pairs = zip(marginals, each, strict=True)
        below = [m.cdf(abundance * m.quantile(NMIN_PROBABILITY) / nmin) for m, nmin in pairs]
        return float(probabilities @ below) - NMIN_PROBABILITY

    return float(brentq(excess, 0.99 * min(each), 1.01 * max(each)))
