"""A user's own model gets what a built-in one has, however its code is written."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import assess
from assess.bundle import DATA, SCENARIOS

HEAD = "import math\nimport numpy as np\n\ndef step(N, kill, r, K, z):\n"
SPELLINGS = {
    "numpy": ("    return N + r * N * (1 - (N / K) ** z) - kill", ""),
    "abs": ("    return N + r * abs(N) * (1 - (N / K) ** z) - kill", "by differences"),
    "in place": ("    N += r * N * (1 - (N / K) ** z)\n    N -= kill\n    return N", "by differences"),
    "real": ("    return N + r * N * (1 - np.real(N / K) ** z) - kill", "by differences"),
    "max": ("    return max(N + r * N * (1 - (N / K) ** z) - kill, -1e9)", "one number at a time"),
    "if": (
        "    if N > 0:\n        N = N + r * N * (1 - (N / K) ** z)\n    return N - kill",
        "one number at a time",
    ),
    "math": ("    return N + r * N * (1 - math.exp(z * math.log(N / K))) - kill", "one number at a time"),
    "sum": ("    return N + r * N * (1 - (np.sum(N) / K) ** z) - kill", "one number at a time"),
}


@pytest.fixture
def own(tmp_path, write):
    """The old-data fit with its bycatch known, from a file with this code."""

    def load(code, **changes):
        (tmp_path / "mine.py").write_text(code)
        base = SCENARIOS / "northeastern_spotted" / "bycatch_known.yaml"
        scenario = assess.load(write(extends=base, model="mine.py", parameters={"mnpl": None, "z": 2.39}))
        return scenario.vary(changes) if changes else scenario

    return load


@pytest.mark.parametrize(("code", "note"), SPELLINGS.values(), ids=SPELLINGS)
def test_the_logistic_model_in_any_spelling_gives_the_built_in_fit(own, code, note):
    scenario = own(HEAD + code)
    mine, built_in = assess.fit(scenario), assess.fit(scenario.vary(model="generalized_logistic"))
    expected = built_in.estimates.drop("mnpl")
    pd.testing.assert_frame_equal(mine.estimates.loc[expected.index], expected, rtol=2e-4)
    assert (mine.nll, mine.doubts) == (pytest.approx(built_in.nll), ())
    assert [note in text and "mine.py, line 4" in text for text in scenario.warnings] == [True] * bool(note)


@pytest.mark.parametrize(
    "changes",
    [
        {"mortality": {"error": "lognormal"}},
        {"process_error": 0.3},
        {"process_error": {"acts_on": "abundance", "sd": 0.03}},
        {"parameters": {"r2": [0, 0.1], "change_year": 1993, "initial_depletion": 0.95}},
    ],
)
def test_and_the_built_in_posterior_and_projections(own, changes):
    future = {"years": 30, "mortality": ["sml", 90_000], "recovery_by": [2030]}
    scenario = own(HEAD + SPELLINGS["numpy"][0], projections=future, **changes)
    mine, built_in = assess.sample(scenario), assess.sample(scenario.vary(model="generalized_logistic"))
    assert mine.nmin == pytest.approx(built_in.nmin, abs=4 * math.hypot(mine.nmin_mcse, built_in.nmin_mcse))
    assert mine.quantile("msy", 0.5) == pytest.approx(built_in.quantile("msy", 0.5), rel=0.02)
    ends = [
        assess.project(each).xs(2040, level="year")[["N_over_mnpl_median", "p_extinct"]]
        for each in (mine, built_in)
    ]
    pd.testing.assert_frame_equal(*ends, atol=0.03)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (HEAD + "    return N + r * N * (1 - N / k)", r"mine.py, line 5: NameError: name 'k'"),
        (HEAD + "    return N +", "mine.py, line 5: SyntaxError"),
        ("import nothing_such\n", "mine.py, line 1: ModuleNotFoundError"),
        ("raise SystemExit(1)\n", "mine.py, line 1: SystemExit"),
        (HEAD + "    N - kill", "line 4: it returns None"),
        (HEAD + "    return N, kill", "line 4: it must return one number"),
        (HEAD + "    return math.log(-N)", "line 5: ValueError"),
        (HEAD + "    return np.log(-N)", "line 4: it gives no finite number"),
        (HEAD + "    return N + r * N * (1 - N / K)", "line 4: the `kill` never lowers the stock"),
        (HEAD + "    return N * np.random.lognormal(0, 0.05) - kill", "line 4: it gives different results"),
        (HEAD + "    return N - kill\ndef report(N, kill):\n    pass", "line 6: only `step` is given"),
        (HEAD + "    return np.round(N + r * N * (1 - N / K) - kill)", "line 4: it moves in jumps"),
        (HEAD + "    return N - kill\ndef report(K):\n    return {'K_sd': K}", '"K_sd" is already a result'),
        ("def step(N, kill, r, K, z, r_sd): pass", '"r_sd" is the name of a result'),
        (
            HEAD + "    return N\ndef start(N):\n    return {'young': N}",
            "line 6: .*parts of the state in order",
        ),
        ("def grow(N): pass", "defines no `step`"),
        ("def step(B, kill, r, K, z): pass", "an argument called N"),
        ("def step(N, r, K, z): pass", "takes no `kill`"),
        ("def step(N, kill, **p): pass", "Name each one"),
        ("def step(N, kill, r, K, z, sst): pass", "needs sst"),
        ("def step(N, kill, r, K): pass", "parameters.z: .*no such parameter"),
        (
            HEAD + "    return N - kill\ndef report(r):\n    return {'N': r}",
            "line 6: it must return new quantities",
        ),
    ],
)
def test_a_fault_names_the_file_and_line(own, code, message):
    with pytest.raises(assess.InputError, match=message):
        own(code)


@pytest.mark.parametrize(("slip", "error"), [("wrong", "NameError"), ("[1].index(year)", "ValueError")])
def test_a_fault_in_a_branch_that_only_the_fit_takes(own, slip, error):
    code = f"def step(N, kill, year, r, K, z):\n    if year == 1961:\n        return {slip}\n"
    with pytest.raises(assess.InputError, match=rf"mine\.py, line 3: {error}"):
        assess.fit(own(code + "    return N + r * N - kill"))


def test_msy_at_a_corner_and_its_sd(own):
    """Under a ceiling, the surplus is greatest where a year's growth just reaches it."""
    step = HEAD + "    return np.minimum(N * (1 + r), K) - kill\n"
    report = "def report(r, K):\n    return {'level': K / (1 + r), 'most': r * K / (1 + r)}"
    found = assess.fit(own(step + report)).estimates
    assert found.loc[["N_msy", "msy"]].to_numpy() == pytest.approx(
        found.loc[["level", "most"]].to_numpy(), rel=1e-4
    )


