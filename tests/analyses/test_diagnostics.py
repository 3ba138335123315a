"""Each diagnostic passes a sound fit, and catches the fault that it is there for."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import assess
from assess.analyses.diagnostics import mcmc
from assess.analyses.diagnostics.bounds import bounds
from assess.analyses.diagnostics.derivatives import derivatives
from assess.analyses.diagnostics.deviance import deviance
from assess.analyses.diagnostics.jitter import jitter
from assess.analyses.diagnostics.predictive import predictive
from assess.analyses.diagnostics.profiles import profiles
from assess.analyses.diagnostics.residuals import residuals, runs_test
from assess.analyses.diagnostics.retrospective import retrospective
from assess.analyses.diagnostics.sensitivity import leave_one_out, other_priors
from assess.bundle import SCENARIOS
from assess.inference.posterior.space import Space

YEARS = np.arange(2000, 2012)
WOBBLE = 0.1 * np.array([1, -1, 0.5, -1.5, 1, 1, -0.5, -1, 1.5, -0.5, 0.5, -1])
SIGMA = np.sqrt(np.log(1.01))


@pytest.fixture
def line(write):
    """A stock whose log abundance is a straight line, so that the answers are those of linear regression."""

    def make(logs, r=(-0.5, 0.5)):
        surveys = {"year": YEARS, "estimate": 1e5 * np.exp(logs), "cv": 0.1}
        parameters = {"N_2000": {"prior": "loguniform", "bounds": [1e3, 1e7]}, "r": list(r)}
        return assess.load(
            write(
                model="exponential",
                years=[2000, 2012],
                lognormal="median",
                mortality={"file": {"year": [2000], "mortality": [0]}},
                surveys={"file": surveys},
                parameters=parameters,
            )
        )

    return make


def test_diagnose_passes_the_standard_fit(command, tmp_path, results_in):
    outcome = command("diagnose", SCENARIOS / "northeastern_spotted" / "standard.yaml", "--out", tmp_path)
    assert (outcome.status, outcome.out.count(" pass ")) == (0, 13)
    (found,) = results_in(tmp_path).values()
    assert (round(found["chi2"], 2), found["chi2_dof"]) == (10.38, 8)
    assert found["chi2_p"] == pytest.approx(stats.chi2(8).sf(2 * 5.19004), abs=1e-5)
    assert {"mohn_rho", "hindcast_mase", "N_profile_lower", "nmin_mcmc", "sml_without_2006", "sml"} <= set(
        found.index
    )
    assert {"profiles.png", "retrospective.png", "mcmc.png", "other_priors.png"} <= {
        file.name for file in tmp_path.iterdir()
    }


def test_runs_test_counts_orders_exactly():
    orders = [np.isin(range(9), plus) for plus in combinations(range(9), 4)]
    runs = np.array([np.count_nonzero(np.diff(order)) for order in orders])
    for order, count in zip(orders, runs, strict=True):
        assert runs_test(order) == pytest.approx(np.mean(runs <= count))


def test_a_bend_shows_in_residuals_deviance_and_retrospective(line):
    fit = assess.fit(line(-0.025 * (YEARS - 2004) ** 2))
    mohn, skill = retrospective(fit)
    assert [each.passed for each in (residuals(fit), deviance(fit), mohn, skill)] == [False] * 4
    assert deviance(assess.fit(line(WOBBLE / 10))).passed is False


def test_peels_and_forecasts_use_no_later_data(line):
    logs = WOBBLE + 0.03 * (YEARS - 2000)
    mohn, skill = retrospective(assess.fit(line(logs)))
    lines = {
        last: np.polynomial.Polynomial.fit(YEARS[last >= YEARS], logs[last >= YEARS], 1)
        for last in range(2007, 2012)
    }
    lasts = (2010, 2009, 2008, 2007)
    assert mohn.results["mohn_rho"] == pytest.approx(
        np.mean([np.expm1(lines[y](y) - lines[2011](y)) for y in lasts]), abs=1e-6
    )
    assert skill.table["forecast"].tolist() == pytest.approx([1e5 * np.exp(lines[y](y + 1)) for y in lasts])


def test_the_profile_of_a_lognormal_estimate(line):
    fit = assess.fit(line(WOBBLE))
    table = profiles(fit).table.set_index("quantity")
    ends, z = ["profile_lower", "profile_upper"], np.array([-1.959964, 1.959964])
    assert table.loc["N", ends].tolist() == pytest.approx(fit.value("N") * np.exp(z * fit.cv), rel=3e-4)
    assert table.loc["r", ends].tolist() == pytest.approx(fit.value("r") + z * SIGMA / np.sqrt(143), abs=1e-5)


def test_a_profile_stops_at_a_bound(line):
    table = profiles(assess.fit(line(WOBBLE, r=(0, 0.5)))).table.set_index("quantity")
    assert table.at["r", "profile_lower"] == pytest.approx(0, abs=1e-9)


def test_jitter_and_profiles_expose_a_local_optimum(variant):
    """The whitebelly likelihood has a second, slightly poorer optimum, at the upper bound of r."""
    stuck = assess.fit(variant("whitebelly_spinner/standard"), {"K": 9e5, "r": 0.08})
    assert stuck.value("r") == pytest.approx(0.08)
    assert "found a better optimum" in profiles(stuck).text
    optima = stuck.estimate.optima._replace(values=stuck.estimate.optima.values + 1)
    overrated = replace(stuck, estimate=replace(stuck.estimate, optima=optima))
    assert jitter(overrated, 1).passed is False


def test_a_wrong_hessian_is_caught(standard_fit):
    estimate = standard_fit.estimate
    spoilt = replace(
        estimate, curvature=replace(estimate.curvature, hessian=1.01 * estimate.curvature.hessian)
    )
    assert derivatives(replace(standard_fit, estimate=spoilt), 1).passed is False


def test_an_outlier_shows_in_the_predictive_check_and_when_left_out(line):
    logs = WOBBLE + 1.2 * (YEARS == 2011)
    posterior = assess.sample(line(logs))
    design = np.c_[np.ones(12), YEARS - 2000]
    hat = design @ np.linalg.pinv(design)
    finding = predictive(posterior)
    assert finding.table["p"].to_numpy() == pytest.approx(
        stats.norm.sf(logs - hat @ logs, scale=SIGMA * np.sqrt(1 + np.diag(hat))), abs=0.02
    )
    assert (finding.passed, "surveys 2011" in finding.text) == (False, True)
    assert "leans on the survey of 2011" in leave_one_out(posterior).text


def test_a_bound_that_decides_the_answer_is_caught(line):
    posterior = assess.sample(line(WOBBLE + 0.08 * (YEARS - 2000), r=(0, 0.04)))
    finding = bounds(posterior)
    assert (finding.passed, "r = 0.04" in finding.text) == (False, True)
    assert other_priors(posterior).passed is False


def test_mcmc_catches_a_posterior_that_is_off(line, monkeypatch):
    monkeypatch.setattr(mcmc, "WARM_UP_STEPS", 30)
    scenario = line(WOBBLE)
    assert mcmc.mcmc(assess.sample(scenario)).passed
    other = assess.sample(line(WOBBLE + 0.01))
    off = replace(other, scenario=scenario, sample=replace(other.sample, space=Space(scenario.model)))
    assert mcmc.mcmc(off).passed is False


def test_likelihood_diagnostics_on_the_age_structured_model_with_an_index(variant):
    scenario = variant(
        "simulated/truth",
        mortality={"error": "none"},
        parameters={"N_2002": None, "K": [1e6, 9e6], "max_fecundity": [0.2, 0.5]},
        methods=["maximum_likelihood"],
    )
    findings = assess.diagnose(scenario)
    assert all(
        findings[name].passed
        for name in ("convergence", "deviance", "profiles", "retrospective", "derivatives")
    )
    assert findings["mcmc"].passed is None
    assert assess.plot(findings["residuals"]).axes[0].get_ylabel() == "Residual (SDs)"


def test_a_new_survey_narrows_a_lognormal_posterior_as_theory_says(line):
    scenario = line(WOBBLE)
    plan = assess.plan_survey(scenario, 2030, [0.1])
    before = SIGMA * np.sqrt(1 / 12 + (2030 - 2005.5) ** 2 / 143)
    after = (before**-2 + SIGMA**-2) ** -0.5
    centre = np.log(1e5) + np.polynomial.Polynomial.fit(YEARS, WOBBLE, 1)(2030)
    z = stats.norm.ppf(0.2)
    assert plan.drift.at[2030, "nmin_bayes"] == pytest.approx(np.exp(centre + z * before), rel=0.003)
    nmin = stats.lognorm(np.sqrt(before**2 - after**2), scale=np.exp(centre + z * after))
    assert plan.outcomes.loc[0.1, ["sml_q05", "sml_median", "sml_q95"]].tolist() == pytest.approx(
        nmin.ppf([0.05, 0.5, 0.95]) / 1000 - 0.5, abs=1.5
    )
    with pytest.raises(assess.InputError, match="Choose a year from 2012"):
        assess.plan_survey(scenario, 2005)


def test_a_peel_equals_the_fit_to_the_earlier_data_when_an_index_yields_to_the_surveys(variant):
    surveys = {
        "year": [1986, 1990, 1995, 1999, 2000],
        "estimate": [5e5, 4e5, 5e5, 6e5, 7e5],
        "cv": [0.15] * 3 + [0.6] * 2,
    }
    full = assess.fit(variant("simulated/index_trend", surveys={"file": surveys}))
    cut = variant(
        "simulated/index_trend",
        surveys={"file": surveys, "years": [1979, 1998]},
        indices={"tvod": {"years": [1979, 1998]}},
    )
    peels = retrospective(full)[0].table.set_index("last_year")
    assert peels.at[1998, "peeled"] == pytest.approx(assess.fit(cut).value("N_1998"), rel=1e-5)
