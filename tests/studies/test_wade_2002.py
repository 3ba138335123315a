"""Wade et al. (2002), against its printed medians and Bayes factors."""

import shutil

import pandas as pd
import pytest

import assess
from assess.analyses.assessment import run_fits
from assess.bundle import DATA, SCENARIOS
from assess.inputs.studies.study import load_study
from assess.reporting.charts.style import as_png
from assess.reporting.documents.study import study_report
from assess.reporting.formats.plain import as_markdown
from assess.workers import Workers

PUBLISHED = pd.read_csv(DATA / "published" / "wade-2002.csv")
MEDIANS = [1, 2, 5, 6, 7, 8, 9, 10, 18, 19, 22, 23, 24, 25, 26, 27]
AGE_STRUCTURED = {15: 0.108, 32: 0.067}  # K's excess, with uniform selectivity and assumed ages
FAR_ENDS_OF_R = {(2, "q025"): -0.015, (19, "q025"): -0.017, (15, "q975"): -0.017}  # under inferred priors

# The model that the paper's text favours, then the other. A pair that it calls even is in its table's
# order, unless its other factors give one.
BAYES_FACTORS = [
    ("eastern_spinner", "exponential_2r", "exponential"),
    ("eastern_spinner", "logistic_2K", "logistic"),
    ("eastern_spinner", "logistic_2r", "logistic"),
    ("eastern_spinner", "logistic_2r", "logistic_2K"),
    ("eastern_spinner", "logistic", "mortality_150"),
    ("eastern_spinner", "logistic", "mortality_200"),
    ("eastern_spinner", "logistic", "mortality_200_late"),
    ("northeastern_spotted", "exponential", "exponential_2r"),
    ("northeastern_spotted", "logistic", "logistic_2K"),
    ("northeastern_spotted", "logistic", "mortality_150"),
    ("northeastern_spotted", "logistic", "mortality_200"),
    ("northeastern_spotted", "logistic", "mortality_200_late"),
]
FAR_FACTORS = {("eastern_spinner", "mortality_200"): 0.76, ("eastern_spinner", "mortality_200_late"): 0.84}


@pytest.fixture(scope="module")
def study():
    return load_study(SCENARIOS / "wade2002.yaml")


@pytest.fixture(scope="module")
def fits(study):
    with Workers() as workers:
        return {each.key: each for found in run_fits(study, 1, False, workers) for each in found}


def pairs(fits, table, quantity):
    rows = PUBLISHED[(PUBLISHED["table"] == table) & (PUBLISHED["quantity"] == quantity)]
    return [
        (fits[row.scenario, row.stock].results[quantity], float(row.published)) for row in rows.itertuples()
    ]


@pytest.mark.parametrize("table", [*MEDIANS, *AGE_STRUCTURED])
def test_medians(fits, table):
    [(N, published)] = pairs(fits, table, "N_median")
    assert pytest.approx(published, rel=0.03 if table in MEDIANS else 0.055) == N / 1000
    [(r, published)] = pairs(fits, table, "r_median")
    assert r == pytest.approx(published, abs=0.005)
    for K, published in pairs(fits, table, "K_median"):
        excess = pytest.approx(AGE_STRUCTURED.get(table, 0), abs=0.05 if table in MEDIANS else 0.01)
        assert K / 1000 / published - 1 == excess


@pytest.mark.parametrize("end", ["q025", "q975"])
@pytest.mark.parametrize("table", [*MEDIANS, *AGE_STRUCTURED])
def test_intervals(fits, table, end):
    """Not K's, whose width differs between the paper's own tables for one model."""
    [(N, published)] = pairs(fits, table, f"N_{end}")
    assert pytest.approx(published, rel=0.06 if table == 15 else 0.035) == N / 1000
    [(r, published)] = pairs(fits, table, f"r_{end}")
    assert r - published == pytest.approx(FAR_ENDS_OF_R.get((table, end), 0), abs=0.007)


@pytest.mark.parametrize("table", [11, 28])
def test_years_to_mnpl(fits, table):
    [(years, published)] = pairs(fits, table, "years_to_mnpl_none_median")
    assert years == pytest.approx(published, abs=15)


def bayes_factor(fits, stock, favoured, other):
    """Ours for `favoured` over `other`, and the size of the published one."""
    rows = PUBLISHED[(PUBLISHED["quantity"] == "bayes_factor") & (PUBLISHED["stock"] == stock)]
    published = rows.loc[rows["scenario"].isin([f"{favoured}/{other}", f"{other}/{favoured}"]), "published"]
    first, second = assess.compare(*(fits[name, stock].posterior for name in (favoured, other)))[
        "probability"
    ]
    return first / second, float(published.item())


@pytest.mark.parametrize(("stock", "favoured", "other"), BAYES_FACTORS)
def test_bayes_factors_in_size_and_direction(fits, stock, favoured, other):
    ours, published = bayes_factor(fits, stock, favoured, other)
    far = FAR_FACTORS.get((stock, other))
    assert ours / published == (pytest.approx(far, abs=0.03) if far else pytest.approx(1, abs=0.15))
    assert ours > 1.2 or published < 1.2


@pytest.mark.parametrize("other", ["logistic", "logistic_2K"])
def test_the_known_disagreement_on_two_rates_for_northeastern_spotted(fits, other):
    """The paper's text has this model ahead. Here it is behind, by the factor that the paper prints."""
    ours, published = bayes_factor(fits, "northeastern_spotted", "logistic_2r", other)
    assert 1 / ours == pytest.approx(published, rel=0.06)


def test_every_fit_converges_with_precise_evidence(fits):
    assert not [key for key, each in fits.items() if each.failed or each.results["log_evidence_mcse"] > 0.01]


def test_report_has_all_34_tables_and_names_the_missing_files(study, fits):
    report = study_report(study, list(fits.values()), "run", {})
    tables = {part.split(".")[0]: part for part in as_markdown(report, "en").split("### Table ")[1:]}
    assert set(map(str, range(1, 35))) <= tables.keys()
    for file, numbers in {"data/tvod.csv": "3 4 20 21", "data/sets.csv": "16 33"}.items():
        assert all(f"needs {file}" in tables[number] for number in numbers.split())
    assert "Selectivity is uniform" in tables["15"]
    assert "does not reach" in tables["13"]
    charts = {chart.name: chart for chart in report.charts}
    for name in ("figure-8-1", "figure-9", "figure-P1"):
        assert as_png(charts[name], "es").startswith(b"\x89PNG")


def test_awaited_tables_run_once_their_files_are_supplied(command, tmp_path):
    command("init", tmp_path)
    shutil.copy(DATA / "simulated" / "index.csv", tmp_path / "data" / "tvod.csv")
    pd.DataFrame({"year": range(1959, 2001), "sets": 8000, "dolphins_per_set": 560}).to_csv(
        tmp_path / "data" / "sets.csv", index=False
    )
    study = load_study(tmp_path / "scenarios" / "wade2002" / "northeastern_spotted.yaml")
    scenarios = {scenario.id: scenario for scenario in study.scenarios}
    assert {"exponential_tvod", "exponential_2r_tvod", "age_sets"} <= scenarios.keys()
    posterior = assess.sample(scenarios["exponential_tvod"])
    assert 0.8 < posterior.quantile("q_tvod", 0.5) < 3
    assert "simulated" in [caveat.code for caveat in posterior.caveats]
