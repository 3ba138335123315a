import numdifftools
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import assess
from assess.inference.likelihood import search
from assess.inference.likelihood.objective import Objective


def codes(result):
    return [caveat.code for caveat in result.doubts]


def logistic_path(K, r, kill):
    """Written out again here, so that the truth does not come from the code under test."""
    path = [K]
    for catch in kill:
        path.append(path[-1] + r * path[-1] * (1 - (path[-1] / K) ** 2) - catch)
    return np.array(path)


@pytest.fixture
def own_stock(write):
    """A scenario whose surveys have no error, so that the estimates should be the truth."""

    def make(K, r, kill, seen, cv=0.0, /, **parameters):
        path, years = logistic_path(K, r, kill), 1800 + np.arange(len(kill) + 1)
        file = write(
            years=[1800, int(years[-1])],
            lognormal="median",
            mortality={"file": {"year": years[:-1], "mortality": kill, "cv": cv}},
            surveys={"file": {"year": years[seen], "estimate": path[seen], "cv": 0.1}},
            parameters={"K": [K / 20, K * 20], "r": [0, 0.15], "z": 2} | parameters,
        )
        return assess.load(file), path

    return make


def test_gradient_and_hessian_agree_with_numdifftools(variant):
    scenario = variant(
        mortality={"correlated_years": [1959, 1990]},
        surveys={"extra_cv": [0, 1]},
        parameters={"mnpl": [0.5, 0.8]},
    )
    objective = Objective(scenario.model)
    point = np.array([0.68, 0.12, 0.5, 0.1, 0.2, -0.3, 0.1, 0.5, -1])

    def value(u):
        return objective.value(u[:, None])[0]

    step = numdifftools.MaxStepGenerator(1e-3, num_steps=4)
    assert objective.quadratic(point[None]).gradient[0] == pytest.approx(
        numdifftools.Gradient(value, step)(point), rel=1e-6, abs=1e-8
    )
    here = objective.quadratic(point[None])
    assert objective.hessian_along(here, np.zeros(9, bool), np.eye(9)) == pytest.approx(
        numdifftools.Hessian(value, step)(point), rel=1e-4, abs=1e-3
    )


def test_sds_are_those_of_weighted_regression_where_the_model_is_log_linear(write):
    years, estimates, cv = (
        np.array([2000, 2003, 2007, 2010]),
        np.array([100, 140, 130, 190]),
        np.array([0.1, 0.2, 0.15, 0.3]),
    )
    fit = assess.fit(
        assess.load(
            write(
                model="exponential",
                years=[2000, 2012],
                lognormal="median",
                mortality={"file": {"year": [2000], "mortality": [0]}},
                surveys={"file": {"year": years, "estimate": estimates, "cv": cv}},
                parameters={"N_2000": [1, 1000], "r": [-1, 1]},
            )
        )
    )
    line, covariance = np.polyfit(
        years - 2012, np.log(estimates), 1, w=np.log1p(cv**2) ** -0.5, cov="unscaled"
    )
    assert (fit.value("r"), fit.value("N")) == pytest.approx((line[0], np.exp(line[1])))
    assert (fit.sd("r"), fit.cv) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    assert fit.correlations.at["r", "N"] == pytest.approx(
        covariance[0, 1] / np.sqrt(np.diag(covariance).prod()), rel=1e-4
    )


def test_three_hundred_animals_or_thirty_million_differ_only_in_scale(own_stock):
    shares = []
    for K in (300, 3e7):
        scenario, path = own_stock(K, 0.04, [0.04 * K] * 18 + [0] * 22, [20, 25, 30, 35, 40], 0.2)
        fit = assess.fit(scenario)
        assert (fit.value("K"), fit.value("r"), fit.value("N")) == pytest.approx(
            (K, 0.04, path[-1]), rel=1e-4
        )
        assert not fit.doubts
        shares.append([fit.nmin / K, assess.sample(scenario.with_low_precision(2**14)).nmin / K])
    assert shares[0] == pytest.approx(shares[1], rel=2e-3)  # the Monte Carlo error


def test_two_hundred_years(own_stock):
    scenario, path = own_stock(1e5, 0.03, [1250] * 150 + [0] * 50, [150, 160, 170, 185, 200], 0.2)
    fit = assess.fit(scenario)
    assert (fit.converged, len(fit.x)) == (True, 152)
    assert fit.trajectory["N"].to_numpy() == pytest.approx(path, rel=1e-4)


def test_no_catches_at_all_leave_r_undetermined_but_abundance_known(own_stock):
    scenario, _ = own_stock(5000, 0.04, [0] * 20, [5, 10, 15, 20])
    fit = assess.fit(scenario)
    assert fit.converged
    assert "ill_posed" in codes(fit)
    assert np.isnan(fit.sd("r"))
    assert fit.cv == pytest.approx(np.sqrt(np.log(1.01) / 4), rel=1e-4)


