"""Simulation-based calibration: where a truth drawn from the prior falls in the posterior of its own data.

The posterior's probability below the truth is uniform if the sampler is right, so its normal score is
standard normal. `benchmarks/calibration.py` covers many more kinds of scenario.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import assess
from assess.models.population import space
from benchmarks.random_scenarios import simulated

LEVEL = 0.001  # of each test, of which there are 16, so that a right sampler seldom fails any
DRAWS = 2**14

# Its first abundance is a share of its anchor that varies 40-fold with r, so the Jacobian matters.
GROWING = {
    "model": "exponential",
    "mortality": pd.DataFrame({"year": range(1980, 2000), "mortality": 20}),
    "surveys": pd.DataFrame({"year": [1996, 2000], "estimate": 1000, "cv": 0.3}),
    "parameters": {"N_1980": {"prior": "loguniform", "bounds": [100, 10_000]}, "r": [0, 0.2]},
}
DEPLETED = {
    "mortality": pd.DataFrame({"year": range(1980, 2000), "mortality": np.repeat([150, 20], 10), "cv": 0.3}),
    "surveys": pd.DataFrame({"year": [1990, 1995, 2000], "estimate": 1000, "cv": 0.3}),
    "parameters": {"K": [500, 3000], "r": [0.02, 0.6], "z": 1},
}


def trials(settings, count):
    """Each quantity's marginal posterior and its truth, in each of `count` simulated sets of data."""
    scenario = assess.load({"years": [1980, 2000], **settings}).with_low_precision(DRAWS)
    model, rng, found = scenario.model, np.random.default_rng(0), defaultdict(list)
    x = model.prior_draws(rng)
    for seed, truth in enumerate(x.T[model.evaluate(x).violation == 0][:count]):
        posterior = assess.sample(scenario.with_stocks(model.simulate_observations(truth, rng)), seed, 200)
        last = model.history(truth[:, None], model.stocks[0]).abundance[-1, 0]
        for name, value in [*zip(model.priors, truth, strict=False), ("N", last)]:
            found[name].append((posterior.marginal(name), value))
    return found


@pytest.fixture(scope="module")
def groups():
    growing, depleted, every_kind = trials(GROWING, 80), trials(DEPLETED, 50), []
    for seed in range(12):
        scenario, truth = simulated(np.random.default_rng([seed, 7]))
        posterior = assess.sample(scenario.with_low_precision(DRAWS), seed, 200)
        if posterior.quantile("N", 0.1) > 1e-6 * truth["N"]:  # a stock that has died out gives a tie
            every_kind.append((posterior.marginal("N"), truth["N"]))
    return [*growing.values(), *depleted.values(), every_kind, growing["N"] + depleted["N"] + every_kind]


def least_p_value(groups, narrowing=1, shift=0):
    """The tests are of the scores' mean and variance. Each posterior may first be narrowed, or shifted."""
    p_values = []
    for group in groups:
        below = []
        for marginal, truth in group:
            low, median, high = marginal.quantile(stats.norm.cdf([-1, 0, 1]))
            below.append(marginal.cdf(median + (truth - median - shift * (high - low) / 2) / narrowing))
        scores = stats.norm.ppf(np.clip(below, 1e-4, 1 - 1e-4))
        of_mean = stats.norm.cdf(scores.sum() / np.sqrt(len(scores)))
        of_variance = stats.chi2.cdf(scores @ scores, len(scores))
        p_values += [2 * min(each, 1 - each) for each in (of_mean, of_variance)]
    return min(p_values)


@pytest.mark.xdist_group("calibration")
def test_the_posteriors_come_true(groups):
    assert least_p_value(groups) > LEVEL


@pytest.mark.xdist_group("calibration")
@pytest.mark.parametrize("fault", [{"narrowing": 2 / 3}, {"narrowing": 1.5}, {"shift": 0.5}, {"shift": -0.5}])
def test_posteriors_of_the_wrong_width_or_place_would_be_caught(groups, fault):
    assert least_p_value(groups, **fault) < LEVEL


def test_a_dropped_jacobian_would_be_caught(monkeypatch):
    solve = space.sizes_from_anchors
    monkeypatch.setattr(space, "sizes_from_anchors", lambda *given: (solve(*given)[0], 0.0))
    assert least_p_value(trials(GROWING, 30).values()) < LEVEL
