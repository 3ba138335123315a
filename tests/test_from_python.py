"""Scenarios, studies and reports with no files."""

import json

import numpy as np
import pandas as pd
import pytest

import assess
from assess.bundle import ROOT

CATCH = pd.DataFrame({"year": range(2000, 2010), "catch": np.linspace(1.125, 3.375, 10)})
INDEX = pd.Series([9.125, 8.5, 7.875, 6.25], pd.Index([2001, 2004, 2007, 2009], name="year"), name="estimate")


@pytest.fixture
def settings():
    return {
        "units": "thousand tonnes",
        "years": (np.int64(2000), 2010),
        "mortality": CATCH,
        "indices": {"cpue": {"file": INDEX, "sigma": np.float64(0.1)}},
        "parameters": {"K": np.array([10, 200]), "r": 0.2, "mnpl": 0.5},
    }


def test_frames_are_read_exactly(settings):
    stock = assess.load(settings).model.stocks[0]
    assert stock.bycatch.reported.tolist() == CATCH["catch"].tolist()
    assert stock.series[0].estimate.tolist() == INDEX.tolist()


def test_a_function_is_a_model_and_a_variant_leaves_its_base_alone(settings):
    base = assess.load(settings)
    own = base.vary(model=lambda N, kill, r, K: N + r * N * (1 - N / K) - kill, parameters={"mnpl": None})
    assert assess.fit(own).nmin == pytest.approx(assess.fit(base).nmin)
    assert base.settings["parameters"]["mnpl"] == 0.5


def test_a_fault_names_the_key_and_no_line(settings):
    with pytest.raises(assess.InputError, match=r'^scenario, parameters.mnlp: .*Did you mean "mnpl"'):
        assess.load(settings).vary(parameters={"mnlp": 3})
    with pytest.raises(assess.InputError, match=r"<mortality \w+>, row 3.*negative"):
        assess.load(settings | {"mortality": CATCH.assign(catch=[1, -1] + [1] * 8)})


def test_a_study_and_its_report(settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base = assess.load(settings)
    results = assess.run([base, base.vary(id="r=0.3", parameters={"r": 0.3})], "report", lang="es", jobs=2)
    pd.testing.assert_frame_equal(results, pd.read_csv("report/results.csv"))
    assert [path.name for path in tmp_path.iterdir()] == ["report"]
    record = json.loads((tmp_path / "report" / "record.json").read_text("utf-8"))
    assert (len(record["settings"]), len(record["sha256"])) == (2, 2)
    with pytest.raises(assess.InputError, match="the same id"):
        assess.run([base, base.vary(parameters={"r": 0.3})])


def test_the_notebook_runs_from_data_to_an_sml(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notebook, namespace = json.loads((ROOT / "docs" / "from_data_to_sml.ipynb").read_text("utf-8")), {}
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        exec("".join(cell["source"]), namespace)
    assert namespace["posterior"].sml == namespace["posterior"].nmin // 1000 > 0
    assert (tmp_path / "report" / "report.html").is_file()


def test_an_array_of_no_dimensions_is_a_number(settings):
    scenario = assess.load(settings).vary(parameters={"r": np.array(0.04)})
    assert scenario.model.stocks[0].parameters["r"] == 0.04


def test_an_id_is_never_taken_for_a_path(settings):
    with pytest.raises(assess.InputError, match="cannot hold a slash"):
        assess.load(settings).vary(id="r=1/25")


def test_a_joint_fit_and_trials_with_no_files(settings):
    parameters = settings["parameters"] | {"r": [0.05, 0.5]}
    first = assess.load(settings | {"stock": "A", "parameters": parameters})
    stocks = [first, settings | {"stock": "B", "parameters": parameters}]
    joint = assess.fit(assess.load({"joint": {"stocks": stocks, "shared": ["r"]}}))
    assert joint.of("B").value("K") == pytest.approx(assess.fit(first).value("K"), rel=1e-3)
    design = {"truth": first, "years": 200, "rules": {"none": {"rule": "fixed", "limit": 0}}}
    assert assess.trials(design, runs=50, jobs=1).summary["depletion_q05"].item() == pytest.approx(
        1, abs=0.01
    )
