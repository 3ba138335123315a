"""Fits on which release 1.1.0 went wrong.

Each right value comes from a separate SciPy fit, a grid over the parameters or a simulation. An estimate is
held to the digits that were given for it, and a posterior's figure to its Monte Carlo error.
"""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import assess

FITS = Path(__file__).parents[1] / "inputs" / "fits_1_1_0"
OF_DRAWS = 0.005  # three times the relative error of a median of 4,000 draws, with its rounding
SETTINGS = {
    "years": [1990, 2020],
    "mortality": pd.read_csv(FITS / "vary-drops" / "catch.csv"),
    "surveys": pd.read_csv(FITS / "vary-drops" / "surveys.csv"),
    "parameters": {"K": [50_000, 300_000], "r": [0.02, 0.6]},
}
SHAPE = 1


def load(folder, name="case"):
    return assess.load(FITS / folder / f"{name}.yaml")


def projected(scenario):
    return assess.project(assess.sample(scenario)).droplevel("policy")


def caveats(result):
    return {caveat.code: caveat.text for caveat in result.caveats}


def with_shape(shape):
    def step(N, kill, r, K):
        return N + r * N * (1 - (N / K) ** shape) - kill

    return step


def with_global_shape(N, kill, r, K):
    return N + r * N * (1 - (N / K) ** SHAPE) - kill


# Something that the user gave was dropped or replaced.


@pytest.mark.parametrize("name", ["case", "through-2021"])
def test_last_catch_ignored(name):
    scenario = load("last-catch-ignored", name)
    assert assess.fit(scenario).value("F_over_Fmsy") == approx(3.45, abs=0.005)
    medians = projected(scenario).loc[[2021, 2025], "N_median"]
    assert medians.tolist() == approx([52_600, 60_600], rel=OF_DRAWS)


def test_the_last_catch_is_in_the_headline(command, tmp_path):
    outcome = command("run", FITS / "last-catch-ignored" / "case.yaml", "--ml-only", "--out", tmp_path)
    assert ("3.45" in outcome.out, "no overfishing" in outcome.out) == (True, False)


@pytest.fixture(scope="module")
def reporting():
    def report(N, K):
        return {"shortfall": K - N}

    return assess.load(SETTINGS | {"model": {"step": with_shape(1), "report": report}})


def test_vary_drops_no_change_for_a_keyword(reporting):
    fit = assess.fit(reporting.vary({"parameters": {"r": 0.15}}, parameters={"K": [60_000, 250_000]}))
    assert (fit.value("r"), fit.value("K")) == (0.15, approx(111_937, abs=1))
    assert fit.scenario.settings["parameters"]["K"] == [60_000, 250_000]


def test_vary_drops_no_report_for_a_new_step(reporting):
    fit = assess.fit(reporting.vary(model={"step": with_shape(2)}))
    assert fit.results["shortfall"] == approx(25_752, abs=1)


def test_vary_drops_nothing_that_an_extended_file_does_not_set(reporting, write):
    earlier = reporting.vary(surveys=SETTINGS["surveys"].query("year >= 2005"), parameters={"r": 0.15})
    varied = earlier.vary(extends=write("outlook", projections={"years": 10, "mortality": ["none"]}))
    assert assess.fit(varied).results == approx(assess.fit(earlier).results, nan_ok=True)
    assert projected(varied).index[-1] == 2030


def test_vary_drops_no_model_for_a_file_that_does_not_fit_it(reporting):
    """The file fixes a `z`, which the model that it leaves in place does not have."""
    with pytest.raises(assess.InputError, match=r"outlook\.yaml.*parameters\.z.*no such parameter"):
        reporting.vary(parameters={"r": 0.15}).vary(extends=FITS / "vary-drops" / "outlook.yaml")


# A meaning was inferred from a name.


@pytest.mark.parametrize(("name", "parameter"), [("case", "K_trend"), ("renamed", "drift")])
def test_parameter_name_sign(name, parameter):
    results = assess.sample(load("parameter-name-sign", name)).results
    summary = [results[f"{parameter}_{part}"] for part in ("median", "q025", "q975")]
    assert summary == approx([-0.0085, -0.0115, -0.0054], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "parameter", "counted"),
    [("case", 139_320, 97_524), ("fixed", 150_000, 105_000), ("process", 80_000, 91_806)],
)
def test_state_overwrites_parameter(name, parameter, counted):
    fit = assess.fit(load("state-overwrites-parameter", name))
    assert fit.results["N_1990"] == fit.value("N_1990") == approx(parameter, abs=1)
    assert fit.trajectory.loc[1990, "N"] == approx(counted, abs=1)


# Reference points and projections were worked out apart from the dynamics.


def test_msy_ignores_sets():
    """The simulation gave 2,254, a kill that the stock bears for 3,000 years. For 20,000, it bears 2,249."""
    msy = assess.fit(load("msy-ignores-sets")).value("msy")
    assert msy == approx(2254, rel=0.0025)
    assert msy == approx(2249, abs=0.5)


def test_msy_includes_unreported():
    fit = assess.fit(load("msy-includes-unreported"))
    assert (fit.value("msy"), fit.value("N_msy")) == approx((6529, 49_512), abs=0.5)


