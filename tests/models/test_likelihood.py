"""Priors, bycatch and observations, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from assess.inputs.scenarios.priors import value_or_prior
from assess.inputs.scenarios.scenario_keys import Parameter
from assess.models.bycatch import Bycatch
from assess.models.dynamics import Domain
from assess.models.observations import Series, correlate, decorrelate

YEARS, ESTIMATES, CV = np.array([2000, 2004, 2010]), np.array([90.0, 130, 70]), np.array([0.1, 0.2, 0.3])
N = np.array([[100.0], [110], [95]])


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ({"bounds": [2, 5]}, stats.uniform(2, 3)),
        ({"prior": "loguniform", "bounds": [2, 500]}, stats.loguniform(2, 500)),
        ({"prior": "normal", "mean": 1, "sd": 2, "bounds": [0, 3]}, stats.truncnorm(-0.5, 1, 1, 2)),
        ({"prior": "lognormal", "median": 3, "sdlog": 0.4}, stats.lognorm(0.4, scale=3)),
        ({"prior": "lognormal", "mean": 3, "cv": 1}, stats.lognorm(np.sqrt(np.log(2)), scale=3 / np.sqrt(2))),
        ({"prior": "exponential", "mean": 2, "bounds": [0, 4]}, stats.truncexpon(2, scale=2)),
    ],
)
def test_prior(written, expected):
    prior, probability = value_or_prior(Parameter(**written), Domain()), np.linspace(0.01, 0.99, 9)
    values = expected.ppf(probability)
    assert prior.quantile(probability) == pytest.approx(values)
    assert prior.cdf(values) == pytest.approx(probability)
    assert prior.log_density(values) == pytest.approx(expected.logpdf(values))


def test_a_range_of_years_gives_each_the_same_weight():
    prior = value_or_prior(Parameter(bounds=[1990, 1993]), Domain(0, 9999, whole=True))
    assert (
        np.unique(prior.quantile((np.arange(400) + 0.5) / 400), return_counts=True)[1].tolist() == [100] * 4
    )


def test_zero_mortality_and_zero_cv_are_exact_and_correlated_years_share_a_deviate():
    bycatch = Bycatch(
        range(2000, 2005),
        np.array([10.0, 0, 20, 30, 40]),
        np.array([0.5, 0.5, 0.2, 0, 0.1]),
        mean_unbiased=False,
        bias_years=range(2003, 2005),
        correlated_years=range(2000, 2003),
    )
    assert bycatch.deviates == ["bycatch_2000_2002", "bycatch_2004"]
    kill = bycatch.kill({"bycatch_scale": 2}, np.array([[1.0], [0]]))[:, 0]
    assert kill == pytest.approx(
        [10 * np.exp(np.sqrt(np.log(1.25))), 0, 20 * np.exp(np.sqrt(np.log(1.04))), 60, 80]
    )


def test_an_index_is_lognormal_about_q_times_trend_times_abundance():
    found = Series("i", YEARS, ESTIMATES, CV, trend_from=2000).expect(
        {"q_i": 2, "trend_i": -0.02, "extra_cv_i": 0.3}, N
    )
    distribution = stats.lognorm(found.sigma, scale=np.exp(found.mean))
    assert distribution.mean()[:, 0] == pytest.approx([200, 220 * 0.92, 190 * 0.8])
    assert (distribution.std() / distribution.mean())[:, 0] == pytest.approx(np.hypot(CV, 0.3))


def test_a_solved_q_minimises_the_sum_of_squares():
    series = Series("i", YEARS, ESTIMATES, CV)
    best = series.expect({}, N)
    nearby = series.expect({"q_i": best.q * np.array([0.999, 1.001])}, N)
    assert ((nearby.residual**2).sum(axis=0) > (best.residual**2).sum()).all()


def test_an_index_that_yields_has_no_point_outweighing_the_average_survey():
    surveys = Series("surveys", YEARS, ESTIMATES, np.full(3, 0.25))
    sigma = Series("i", YEARS, ESTIMATES, CV, yields_to=surveys).sigma({})[:, 0]
    assert np.sqrt(np.expm1(sigma**2)) == pytest.approx([0.25, 0.25, 0.3])


def test_correlated_surveys_are_multivariate_normal():
    residuals, matrix = np.array([[0.3], [-1.2], [2.0]]), 0.6 + 0.4 * np.eye(3)
    independent, half_log_determinant = decorrelate(residuals, 0.6)
    expected = stats.multivariate_normal(cov=matrix).logpdf(residuals[:, 0])
    assert stats.norm.logpdf(independent).sum() - half_log_determinant == pytest.approx(expected)
    root = correlate(np.eye(3), 0.6)
    assert root @ root.T == pytest.approx(matrix)
