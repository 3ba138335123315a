"""The rest of what McAllister (2002) recommends."""

import numpy as np
import pandas as pd
import pytest

import assess
from assess.bundle import SCENARIOS

FOLDER = SCENARIOS / "wade2002" / "eastern_spinner"


def test_prior_weights_and_projections_averaged_over_models(write, command, tmp_path, results_in):
    future = {"years": 20, "mortality": ["none", "sml"], "recovery_by": [2020]}
    files = [
        write(f"r{i}", extends=FOLDER / "logistic.yaml", parameters={"r": r}, projections=future)
        for i, r in enumerate((0.005, 0.03))
    ]
    posteriors = [assess.sample(assess.load(file)) for file in files]
    equal, weighted = (
        assess.compare(*posteriors, weights=each)["probability"].to_numpy() for each in (None, [1, 4])
    )
    assert weighted[1] / weighted[0] == pytest.approx(4 * equal[1] / equal[0])
    each = [assess.project(posterior).at[("none", 2020), "p_recovered"] for posterior in posteriors]
    averaged = assess.project(posteriors, weights=[1, 4]).at[("none", 2020), "p_recovered"]
    assert each[1] - each[0] > 0.1
    assert averaged == pytest.approx(weighted @ each, abs=0.015)
    outcome = command("compare", *files, "--weights", 1, 4, "--jobs", 1, "--out", tmp_path / "out")
    assert "beforehand are, in order, 0.2, 0.8" in outcome.out
    assert results_in(tmp_path / "out")["averaged-1", "eastern_spinner"]["p_recovered_none_2020"] == averaged
    with pytest.raises(assess.InputError, match="a number above 0 for each"):
        assess.compare(*posteriors, weights=[1])


def test_an_exponential_trend_in_an_index(standard):
    fixed = standard.vary(mortality={"error": "none"}, parameters={"K": 4e6, "r": 0.02}, lognormal="median")
    N = assess.fit(fixed).trajectory["N"].loc[1975:2000]
    index = (N * np.exp(-0.05 * (N.index - 1975))).rename("estimate")
    fit = assess.fit(
        fixed.vary(
            indices={"i": {"file": index, "sigma": 0.1, "trend": [-0.2, 0.2], "trend_form": "exponential"}}
        )
    )
    assert (fit.value("trend_i"), fit.value("q_i")) == pytest.approx((-0.05, 1), rel=1e-4)


@pytest.mark.parametrize(("name", "value"), [("r", 0.03), ("K", 4e6)])
def test_a_proportional_change_is_one_that_stocks_can_share(write, name, value):
    common = {
        "mortality": {"error": "none"},
        "parameters": {name: value, f"{name}_ratio": [0.1, 2], "change_year": 1992},
    }
    files = [
        write(stock, extends=SCENARIOS / stock / "standard.yaml", **common)
        for stock in ("northeastern_spotted", "eastern_spinner")
    ]
    joint = assess.fit(
        assess.load(write(joint={"stocks": [file.name for file in files], "shared": [f"{name}_ratio"]}))
    )
    ratio, nll = joint.of("eastern_spinner").value(f"{name}_ratio"), 0
    for file in files:
        alone = assess.fit(
            assess.load(file).vary(parameters={f"{name}_ratio": None, f"{name}2": ratio * value})
        )
        nll += alone.nll
        assert joint.of(file.stem).value(f"{name}2") == pytest.approx(ratio * value)
    assert joint.nll == pytest.approx(nll, abs=1e-5)


def test_sets_may_act_on_calves_alone():
    sets = {"file": pd.DataFrame({"year": [1959], "sets": [1000]}), "form": "linear"}
    base = assess.load(FOLDER / "age.yaml").vary(
        parameters={"sets_effect": 0.1}, age_structure={"sets": sets}
    )
    p = {
        "juvenile_survival": 0.9,
        "adult_survival": 0.95,
        "sets_effect": 0.1,
        "mature": np.arange(41)[:, None] >= 10,
        "K": 1e9,
        "z": 1.0,
    }
    p |= {"max_fecundity": 0.3, "equilibrium_fecundity": 0.2}
    spared = 0.9 * np.exp(-0.1 * 1000 / 410)
    for acts_on, expected in {"juveniles": [spared] * 3 + [0.95], "calves": [spared, 0.9, 0.9, 0.95]}.items():
        dynamics = base.vary(age_structure={"sets": {"acts_on": acts_on}}).model.stocks[0].dynamics
        assert dynamics.step(np.full((41, 1), 10.0), p, 1959, 0.0, 1.0)[1:5, 0] / 10 == pytest.approx(
            expected
        )