def test_msy_is_also_given_in_the_reported_deaths_that_limits_are_on():
    results = assess.fit(load("msy-includes-unreported", "scaled")).results
    assert (results["msy"], results["msy_reported"]) == approx((5005, 2502), abs=0.5)
    summary = assess.trials(FITS / "msy-includes-unreported" / "scaled-trial.yaml", jobs=1).summary
    depletion = summary["depletion_median"].droplevel("trial")
    assert depletion["at_msy"] == 0
    assert depletion["at_half"] > 0.5


@pytest.mark.parametrize("name", ["case", "density"])
def test_covariate_on_K(name):
    results = assess.fit(load("covariate-on-K", name)).results
    assert (results["N"] / results["N_over_K"], results["msy"]) == approx((105_268, 6671), abs=0.5)
    assert (results["N_over_K"], results["N_over_mnpl"]) == approx((0.82, 1.64), abs=0.005)


def test_own_model_mnpl_frozen():
    last = projected(load("own-model-mnpl-frozen")).loc[2080]
    assert (last["N_over_mnpl_median"], last["p_above_mnpl"]) == (approx(2.10, abs=0.005), 1)


def test_kill_after_extinction():
    kill = projected(load("kill-after-extinction"))["mortality"].dropna()
    assert kill.loc[:2023].tolist() == [20_000] * 4
    assert kill.loc[2024] == approx(13_700, abs=250)  # the draws' SD is 4,000, so their median's is 80
    assert kill.loc[2025:].tolist() == [0] * 15
    assert kill.sum() == approx(93_700, abs=250)


def test_policy_none_keeps_covariate():
    """Nothing tells a second fleet's catch from any other covariate, so a caveat says that it goes on."""
    said = caveats(assess.fit(load("policy-none-keeps-covariate")))["covariate_mean"]
    assert all(words in said for words in ("longline", "mean, 3,893", "MSY", "even with no kill"))
    summed = load("policy-none-keeps-covariate", "summed")
    assert assess.fit(summed).value("msy") == approx(5005, abs=0.5)
    assert projected(summed).loc[2050, "N_over_K_median"] == approx(1, abs=0.005)


# A Python function was taken to be the same when it was not.


def test_notebook_global(monkeypatch):
    settings = SETTINGS | {"model": with_global_shape, "projections": {"years": 10, "mortality": [4000]}}
    first = assess.load(settings)
    fit, posterior = assess.fit(first), assess.sample(first)
    monkeypatch.setitem(globals(), "SHAPE", 4)
    second = assess.load(settings)
    assert fit.results["N_over_mnpl"] == approx(1.446, abs=0.0005)
    assert fit.status.loc[2020, "N_over_mnpl"] == approx(1.446, abs=0.0005)
    assert assess.project(posterior)["N_median"].iloc[-1] == approx(73_300, rel=OF_DRAWS)
    assert [assess.fit(each).value("r") for each in (first, second)] == approx([0.197, 0.095], abs=0.0005)


def test_python_model_collision():
    def depletion(*truths):
        trials = {f"truth_{i}": {"truth": truth} for i, truth in enumerate(truths)}
        rules = {"quota": {"rule": "fixed", "limit": 4000}}
        found = assess.trials({"runs": 500, "years": 40, "rules": rules, "trials": trials}, jobs=1)
        return found.summary["depletion_median"].tolist()

    low, high = (assess.load(SETTINGS | {"model": with_shape(shape)}) for shape in (1, 8))
    together = depletion(low, high)
    assert together == approx([0.73, 0.898], abs=0.005)
    assert together == depletion(low) + depletion(high)


# A Monte Carlo error left out one of its sources.


def test_trials_mcse():
    """An SD over 20 seeds is itself good to 16%. The release's errors were a quarter of these."""
    (row,) = assess.trials(FITS / "trials-mcse" / "case.yaml", jobs=1).summary.itertuples()
    assert (row.p_above_mnpl_mcse, row.depletion_q05_mcse) == approx((0.0017, 0.0020), rel=2 * 0.16)
    assert row.p_above_mnpl == approx(0.983, abs=3 * 0.0017)
    assert row.depletion_q05 == approx(0.534, abs=3 * 0.0020)


# Crashes and messages.


def test_project_ml_fit():
    plan = {"projections": {"years": 10, "mortality": [4000]}}
    fit = assess.fit(assess.load(SETTINGS | plan | {"model": with_shape(1)}))
    with pytest.raises(assess.InputError, match=r"assess\.sample"):
        assess.project(fit)


@pytest.mark.parametrize("name", ["case", "by-year"])
def test_lag_kept_between_calls(name):
    with pytest.raises(assess.InputError, match=r"remember nothing between calls.*in the state.*`start`"):
        load("lag-kept-between-calls", name)


def test_a_lag_in_the_state_is_fitted():
    fit = assess.fit(load("lag-kept-between-calls", "state"))
    assert (fit.value("K"), fit.value("r")) == (approx(103_818, abs=0.5), approx(0.195, abs=0.0005))
