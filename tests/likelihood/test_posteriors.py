"""The posterior of a user's `nll`, against conjugate answers."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import assess

LEVELS = np.array([0.5, 0.025, 0.975])


def regression(x, y, a, b):
    return -stats.norm.logpdf(y, a + b * x, 2)


def sampled(model, data, **parameters):
    return assess.sample(assess.load({"model": model, "data": data, "parameters": parameters}))


def assert_close(posterior, name, exact, within=0.05):
    assert posterior.estimates.loc[name].tolist() == pytest.approx(
        exact.ppf(LEVELS), abs=within * exact.std()
    )


@pytest.mark.parametrize("sd", [1, 100, 1e6])
def test_normal_priors_give_the_conjugate_posterior_and_evidence(line, sd):
    prior = {"prior": "normal", "mean": 0, "sd": sd}
    posterior = sampled(regression, line, a=prior, b=prior)
    design, y = np.c_[np.ones(20), line["x"]], line["y"].to_numpy()
    covariance = np.linalg.inv(design.T @ design / 4 + np.eye(2) / sd**2)
    mean = covariance @ design.T @ y / 4
    assert_close(posterior, "b", stats.norm(mean[1], covariance[1, 1] ** 0.5))
    log_joint = -regression(line["x"], y, *mean).sum() + stats.norm.logpdf(mean, 0, sd).sum()
    log_evidence = log_joint - stats.multivariate_normal.logpdf(mean, mean, covariance)
    assert posterior.log_evidence == pytest.approx(log_evidence, abs=4 * posterior.log_evidence_mcse + 1e-3)
    assert posterior.effective_size >= 4000 and not posterior.caveats


def test_flat_priors_give_a_posterior_but_no_evidence(line, least_squares):
    posterior = sampled(regression, line, a={"start": 0}, b={"start": 0})
    assert_close(posterior, "a", stats.norm(least_squares[0][0], least_squares[1][0, 0] ** 0.5))
    assert math.isnan(posterior.log_evidence)


def test_a_binomial_share_on_its_bound_with_a_report():
    model = {"nll": lambda n, p: -n * np.log1p(-p), "report": lambda p: {"odds": p / (1 - p)}}
    posterior = sampled(model, pd.DataFrame({"n": [12]}), p={"prior": "uniform", "bounds": [0, 1]})
    assert_close(posterior, "p", stats.beta(1, 13))
    assert_close(posterior, "odds", stats.betaprime(1, 13), within=0.3)
    assert posterior.log_evidence == pytest.approx(special.betaln(1, 13), abs=0.01)


def test_thirty_parameters():
    y = np.linspace(-3, 3, 30)
    prior = {"prior": "normal", "mean": 0, "sd": 2, "size": "y"}
    posterior = sampled(lambda y, e: -stats.norm.logpdf(y, e), pd.DataFrame({"y": y}), e=prior)
    assert posterior.quantile("e", 0.5) == pytest.approx(0.8 * y, abs=0.08)
    log_evidence = stats.norm.logpdf(y, 0, 5**0.5).sum()
    assert posterior.log_evidence == pytest.approx(log_evidence, abs=4 * posterior.log_evidence_mcse + 1e-3)


def test_a_funnel_of_random_effects():
    """With the effects integrated out by hand, the posterior of their SD is one-dimensional."""
    data = pd.DataFrame({"y": [28, 8, -3, 7, -1, 1, 18, 12], "se": [15, 10, 16, 11, 9, 11, 10, 18]})

    def nll(y, se, tau, e):
        return -stats.norm.logpdf(y, e, se) - stats.norm.logpdf(e, 0, tau)

    effects = {"size": "y", "bounds": [-100, 100]}
    posterior = sampled(nll, data, tau={"bounds": [1, 30]}, e=effects)
    tau = np.linspace(1, 30, 3000)
    density = stats.norm.pdf(data["y"], 0, np.hypot(tau[:, None], data["se"].to_numpy())).prod(axis=1)
    exact = np.interp(LEVELS, density.cumsum() / density.sum(), tau)
    assert posterior.estimates.loc["tau"].tolist() == pytest.approx(exact, rel=0.07)


def test_a_posterior_that_cannot_exist_is_refused_by_name(line):
    def nll(x, y, a, b, c):
        return regression(x, y, a, b + c)

    posterior = sampled(nll, line, a={"start": 0}, b={"start": 0}, c={"start": 0})
    assert not posterior.converged
    assert "b, c" in posterior.caveats[0].text


def test_only_proper_priors_ask_for_a_posterior_by_default(line):
    def methods(prior):
        return assess.load(
            {"model": regression, "data": line, "parameters": {"a": prior, "b": prior}}
        ).methods

    assert methods({"bounds": [-9, 9]}) == ("maximum_likelihood",)
    assert "posterior" in methods({"prior": "uniform", "bounds": [-9, 9]})


def test_a_kink_that_fails_the_fit_has_the_posterior_that_the_fit_advises():
    y = np.array([1, 2.5, 3, 4.5, 7])
    settings = {"data": pd.DataFrame({"y": y}), "parameters": {"m": {"start": 2}}}
    scenario = assess.load({"model": lambda y, m: abs(y - m), **settings})
    assert "use the posterior" in assess.fit(scenario).caveats[0].text
    posterior, m = assess.sample(scenario), np.linspace(-5, 12, 20_000)
    density = np.exp(-np.abs(y - m[:, None]).sum(axis=1))
    exact = np.interp(LEVELS, density.cumsum() / density.sum(), m)
    assert posterior.estimates.loc["m"].tolist() == pytest.approx(exact, abs=0.03)
    assert not posterior.caveats


def test_a_kink_with_closely_correlated_parameters(line):
    """The slope is the same, wherever the years are counted from."""
    free = {"start": 1}
    posterior = sampled(lambda x, y, a, b: abs(y - a - b * (x + 2000)), line, a=free, b=free)
    a, b = np.linspace(0, 9, 400)[:, None, None], np.linspace(0, 0.8, 800)
    density = np.exp(-np.abs(line["y"].to_numpy() - a - np.outer(b, line["x"])).sum(axis=2)).sum(axis=0)
    exact = np.interp(LEVELS, density.cumsum() / density.sum(), b)
    assert posterior.estimates.loc["b"].tolist() == pytest.approx(exact, abs=0.004)
    assert not posterior.caveats


def test_a_kink_does_not_hide_an_improper_posterior(line):
    posterior = sampled(lambda y, a, b: abs(y - a - b), line, a={"start": 1}, b={"start": 1})
    assert ["since a, b has" in each.text for each in posterior.caveats if each.code == "improper"] == [True]
