"""The example of docs/from-admb.md, against a separate fit."""

import numdifftools
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import assess
from assess.bundle import ROOT, SCENARIOS

EXAMPLE = SCENARIOS / "likelihood" / "tagging.yaml"
TAGS = pd.read_csv(ROOT / "data" / "examples" / "simulated_tags.csv")


def objective(x):
    """The same model with no loop, in log_F, M and the first seven deviations."""
    deviations = np.append(x[2:], -x[2:].sum())
    F = np.exp(x[0] + deviations)
    Z = F + x[1]
    before = np.cumsum(Z) - Z
    i, j = np.triu_indices(len(TAGS))
    expected = 0.7 * TAGS["released"].to_numpy()[i] * np.exp(before[i] - before[j])
    expected *= (F / Z * -np.expm1(-Z))[j]
    recovered = TAGS.filter(like="in_").to_numpy()[i, j]
    return -stats.poisson.logpmf(recovered, expected).sum() + np.sum((deviations / 0.4) ** 2) / 2


@pytest.mark.parametrize("changes", [{}, {"F_dev": {"phase": 1}, "M": {"phase": 1}}])
def test_it_agrees_with_scipy_with_or_without_phases(changes):
    fit = assess.fit(assess.load(EXAMPLE).vary(parameters=changes))
    best = optimize.minimize(objective, np.r_[-1, 0.3, np.zeros(7)], jac="3-point")
    sds = np.sqrt(np.diag(np.linalg.inv(numdifftools.Hessian(objective, step=1e-4)(best.x))))
    rows = fit.estimates.loc[["log_F", "M", *(f"F_dev[{i}]" for i in range(7))]]
    assert not fit.caveats
    assert (fit.nll, fit.aic) == pytest.approx((best.fun, 2 * best.fun + 2 * 9))
    assert rows["value"].tolist() == pytest.approx(best.x, abs=1e-4)
    assert rows["sd"].tolist() == pytest.approx(sds, rel=1e-3)


@pytest.mark.parametrize("file", [EXAMPLE, EXAMPLE.with_suffix(".py")], ids=lambda file: file.name)
def test_the_page_shows_the_bundled_files(file):
    assert file.read_text("utf-8") in (ROOT / "docs" / "from-admb.md").read_text("utf-8")
