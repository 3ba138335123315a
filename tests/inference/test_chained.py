"""Derivatives chained year by year, against a complex step through the whole model."""

import numpy as np
import pandas as pd
import pytest

import assess
from assess.bundle import SCENARIOS
from assess.inference.likelihood.objective import Objective
from assess.models.population.chained import ChainedObjective

DATED = pd.DataFrame(
    {"year": [1980, 1990, 1990, 2004, 2007], "month": [3, 2, 11, 7, 1], "estimate": [9, 7, 7.5, 8, 9.5]}
)
CHANGES = {
    "standard": {},
    "production": {"process_error": 0.4, "mortality": {"correlated_years": [1959, 1972]}},
    "dated index": {"indices": {"i": {"file": DATED, "trend": [-0.02, 0.02], "trend_form": "exponential"}}},
    "solved q": {"indices": {"i": DATED.drop(columns="month")}, "surveys": {"extra_cv": [0.1, 1]}},
    "changes": {
        "parameters": {"K_ratio": [0.5, 1], "r2": 0.02, "change_year": 1990, "initial_depletion": [0.9, 1]}
    },
    "biases": {
        "mortality": {"bias_years": [1990, 2009]},
        "parameters": {
            "bycatch_scale": [1, 2],
            "unreported_rate": [0, 0.01],
            "unreported_from": 1995,
            "mnpl": [0.5, 0.7],
        },
    },
}


@pytest.mark.parametrize("changes", CHANGES.values(), ids=CHANGES)
def test_the_gradient_and_hessian_are_the_same(standard, changes):
    model = standard.vary(changes).model
    chained, plain, rng = ChainedObjective(model), Objective(model), np.random.default_rng(1)
    points = np.hstack([rng.uniform(0.7, 0.8, (3, plain.count)), rng.normal(0, 0.3, (3, plain.deviates))])
    points[:, 1] = 0.1
    for one, other in zip(chained.quadratic(points), plain.quadratic(points), strict=True):
        assert one == pytest.approx(other, rel=1e-9, abs=1e-10)
    weights, steps = plain.quadratic(points).weights[0], rng.normal(0, 0.01, (plain.size, plain.size))
    expected = plain.remainder(points[0], weights, steps)
    assert chained.remainder(points[0], weights, steps) == pytest.approx(
        expected, abs=1e-4 * np.abs(expected).max()
    )


def test_replicates_fitted_together_are_those_fitted_alone(monkeypatch):
    file = SCENARIOS / "eastern_spinner" / "standard.yaml"
    together = assess.simulate(file, replicates=12, jobs=1).replicates
    pd.testing.assert_frame_equal(
        assess.simulate(file, replicates=55, jobs=1).replicates[:36], together, check_exact=True
    )
    monkeypatch.setattr("assess.analyses.simulation.replicate.can_fit_together", lambda model: False)
    pd.testing.assert_frame_equal(
        assess.simulate(file, replicates=12, jobs=1).replicates, together, rtol=1e-3, atol=1e-5
    )
