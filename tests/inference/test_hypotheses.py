"""Features with no published data: each recovers known parameters from data made without error."""

import numpy as np
import pytest

import assess
from assess.bundle import SCENARIOS
from assess.inference.priors import Uniform


class NoNoise:
    standard_normal = staticmethod(np.zeros)


def recovered(truth, **ranges):
    """The fit, with these parameters freed, to what a scenario of fixed parameters expects to see."""
    (stock,) = truth.model.simulate_observations(np.zeros(len(truth.model.names)), NoNoise)
    free = {name: Uniform(lower=low, upper=high) for name, (low, high) in ranges.items()}
    fit = assess.fit(truth.with_stocks([stock.with_parameters(free)]))
    assert fit.converged
    assert {name: fit.value(name) for name in ranges} == pytest.approx(
        {name: stock.parameters[name] for name in ranges}, rel=2e-3
    )


def test_index_q_and_trend(variant):
    recovered(
        variant("simulated/truth", mortality={"error": "none"}),
        q_tvod=(0.1, 5),
        trend_tvod=(-0.04, 0.04),
        max_fecundity=(0.2, 0.4),
    )


def test_extra_variance_from_noisy_data(write):
    noise = np.exp(np.sqrt(np.log(1 + 0.1**2 + 0.3**2)) * np.random.default_rng(0).standard_normal(400))
    index = {"file": {"year": range(1600, 2000), "estimate": 50 * noise, "cv": 0.1}, "extra_cv": [0, 2]}
    fit = assess.fit(
        assess.load(
            write(
                model="exponential",
                years=[1600, 2000],
                mortality={"file": {"year": [1600], "mortality": [0]}},
                indices={"cpue": index},
                parameters={"N_1600": 1000, "r": 0},
            )
        )
    )
    assert fit.value("extra_cv_cpue") == pytest.approx(0.3, abs=2 * fit.sd("extra_cv_cpue"))
    assert fit.sd("extra_cv_cpue") < 0.02


@pytest.mark.parametrize("form", ["exponential", "linear"])
def test_effect_of_sets(variant, form):
    sets = {
        "year": range(1959, 2002),
        "sets": np.interp(range(43), [0, 25, 28, 42], [1e3, 4e3, 13e3, 9e3]),
        "dolphins_per_set": 560,
    }
    truth = variant(
        "simulated/truth",
        mortality={"error": "none"},
        age_structure={"sets": {"file": sets, "form": form}},
        parameters={"sets_effect": 0.01, "N_2002": None, "K": 3.6e6},
    )
    recovered(truth, sets_effect=(0, 0.05), K=(2e6, 8e6))


def test_piecewise_selectivity(variant):
    selectivity = {"piecewise": {0: 0.4, 12: 1.5, 15: 0.7, 25: 1}}
    truth = variant(
        "simulated/truth",
        mortality={"error": "none"},
        age_structure={"selectivity": selectivity},
        parameters={"N_2002": None, "K": 3.6e6},
    )
    recovered(truth, selectivity_0=(0, 3), K=(2e6, 8e6))


@pytest.mark.parametrize(
    "selectivity",
    [
        {"by_age": {"file": {"age": range(41), "selectivity": np.linspace(0.2, 1, 41)}}},
        {"match_kill": {"file": {"age": range(41), "count": np.linspace(90, 10, 41)}, "year": 1975}},
    ],
)
def test_selectivity_from_a_file(variant, selectivity):
    settings = {"mortality": {"error": "none"}, "parameters": {"N_2002": None, "K": 3.8e6}}
    truth = variant("simulated/truth", age_structure={"selectivity": selectivity}, **settings)
    uniform = assess.fit(variant("simulated/truth", **settings))
    assert assess.fit(truth).value("N") != pytest.approx(uniform.value("N"), rel=0.03)
    recovered(truth, K=(2e6, 8e6))


def test_unreported_mortality(variant):
    truth = variant(
        parameters={"K": 3.2e6, "r": 0.04, "unreported_rate": 0.03, "unreported_from": 1992},
        lognormal="median",
    )
    recovered(truth, K=(1e6, 9e6), r=(0, 0.1), unreported_rate=(0, 0.1))


def test_a_prior_on_the_surveys_q_widens_abundance_by_that_much(variant, standard_fit):
    fit = assess.fit(variant(surveys={"q": {"prior": "lognormal", "median": 1, "sdlog": 0.2}}))
    assert fit.cv == pytest.approx(np.hypot(standard_fit.cv, 0.2), rel=0.15)


@pytest.fixture
def joint(write):
    files = [
        str(SCENARIOS / "hypotheses" / stock / "reported.yaml")
        for stock in ("northeastern_spotted", "eastern_spinner")
    ]
    return lambda **settings: (
        assess.load(write(joint={"stocks": files, **settings}, sampling={"sml_error": 1})),
        list(map(assess.load, files)),
    )


