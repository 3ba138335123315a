import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from assess.models import density
from assess.models.batch import COMPLEX_STEP, power
from assess.models.dynamics import Forcing
from assess.models.families.age_structured import AgeStructured, Sets
from assess.models.families.exponential import Exponential
from assess.models.families.generalized_logistic import GeneralizedLogistic
from assess.models.selectivity import Given, MatchedToKill, PiecewiseLinear, after_kill
from assess.models.size import solve_size

LIFE = {
    "juvenile_survival": 0.9,
    "adult_survival": 0.98,
    "max_fecundity": 0.3,
    "maturity_age": 11.0,
    "z": 3.0,
    "K": 1e6,
}
AGES = np.arange(41)[:, None]


def forcing(kill, years=1):
    kill = np.atleast_1d(kill) * np.ones(years)
    return Forcing(range(2000, 2000 + len(kill)), kill[:, None], np.ones((len(kill), 1)))


def run(dynamics, p, drive):
    p = p | dynamics.derive(p)
    return dynamics.project(p | dynamics.calibrate(p, drive), drive)[:, 0]


def leslie(**settings):
    return AgeStructured(40, 3, (0, 1), **settings)


@given(st.floats(0.371, 0.99))
def test_z_gives_back_its_mnpl(mnpl):
    assert density.mnpl(density.z_for_mnpl(mnpl)) == pytest.approx(mnpl, abs=1e-10)


def test_production_peaks_at_mnpl():
    depletion = np.linspace(0.01, 1, 9901)
    surplus = GeneralizedLogistic().surplus(depletion, {"r": 0.04, "z": density.z_for_mnpl(0.65)})
    assert depletion[surplus.argmax()] == pytest.approx(0.65, abs=1e-4)
    assert density.z_for_mnpl(0.5) == pytest.approx(1)


def test_fast_power_keeps_the_complex_step():
    base, exponent = np.linspace(0.1, 2, 200) * (1 + 1j * COMPLEX_STEP), 3.5 + 2j * COMPLEX_STEP
    for part in (np.real, np.imag):
        np.testing.assert_allclose(part(power(base, exponent)), part(base**exponent), rtol=1e-10)


def test_logistic_step_by_hand():
    p = {"K": 1000.0, "r": 0.1, "z": 2.0}
    assert run(GeneralizedLogistic(), p, forcing([500, 10])) == pytest.approx([1000, 500, 500 + 37.5 - 10])


def test_second_rate_applies_from_the_step_that_starts_in_the_change_year():
    p = {"N_2000": 100.0, "r": 0.1, "r2": -0.2, "change_year": 2002.0}
    assert run(Exponential(), p, forcing(0, 3)) == pytest.approx(100 * np.exp([0, 0.1, 0.2, 0]))


def test_unreported_mortality_takes_its_share_from_its_year():
    p = {"N_2000": 100.0, "r": 0.0, "unreported_rate": 0.1, "unreported_from": 2001.0}
    assert run(Exponential(), p, forcing(0, 3)) == pytest.approx([100, 100, 90, 81])


@pytest.mark.parametrize(
    ("dynamics", "p"),
    [
        (GeneralizedLogistic(), {"K": 1e6, "r": 0.2, "z": 3.0}),
        (leslie(), LIFE),
        (leslie(selectivity=Given(AGES / 40)), LIFE),
    ],
)
def test_a_stock_that_dies_out_does_not_come_back(dynamics, p):
    path = run(dynamics, p, forcing([2e6, 5, *[0] * 50]))
    assert (path[1:] <= 0).all()
    assert np.isfinite(path).all()