def test_reference_points_follow_a_trend(own):
    code = (
        "def step(N, kill, year, r, K, z):\n    return N + r * N * (1 - N / K / 0.99 ** (year - 1959)) - kill"
    )
    fit = assess.fit(own(code))
    exact = fit.trajectory["N"] / (fit.value("K") / 2 * 0.99 ** (fit.trajectory.index - 1959))
    assert fit.status["N_over_mnpl"].tolist() == pytest.approx(exact.tolist(), rel=1e-4)
    assert fit.value("N_over_mnpl") == pytest.approx(exact.iloc[-1], rel=1e-4)


def test_stored_replicates_are_not_those_of_the_same_code_with_another_constant(own, tmp_path):
    def truths(shape):
        def step(N, kill, r, K, z):
            return N + r * N * (1 - (N / K) ** shape) - kill

        scenario = own(HEAD + SPELLINGS["numpy"][0], model=step)
        return (
            assess.simulate(scenario, replicates=2, jobs=1, store=tmp_path / "kept").summary["truth"].tolist()
        )

    assert truths(1) != truths(4)


def test_ricker_with_a_covariate_against_a_plain_loop():
    fit, data = (
        assess.fit(assess.load(SCENARIOS / "own" / "ricker.yaml")),
        pd.read_csv(DATA / "examples" / "simulated_bream.csv"),
    )
    N = K = fit.value("K")
    for row in data.itertuples():
        N = N * math.exp(fit.value("r") * (1 - N / K) + fit.value("effect") * row.anomaly) - row.catch
    assert fit.value("N") == pytest.approx(N)
    assert fit.value("effect") == pytest.approx(-0.08, abs=3 * fit.sd("effect"))
    assert fit.value("growth_in_a_warm_year") == pytest.approx(
        math.expm1(fit.value("r") + fit.value("effect"))
    )
    N = np.linspace(0, K, 100_000)
    surplus = N * np.expm1(fit.value("r") * (1 - N / K) + fit.value("effect") * data["anomaly"].mean())
    assert (fit.value("msy"), fit.value("N_msy")) == pytest.approx(
        (surplus.max(), N[surplus.argmax()]), rel=1e-4
    )