def test_a_joint_fit_with_nothing_in_common_equals_the_separate_fits(joint):
    together, apart = joint()
    fit, posterior = assess.fit(together), assess.sample(together)
    fits, posteriors = list(map(assess.fit, apart)), list(map(assess.sample, apart))
    assert (fit.nll, fit.aic) == pytest.approx(
        (sum(each.nll for each in fits), sum(each.aic for each in fits))
    )
    for view, alone in zip(fit.by_stock, fits, strict=True):
        assert view.trajectory.to_numpy() == pytest.approx(alone.trajectory.to_numpy(), rel=1e-4)
    for view, alone in zip(posterior.by_stock, posteriors, strict=True):
        assert view.nmin == pytest.approx(alone.nmin, abs=4 * np.hypot(view.nmin_mcse, alone.nmin_mcse))
    assert assess.compare(posterior, posteriors)["bayes_factor"].max() < 1.02
    with pytest.raises(ValueError, match="several stocks"):
        _ = fit.nmin


def test_a_shared_rate_lies_between_the_separate_ones_and_is_better_known(joint):
    together, apart = joint(shared=["r"], survey_correlation=0)
    first, second = assess.fit(together).by_stock
    fits = list(map(assess.fit, apart))
    assert first.value("r") == second.value("r")
    assert fits[1].value("r") < first.value("r") < fits[0].value("r")
    assert first.sd("r") == pytest.approx(sum(each.sd("r") ** -2 for each in fits) ** -0.5, rel=0.03)


def test_simulated_surveys_have_the_correlation_asked_for(joint):
    model, rng = joint(survey_correlation=0.7)[0].model, np.random.default_rng(0)
    x = np.append([3.4e6, 0.025, 1.6e6, 0.025], np.zeros(len(model.names) - 4))
    logs = np.log(
        [[stock.surveys.estimate[0] for stock in model.simulate_observations(x, rng)] for _ in range(400)]
    )
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(0.7, abs=0.08)


def test_projections_against_a_plain_loop(variant):
    future = {"years": 150, "mortality": ["none", "sml", "pbr", 40_000], "recovery_by": [2030, 2100]}
    scenario = variant(
        mortality={"error": "none"}, parameters={"K": 3258526, "r": 0.02561}, projections=future
    )
    posterior = assess.sample(scenario)
    frame, start = assess.project(posterior), posterior.nmin
    for policy, kill in {"none": 0, "sml": start // 1000, "pbr": start * 0.01, "40000": 4e4}.items():
        path = [start]
        for _ in range(150):
            path.append(
                max(
                    path[-1] * (1 + 0.02561 * (1 - (path[-1] / 3258526) ** posterior.quantile("z", 0.5)))
                    - kill,
                    0,
                )
            )
        assert frame.loc[policy, "N_median"].to_numpy() == pytest.approx(path, abs=1)
        assert frame.loc[policy, "p_recovered"].tolist() == (np.array(path) >= 0.65 * 3258526).tolist()


def test_projections_draw_fresh_process_error_each_year(write):
    """With no kill, each year multiplies N by 1 + g s, where s is lognormal with mean 1."""
    growth, sigma, years = np.expm1(0.1), 0.6, 10
    file = write(
        model="exponential",
        years=[2000, 2001],
        process_error=sigma,
        mortality={"file": {"year": [2000], "mortality": [0]}},
        surveys={"file": {"year": [2000], "estimate": [1000], "cv": [0.2]}},
        parameters={"N_2000": 1000, "r": 0.1},
        projections={"years": years, "mortality": ["none"]},
    )
    final = assess.project(assess.sample(assess.load(file), draws=20_000)).iloc[-1]
    shocks = np.random.default_rng(0).lognormal(-(sigma**2) / 2, sigma, (years + 1, 200_000))
    expected = np.quantile(1000 * np.prod(1 + growth * shocks, axis=0), [0.025, 0.5, 0.975])
    assert final[["N_q025", "N_median", "N_q975"]].tolist() == pytest.approx(expected, rel=0.025)


def test_last_years_mortality_keeps_its_bias_and_a_falling_stock_does_not_stay_above_mnpl(variant):
    scenario = variant(
        "whitebelly_spinner/logistic",
        mortality={"bias_years": [2005, 2009]},
        parameters={"bycatch_scale": 200, "r": 0.02},
        projections={"years": 100, "mortality": ["last"]},
    )
    future = assess.project(assess.sample(scenario)).loc["last"]
    assert future["mortality"].iloc[0] == 200 * 171
    assert future["N_over_mnpl_median"].iloc[0] > 1
    assert (future["p_recovered"].min(), future["p_above_mnpl"].iloc[-1]) == (1, 0)
    assert future["p_extinct"].iloc[[0, -1]].tolist() == [0, 1]


@pytest.mark.parametrize(
    "changes",
    [
        {"parameters": {"juvenile_survival": 0.8, "adult_survival": 0.9}},
        {
            "age_structure": {
                "selectivity": {
                    "match_kill": {"file": {"age": range(41), "count": [0] * 40 + [9]}, "year": 1965}
                }
            },
            "parameters": {"N_2002": None, "K": 3.8e6},
        },
    ],
)
def test_an_impossible_life_history_or_kill_is_named_as_such(variant, changes):
    fit = assess.fit(variant("simulated/truth", mortality={"error": "none"}, **changes))
    assert (fit.converged, "No life history" in fit.doubts[0].text) == (False, True)