@example(0.0, 1000.0, 367.0)
@given(st.floats(0, 0.2), st.floats(1e3, 3e6), st.floats(0, 1e5))
def test_solved_size_hits_its_target_with_the_right_slope(r, target, kill):
    dynamics, p, drive = GeneralizedLogistic(), {"r": r, "z": 3.0}, forcing([kill] * 15 + [kill / 50] * 15)
    (K,), (slope,) = solve_size(dynamics, "K", p, drive, target)
    reached = run(dynamics, p | {"K": K + 1j * COMPLEX_STEP}, drive)[-1]
    assert reached.real == pytest.approx(target, rel=1e-5)
    assert reached.imag / COMPLEX_STEP == pytest.approx(slope, rel=5e-3)


def test_age_structured_stays_at_k_with_no_kill():
    assert run(leslie(), LIFE, forcing(0, 200)) == pytest.approx(1e6, rel=1e-12)


@given(st.floats(0.8, 0.99), st.floats(0.95, 0.998), st.floats(0.15, 0.4), st.integers(5, 14))
def test_rmax_is_the_dominant_eigenvalue_less_one(juvenile, adult, fecundity, maturity):
    survival = np.where(np.arange(40) < 3, juvenile, adult)
    matrix = np.diag(survival, -1)
    matrix[0] = fecundity / 2 * matrix[maturity:].sum(axis=0)
    p = LIFE | {
        "juvenile_survival": juvenile,
        "adult_survival": adult,
        "max_fecundity": fecundity,
        "maturity_age": maturity,
    }
    assert leslie().derive(p)["r"] == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max() - 1, abs=1e-10)


def test_age_structured_grows_at_rmax_when_rare():
    path = run(leslie(), LIFE | {"N_2000": 1e-3}, forcing(0, 300))
    assert path[-1] / path[-2] - 1 == pytest.approx(leslie().derive(LIFE)["r"].item(), abs=1e-6)


@pytest.mark.parametrize("selectivity", [None, Given(np.minimum(AGES / 20, 1))])
def test_the_surplus_holds_the_age_structured_stock_level(selectivity):
    dynamics = leslie(selectivity=selectivity)
    surplus = dynamics.surplus(0.85, LIFE | dynamics.derive(LIFE))
    assert run(dynamics, LIFE, forcing(1e6 * surplus, 600))[-1] == pytest.approx(0.85e6, rel=1e-5)


@given(st.floats(0, 0.99), st.integers(0, 100))
def test_the_kill_is_taken_in_full_and_leaves_no_age_negative(share, seed):
    numbers, selectivity = np.random.default_rng(seed).random((2, 41, 1))
    left = after_kill(numbers, share * numbers.sum(axis=0), selectivity**4)
    assert left.sum() == pytest.approx((1 - share) * numbers.sum())
    assert (left >= -1e-12).all()


def test_piecewise_selectivity_is_level_beyond_its_last_knot():
    found = PiecewiseLinear((0, 12, 25)).at(
        AGES, {"selectivity_0": 0.2, "selectivity_12": 1.4, "selectivity_25": 1}
    )
    assert found[[0, 6, 12, 25, 40], 0] == pytest.approx([0.2, 0.8, 1.4, 1, 1])


def test_matched_selectivity_recovers_the_one_behind_the_kill():
    true, drive = 0.3 + np.exp(-(((AGES - 12) / 6) ** 2)), forcing([6e4] * 12 + [1e4] * 14)
    source = leslie(selectivity=Given(true))
    p = LIFE | source.derive(LIFE)
    killed = true * source._before_kill(source.final_state(p, drive.before(2025)), p, 2025, 1)
    matched = leslie(selectivity=MatchedToKill(killed / killed.sum(), 2025))
    found = matched.calibrate(LIFE | matched.derive(LIFE), drive)["selectivity"]
    assert found / found.mean() == pytest.approx(true / true.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("form", "mortality"), [("exponential", -np.log(0.9) * np.exp(0.08)), ("linear", 0.08 - np.log(0.9))]
)
def test_sets_raise_juvenile_mortality(form, mortality):
    survival = Sets({2000: 8e6}, form).survival(LIFE | {"sets_effect": 0.01}, 2005, 1e6)
    assert survival == pytest.approx(np.exp(-mortality))
