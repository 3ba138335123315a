"""Pella-Tomlinson and Fox, the further priors, and the reference points."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import assess
from assess.inputs.scenarios.priors import value_or_prior
from assess.inputs.scenarios.scenario_keys import Parameter
from assess.models.dynamics import POSITIVE
from assess.models.families import pella_tomlinson


@given(st.floats(0.011, 0.99) | st.just(np.exp(-1)))
def test_the_shape_puts_the_peak_at_mnpl(mnpl):
    m, N = pella_tomlinson.m_for_mnpl(np.array([mnpl])), np.linspace(0, 1, 20_001)
    assert pella_tomlinson.mnpl(m) == pytest.approx(mnpl, rel=1e-7)
    assert N[pella_tomlinson.production(N, 0.1, 1, m).argmax()] == pytest.approx(mnpl, abs=1e-4)


def test_fox_and_its_reference_points(trouble):
    scenario = trouble("fox-unreachable/s.yaml").vary(model="fox", parameters={"mnpl": None})
    fit = assess.fit(scenario)
    assert (fit.value("K"), fit.value("N"), fit.nll) == pytest.approx((14_280, 11_880, 12.47), rel=1e-3)
    r, K = fit.value("r"), fit.value("K")
    assert [fit.value(name) for name in ("msy", "N_msy", "F_msy")] == pytest.approx(
        [r * K / np.e, K / np.e, r]
    )
    assert fit.sd("F_msy") == pytest.approx(fit.sd("r"))
    through_one = assess.fit(scenario.vary(model="pella_tomlinson", parameters={"m": [0.999, 1.001]}))
    assert through_one.nll == pytest.approx(fit.nll, abs=0.01)


def test_jabbas_r_is_the_papers_times_z(standard, standard_fit):
    fit = assess.fit(standard.vary(model="pella_tomlinson", parameters={"r": [0, 0.5]}))
    assert fit.value("r") == pytest.approx(standard_fit.value("r") * standard_fit.value("z"), rel=1e-5)
    assert (fit.nmin, fit.value("msy")) == pytest.approx(
        (standard_fit.nmin, standard_fit.value("msy")), rel=1e-5
    )


def test_status_by_year(standard_fit, standard_posterior):
    status, year = standard_fit.status, 2009
    kill = standard_fit.scenario.model.history(standard_fit.x[:, None], standard_fit.stock).forcing.kill[
        -1, 0
    ]
    assert status.at[year, "F_over_Fmsy"] == pytest.approx(
        kill / standard_fit.value("N_2009") / standard_fit.value("F_msy")
    )
    assert status.at[year, "F_over_Fmsy_sd"] == pytest.approx(standard_fit.sd("F_over_Fmsy"))
    assert status.at[1959, "N_over_mnpl"] == pytest.approx(1 / 0.65)
    yearly = standard_posterior.status.loc[
        2010, ["N_over_mnpl_median", "N_over_mnpl_q025", "N_over_mnpl_q975"]
    ]
    assert yearly.tolist() == pytest.approx(
        standard_posterior.estimates.loc["N_over_mnpl"].tolist(), rel=0.03
    )
    assert assess.plot(standard_posterior, kind="kobe").axes[0].get_ylabel() == "F/Fmsy"


def test_initial_depletion_is_a_start_below_k(standard):
    known = standard.vary(mortality={"error": "none"}, parameters={"K": 4e6})
    one, other = (
        assess.fit(known.vary(parameters=start)) for start in ({"initial_depletion": 0.9}, {"N_1959": 3.6e6})
    )
    pd.testing.assert_frame_equal(one.trajectory, other.trajectory)


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"prior": "gamma", "shape": 3, "rate": 4}, stats.gamma(3, scale=0.25)),
        ({"prior": "gamma", "mean": 0.75, "cv": 3**-0.5}, stats.gamma(3, scale=0.25)),
        ({"prior": "inverse_gamma", "shape": 4, "scale": 0.9}, stats.invgamma(4, scale=0.9)),
        ({"prior": "inverse_gamma", "mean": 0.3, "cv": 0.5**0.5}, stats.invgamma(4, scale=0.9)),
        ({"prior": "beta", "a": 8, "b": 2}, stats.beta(8, 2)),
        ({"prior": "beta", "mean": 0.8, "sd": stats.beta(8, 2).std()}, stats.beta(8, 2)),
    ],
)
@pytest.mark.parametrize("power", [1, 2])
def test_priors_against_scipy(spec, law, power):
    prior = value_or_prior(Parameter(**spec, on="variance" if power == 2 else "sd"), POSITIVE)
    probabilities = np.array([0.001, 0.3, law.cdf(law.mean()), 0.9])
    x = law.ppf(probabilities)
    value = x ** (1 / power)
    assert prior.quantile(probabilities) == pytest.approx(value, rel=1e-6)
    assert prior.quantile(np.tile(probabilities, 1000)) == pytest.approx(np.tile(value, 1000), rel=1e-5)
    assert prior.log_density(value) == pytest.approx(law.logpdf(x) + np.log(power * x / value), abs=1e-6)
    on_its_scale = law.logpdf(x) + np.log(x * (1 - x) if spec["prior"] == "beta" else x)
    assert np.ptp(prior.penalty(value) ** 2 / 2 + on_its_scale) < 1e-6
