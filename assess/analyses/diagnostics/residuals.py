"""Residuals, and whether their signs come in runs."""

from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.stock_fit import StockFit
from assess.models.observations import Expectation, Series
from assess.text import Text

LEVEL = 0.05


def residuals(fit: StockFit) -> Finding:
    pairs = fit.scenario.model.expectations(fit.x[:, None], fit.stock)
    rows = [observed(series, expected).assign(residual=expected.residual[:, 0]) for series, expected in pairs]
    finding = runs_finding("residuals", "runs_p", pd.concat(rows, ignore_index=True))
    if fit.stock.has_states:
        text = Text("The path bends toward each observation, so judge by the one-step-ahead residuals.")
        return replace(finding, passed=None, text=text)
    return finding


def runs_finding(title: str, key: str, table: pd.DataFrame) -> Finding:
    by_series = table.groupby("series", sort=False)["residual"]
    results = {f"{key}_{name}": runs_test(each.to_numpy() > 0) for name, each in by_series}
    name, p = min(results.items(), key=lambda pair: pair[1])
    text = Text("The residuals' signs look random (runs test, p = {p:.2f}).", p=p)
    if p < LEVEL:
        text = Text(
            "The residuals of {series} come in runs (p = {p:.2g}): the model misses a trend. Try a change"
            " in r or K.",
            series=name.removeprefix(f"{key}_"),
            p=p,
        )
    return Finding(title, p >= LEVEL, text, table, {key: p, **results})


def observed(series: Series, expected: Expectation) -> pd.DataFrame:
    """Each observation, beside the median that the model expects for it."""
    median = np.median(np.exp(expected.mean), axis=1)
    return pd.DataFrame(
        {"series": series.name, "year": series.years, "observed": series.estimate, "expected": median}
    )


def runs_test(positive: np.ndarray) -> float:
    """The exact probability of so few runs of one sign, were the signs in random order."""
    n, plus = len(positive), int(positive.sum())
    if plus in (0, n):
        return 0.5 ** (n - 1)

    def orders(runs: int) -> int:
        splits = ((runs + 1) // 2, runs // 2), (runs // 2, (runs + 1) // 2)
        return sum(comb(plus - 1, up - 1) * comb(n - plus - 1, down - 1) for up, down in splits)

    seen = 1 + np.count_nonzero(np.diff(positive))
    return sum(map(orders, range(2, seen + 1))) / comb(n, plus)
