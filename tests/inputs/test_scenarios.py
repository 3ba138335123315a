"""Scenario and study files: as people save them, and with the mistakes that they make."""

import codecs
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import assess
from assess.bundle import SCENARIOS
from assess.inputs.studies.study import load_study, report_name
from assess.inputs.studies.trials import load_trials

CLEAN = """\
title: Año
years: [2000, 2004]
mortality:
  file: data/new.csv
surveys:
  file: data/surveys.csv
parameters:
  K: [1000, 3000000]
  r: 0.04
  mnpl: 0.65
"""
MORTALITY = "year,mortality,cv\n2000,100,0.1\n2001,0,0.1\n2002,50,0\n"
SURVEYS = "year,estimate,cv\n2001,9000,0.2\n2004,9500,0.2\n"


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "data").mkdir()

    def save(text=CLEAN, mortality=MORTALITY, surveys=SURVEYS):
        (tmp_path / "data" / "new.csv").write_text(mortality, "utf-8")
        (tmp_path / "data" / "surveys.csv").write_text(surveys, "utf-8")
        (tmp_path / "own.yaml").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "own.yaml"

    return save


def refusal(path, load=assess.load):
    with pytest.raises(assess.InputError) as caught:
        load(path)
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        codecs.BOM_UTF8 + CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("3000000", "3e6"),
        CLEAN.replace("3000000", "3_000_000"),
        CLEAN.replace("3000000", '"3000000"'),
        CLEAN.replace("ñ", "n\N{COMBINING TILDE}"),
        CLEAN.replace("data/", "data\\"),
        CLEAN.replace("data/new.csv", '"data\\new.csv"'),
        CLEAN.replace("data/new.csv", '"data\\\\new.csv"'),
        CLEAN.replace(": ", ":\N{NO-BREAK SPACE}"),
        "---\n" + CLEAN.replace("\n", "  # a comment\n"),
    ],
)
def test_however_it_was_saved(saved, text):
    scenario = assess.load(saved(text))
    (stock,) = scenario.model.stocks
    assert (scenario.id, scenario.title, stock.priors["K"].upper) == ("own", "Año", 3e6)
    assert stock.bycatch.reported.tolist() == [100, 0, 50, 50]
    assert stock.deviates == ["bycatch_2000"]
    assert "Mortality in 2003 is not in the data" in scenario.caveats["own"][0].text


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("surveys:", "survey:", 5, 'unknown key. Did you mean "surveys"?'),
        ("  file: data/new", "  fiel: data/new", 4, 'Did you mean "file"?'),
        ("mnpl:", "mnlp:", 10, 'Did you mean "mnpl"?'),
        ("title: Año", "model: generalised_logistic", 1, 'Did you mean "generalized_logistic"?'),
        ("title: Año", "lognormal: medain", 1, 'Did you mean "median"?'),
        ("title: Año", "process_error:", 1, "there is no value"),
        ("  r: 0.04", "  r: 0.04\n  r: 0.05", 10, '"r" is repeated from line 9'),
        ("  r: 0.04", "\tr: 0.04", 9, "Indent with spaces"),
        ("  r: 0.04\n", "", 7, "needs r"),
        ("0.04", "0,04", 9, 'parameters.r: "0,04" is not a number'),
        ("0.04", "[0, 08]", 9, '"08" is not a number'),
        ("0.04", "yes", 9, "is not a number"),
        ("0.04", "[0.1, 0]", 9, "is not a range"),
        ("0.04", "4", 9, "4 is not possible"),
        ("0.04", "{prior: normal, mean: 0.04}", 9, "takes mean and sd"),
        ("0.04", "{bounds: [0, 0.1], start: 0.2}", 9, "outside the bounds"),
        ("0.04", "{prior: loguniform, bounds: [0, 0.1]}", 9, "above 0"),
        ("0.04", "!!python/object:os.system x", 9, "has no meaning here"),
        ("3000000", "3,000,000", 8, "is not a number"),
        ("0.65", "0.65\n  z: 2", 11, "mnpl and z settle the same thing"),
        ("0.65", "0.65\n  N_2003: [1, 2]", 11, "K and N_2003 settle the same thing"),
        ("0.65", "0.65\n  N_1990: 5", 11, "outside the model's years"),
        ("0.65", "0.65\n  r2: 0", 11, "no effect without change_year"),
        ("0.65", "0.65\n  change_year: 2002", 11, "no effect without r2 or K2"),
        ("0.65", "0.65\n  r2: 0\n  change_year: 2030", 12, "2030 is not possible"),
        ("0.65", "0.65\n  bycatch_scale: 2", 11, "no effect without mortality.bias_years"),
        ("new.csv", "new.csv\n  bias_years: [2000, 2001]", 5, "no effect without bycatch_scale"),
        ("new.csv", "new.csv\n  error: none\n  correlated_years: [2000, 2001]", 6, "no errors to correlate"),
        ("new.csv", "old.csv", 4, "there is no such file"),
        ("[2000, 2004]", "[1998, 2004]", 4, "new.csv, row 2: there is a gap, with no value for 1998-1999"),
        ("[2000, 2004]", "[2000, 2003]", 6, "surveys.csv, row 3: 2004 is outside the model's years"),
        ("[2000, 2004]", "[1000, 2004]", 2, "1 to 500 years"),
        ("title: Año", "extends: own.yaml", 1, "leads back to this file"),
        ("title: Año", "title: " + "[" * 20 + "]" * 20, 1, "nested more than 12 deep"),
    ],
)
def test_a_mistake_is_located_and_explained(saved, old, new, line, message):
    found = refusal(saved(CLEAN.replace(old, new)))
    assert re.search(rf"own\.yaml, line {line}\b", found)
    assert message in found


