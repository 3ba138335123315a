"""Checks of process error on abundance: forecasts one step ahead, the errors, and Laplace's method."""

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.diagnostics.residuals import observed, runs_finding
from assess.analyses.results.stock_fit import StockFit
from assess.models.batch import BATCH_SIZE
from assess.models.state_space.laplace import LARGEST_GAP, LaplaceObjective
from assess.models.state_space.paths import Mode, Paths
from assess.models.stock import PROCESS_SD
from assess.text import Text


def state_space(fit: StockFit, seed: int) -> list[Finding]:
    paths = Paths(fit.scenario.model, fit.stock)
    with np.errstate(all="ignore"):
        mode = paths.mode(fit.x[:, None])
        return [one_step_ahead(fit, paths, mode), process_errors(fit, mode), laplace(fit, seed)]


def one_step_ahead(fit: StockFit, paths: Paths, mode: Mode) -> Finding:
    """Each observation against its forecast from those before it, by a Kalman filter around the mode.

    Ordinary residuals are not independent here, since the path bends toward every observation.
    """
    pairs = fit.scenario.model.expectations(fit.x[:, None], fit.stock)
    table = pd.concat([observed(*pair) for pair in pairs], ignore_index=True)
    times = np.concatenate([series.times for series, _ in pairs]) - fit.stock.years[0]
    sigmas = np.concatenate([each.sigma[:, 0] for _, each in pairs])
    misses = np.concatenate([(each.residual * each.sigma)[:, 0] for _, each in pairs])
    chain, variance = mode.guide.chain, fit.value(PROCESS_SD) ** 2
    a, b = (np.append(0, slope) for slope in [*chain.slopes, 0 * chain.slopes[0]][:2])
    mean, covariance, residuals = np.zeros(2), np.zeros((2, 2)), np.zeros(len(times))  # of last year and this
    for t in range(paths.length):
        move = np.array([[0, 1], [0, a[t]]])
        mean = move @ mean + [0, chain.gap[t, 0] - b[t] * chain.path.d[t, 0]]
        covariance = move @ covariance @ move.T + np.diag([0, variance + b[t] ** 2])
        for i in sorted(np.flatnonzero(np.ceil(times) == t), key=lambda i: times[i]):
            shares = np.array([t - times[i], 1 - t + times[i]])
            spread, miss = shares @ covariance @ shares + sigmas[i] ** 2, misses[i] - shares @ mean
            gain, residuals[i] = covariance @ shares / spread, miss / np.sqrt(spread)
            table.loc[i, "expected"] = table["observed"].iloc[i] * np.exp(-miss)
            mean, covariance = mean + gain * miss, covariance - np.outer(gain, gain) * spread
    return runs_finding("one_step_ahead", "osa_runs_p", table.assign(residual=residuals))


def process_errors(fit: StockFit, mode: Mode) -> Finding:
    """At the mode they are smoothed, and so come in runs even if the model is right. It gives no verdict."""
    errors = -(fit.value(PROCESS_SD) ** 2) * mode.path.pull[:, 0]
    table = pd.DataFrame({"year": fit.stock.years[: len(errors)], "process_error": errors})
    year, error = max(zip(table["year"], errors, strict=True), key=lambda pair: abs(pair[1]))
    text = Text(
        "The largest process error changes abundance by {change:+.1%}, in {year}.",
        change=np.expm1(error),
        year=year,
    )
    if abs(error) < 0.0005:
        text = Text("The process SD is zero, or too small to move abundance.")
    return Finding("process_errors", None, text, table, {"largest_process_error": float(error)})


def laplace(fit: StockFit, seed: int) -> Finding:
    """The same integral by importance sampling, at the estimates."""
    objective, hessian = fit.estimate.objective, fit.estimate.curvature.hessian
    assert isinstance(objective, LaplaceObjective)
    *_, gap, error = objective.integral(fit.estimate.point, hessian, 4 * BATCH_SIZE, seed)
    figures = Text(
        "Importance sampling puts the NLL {gap:+.3f} ± {error:.3f} from Laplace's", gap=gap, error=error
    )
    passed, text = abs(gap) < LARGEST_GAP, Text("{figures}.", figures=figures)
    if not passed:
        text = Text("{figures}: distrust AIC and the SDs, and use the posterior.", figures=figures)
    results = {"nll_sampled": fit.nll + gap, "nll_sampled_mcse": error}
    return Finding("laplace", passed, text, results=results)
