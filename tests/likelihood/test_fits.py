"""Maximum likelihood for a user's `nll`, against closed forms and other people's answers."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import assess
from assess.inference.likelihood import phases
from assess.inference.likelihood.descent import descend
from benchmarks import nist

FREE = {"start": 1}


def fitted(model, data=None, **parameters):
    tables = {} if data is None else {"data": data}
    return assess.fit(assess.load({"model": model, "parameters": parameters, **tables}))


def codes(result):
    return {caveat.code for caveat in result.caveats}


def by_arrays(x, y, a, b):
    return (y - a - b * x) ** 2 / 8


def by_loop(x, y, a, b):
    total = 0
    for i in range(len(x)):
        total += math.pow(y[i] - a - b * x[i], 2) / 8
    return total


def by_scipy(x, y, a, b):
    return -stats.norm.logpdf(y, a + b * x, 2).sum()


def by_matrix(x, y, a, b):
    residual = y - np.column_stack([np.ones(len(x)), x]) @ np.array([a, b])
    return residual @ np.linalg.solve(4 * np.eye(len(x)), residual) / 2


def by_floats(x, y, a, b):
    return sum((yi - float(a) - float(b) * xi) ** 2 for xi, yi in zip(x, y, strict=True)) / 8


def by_branches(x, y, a, b):
    squares = np.zeros(len(x))
    for i, residual in enumerate(y - a - b * x):
        squares[i] = residual**2 if residual > 0 else abs(residual) * -residual
    return squares / 8


def by_pandas(x, y, a, b):
    return pd.Series(y - a - b * x).pow(2).sum() / 8


def by_changing_its_data(x, y, a, b):
    y -= a + b * x
    return np.linalg.norm(y) ** 2 / 8


def by_root_finding(x, y, a, b):
    slope = optimize.brentq(lambda value: value - b, -1e6, 1e6, xtol=1e-14)
    return (y - a - slope * x) ** 2 / 8


STYLES = [by_arrays, by_loop, by_scipy, by_matrix, by_floats, by_branches, by_pandas, by_changing_its_data]


@pytest.mark.parametrize("nll", [*STYLES, by_root_finding])
def test_every_style_of_code_gives_least_squares(nll, line, least_squares):
    best, (estimates, covariance) = fitted(nll, line, a=FREE, b=FREE), least_squares
    assert best.converged and not best.caveats
    assert best.estimates["value"].tolist() == pytest.approx(estimates, rel=1e-4)
    sd = np.sqrt(np.diag(covariance))
    assert best.estimates["sd"].tolist() == pytest.approx(sd, rel=1e-3)
    assert best.correlations.loc["a", "b"] == pytest.approx(covariance[0, 1] / sd.prod(), abs=1e-3)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e6, 1e12])
@pytest.mark.parametrize("nll", [by_arrays, by_scipy])
def test_the_unit_of_a_covariate_changes_only_its_slope(nll, unit, line, least_squares):
    best = fitted(nll, line.assign(x=line["x"] * unit), a=FREE, b={"start": 0})
    assert codes(best) <= {"lone_start"}  # the other starts may lie a million million SDs away
    assert best.value("b") * unit == pytest.approx(least_squares[0][1], rel=1e-4)
    assert best.sd("b") * unit == pytest.approx(least_squares[1][1, 1] ** 0.5, rel=1e-3)


def test_reports_components_and_aic(line, least_squares):
    def nll(x, y, a, b):
        return {"early": by_arrays(x[:5], y[:5], a, b), "late": by_arrays(x[5:], y[5:], a, b).sum()}

    def report(x, a, b):
        return {"predicted": a + b * x, "ratio": a / b}

    best, ((a, b), covariance) = fitted({"nll": nll, "report": report}, line, a=FREE, b=FREE), least_squares
    design, slopes = np.c_[np.ones(20), line["x"]], np.array([1 / b, -a / b**2])
    assert best.sd("predicted") == pytest.approx(np.sqrt(np.diag(design @ covariance @ design.T)), rel=1e-5)
    assert best.sd("ratio") == pytest.approx(np.sqrt(slopes @ covariance @ slopes), rel=1e-5)
    terms = by_arrays(line["x"], line["y"], a, b)
    assert best.components == pytest.approx({"early": terms[:5].sum(), "late": terms[5:].sum()}, rel=1e-5)
    assert best.aic == pytest.approx(2 * terms.sum() + 4)


def test_deviations_that_sum_to_zero_with_an_index_from_the_data():
    data = pd.DataFrame({"group": [0, 0, 1, 1, 2, 2], "y": [1.0, 3, 4, 6, 10, 12]})

    def nll(group, y, mean, e):
        return (y - mean - e[group]) ** 2 / 2

    best = fitted(nll, data, mean=FREE, e={"size": 3, "sum_to_zero": True, "phase": 2})
    assert best.value("e") == pytest.approx([-4, -1, 5], abs=1e-5)
    assert best.sd("e") == pytest.approx(np.sqrt([1 / 3] * 3), rel=1e-5)
    assert best.aic == pytest.approx(2 * 3 + 2 * 3)


def test_a_matrix_of_poisson_rates_from_a_named_table():
    counts = pd.DataFrame({"one": [4, 9], "two": [16, 25], "three": [36, 49]})

    def nll(counts, log_rate):
        return np.exp(log_rate) - counts * log_rate + special.gammaln(counts + 1)

    best = fitted(nll, {"counts": counts}, log_rate={"size": [2, 3], "start": 0})
    assert best.value("log_rate") == pytest.approx(np.log(counts.to_numpy()), abs=1e-5)
    assert best.sd("log_rate") == pytest.approx(counts.to_numpy() ** -0.5, rel=1e-4)


def test_a_gamma_distribution_from_two_tables_is_fitted_as_scipy_fits_it():
    y = stats.gamma(3, scale=2).rvs(60, random_state=1)

    def nll(first, second, shape, scale):
        return -stats.gamma.logpdf(np.r_[first, second], shape, scale=scale)

    positive = {"start": 1, "bounds": [0, math.inf]}
    tables = [pd.DataFrame({"first": y[:20]}), pd.DataFrame({"second": y[20:]})]
    best = fitted(nll, tables, shape=positive, scale=positive)
    assert best.estimates["value"].tolist() == pytest.approx(stats.gamma.fit(y, floc=0)[::2], rel=1e-4)


def test_a_bound_a_fixed_value_and_a_prior(line):
    mean = (line["y"] - 0.2 * line["x"]).mean()
    bounded = fitted(by_arrays, line, a=FREE, b={"bounds": [0, 0.2]})
    assert (bounded.value("a"), bounded.value("b")) == pytest.approx((mean, 0.2), rel=1e-5)
    assert codes(bounded) == {"bound"}
    assert fitted(by_arrays, line, a=FREE, b=0.2).value("a") == pytest.approx(mean, rel=1e-5)
    pulled = fitted(by_arrays, line, a={"prior": "normal", "mean": 0, "sd": 1}, b=0.2)
    assert (pulled.value("a"), pulled.sd("a")) == pytest.approx((mean * 5 / 6, 6**-0.5), rel=1e-5)
    assert codes(pulled) == {"penalised"}


def as_a_sum(x, y, a, b, c):
    return (y - a - (b + c) * x) ** 2 / 8


def as_a_product(x, y, a, b, c):
    return (y - a - b * c * x) ** 2 / 8


def as_a_precise_product(x, y, a, b, c):
    return 1e4 * (y - a - np.exp(b) * c * x) ** 2


def as_a_product_by_scipy(x, y, a, b, c):
    return -stats.norm.logpdf(y, a + b * c * x, 2)


@pytest.mark.parametrize("nll", [as_a_sum, as_a_product, as_a_precise_product, as_a_product_by_scipy])
@pytest.mark.parametrize("start", [0.3, 1, 7])
def test_confounded_parameters_are_named_and_have_no_sd(nll, start, line):
    best = fitted(nll, line, a=FREE, b={"start": start}, c={"start": 2})
    assert "about b, c:" in {each.code: each.text for each in best.caveats}["ill_posed"]
    assert math.isnan(best.sd("b")) and math.isnan(best.sd("c"))


def test_a_parameter_that_runs_off_to_infinity_is_named():
    def nll(x, y, slope):
        return np.logaddexp(0, slope * x) - y * slope * x

    best = fitted(nll, pd.DataFrame({"x": [-2, -1, 1, 2], "y": [0, 0, 1, 1]}), slope=FREE)
    assert any("slope" in each.text for each in best.caveats)


@pytest.mark.parametrize(
    "nll", [lambda a, b: a**2 - b**2, lambda a, b: a**2 + b, lambda a, b: a**2 + np.abs(b - 2)]
)
def test_no_smooth_minimum_is_no_fit(nll):
    best = fitted(nll, a=FREE, b={"start": 0})
    assert any(" b" in each.text for each in best.caveats)
    assert math.isnan(best.sd("b"))


def test_a_better_optimum_than_the_one_below_the_start_is_found():
    best = fitted(lambda a: (a**2 - 4) ** 2 + a, a={"start": 2, "bounds": [-5, 5]})
    assert best.value("a") == pytest.approx(np.roots([4, 0, -16, 1]).min(), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "objective", "expected"),
    [
        ("growth", 31.6790, {"Linf": (48.905, 5.9938), "k": (0.21246, 0.12076), "t0": (-0.59153, 1.4006)}),
        ("lake_trout", 330.40382, {"mean_F": (0.70844, 0.2232), "log_q": (-3.5835, 0.21147)}),
        ("halibut", -218.03255, {"r": (0.31521, 0.06285), "m": (2.0376, 0.4955), "B_final": (408.95, 29.69)}),
    ],
)
def test_the_examples_of_admb(cases, tmp_path, name, objective, expected):
    for folder in (cases, Path(__file__).parents[1] / "cases"):
        shutil.copytree(folder / "admb_examples", tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    best = assess.fit(assess.load(tmp_path / f"{name}.yaml"))
    assert best.nll == pytest.approx(objective, abs=1e-4)
    assert not best.caveats
    for quantity, published in expected.items():
        assert (best.value(quantity), best.sd(quantity)) == pytest.approx(published, rel=1e-3)


def test_the_regressions_of_nist(cases):
    for name, scenario, minimum in nist.problems():
        best = assess.fit(scenario)
        assert best.nll == pytest.approx(minimum, abs=nist.TOLERANCE), name
        assert best.estimates["sd"].notna().all(), name


@pytest.mark.parametrize("start", [None, {"a": 1}])
def test_a_branch_that_takes_no_complex_step_is_fitted_by_differences(start):
    def nll(a):
        if a > 3:
            return -stats.norm.logpdf(a, 5, 1) - np.log(2 * np.pi) / 2
        return (a - 5) ** 2 / 2

    best = assess.fit(assess.load({"model": nll, "parameters": {"a": FREE}}), start)
    assert (best.value("a"), best.sd("a")) == pytest.approx((5, 1), rel=1e-4)
    assert not best.caveats


def test_such_a_branch_of_a_report_has_its_sd():
    def report(a):
        if a > 3:
            return {"p": stats.norm.cdf(a, 5, 1)}
        return {"p": a}

    best = fitted({"nll": lambda a: (a - 5) ** 2 / 2, "report": report}, a=FREE)
    assert (best.value("p"), best.sd("p")) == pytest.approx((0.5, stats.norm.pdf(0)), rel=1e-4)


@pytest.mark.parametrize("misfit", [lambda error: error**2 / 2, lambda error: -stats.norm.logpdf(error)])
@pytest.mark.parametrize(("size", "held", "bound"), [(3, 2, 1), (3, 2, -1), (3, 0, 1), (30, 29, 1)])
def test_any_element_of_a_vector_that_sums_to_zero_can_be_on_its_bound(misfit, size, held, bound):
    is_held = np.arange(size) == held
    wanted = bound * np.where(is_held, 2, -1)
    best = fitted(lambda d: misfit(d - wanted), d={"size": size, "sum_to_zero": True, "bounds": [-1, 1]})
    assert best.value("d") == pytest.approx(bound * np.where(is_held, 1, -1 / (size - 1)), abs=1e-3)
    sd = np.where(is_held, np.nan, np.sqrt(1 - 1 / (size - 1)))
    assert best.sd("d") == pytest.approx(sd, rel=1e-3, nan_ok=True)
    (caveat,) = best.caveats
    assert caveat.text.startswith(f"d[{held}] is on its bound, {bound},")


def test_equally_good_optima_are_named():
    best = fitted(lambda a: (a * a - 4) ** 2, a={"start": 0})
    assert (abs(best.value("a")), codes(best)) == (pytest.approx(2), {"several_optima"})


@pytest.mark.parametrize("power", [1, 2])
def test_a_level_ridge_neither_passes_for_two_optima_nor_hides_them(power):
    best = fitted(lambda a, b, c: (a**power - 4) ** 2 + (b * c - 1) ** 2, a={"start": 0}, b=FREE, c=FREE)
    said = ["differs in a, fits" in each.text for each in best.caveats if each.code == "several_optima"]
    assert said == [True] * (power - 1)


def test_a_start_that_stalls_and_then_leads_lower_takes_first_place(monkeypatch):
    def stalling(objective, points, held, iterations):
        is_first_try = len(points) > 1 and iterations == phases.ROUND
        return descend(objective, points, held, 0 if is_first_try else iterations)

    monkeypatch.setattr(phases, "descend", stalling)
    best = fitted(lambda a: 1e9 * ((a + 0.3) * (a - 0.5)) ** 2 - a, a={"start": 0})
    assert best.value("a") == pytest.approx(0.5, rel=1e-5)
