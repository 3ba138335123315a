"""An `nll` beside a `step` gives what the same data give as a survey."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import assess

COUNTS = pd.DataFrame({"year": [1992, 1996, 2001, 2008], "estimate": [9e3, 6e3, 5e3, 7e3], "cv": 0.15})
KILL = pd.DataFrame({"year": range(1990, 2010), "mortality": [900] * 8 + [150] * 12})
SIGMA = np.sqrt(np.log1p(0.15**2))


def step(N, kill, r, K):
    return N + r * N * (1 - N / K) - kill


def by_numpy(N, years, counts_year, estimate):
    return {"counts": np.log(estimate / N[counts_year - years[0]]) ** 2 / (2 * SIGMA**2)}


def by_scipy(N, counts_year, estimate):
    return -stats.lognorm.logpdf(estimate, SIGMA, scale=N[counts_year - 1990])


def scenario(model, cv=None, **data):
    return assess.load(
        {
            "model": model,
            "years": [1990, 2010],
            "lognormal": "median",
            "mortality": KILL.assign(cv=cv) if cv else KILL,
            "parameters": {"K": [5e3, 5e4], "r": [0, 0.5]},
            **data,
        }
    )


@pytest.mark.parametrize("cv", [None, 0.2])
@pytest.mark.parametrize("nll", [by_numpy, by_scipy])
@pytest.mark.parametrize("as_surveys", [0, 2])
def test_terms_count_as_surveys_do(nll, as_surveys, cv):
    built_in = scenario(step, cv, surveys=COUNTS)
    surveys = {"surveys": COUNTS[:as_surveys]} if as_surveys else {}
    own = scenario({"step": step, "nll": nll}, cv, data={"counts": COUNTS[as_surveys:]}, **surveys)
    expected, found = assess.fit(built_in), assess.fit(own)
    for name in ("K", "r", "N"):
        assert found.value(name) == pytest.approx(expected.value(name), rel=1e-4)
        assert found.sd(name) == pytest.approx(expected.sd(name), rel=2e-3)
    assert assess.sample(own).nmin == pytest.approx(assess.sample(built_in).nmin, rel=0.01)


def test_the_command_reports_and_diagnoses_it(write, command, tmp_path):
    code = "def step(N, kill, r, K):\n    return N + r * N * (1 - N / K) - kill\n\n"
    code += (
        "def nll(N, year, estimate):\n    return {'counts': (N[year - 1990] / estimate - 1) ** 2 / 0.04}\n"
    )
    (tmp_path / "own.py").write_text(code, "utf-8")
    file = write(
        model="own.py",
        years=[1990, 2010],
        mortality={"file": KILL.to_dict("list")},
        data={"file": COUNTS.to_dict("list")},
        parameters={"K": [5e3, 5e4], "r": [0, 0.5]},
    )
    assert command("run", file, "--out", tmp_path / "run", "--admb").status == 0
    assert "nll_counts" in (tmp_path / "run" / "results.csv").read_text("utf-8")
    assert command("diagnose", file, "--out", tmp_path / "checks").status == 0
