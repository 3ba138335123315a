"""Priors that reach where a stock has no surplus, or far beyond anything plausible."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import assess
from assess.analyses.diagnostics.sensitivity import other_priors
from assess.bundle import SCENARIOS

VAGUE = {"prior": "inverse_gamma", "shape": 0.001, "scale": 0.001}
TINY = stats.gamma(0.01, scale=100).cdf(1e-12) / stats.gamma(0.01, scale=100).cdf(0.2)
INDEX = pd.DataFrame({"year": range(2000, 2010), "index": [1, 1.1, 0.9, 1.05, 1, 0.95, 1.1, 1, 0.9, 1]})


def scenario(parameters, **index):
    return assess.load(
        {
            "years": [2000, 2010],
            "mortality": pd.DataFrame({"year": range(2000, 2010), "catch": 100}),
            "indices": {"i": {"file": INDEX, **index}},
            "parameters": {"K": 1e6, "r": 0.1, "z": 1} | parameters,
        }
    )


@pytest.mark.parametrize("sd", [0.018, 0.03, 0.1])
def test_draws_with_no_surplus_leave_the_other_quantiles_alone(sd):
    """The kill is too small to tell anything of r, so MSY = r K / 4 has the quantiles of its prior."""
    prior = {"prior": "normal", "mean": 0.04, "sd": sd}
    estimates = assess.sample(scenario({"K": 1e9, "r": prior}, sigma=0.1)).estimates
    r = np.maximum(stats.norm(0.04, sd).ppf([0.5, 0.025, 0.975]), 0)
    assert estimates.loc["msy"].tolist() == pytest.approx(r * 1e9 / 4, rel=0.03)
    with np.errstate(divide="ignore"):
        assert estimates.loc["F_over_Fmsy"].tolist() == pytest.approx(1e-7 / (r[[0, 2, 1]] / 2), rel=0.03)


def test_the_vague_prior_of_bugs_gives_the_fit_that_no_prior_does():
    vague = assess.fit(scenario({"r": [0.05, 0.5]}, sigma=VAGUE | {"on": "variance"}))
    residuals = np.log(INDEX["index"]) - np.log(INDEX["index"]).mean()
    assert vague.converged
    assert vague.value("sigma_i") == pytest.approx(np.sqrt((residuals @ residuals + 0.002) / 10), rel=0.01)


@pytest.mark.parametrize(
    ("parameters", "doubt"),
    [
        ({"K": VAGUE}, "no upper limit to K"),
        (
            {"r": {"prior": "gamma", "shape": 0.01, "rate": 0.01, "bounds": [0, 0.2]}},
            f"without {TINY:.0%} of its mass",
        ),
        ({"K": {"prior": "lognormal", "median": 1e4, "cv": 1}, "r": VAGUE | {"bounds": [0.01, 1]}}, None),
    ],
)
def test_a_vague_prior_is_named(parameters, doubt):
    posterior = assess.sample(scenario(parameters, sigma=0.1).with_low_precision(2**15))
    found = [caveat.text for caveat in posterior.caveats if caveat.code == "vague_prior"]
    assert [doubt in text for text in found] == [True] * bool(doubt)


def status_of(changed, folder, **options):
    assess.run(changed.vary(units="tonnes"), folder, jobs=1, **options)
    return (folder / "tables.md").read_text("utf-8").split("Stock status")[1][:900]


@pytest.mark.parametrize("ml_only", [False, True])
@pytest.mark.parametrize(("last_catch", "verdict"), [(100, ", and overfishing"), (0, "no overfishing")])
def test_with_no_surplus_any_kill_is_overfishing_and_none_is_not(tmp_path, ml_only, last_catch, verdict):
    catches = pd.DataFrame({"year": range(2000, 2010), "catch": [100] * 9 + [last_catch]})
    falling = scenario({"K": [2e3, 3e3], "r": 0, "initial_depletion": 0.8}, sigma=1).vary(mortality=catches)
    shown = status_of(falling, tmp_path, ml_only=ml_only)
    assert (verdict in shown, "∞" in shown) == (True, bool(last_catch))
    assert (tmp_path / "kobe.png").exists()


def test_a_stock_that_is_weighed_is_told_of_nmin_and_not_of_an_sml(tmp_path):
    weighed = scenario({"K": [2e3, 3e3]}, sigma=0.1).vary(units="tonnes")
    status_of(weighed, tmp_path)
    assert "means nothing in tonnes" in pd.read_csv(tmp_path / "limits.csv")["caveats"][0]
    text = other_priors(assess.sample(weighed)).text
    assert ("Nmin" in text, "SML" in text) == (True, False)


def test_its_survey_plan_is_of_nmin(command, write, tmp_path):
    file = write(extends=SCENARIOS / "northeastern_spotted" / "bycatch_known.yaml", units="tonnes")
    shown = command("plan-survey", file, "--year", 2015, "--cv", 0.2, "--out", tmp_path / "out").out
    assert ("Nmin, 5%" in shown, "SML" in shown) == (True, False)
    row = pd.read_csv(tmp_path / "out" / "outcomes.csv").iloc[0]
    assert row["nmin_median"] / 1000 == pytest.approx(row["sml_median"], abs=2)


def test_a_stock_that_has_died_out_is_shown_as_none(tmp_path):
    catches = pd.DataFrame({"year": range(2000, 2012), "catch": [1] * 10 + [5000] * 2})
    shown = status_of(
        scenario({"K": [2e3, 3e3]}, sigma=0.1).vary(years=[2000, 2012], mortality=catches), tmp_path
    )
    assert ("died out" in shown, "0.0000" in shown) == (True, False)


def test_a_users_stock_that_declines_at_any_size_is_below_mnpl():
    def step(N, kill, r, K, loss):
        return N * np.exp(r * (1 - N / K) - loss) - kill

    own = scenario({}, sigma=5).vary(model=step, parameters={"z": None, "loss": [0, 0.3]})
    posterior = assess.sample(own)
    ratios = posterior.stock.status_by_year(own.model.history(posterior.x, posterior.stock))["N_over_mnpl"]
    assert ratios[-1, posterior.draws["loss"] > 0.1].max() < 1
