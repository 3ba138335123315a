"""The two promises, for release 1.1.0: its programs keep working, and its files keep opening.

Nothing under `v1_1_0` may change, since it stands for what users already have.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import assess
from tests.releases.comparison import EXACT, differences
from tests.releases.v1_1_0 import program

RELEASE = Path(__file__).with_name("v1_1_0")
EXPECTED = json.loads((RELEASE / "expected.json").read_text("utf-8"))

# Where in `expected.json` a wrong result was corrected. Other tests hold the right values.
CORRECTED = set()

REPLICATES = "interrupted/experiment/replicates.sqlite"
SCORES = "replicate, estimator, stock, quantity, truth, estimate, lower, upper, nmin, caveats"
BLOCKS = "trial, first, outcomes"
MARK = 1e9  # far above any real figure, so that the share of the rows that carry it shows in a mean


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "saved", tmp_path / "saved"))


def changes(part, name, found):
    return list(differences(found, EXPECTED[part][name], EXACT, (part, name), CORRECTED))


def stored(file, query, *values):
    with closing(sqlite3.connect(file)) as database, database:
        return database.execute(query, values).fetchall()


@pytest.mark.parametrize("part", ["python_interface", "monte_carlo", "command_line", "web_page"])
def test_a_users_program_finds_what_it_found(part):
    found = dict(getattr(program, part)())
    assert not [change for name in EXPECTED[part] for change in changes(part, name, found[name])]


def test_a_monte_carlo_number_may_move_only_by_a_few_of_its_errors():
    expected = {"about": 100.0, "error": 1.0}
    assert not list(differences(104.0, expected, EXACT, ()))
    assert list(differences(106.0, expected, EXACT, ()))
    assert list(differences(np.nan, expected, EXACT, ()))


def test_an_old_report_is_written_over_and_the_users_own_files_stay():
    Path("report/mine.txt").write_text("mine")
    assert program.run(f"{program.COMPARE} --out report")[0] == 0
    assert not changes("reports", "compare", program.files("report"))
    assert "stages" not in set(pd.read_csv("report/results.csv")["scenario"])
    assert json.loads(Path("report/record.json").read_text("utf-8"))["version"] == assess.__version__
    assert not list(Path("report").glob("stages.*"))
    assert Path("report/mine.txt").read_text() == "mine"


def test_interrupted_replicates_are_kept_used_and_finished(command):
    stored(REPLICATES, "UPDATE scores SET lower = ?", -MARK)  # a replicate that is run again loses this
    old = stored(REPLICATES, f"SELECT {SCORES} FROM scores ORDER BY 1, 2, 3, 4")
    outcome = command("simulate", "scenarios/experiment.yaml", "--jobs", 1, "--out", "interrupted/experiment")
    assert outcome.status == 0
    assert "also holds" not in outcome.err
    assert set(old) < set(stored(REPLICATES, f"SELECT {SCORES} FROM scores"))
    replicates = pd.read_csv("interrupted/experiment/replicates.csv")
    used = replicates[replicates["lower"] == -MARK].sort_values(SCORES.split(", ")[:4])
    assert set(used["replicate"]) == set(range(50))
    assert used["estimate"].tolist() == pytest.approx([row[5] for row in old], 1e-12)
    summary = pd.read_csv("interrupted/experiment/summary.csv", index_col=["estimator", "stock", "quantity"])
    assert not changes("uninterrupted", "experiment", program.simulation_figures(summary))


def test_interrupted_trials_of_numbers_are_kept_used_and_finished(command):
    old = mark_runs("interrupted/from_numbers/runs.sqlite", rules=1)
    options = "--runs 5000 --seed 1 --lang en --jobs 1 --out interrupted/from_numbers"
    assert command("trials", "scenarios/from_numbers.yaml", *options.split()).status == 0
    assert not changes("reports", "trials", program.files("interrupted/from_numbers"))
    summary = pd.read_csv("interrupted/from_numbers/trials.csv", index_col=["trial", "rule"])
    check_resumed("from_numbers", old, summary, shares=[0.5])


def test_interrupted_trials_of_a_posterior_are_kept_used_and_finished():
    store = "interrupted/from_posterior/runs.sqlite"
    old = mark_runs(store, rules=2)
    summary = assess.trials("scenarios/from_posterior.yaml", jobs=1, store=store).summary
    check_resumed("from_posterior", old, summary, shares=[1, 1, 0.5, 0.5])
    for name, figures in program.trial_figures(summary.loc[["base"]]).items():  # all its runs were stored
        for figure in ("depletion_q05", "depletion_median", "depletion_q95", "p_objective", "mean_limit"):
            recorded = EXPECTED["uninterrupted"]["from_posterior"][name][figure]["about"]
            assert figures[figure] == pytest.approx(recorded, EXACT)


def mark_runs(store, rules):
    """Marks each stored run, in a way that a run made afresh is not, and returns the rows.

    A block of 1.1.0 is an array by rule, outcome and run. The fifth of eight is `limit_jump`.
    """
    for trial, first, content in stored(store, f"SELECT {BLOCKS} FROM blocks"):
        outcomes = np.frombuffer(content, np.float32).reshape(rules, 8, -1).copy()
        outcomes[:, 4] = MARK
        query = "UPDATE blocks SET outcomes = ? WHERE trial = ? AND first = ?"
        stored(store, query, outcomes.tobytes(), trial, first)
    return stored(store, f"SELECT {BLOCKS} FROM blocks")


def check_resumed(name, old, summary, shares):
    """`shares` are those of the runs of each trial and rule that were stored."""
    assert set(old) < set(stored(f"interrupted/{name}/runs.sqlite", f"SELECT {BLOCKS} FROM blocks"))
    assert (summary["limit_jump"] / MARK).tolist() == pytest.approx(shares)
    assert not changes("uninterrupted", name, program.trial_figures(summary))
