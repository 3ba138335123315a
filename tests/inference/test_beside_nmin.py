"""The numbers beside Nmin, against separate SciPy fits, grids and exact filters (tests/fits/README.md)."""

from dataclasses import replace

import numpy as np
import pytest

import assess
from assess.analyses.diagnostics.predictive import predictive
from assess.analyses.diagnostics.profiles import profiles
from assess.analyses.diagnostics.retrospective import retrospective
from assess.analyses.results.stock_posterior_doubts import borderline
from assess.bundle import SCENARIOS
from assess.inference.advice import WIDEN
from assess.reporting.cells import show
from assess.reporting.labels import result


def texts(found):
    return {caveat.code: caveat.text for caveat in found.caveats}


def test_a_solved_q_is_as_unsure_as_an_explicit_one(trouble):
    solved, explicit = (trouble(f"solved-q/{name}.yaml") for name in ("solved", "explicit"))
    assert assess.fit(solved).sd("q_cpue") == pytest.approx(0.00032, abs=5e-6)
    one, other = assess.sample(solved), assess.sample(explicit)
    assert one.estimates.loc["q_cpue"].tolist()[1:] == pytest.approx([0.00149, 0.00277], rel=0.01)
    assert predictive(one).table["p"].tolist() == pytest.approx(predictive(other).table["p"], abs=0.01)


def test_the_interval_of_a_change_year_that_is_nearly_certain(trouble):
    posterior = assess.sample(trouble("change-year-interval/s.yaml"))
    assert posterior.estimates.loc["change_year"].tolist() == [2010, 2009, 2011]
    shares = posterior.draws["change_year"].value_counts(normalize=True)[[2009, 2010, 2011]]
    assert shares.tolist() == pytest.approx([0.047, 0.903, 0.050], abs=0.012)


@pytest.mark.parametrize("seed", range(6))
def test_no_change_year_is_missed(trouble, seed):
    posterior = assess.sample(trouble("change-year-missed/a.yaml"), seed)
    assert posterior.log_evidence == pytest.approx(23.2309, abs=4 * posterior.log_evidence_mcse + 1e-4)
    assert posterior.nmin == pytest.approx(75_168, rel=0.002)


def test_quantiles_of_a_stock_that_is_nearly_sure_to_die_out(write):
    """N is uniform on 0 to 1,000, and 920 are killed: the top 8% are left with up to 80."""
    file = write(
        model="exponential",
        years=[2000, 2002],
        mortality={"file": {"year": [2000, 2001], "mortality": [0, 920]}},
        indices={"i": {"file": {"year": [2000, 2001], "estimate": [1, 1], "cv": 0.3}}},
        parameters={"N_2000": [0, 1000], "r": 0},
    )
    posterior = assess.sample(assess.load(file))
    assert posterior.estimates.loc["N"].tolist() == pytest.approx([0, 0, 55], abs=1.5)


def test_informative_priors_do_not_make_a_correct_model_a_poor_fit(trouble):
    scenario, rng = trouble("chi2-priors/s.yaml"), np.random.default_rng(1)
    x, ps = assess.fit(scenario).x, []
    for _ in range(150):
        for i, prior in enumerate(scenario.model.priors.values()):
            x[i] = prior.quantile(rng.random()) if prior.penalises else x[i]
        simulated = scenario.with_stocks(scenario.model.simulate_observations(x, rng))
        ps.append(assess.fit(simulated, dict(zip(scenario.model.names, x, strict=True))).verdict.chi_square.p)
    assert np.sum(np.array(ps) < 0.01) <= 4
    assert np.median(ps) == pytest.approx(0.5, abs=0.12)


def test_a_profile_interval_in_two_pieces():
    finding = profiles(assess.fit(assess.load(SCENARIOS / "western_southern_spotted" / "standard.yaml")))
    assert (finding.passed, finding.results["r_profile_pieces"]) == (False, 2)
    assert finding.table.set_index("quantity").at["r", "pieces"].startswith("[0, 0.016]; [0.06")
    assert finding.results["r_profile_upper"] == pytest.approx(0.08, abs=1e-4)
    assert finding.results["K_profile_lower"] == pytest.approx(949_000, rel=0.005)


def test_a_sigma_from_two_points_says_so_and_its_remedy_works(trouble):
    scenario = trouble("two-point-index/s.yaml")
    for found in (assess.fit(scenario), assess.sample(scenario)):
        assert "sigma_cpue rests on too few points" in texts(found)["few_points"]
        assert not any(WIDEN in caveat.text for caveat in found.caveats if "sigma" in caveat.text)
    mended = assess.fit(
        trouble("two-point-index/s.yaml", ("s.yaml", "index.csv", "index.csv\n    sigma: 0.2"))
    )
    assert "few_points" not in texts(mended)
    assert mended.cv > assess.fit(scenario).cv


def test_peels_do_not_estimate_a_sigma_from_too_few_points(trouble):
    mohn = retrospective(assess.fit(trouble("retro-sigma-collapse/s.yaml")))[0]
    assert mohn.results["mohn_rho"] == pytest.approx(0.04, abs=0.01)