@pytest.mark.parametrize("anchor", ["K", "N_1880"])
def test_a_stock_hunted_to_a_thousandth_of_k(own_stock, anchor):
    kill = [4000.0] * 5
    kill += [logistic_path(25_000, 0.09, [*kill, 0])[-1] - 25] + [0] * 74
    size = {"K": None, "N_1880": [100, 50_000]} if anchor != "K" else {}
    scenario, path = own_stock(25_000, 0.09, kill, [50, 60, 70, 80], **size)
    fit, posterior = assess.fit(scenario), assess.sample(scenario)
    assert path.min() / 25_000 == pytest.approx(0.001)
    assert (fit.converged, fit.value("r"), fit.value("N")) == pytest.approx((True, 0.09, path[-1]), rel=1e-3)
    assert posterior.quantile("N", 0.5) == pytest.approx(path[-1], rel=0.03)


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.floats(0.01, 0.12), st.floats(0.02, 0.045), st.floats(3, 7))
def test_the_search_finds_the_truth_without_a_start(own_stock, r, pressure, log_K):
    K = 10**log_K
    scenario, path = own_stock(
        K, r, [(pressure + r / 4) * K] * 14 + [0.001 * K] * 16, [14, 17, 20, 25, 30], 0.3
    )
    fit = assess.fit(scenario)
    assert fit.nll < 1e-8
    assert fit.value("N") == pytest.approx(path[-1], rel=1e-4)


def test_sds_on_a_very_thin_ridge_do_not_depend_on_where_the_search_stopped(variant):
    scenario = variant("northeastern_spotted/K_change")
    best = assess.fit(scenario)
    for seed in range(4):
        nearby = best.x * np.random.default_rng(seed).normal(1, 1e-7, len(best.x))
        again = assess.fit(scenario, dict(zip(scenario.model.names, nearby, strict=True)))
        assert again.sd("r") == pytest.approx(best.sd("r"), rel=0.01)


def test_r_on_a_bound_is_named_and_held(variant):
    bounded, fixed = (assess.fit(variant(parameters={"r": r})) for r in ([0.04, 0.1], 0.04))
    assert (bounded.converged, codes(bounded)) == (True, ["bound"])
    assert "r is on its bound, 0.04" in bounded.doubts[0].text
    assert np.isnan(bounded.sd("r"))
    assert bounded.sd("N") == pytest.approx(fixed.sd("N"), rel=1e-4)


def test_an_informative_prior_pulls_the_estimate_and_says_so(variant, standard_fit):
    sd = standard_fit.sd("r")
    fit = assess.fit(variant(parameters={"r": {"prior": "normal", "mean": 0.04, "sd": float(sd)}}))
    assert fit.value("r") == pytest.approx((0.04 + standard_fit.value("r")) / 2, rel=0.02)
    assert fit.sd("r") == pytest.approx(sd / np.sqrt(2), rel=0.03)
    assert codes(fit) == ["penalised"]


def test_a_prior_on_abundance_in_place_of_k_has_the_same_optimum(variant, standard_fit):
    fit = assess.fit(variant(parameters={"K": None, "N_2008": [1e5, 5e6]}))
    for name in ("K", "r", "N"):
        assert (fit.value(name), fit.sd(name)) == pytest.approx(
            (standard_fit.value(name), standard_fit.sd(name)), rel=1e-3
        )


def test_the_change_year_is_the_best_of_its_range(variant):
    base = "wade2002/eastern_spinner/exponential_2r"
    each = {
        year: assess.fit(variant(base, parameters={"change_year": year})).nll for year in range(1986, 1993)
    }
    fit = assess.fit(variant(base, parameters={"change_year": [1986, 1992]}))
    assert (fit.value("change_year"), fit.nll) == pytest.approx(min(each.items(), key=lambda pair: pair[1]))


def test_a_given_start_reaches_the_same_fit(standard, standard_fit):
    assert assess.fit(standard, {"K": 5e6, "r": 0.01}).nmin == pytest.approx(standard_fit.nmin, rel=1e-5)
    with pytest.raises(assess.InputError, match='Did you mean "K"'):
        assess.fit(standard, {"k": 5e6, "r": 0.01})


def test_bounds_that_kill_the_stock_fail_with_no_nmin(variant):
    scenario = variant(mortality={"error": "none"}, parameters={"K": [1e5, 2e5]})
    fit, posterior = assess.fit(scenario), assess.sample(scenario)
    assert (fit.converged, codes(fit), np.isnan(fit.nmin)) == (False, ["impossible"], True)
    assert (posterior.converged, posterior.sml) == (False, None)


def test_confounded_parameters_fail_and_are_named(variant):
    fit = assess.fit(
        variant(
            "wade2002/eastern_spinner/exponential",
            mortality={"file": {"year": [1978], "mortality": [0]}},
            surveys={"q": [0.1, 3]},
        )
    )
    assert (fit.converged, codes(fit)) == (False, ["hessian"])
    assert "q_surveys" in fit.doubts[0].text
    assert "N_1978" in fit.doubts[0].text


def test_a_search_cut_short_fails_on_its_gradient(standard, monkeypatch):
    monkeypatch.setattr(search, "THOROUGH", 1)
    assert codes(assess.fit(standard, {"K": 3.6e6, "r": 0.024})) == ["gradient"]


def test_a_stock_that_dies_out_after_its_last_survey_is_flagged(own_stock):
    scenario, _ = own_stock(5000, 0.04, [100] * 20 + [1e4], [5, 10, 15, 20])
    assert "extinct" in codes(assess.fit(scenario))


def test_the_parameters_that_rest_against_a_constraint_are_named(variant):
    fixed = {"adult_survival": 0.96, "juvenile_survival": 0.9, "maturity_age": 10, "z": 3}
    scenario = variant(
        "wade2002/eastern_spinner/age",
        years=[1975, 2002],
        mortality={"correlated_years": None},
        age_structure={"max_age": 30, "r_range": [0, 0.03]},
        parameters=fixed | {"max_fecundity": [0.1, 0.9]},
    )
    fit = assess.fit(scenario)
    assert fit.value("r") == pytest.approx(0.03, abs=1e-5)
    assert "The estimates of max_fecundity rest against" in " ".join(each.text for each in fit.caveats)
