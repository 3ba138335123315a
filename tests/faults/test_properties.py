"""What must hold for any scenario, tried on random ones of every kind of model."""

import re
from dataclasses import replace
from functools import cache, reduce

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import assess
from tests.faults.random_scenarios import CASES, END, FEATURES, IS_THOROUGH, LAST, OWN, Names

ROUNDING = 1e-7  # a relative change below this is no change


@pytest.fixture(scope="module", params=CASES, ids=str)
def case(request):
    """Give each case in turn. Its tests then run together, so that its tables are read only once."""
    return request.param


def every_third_case(first):
    """Share out the cases among three slow tests. Each gets built-in families and a user's model."""
    return pytest.mark.parametrize("case", CASES if IS_THOROUGH else CASES[first::3], ids=str)


def test_the_cases_have_every_feature_between_them():
    assert set().union(*(case.features for case in CASES)) == set(FEATURES)


def differences(found, expected, rel=ROUNDING):
    """Return the results that differ, each with both of its values. One that is absent counts as NaN."""
    pairs = {
        name: (found.get(name, np.nan), expected.get(name, np.nan)) for name in found.keys() | expected.keys()
    }
    return {name: pair for name, pair in pairs.items() if pair[0] != approx(pair[1], rel, 1e-12, nan_ok=True)}


def projection(posterior):
    """Return each number of the projections, by the policy's place in the list, the year and the column."""
    frame = assess.project(posterior)
    policies = list(frame.index.unique("policy"))
    rows = frame.to_dict("index").items()
    return {(policies.index(policy), year, name): row[name] for (policy, year), row in rows for name in row}


def codes(result):
    return sorted(caveat.code for caveat in result.caveats)


# Every row is either used or reported as unused.


def tables(settings, key=()):
    """Yield each table in the settings, with its key."""
    if isinstance(settings, pd.DataFrame):
        yield key, settings
    elif isinstance(settings, dict | list):
        for name, inner in settings.items() if isinstance(settings, dict) else enumerate(settings):
            yield from tables(inner, (*key, name))


@cache
def keys_of_tables(case):
    return {key for key, _ in tables(case.settings())}


def reported_as_unused(scenario, key, table):
    """Return which rows of a table a warning names."""
    is_named = np.zeros(len(table), bool)
    for warning in scenario.warnings:
        if said := re.match(rf"<{key[-2]} \w+>: the rows of (.+) are not used", warning):
            for first, last in re.findall(r"(\d{4})(?:-(\d{4}))?", said[1]):
                is_named |= table["year"].between(int(first), int(last or first)).to_numpy()
    return is_named


def changes_a_result(case, cells):
    """Say whether the fit or the projections change when these cells are a fifth smaller."""
    settings = case.settings()
    for key, rows, column in cells:
        reduce(lambda inner, name: inner[name], key, settings).loc[rows, column] *= 0.8
    scenario = assess.load(settings)
    if differences(assess.fit(scenario).results, case.fit.results):
        return True
    return bool(
        differences(projection(replace(case.posterior, scenario=scenario)), projection(case.posterior))
    )


def test_the_rows_that_are_reported_as_unused_change_nothing(case):
    unused = [
        (key, reported_as_unused(case.scenario, key, table), table.columns[1:])
        for key, table in tables(case.settings())
    ]
    assert not changes_a_result(case, unused)


def test_any_other_row_changes_a_result(case):
    """To be quick, the cases that have an input share out its cells. Each takes its own last kill."""
    for key, table in tables(case.settings()):
        used = table[~reported_as_unused(case.scenario, key, table)].iloc[::-1, 1:]
        cells = [(row, column) for column in used for row in used.index if used.loc[row, column]]
        sharing = [each for each in CASES if key in keys_of_tables(each)]
        chosen = cells[sharing.index(case) :: len(sharing)] + cells[: key[0] == "mortality"]
        for row, column in dict.fromkeys(chosen):
            assert changes_a_result(case, [(key, row, column)]), (key, table.loc[row].to_dict(), column)


# Names and units mean nothing.

