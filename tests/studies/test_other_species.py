"""Other people's assessments, from scenario files alone."""

import math
import shutil
from pathlib import Path

import pandas as pd
import pytest

import assess
from assess.analyses.diagnostics.deviance import deviance


@pytest.fixture
def case(cases, tmp_path):
    def load(name, folder=None):
        for file in [
            *(cases / (folder or name)).glob("*.csv"),
            *(Path(__file__).parents[1] / "cases").glob("*.yaml"),
        ]:
            shutil.copyfile(file, tmp_path / file.name)
        return assess.load(tmp_path / f"{name}.yaml")

    return load


def test_humpback(case, cases):
    published = (
        pd.read_csv(cases / "humpback" / "published.csv").set_index(["scenario", "quantity"]).loc["SCatch 1"]
    )
    scenario = case("humpback")
    posterior = assess.sample(scenario)
    for name in ("K", "N_2006", "N_2008", "N_2012", "N_2019"):
        assert posterior.quantile(name, 0.5) == pytest.approx(published.at[name, "median"], rel=0.01), name
    estimates, parts = posterior.estimates, ["median", "q025", "q975"]
    assert estimates.loc["K", parts].tolist() == pytest.approx(published.loc["K", parts].tolist(), rel=0.02)
    assert estimates.loc["r", parts].tolist() == pytest.approx(
        published.loc["r_max", parts].tolist(), abs=0.002
    )
    assert assess.fit(scenario).converged


def test_pink_ling(case):
    fit = assess.fit(case("pink_ling"))
    assert fit.converged
    assert fit.nll == pytest.approx(-12.12879, abs=1e-5)
    published = {"r": 0.2424, "K": 5173.5, "N_1986": 2846.0, "sigma_cpue": 0.1636}
    assert {name: fit.value(name) for name in published} == pytest.approx(published, rel=1e-3)


def test_albacore(case, write):
    scenario = case("albacore")
    fit = assess.fit(scenario)
    assert (fit.value("r"), fit.value("K")) == pytest.approx((0.3197, 243.37), rel=2e-4)
    printed = assess.fit(assess.load(write(extends=scenario.files[0], parameters={"r": 0.328, "K": 239.6})))
    assert (printed.value("q_cpue"), printed.value("N")) == pytest.approx((0.2671, 75.51), rel=1e-3)
    assert round(printed.value("sigma_cpue"), 3) == 0.111
    posterior = assess.sample(scenario)
    assert posterior.quantile("K", 0.025) < 243.37 < posterior.quantile("K", 0.975)


def test_gray_whale_is_rejected(case):
    fit = assess.fit(case("gray_whale"))
    assert fit.nll == pytest.approx(82, abs=2)
    finding = deviance(fit)
    assert finding.passed is False
    assert finding.results["chi2_p"] < 0.01
    assert "poor_fit" in [caveat.code for caveat in fit.caveats]


def test_seven_indices_each_with_an_extra_cv(case):
    posterior = assess.sample(case("swordfish_no_process_error", "swordfish"))
    assert posterior.nmin_mcse < 0.0025 * posterior.nmin
    assert not [caveat for caveat in posterior.caveats if caveat.code.startswith("imprecise")]


def test_lobster_as_tmb_has_it(case):
    fit = assess.fit(case("lobster"))
    assert (fit.converged, fit.nll) == (True, pytest.approx(-10.88933, abs=0.0002))
    found = [*map(fit.value, ("r", "K", "process_sd", "sigma_cpue", "N")), fit.sd("K"), fit.sd("N")]
    assert found == pytest.approx([0.08053, 132_744, 0.08282, 0.14308, 23_307, 90_215, 16_443], rel=0.002)


@pytest.mark.parametrize("sd", [[0, 0.5], [0.0001, 1], {"prior": "loguniform", "bounds": [1e-6, 1]}])
def test_albacores_process_sd_goes_to_zero(case, sd):
    plain = case("albacore")
    without, fit = assess.fit(plain), assess.fit(plain.vary(process_error={"acts_on": "abundance", "sd": sd}))
    assert [caveat.code for caveat in fit.doubts] == ["process_sd_zero"]
    assert (fit.nll, fit.aic - 2, fit.nmin) == pytest.approx(
        (without.nll, without.aic, without.nmin), rel=1e-3
    )


def test_albacore_with_meyer_and_millars_priors(case):
    posterior = assess.sample(case("albacore_bayes", "albacore"))
    found = [*posterior.estimates["median"][["K", "r"]], *posterior.estimates.loc["msy"], posterior.nmin]
    assert found == pytest.approx([266, 0.294, 19.56, 14.35, 23.65, 69.4], rel=0.015)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("swordfish", [145_400, 0.274, 13_400, 0.821]), ("swordfish_jabba", [108_700, 0.384, 14_076, 0.731])],
)
def test_swordfish_as_jags_has_it(case, name, expected):
    medians = assess.sample(case(name, "swordfish")).estimates["median"]
    assert medians[["K", "r", "msy", "N_over_mnpl"]].tolist() == pytest.approx(expected, rel=0.03)


def test_the_swordfish_that_was_hardly_depleted_is_not_missed(case):
    """It lies on a thin arm of the posterior.

    Metropolis chains spend about 0.5% of their time above 0.7 K.
    """
    scenario = case("swordfish", "swordfish")
    first, second = (assess.sample(scenario, seed) for seed in (6, 10))
    for posterior in (first, second):
        assert 0.002 < 1 - posterior.marginal("N_over_K").cdf(0.7) < 0.02
    assert abs(first.nmin - second.nmin) < 3 * math.hypot(first.nmin_mcse, second.nmin_mcse)
    assert first.log_evidence == pytest.approx(second.log_evidence, abs=0.02)