def test_all_unknown_keys_are_reported_at_once(saved):
    assert refusal(saved(CLEAN + "colour: red\nshape: round\n")).count("unknown key") == 2


def test_faults_in_the_data_give_its_row(saved):
    assert "new.csv, row 3: there is a gap, with no value for 2001" in refusal(
        saved(mortality=MORTALITY.replace("2001,0,0.1\n", ""))
    )
    assert "surveys.csv, row 2: this estimate has no CV" in refusal(
        saved(surveys=SURVEYS.replace("9000,0.2", "9000,"))
    )


def test_aliases_cannot_blow_up(saved):
    bomb = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
    assert "over 20,000 values" in refusal(saved(bomb))


def test_extends_merges_removes_and_keeps_paths_with_their_file(saved, tmp_path):
    saved()
    child = tmp_path / "data" / "child.yaml"
    child.write_text("extends: ../own.yaml\nparameters:\n  mnpl: null\n  z: 2\n")
    scenario = assess.load(child)
    assert list(scenario.model.stocks[0].parameters) == ["K", "r", "z"]
    assert scenario.title == "child"
    child.write_text("extends: ../own.yaml\nparameters:\n  mnlp: null\n")
    assert 'line 3, parameters.mnlp: the base has no such key to remove. Did you mean "mnpl"?' in refusal(
        child
    )


def test_a_misspelt_stock_gets_a_suggestion(variant):
    with pytest.raises(assess.InputError, match='Did you mean "eastern_spinner"'):
        variant(stock="eastern_spiner")


@pytest.mark.parametrize(
    "surveys", [SURVEYS.replace("9000", "9").replace("9500", "9.5"), SURVEYS.replace("00,", "00000,")]
)
def test_different_units_are_noticed(saved, surveys):
    assert "units" in [caveat.code for caveat in assess.load(saved(surveys=surveys)).caveats["own"]]


def test_mortality_past_the_last_year_is_not_dropped_silently(saved):
    (warning,) = assess.load(saved(mortality=MORTALITY + "2003,1,0\n2004,1,0\n2005,1,0\n")).warnings
    assert "the rows of 2005 are not used" in warning


PIECES = [
    *"[]{}:,-&*!#'\"\n\t?|>\\\x00",
    "  ",
    "null",
    "1e999",
    "-1",
    "0",
    "2002",
    "1.5",
    ".nan",
    "prior",
    "K2",
    "indices",
    "é",
]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 9), st.sampled_from(PIECES)),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_loads_or_is_refused_by_name(saved, edits):
    text = CLEAN
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        assert assess.load(saved(text)).model.stocks[0].series
    except assess.InputError as error:
        assert re.search(r"own\.yaml|data", str(error))


def test_every_bundled_file_loads():
    for file in SCENARIOS.rglob("*.yaml"):
        if file.stem != "mcallister" and not re.search("tvod|sets|trials", file.stem):
            assert load_study(file).scenarios, file
    assert len(load_trials(SCENARIOS / "sml_trials.yaml").trials) == 14


def test_fits_of_one_name_get_report_folders_of_their_own(tmp_path):
    assert report_name(SCENARIOS / "standard.yaml") == "standard"
    assert report_name(SCENARIOS / "eastern_spinner" / "standard.yaml") == "eastern_spinner-standard"
    assert report_name(tmp_path / "own.yaml") == "own"


STANDARD, OLD = (
    str(SCENARIOS / "northeastern_spotted" / f"{name}.yaml") for name in ("standard", "old_data")
)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            {"layout": "models", "fits": [STANDARD, OLD]},
            "cannot be compared: their surveys or indices differ",
        ),
        ({"layout": "bayes_factors", "fits": [[STANDARD]]}, "compares two fits"),
        ({"layout": "limits", "fits": [STANDARD], "rows": ["K"]}, "has no use for this"),
        ({"fits": ["nowhere.yaml"]}, "there is no file"),
        ({"fits": [STANDARD], "rows": ["K", "nmin_bayse"]}, 'Did you mean "nmin_bayes"'),
    ],
)
def test_a_mistake_in_a_study(write, table, message):
    assert message in refusal(write(tables=[{"id": 1, "title": "t", **table}]), load_study)


def test_a_limit_long_after_the_last_survey_says_so(variant):
    texts = [caveat.text for caveat in variant(years=[1959, 2026]).caveats["northeastern_spotted"]]
    assert any("last observed in 2006, 20 years earlier" in text for text in texts)