def test_a_limit_is_on_reported_deaths(trouble):
    end = assess.project(assess.sample(trouble("sml-policy-bias/s.yaml"))).loc[("sml", 2050)]
    assert end["N_median"] == pytest.approx(2.29e6, rel=0.03)
    assert end["p_recovered"] == pytest.approx(0.81, abs=0.025)


def test_recovery_does_not_depend_on_how_far_the_projection_runs(trouble):
    for years in (25, 200):
        future = assess.project(assess.sample(trouble(f"recovery-horizon/h{years}.yaml"))).loc["pbr"]
        assert future.at[2010, "p_recovered"] == pytest.approx(0.95, abs=0.015)
        assert (future["p_above_mnpl"] <= future["p_recovered"]).all()


def test_the_joint_mode_says_when_it_misleads_and_gives_no_aic_difference(trouble, command, tmp_path):
    fit = assess.fit(trouble("process-joint-mode/cv10.yaml"))
    assert (round(fit.value("r"), 3), "joint_mode" in texts(fit)) == (0.217, True)
    study = tmp_path / "trouble" / "study.yaml"
    study.write_text("tables: [{id: '1', title: AIC, fits: [r17.yaml, r25.yaml]}]")
    outcome = command("run", study, "--ml-only", "--jobs", 1, "--out", tmp_path / "out")
    (row,) = (line for line in outcome.out.splitlines() if "Difference in AIC" in line)
    assert not any(map(str.isdigit, row))
    papers = assess.load(SCENARIOS / "northeastern_spotted" / "process_error.yaml")
    assert "joint_mode" not in texts(assess.fit(papers))


def test_process_error_that_does_nothing_says_so(trouble):
    idle = trouble("process-error-at-k/pe10.yaml")
    assert all("idle_process_error" in texts(estimate(idle)) for estimate in (assess.fit, assess.sample))
    assert "idle_process_error" not in texts(assess.fit(trouble("process-joint-mode/cv10.yaml")))


def test_no_advice_to_widen_what_cannot_or_should_not_be(trouble, variant):
    assert "model: fox" in texts(assess.fit(trouble("fox-unreachable/s.yaml")))["bound"]
    at_zero = assess.fit(variant(surveys={"extra_cv": [0, 1], "years": [1998, 2003]}, parameters={"r": 0.02}))
    assert "no such scatter" in texts(at_zero)["bound"]
    overshot = assess.fit(variant("whitebelly_spinner/logistic", parameters={"r": [1.2, 1.3]}))
    assert {"bound", "overshoot"} <= texts(overshot).keys()
    assert not any(WIDEN in caveat.text for caveat in overshot.caveats)


@pytest.mark.parametrize(
    ("nmin", "error", "shown"),
    [(919_900, 100, "919 or 920"), (920_150, 100, "919 or 920"), (919_500, 100, "919"), (5e6, 2000, "5,000")],
)
def test_an_open_sml_shows_both_numbers(nmin, error, shown):
    cell = result("sml", {"sml": assess.sml(nmin), "nmin_bayes": nmin, "nmin_bayes_mcse": error})
    assert (show(cell, "en"), show(cell, "es"), cell.value) == (shown, shown.replace("or", "o"), nmin // 1000)


def test_a_very_large_stock_is_precise_enough(standard):
    stock = standard.model.stocks[0]
    large = replace(
        stock.with_parameters({"K": replace(stock.priors["K"], lower=1e8, upper=2e10)}),
        bycatch=replace(stock.bycatch, reported=1000 * stock.bycatch.reported),
        series=(replace(stock.surveys, estimate=1000 * stock.surveys.estimate),),
    )
    posterior = assess.sample(standard.with_stocks([large]))
    assert "imprecise" not in texts(posterior)
    assert posterior.nmin_mcse < 0.0005 * posterior.nmin


def test_a_vast_stock_gets_no_advice_that_could_not_work():
    """Its precision does not follow `sml_error`."""
    (vast,), (small,) = borderline(93_600_400, 15_700), borderline(919_050, 100)
    assert vast.text == "Another seed may move the SML by up to about 32."
    assert "sml_error" in small.text


def test_the_end_of_a_beta_prior_is_no_bound_to_widen(variant):
    depletion = {"prior": "beta", "mean": 0.8, "cv": 0.1}
    scenario = variant("northeastern_spotted/bycatch_known", parameters={"initial_depletion": depletion})
    assert not [each for each in assess.sample(scenario).caveats if "initial_depletion" in each.text]


def test_a_profile_that_runs_out_of_steps_has_no_false_end(standard, monkeypatch):
    monkeypatch.setattr("assess.analyses.diagnostics.profiles.MAX_STEPS", 2)
    finding = profiles(assess.fit(standard))
    assert np.isnan([finding.results["N_profile_lower"], finding.results["N_profile_upper"]]).all()
    assert "could not be followed" in finding.text
