"""Closed-loop trials, against a separate script's, plain loops, and the estimators themselves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import assess
from assess.analyses.trials.refit import Estimator, Refit
from assess.bundle import SCENARIOS
from assess.inputs.studies.trial_keys import Rule

STOCK = {"r": 0.04, "depletion": 0.3}
EXACT = {"cv": 0.2, "true_cv": 0}
SPOTTED = SCENARIOS / "northeastern_spotted"


@pytest.fixture
def tried(write):
    def run(rules, truth=STOCK, runs=250, **more):
        return assess.trials(write(rules=rules, truth=truth, runs=runs, **more), jobs=1).summary

    return run


def test_the_sixty_reference_trials(command, tmp_path):
    outcome = command("trials", SCENARIOS / "pbr_trials.yaml", "--jobs", 1, "--lang", "es", "--out", tmp_path)
    expected = pd.read_csv(Path(__file__).parents[1] / "reference" / "trials.csv")
    found = pd.read_csv(tmp_path / "trials.csv")
    pd.testing.assert_frame_equal(found.iloc[:, :4], expected, atol=0.015, rtol=0)
    assert (outcome.status, outcome.out[:21], (tmp_path / "trade_off.png").is_file()) == (
        0,
        "Reglas frente a prueb",
        True,
    )


@pytest.mark.parametrize(
    "conditions",
    [
        {},
        {"growth": 0.5},
        {"mnpl": 0.65},
        {"K_falls": {"to": 0.6, "over": 10}},
        {"surveys": EXACT | {"until": 10, "every": 5, "bias": 1.5}},
        {"kill": {"bias": 3}},
        {"catastrophes": {"probability": 1, "loss": 0.01}},
    ],
    ids=str,
)
def test_each_condition_against_a_plain_loop(tried, conditions):
    surveys, fall = conditions.get("surveys", {}), conditions.get("K_falls", {"to": 1, "over": 1})
    r, z = (
        0.04 * conditions.get("growth", 1),
        brentq(lambda z: (z + 1) ** (-1 / z) - 0.65, 1, 9) if "mnpl" in conditions else 1,
    )
    N, limits, waited = 3e5, [], np.inf
    for year in range(60):
        if year % surveys.get("every", 4) == 0 and year <= surveys.get("until", 99):
            limit = 0.01 * assess.nmin(N * surveys.get("bias", 1), 0.2)
        limits.append(limit)
        K = 1e6 * np.interp(year + 1, [0, fall["over"]], [1, fall["to"]])
        N += r * N * (1 - (N / K) ** z) - limit * conditions.get("kill", {}).get("bias", 1)
        N *= 1 - conditions.get("catastrophes", {}).get("loss", 0)
        waited = min(waited, year + 1) if conditions.get("mnpl", 0.5) * K <= N else waited
    row = tried({"a": "pbr"}, years=60, **{"surveys": EXACT} | conditions).iloc[0]
    assert (row["depletion_q05"], row["mean_limit"]) == pytest.approx((N / K, np.mean(limits)), rel=2e-3)
    assert row["years_to_mnpl"] == waited


def test_process_error_in_closed_form_and_its_stated_errors(write):
    file = write(
        rules={"a": {"rule": "fixed", "limit": 0}},
        truth=STOCK,
        growth=0,
        process_sd=0.05,
        years=16,
        runs=2000,
    )
    rows = pd.concat([assess.trials(file, seed=seed, jobs=1).summary for seed in range(30)])
    assert rows["depletion_q05"].mean() == pytest.approx(0.3 * np.exp(-0.02 - 1.645 * 0.2), rel=0.005)
    assert rows["depletion_q05"].std() == pytest.approx(rows["depletion_q05_mcse"].mean(), rel=0.35)


def test_rules_meet_the_same_random_numbers(tried):
    same = tried(
        {"a": "sml", "b": {"rule": "pbr", "recovery_factor": 0.05}}, kill={"cv": 0.5}, process_sd=0.1
    )
    assert same.iloc[0].tolist() == pytest.approx(same.iloc[1].tolist(), nan_ok=True)


@pytest.mark.parametrize("sought", ["percentile", "recovery_factor"])
def test_the_setting_that_is_found_just_meets_the_objective(tried, sought):
    """Wade (1998) reports that about the 20th percentile does, with a recovery factor of 1."""
    rule, settings = {"rule": "pbr", "recovery_factor": 1}, {"kill": {"cv": 0.3}, "runs": 2500}
    value = float(tried({"a": rule | {"find": sought}}, **settings)["just_meets"].iloc[0])
    assert value == pytest.approx(20 if sought == "percentile" else 1, rel=0.2)
    assert tried({"a": rule | {sought: value}}, **settings)["p_objective"].iloc[0] == pytest.approx(
        0.95, abs=0.002
    )


def test_truths_are_weighted_by_their_evidence(tried):
    files = [str(SPOTTED / f"{name}.yaml") for name in ("logistic", "r04")]
    posteriors = [assess.sample(assess.load(file)) for file in files]
    chances = assess.compare(*posteriors, weights=[1, 3])["probability"]
    row = tried(
        {"a": "sml"}, {"scenarios": files, "weights": [1, 3]}, 2500, years=1, objective={"depletion": 0.33}
    ).iloc[0]
    above = [
        np.mean(each.draws["N"] * (1 + 0.7 * each.draws.get("r", 0.057)) / each.draws["K"] > 0.33)
        for each in posteriors
    ]
    assert abs(above[0] - above[1]) > 0.1
    assert row["p_objective"] == pytest.approx(chances @ above, abs=0.04)


@pytest.mark.parametrize(("method", "tolerance"), [("maximum_likelihood", 1e-4), ("posterior", 0.012)])
def test_refits_together_or_reweighted_agree_with_fitting_each_run_afresh(
    standard, standard_fit, standard_posterior, method, tolerance
):
    rng, estimator = np.random.default_rng(1), Estimator(standard, standard_fit.x, standard_posterior.x, 1.0)
    refit, kills = (
        Refit(Rule(rule="refit", method=method), estimator, 0.2, 3),
        rng.uniform(500, 3000, (40, 3)),
    )
    surveys = {
        year: 9e5 * np.exp(year * np.array([0.01, 0.02, 0.025]) + rng.normal(0, 0.2, 3))
        for year in range(0, 41, 4)
    }
    limits = [refit(year, estimates, kills[:year]) for year, estimates in surveys.items()][-1]
    (stock,) = standard.model.stocks
    for run, limit in enumerate(limits):
        past, seen = stock.bycatch, stock.surveys
        afresh = standard.vary(
            years=[1959, 2050],
            sampling={"sml_error": 5},
            mortality=pd.DataFrame(
                {
                    "year": range(1959, 2050),
                    "mortality": [*past.reported, *kills[:, run]],
                    "cv": [*past.cv, *[0] * 40],
                }
            ),
            surveys=pd.DataFrame(
                {
                    "year": [*seen.years, *range(2010, 2051, 4)],
                    "estimate": [*seen.estimate, *(each[run] for each in surveys.values())],
                    "cv": [*seen.cv, *[0.2] * 11],
                }
            ),
        )
        estimate = assess.sample if method == "posterior" else assess.fit
        assert 1000 * limit == pytest.approx(estimate(afresh).nmin, rel=tolerance)
    assert not refit.failed.any() and not refit.approximated.any()


def test_a_failed_refit_keeps_the_last_limit_and_is_counted(standard, standard_fit):
    refit = Refit(
        Rule(rule="refit", method="maximum_likelihood"),
        Estimator(standard, standard_fit.x, None, 1.0),
        0.2,
        2,
    )
    before = refit(0, np.full(2, 9e5), np.zeros((0, 2)))
    after = refit(4, np.full(2, 9e5), np.full((4, 2), [800, 1e12]))
    assert (refit.failed.tolist(), (after == before).tolist()) == ([0, 1], [False, True])


def test_refits_keep_up_with_surveys_that_the_model_cannot_explain(tried):
    """Each one that fails keeps an older and lower limit, which flatters the rule."""
    rules = {"paper": {"rule": "refit", "method": "maximum_likelihood"}}
    truth = str(SCENARIOS / "eastern_spinner" / "standard.yaml")
    assert tried(rules, truth, years=9, surveys={"bias": 2})["failed_refits"].item() <= 3


def test_one_stock_written_three_ways_meets_the_same_conditions(standard):
    def step(N, kill, rate, K):
        return N + rate * N * (1 - N / K) - kill

    logistic = standard.vary(id="a", mortality={"error": "none"}, parameters={"mnpl": 0.5, "r": 0.03})
    pella = logistic.vary(id="b", model="pella_tomlinson")
    own = logistic.vary(id="c", model=step, parameters={"mnpl": None, "r": None, "rate": 0.03})
    for change, truths in ({"mnpl": 0.7}, [logistic, pella]), ({"growth": 0.5}, [logistic, pella, own]):
        design = {
            "rules": {"sml": "sml"},
            "years": 30,
            "trials": {each.id: {"truth": each} for each in truths},
        }
        found = assess.trials(design | change, runs=250, jobs=1).summary["depletion_median"]
        assert found.tolist() == pytest.approx([found.iloc[0]] * len(truths), rel=0.02)


def test_an_interrupted_run_resumes_to_the_same_answer_on_any_number_of_cores(write, tmp_path):
    rules = {"paper": {"rule": "refit", "method": "maximum_likelihood"}, "reweighted": "refit"}
    file = write(rules=rules, truth=str(SPOTTED / "bycatch_known.yaml"), years=9, runs=700)
    totals = []

    def interrupted(blocks, total):
        totals.append(total)
        for block in blocks:
            yield block
            if len(totals) == 1:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess.trials(file, jobs=1, store=tmp_path / "runs", progress=interrupted)
    resumed = assess.trials(file, jobs=2, store=tmp_path / "runs", progress=interrupted)
    pd.testing.assert_frame_equal(resumed.summary, assess.trials(file, jobs=1).summary, check_exact=True)
    assert (totals, "stand_in" in [caveat.code for caveat in resumed.caveats["base"]]) == ([3, 2], True)


def test_a_truth_with_ages(tried):
    row = tried(
        {"a": "sml"}, str(SCENARIOS / "wade2002" / "eastern_spinner" / "age.yaml"), years=5, growth=0.5
    ).iloc[0]
    assert 0.2 < row["depletion_median"] < 0.5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"survey": {}}, 'Did you mean "surveys"'),
        ({"trials": {"a": {"kill": {"bais": 2}}}}, r"line \d+, kill.bais: .*Did you mean"),
        ({"trials": {"a": {"like": "b"}}}, "no trial above"),
        ({"rules": {"a": "refit"}}, "no data to refit"),
        ({"rules": {"a": "fixed"}}, "needs its `limit`"),
        ({"rules": {"a": {"rule": "sml", "limit": 5}}}, "no use for this"),
        ({"truth": {"r": 0.04}}, "r and depletion"),
        ({"truth": str(SCENARIOS / "wade2002" / "eastern_spinner" / "exponential.yaml")}, "has no K"),
        (
            {"truth": [str(SPOTTED / "standard.yaml"), str(SPOTTED / "old_data.yaml")]},
            "not those of standard",
        ),
    ],
)
def test_faults_are_named(tried, settings, message):
    with pytest.raises(assess.InputError, match=message):
        tried(**{"rules": {"a": "sml"}} | settings)


def test_a_rule_is_not_blamed_for_a_crash_that_the_yearly_step_makes(tried):
    rules, truth = {"none": {"rule": "fixed", "limit": 0}}, {"r": 0.04, "depletion": 0.9}
    with pytest.raises(assess.InputError, match="more years in `over`"):
        tried(rules, truth, mnpl=0.8, K_falls={"to": 0.5})
    assert tried(rules, truth, mnpl=0.8, K_falls={"to": 0.5, "over": 30})["passed"].all()