AWKWARD = {
    "stock": ["K", "Bahía Sur", "surveys_2", "N_2003"],
    "index": ["K", "N_2003", "trend", "b_sd", "Zona 2"],
    "parameter": ["K_trend", "N_x", "F_a", "q_b", "sigma_b", "process_a", "bycatch_b", "z", "m", "mnpl"],
    "covariate": ["N_prey", "K_area", "q_c", "F_b", "effort"],
    "reported": ["N_gap", "K_gap", "F_gap", "q_gap"],
}
ANIMALS = re.compile(
    r"(K2?|N|N_\d+|N_msy|msy|msy_reported|sd|nmin(_bayes)?|production_drop|mortality)(_(sd|median|q\d+|mcse))?"
)


def in_usual_terms(results, unit, names):
    """Return the results as they would be under the usual names and unit."""
    usual = Names()
    stems = {names.parameter: usual.parameter, names.reported: usual.reported}
    stems[f"q_{names.index}"] = f"q_{usual.index}"
    ends = ("", "_median", "_q025", "_q975", "_sd")
    renamed = {stem + end: stems[stem] + end for stem in stems for end in ends}
    found = {}
    for name, value in results.items():
        name = renamed.get(name, name)
        if name.startswith(f"q_{usual.index}"):
            value *= unit
        found[name] = value / (unit if ANIMALS.fullmatch(name) else 1)
    return found


def test_names_and_the_unit_of_abundance_change_nothing_else(case):
    rng = case.rng(2)
    unit = float(rng.choice([1000, 0.001]))
    names = Names(**{what: str(rng.choice(options)) for what, options in AWKWARD.items()})
    if case.kind not in OWN:
        names = replace(names, parameter=Names.parameter)
    scenario = assess.load(case.settings(unit, names))
    fit, posterior = assess.fit(scenario), assess.sample(scenario)
    assert scenario.groups == [names.stock]
    for found, expected in [(fit, case.fit), (posterior, case.posterior)]:
        results = in_usual_terms(found.results, unit, names)
        if "sml" in results:  # which is a whole number of animals
            assert results["sml"] == results["nmin_bayes"] * unit // 1000
            results["sml"] = expected.results["sml"]
        changed = differences(results, expected.results, 1e-4)
        if found is fit and "error_on_abundance" in case.features:
            # Laplace's Hessian comes from differences of differences, whose rounding shows in an SD.
            of_hessian = {name for name in changed if name.endswith("_sd") or name in ("sd", "cv", "nmin")}
            rough = differences(results, expected.results, 0.005)
            changed = {name: changed[name] for name in changed if name in rough or name not in of_hessian}
        assert not changed, (unit, names)
        assert set(codes(found)) ^ set(codes(expected)) <= {"sml_borderline"}
    future = {
        key: value / (unit if ANIMALS.fullmatch(key[2]) else 1)
        for key, value in projection(posterior).items()
    }
    assert not differences(future, projection(case.posterior), 1e-4), (unit, names)


# The route to a result does not matter.


@every_third_case(1)
def test_a_scenario_gives_the_same_results_in_a_study(case):
    other = case.scenario.vary(
        id="other", methods=["maximum_likelihood"], projections=None, surveys={"q": 0.7}
    )
    rows = assess.run([other, case.scenario], jobs=1).query("scenario == 'random'")
    found = dict(zip(rows["quantity"], rows["value"], strict=True))
    alone = case.fit.results | case.posterior.results
    alone["projected_N_last_median"] = assess.project(case.posterior).loc[("last", END), "N_median"]
    assert not differences({name: found[name] for name in alone.keys() & found.keys()}, alone, 0)


