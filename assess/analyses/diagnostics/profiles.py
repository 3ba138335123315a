"""Likelihood profiles, and the intervals that they give beside the Hessian's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.inference.likelihood.descent import SAME_OPTIMUM
from assess.inference.likelihood.fit import Z95, Fit
from assess.inference.likelihood.objective import Objective
from assess.inference.likelihood.search import search
from assess.models.batch import Batch
from assess.models.model import Prediction
from assess.models.priors import WholeUniform
from assess.text import Text

RISE_95 = Z95**2 / 2
MAX_STEPS = 40
AGREEMENT = 0.25  # between the ends of the two intervals, as a share of the profile's width


class ProfileObjective(Objective):
    """The objective with a steep penalty that holds one quantity near `target`.

    Wherever it settles, the other parameters are at their best, so that point is on the profile.
    """

    def __init__(self, fit: Fit, name: str, slack: float) -> None:
        super().__init__(fit.scenario.model, penalty_count=1)
        self.key, self.slack, self.target = (fit.stock.name, name), slack, fit.value(name)

    def penalty_residuals(self, prediction: Prediction) -> list[Batch]:
        return [(self.model.quantities(prediction)[self.key] - self.target) / self.slack]


class Intervals(NamedTuple):
    quantity: str
    estimate: float
    hessian_lower: float
    hessian_upper: float
    profile_lower: float
    profile_upper: float


def profiles(fit: Fit) -> Finding:
    rows, curves = [], []
    results: dict[str, float] = {}
    for name in [*fit.stock.priors, "N"]:
        value, reach = fit.value(name), Z95 * fit.sd(name)
        if isinstance(fit.stock.priors.get(name), WholeUniform):
            curve = _over_whole_numbers(fit, name)
            lower, upper = curve["value"][curve["rise"] <= RISE_95].agg(["min", "max"])
        else:
            down, up = ([(value, 0.0), *_trace(fit, name, direction)] for direction in (-1, 1))
            curve = pd.DataFrame(down[:0:-1] + up, columns=["value", "rise"])
            lower, upper = _end(down), _end(up)
        curves.append(curve.assign(quantity=name))
        rows.append(Intervals(name, value, value - reach, value + reach, lower, upper))
        results |= {f"{name}_profile_lower": lower, f"{name}_profile_upper": upper}
    table, detail, final = pd.DataFrame(rows), pd.concat(curves), rows[-1]
    better = detail["rise"].min() < -10 * SAME_OPTIMUM
    gap = max(abs(final.hessian_lower - final.profile_lower), abs(final.hessian_upper - final.profile_upper))
    close = gap <= AGREEMENT * (final.profile_upper - final.profile_lower)
    text = Text("The profile and Hessian intervals for the last abundance agree.")
    if better:
        text = Text("A profile found a better optimum than the fit's. Give a start there, and fit again.")
    elif not close:
        text = Text(
            "The profile interval for the last abundance differs from the Hessian's. Use the profile or "
            "the posterior."
        )
    return Finding("profiles", bool(close and not better), text, table, results, detail)


def _trace(fit: Fit, name: str, direction: int) -> Iterator[tuple[float, float]]:
    """Values and the objective's rise at each, outward from the estimate until past 95% or at a bound."""
    model, prior, value = fit.scenario.model, fit.stock.priors.get(name), fit.value(name)
    width = float(prior.quantile(0.99) - prior.quantile(0.01)) if prior else value
    step = float(np.fmin(fit.sd(name) or np.nan, width / 10)) / 3
    profile, plain, x, rise = ProfileObjective(fit, name, step / 30), Objective(model), fit.x, 0.0
    for _ in range(MAX_STEPS):
        profile.target = value + direction * step
        point = search(profile, x).points[:1].T
        x = profile.matrix(point)[:, 0]
        reached = float(np.mean(model.quantities(model.predict(x[:, None]))[profile.key]))
        if not direction * (reached - value) > step / 100:
            return
        value, before, rise = reached, rise, float(plain.value(point)[0] - fit.optima.values[0])
        yield value, rise
        if rise > RISE_95 + 1:
            return
        step *= 1.5 if abs(rise - before) < 0.1 else 1


def _end(side: list[tuple[float, float]]) -> float:
    """Where the profile passes the 95% level, or stops short of it. Its root is nearly straight there."""
    values, roots = np.array([value for value, _ in side]), np.sqrt([max(rise, 0) for _, rise in side])
    return float(
        np.interp(np.sqrt(RISE_95), np.maximum.accumulate(roots + 1e-9 * np.arange(len(roots))), values)
    )


def _over_whole_numbers(fit: Fit, name: str) -> pd.DataFrame:
    """The search has already tried each of them."""
    model = fit.scenario.model
    values = Objective(model).matrix(fit.optima.points.T)[model.names.index(model.label(fit.stock, name))]
    ends = pd.DataFrame({"value": values, "rise": fit.optima.values - fit.optima.values[0]})
    return ends.groupby("value", as_index=False).min()
