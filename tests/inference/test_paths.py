"""Paths that are hard to find, against a grid filter: wild indices, fast growth, and years unobserved."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import assess
from assess.analyses.diagnostics.profiles import profiles
from assess.bundle import SCENARIOS

GRID = np.linspace(np.log(0.02), np.log(4), 220)  # of ln N/K
WILD = [1, 0.7, 0.4, 1.2, 0.7, 1.6, 1.6, 1.1, 0.9, 1, 2.1, 1.5, 2, 2, 0.9, 0.6, 0.3, 0.5, 1.1, 2.6, 2.2, 3.2]
LATE = [np.nan] * 20 + [3.7, 1.9, 1.2, 0.8, 0.7, 1.8, 1.3, 0.9]
DEEP_OR_SHALLOW = [np.nan] * 27 + [0.8, 0.7, 0.9], np.repeat([0.135, 0.01], 15), 0.3, 0.08


def stock(seen, kill, sigma, sd, **parameters):
    """`seen` and `kill` are yearly, in thousands. K is 1,000 unless it is given."""
    data = pd.DataFrame({"year": 1980 + np.arange(len(seen)), "catch": kill, "estimate": seen})
    data[["catch", "estimate"]] *= 1000
    return assess.load(
        {
            "years": [1980, 1979 + len(seen)],
            "lognormal": "median",
            "mortality": data[["year", "catch"]],
            "surveys": data[["year", "estimate"]].dropna().assign(cv=np.sqrt(np.expm1(sigma**2))),
            "process_error": {"acts_on": "abundance", "sd": sd},
            "parameters": {"K": 1000, "z": 1} | parameters,
        }
    )


def exact(seen, kill, sigma, sd, r, K=1000, z=1):
    """The log of the marginal likelihood."""
    share, width = np.exp(GRID), GRID[1] - GRID[0]
    mass = stats.norm.pdf(GRID, 0, sd) * width
    for estimate, taken in zip(seen, np.broadcast_to(kill, len(seen)), strict=True):
        if not np.isnan(estimate):
            mass = mass * stats.norm.pdf(np.log(1000 * estimate / K), GRID, sigma)
        total, after = mass.sum(), share + r * share * (1 - share**z) - 1000 * taken / K
        errors = (GRID[:, None] - np.log(np.maximum(after, 1e-9))) / sd
        mass = np.exp(-errors * errors / 2) @ mass * width / sd / np.sqrt(2 * np.pi)
    return np.log(total)


def log_evidence(scenario):
    return assess.sample(scenario.with_low_precision(2**15), draws=500).log_evidence


@pytest.mark.parametrize(
    ("case", "r", "z"),
    [
        ((WILD, 0.01, 0.57, 0.05), 0.7, 1),
        ((WILD, 0.01, 0.57, 0.05), 1.4, 1),
        ((LATE, 0.1, 0.57, 0.1), 0.8, 1),
        (DEEP_OR_SHALLOW, 0.19, 3.5),
    ],
    ids=["wild", "wild and fast", "first seen far above K", "a deep fall or a shallow one"],
)
def test_the_likelihood_at_given_parameters(case, r, z):
    assert log_evidence(stock(*case, r=r, z=z)) == pytest.approx(exact(*case, r, z=z), abs=0.04)


def test_fast_growth_keeps_its_share_of_the_posterior():
    case, (nodes, weights) = (WILD, 0.01, 0.57, 0.05), np.polynomial.legendre.leggauss(12)
    mean = weights / 2 @ np.exp([exact(*case, r) for r in 0.75 + 0.75 * nodes])
    assert log_evidence(stock(*case, r=[0, 1.5])) == pytest.approx(np.log(mean), abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_likelihood_of_a_random_stock(seed):
    rng = np.random.default_rng(seed)
    r, sigma, sd = rng.uniform([0.05, 0.1, 0.04], [1.4, 0.7, 0.2])
    seen = np.where(np.arange(20) < rng.integers(15), np.nan, rng.lognormal(-0.2, sigma, 20))
    case = seen, rng.uniform(0, r / 5, 20), sigma, sd
    assert log_evidence(stock(*case, r=r)) == pytest.approx(exact(*case, r), abs=0.03)


@pytest.mark.parametrize("seed", [4, 14])
def test_the_eastern_spinner_has_a_second_mode_at_a_high_r(seed):
    """A grid filter puts 2.8% of the posterior above r = 0.09. A search that misses the mode finds 0.3%."""
    scenario = assess.load(SCENARIOS / "outlook" / "eastern_spinner" / "abundance.yaml")
    draws = assess.sample(scenario.with_low_precision(2**15), seed, draws=20_000).draws
    assert (draws["r"] > 0.09).mean() == pytest.approx(0.028, abs=0.008)


def test_a_false_well_of_laplaces_approximation_is_not_taken_for_the_optimum():
    case = [np.nan] * 16 + [0.45, 0.55, 0.6, 0.7, 0.7, 0.8], np.repeat([0.13, 0.02], [14, 8]), 0.25, 0.2
    fit = assess.fit(stock(*case, r=[0.1, 1.2]))
    best = optimize.minimize_scalar(lambda r: -exact(*case, r), bounds=(0.1, 1.2), options={"xatol": 0.01})
    assert (fit.converged, "laplace" in [caveat.code for caveat in fit.caveats]) == (True, True)
    assert -exact(*case, fit.value("r")) == pytest.approx(best.fun, abs=0.2)
    assert fit.aic / 2 - 1 == pytest.approx(best.fun, abs=0.5)
    assert profiles(fit).detail["rise"].min() > -0.01


def test_a_fit_says_when_laplaces_approximation_is_off():
    fit = assess.fit(stock(*DEEP_OR_SHALLOW, r=0.19, z=3.5))
    assert fit.aic / 2 + exact(*DEEP_OR_SHALLOW, 0.19, z=3.5) == pytest.approx(1.15, abs=0.1)
    assert ["is off by about 1." in caveat.text for caveat in fit.caveats] == [True]


def test_a_parameter_on_its_bound_has_no_sd():
    fit = assess.fit(stock(LATE, 0.1, 0.57, 0.1, K=[500, 5000], r=[0.3, 0.4]))
    assert (fit.value("r"), np.isnan(fit.sd("r")), fit.sd("K") > 0) == (pytest.approx(0.4), True, True)


def test_a_kill_that_no_path_survives_is_named():
    fit = assess.fit(stock(WILD, 50, 0.1, 0.01, r=[0.1, 0.2]))
    assert (fit.converged, fit.caveats[0].text.startswith("No path")) == (False, True)