@every_third_case(2)
def test_a_scenario_gives_the_same_results_through_vary(case):
    """Half of the settings are given wrongly at first. They are mended by a dictionary or by a keyword."""
    rng, settings = case.rng(3), case.settings()
    wrong = {
        "stock": "south",
        "surveys": settings["surveys"] | {"file": settings["surveys"]["file"].assign(cv=0.3)},
        "projections": settings["projections"] | {"mortality": ["none"]},
        "parameters": {
            name: value * 0.99 if isinstance(value, float) else value
            for name, value in settings["parameters"].items()
        },
    }
    changes, keywords = {"parameters": {}}, {"parameters": {}}
    for key in ("stock", "surveys", "projections", "model"):
        rng.choice([changes, keywords])[key] = settings[key]
    for name, value in settings["parameters"].items():
        rng.choice([changes, keywords])["parameters"][name] = value
    varied = assess.load(settings | wrong).vary(changes, **keywords)
    fit = assess.fit(varied)
    assert not differences(fit.results, case.fit.results, 0)
    assert (fit.caveats, varied.warnings) == (case.fit.caveats, case.scenario.warnings)
    assert not differences(
        projection(replace(case.posterior, scenario=varied)), projection(case.posterior), 0
    )


@every_third_case(0)
def test_a_truth_under_a_fixed_limit_ends_as_its_projection_does(case):
    """Both rest on one posterior. The trial picks among its draws, and any process errors are its own."""
    settings = case.settings()
    kill, bias_years = (
        settings["projections"]["mortality"][0],
        settings["mortality"].get("bias_years", [0, 0]),
    )
    scale = settings["parameters"]["bycatch_scale"] if bias_years[1] >= LAST - 1 else 1
    rules = {"quota": {"rule": "fixed", "limit": kill / scale}}
    design = {"truth": case.scenario, "runs": 10_000, "years": END - LAST, "rules": rules}
    if case.kind == "exponential":
        with pytest.raises(assess.InputError, match="no K to measure depletion by"):
            assess.trials(design, jobs=1)
        return
    (trial,) = assess.trials(design, jobs=1).summary.itertuples()
    expected = projection(case.posterior)[0, END, "N_over_K_median"]
    assert trial.depletion_median == approx(expected, abs=4 * trial.depletion_median_mcse)
    assert trial.depletion_median_mcse < 0.003


# MSY is what a projection can sustain, and no more.

STEERED, HELD = 80, 20  # years


def steering_to(abundance, scenario, x):
    """Return the kills that bring a stock to each abundance, and hold it there while its ages settle."""
    (stock,) = scenario.model.stocks
    history = scenario.model.history(np.tile(x, len(abundance)), stock)
    state, p, kills = stock.last_state(history), history.values, []
    for year in range(LAST, LAST + STEERED):
        spared = stock.dynamics.abundance(stock.dynamics.advance(state, p, year, 0 * abundance))
        kill = np.clip(spared - abundance, 0, 0.3 * spared)
        if year == LAST and stock.bycatch.last:
            kill = stock.kills(history)[-1]
        state = stock.dynamics.advance(state, p, year, kill)
        kills.append(kill)
    return np.transpose(kills)


def test_a_stock_at_N_msy_stays_there_under_msy_and_falls_from_either_side(case):
    """The estimates are projected as a posterior's only draw. Any process error is turned almost off."""
    fit, scenario, x = case.fit, case.scenario, case.fit.x[:, None]
    if case.kind == "exponential":
        assert not fit.results.keys() & {"msy", "N_msy", "F_msy", "F_over_Fmsy"}
        return
    if "process_error" in scenario.settings:
        scenario = scenario.vary(process_error={"sd": 1e-12})
    starts, years = fit.value("N_msy") * np.array([1, 0.995, 1.005]), range(LAST, LAST + STEERED + HELD)
    policies = [
        {"file": pd.DataFrame({"year": years, "mortality": [*kills, *[fit.value("msy")] * HELD]})}
        for kills in steering_to(starts, scenario, x)
    ]
    scenario = scenario.vary(projections={"years": len(years), "mortality": policies})
    future = assess.project(
        replace(case.posterior, scenario=scenario, sample=replace(case.posterior.sample, x=x))
    )
    level, below, above = future["N_median"].to_numpy().reshape(3, -1)[:, STEERED:] / starts[:, None]
    assert (level, below[0], above[0]) == (approx(1, abs=1e-6), approx(1), approx(1))
    assert max(below[-1], above[-1]) < 1 - 1e-6