def test_a_covariate_with_a_gap_or_a_missing_value_code_is_refused():
    scenario, sst = (
        assess.load(SCENARIOS / "own" / "ricker.yaml"),
        pd.DataFrame({"year": range(1985, 2020), "anomaly": -0.5}),
    )
    for frame, cause in ((sst.drop(3), "no value for 1988"), (sst.assign(anomaly=-999), "missing value")):
        with pytest.raises(assess.InputError, match=cause):
            scenario.vary(covariates={"sst": {"file": frame}})


def test_a_state_of_two_numbers_stays_at_k_and_runs_as_a_matrix_model_too():
    scenario = assess.load(SCENARIOS / "own" / "two_stage.yaml").vary(mortality={"error": "none"})
    unfished = scenario.vary(
        mortality={"file": pd.DataFrame({"year": [1959], "mortality": [0]})}, parameters={"fecundity": 0.2}
    )
    assert np.ptp(assess.fit(unfished).trajectory["N"]) < 1e-3

    def step(N, kill, K, fecundity):
        at_K = 0.163 * 0.05 / 0.093
        after = np.array([[0.837, at_K + (fecundity - at_K) * (1 - N.sum() / K)], [0.093, 0.95]]) @ N
        return after * (1 - kill / after.sum())

    unused = dict.fromkeys(["maturation", "juvenile_survival", "adult_survival"])
    matrix = scenario.vary(
        model={"step": step, "start": lambda N: N * np.array([0.05, 0.093]) / 0.143}, parameters=unused
    )
    start = {"K": 3.5e6, "fecundity": 0.15}
    assert assess.fit(matrix, start).nmin == pytest.approx(assess.fit(scenario, start).nmin, rel=1e-5)


def test_the_record_keeps_its_checksum_and_workers_can_run_it(command, tmp_path, results_in):
    file = SCENARIOS / "own" / "ricker.yaml"
    outcome = command("run", file, "--out", tmp_path, "--jobs", 1)
    assert outcome.out.startswith("Stock status") and "SML" not in outcome.out
    assert "ricker.py" in json.loads((tmp_path / "record.json").read_text())["sha256"]
    assert "growth_in_a_warm_year_q975" in results_in(tmp_path)["ricker", "Fictional bream"]
    alone, shared = (assess.simulate(file, replicates=20, jobs=jobs).replicates for jobs in (1, 2))
    pd.testing.assert_frame_equal(alone, shared)


def test_a_report_of_fixed_parameters_alone(own):
    code = HEAD + SPELLINGS["numpy"][0] + "\ndef report(z):\n    return {'half': z / 2}"
    assert assess.fit(own(code)).estimates.loc["half", "value"] == pytest.approx(2.39 / 2)


@pytest.mark.parametrize("year", [1960, 1983])
def test_abs_in_one_year_alone_is_found(own, year):
    head = HEAD.replace("z)", "z, year)")
    code = head + "    return np.where(year == {}, {}, N) + r * N * (1 - (N / K) ** z) - kill"
    plain, tricky = (own(code.format(year, each)) for each in ("N", "abs(N)"))
    assert (len(plain.warnings), len(tricky.warnings)) == (0, 1)
    assert assess.fit(tricky).sd("N") == pytest.approx(assess.fit(plain).sd("N"), rel=1e-3)


def test_corners_keep_the_fast_route(own):
    steps = " + ".join(f"np.maximum(N - {share / 20} * K, 0)" for share in range(1, 20))
    assert not own(HEAD + f"    return N + r * N * (1 - (N / K) ** z) - kill - ({steps}) / 1000").warnings


def test_a_dataclass_and_a_report_of_true_or_false(own):
    scenario = own(
        "from __future__ import annotations\nfrom dataclasses import dataclass\n"
        + HEAD
        + SPELLINGS["numpy"][0]
        + "\n@dataclass\nclass Rule:\n    share: float = 0.5"
        + "\ndef report(N, K):\n    return {'depleted': N < Rule().share * K, 'gone': N < 1}"
    )
    fit, posterior = assess.fit(scenario), assess.sample(scenario.with_low_precision(2**14))
    assert (fit.value("depleted"), fit.value("gone")) == (1, 0)
    assert posterior.quantile("depleted", 0.5) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("parts", "differs"), [("0.3 * N, 0.7 * N", True), ("0.4 * N, N", False)])
def test_a_start_that_does_not_count_as_k_says_so(own, parts, differs):
    scenario = own(
        HEAD
        + "    return N[0], N[1] + r * N[1] * (1 - (N[1] / K) ** z) - kill\n"
        + f"def start(N):\n    return {parts}\ndef abundance(N):\n    return N[1]"
    )
    assert any(caveat.code == "start_differs" for caveat in assess.fit(scenario).caveats) == differs
