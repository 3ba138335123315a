"""The two promises, for release 1.0.0: its programs keep working, and its files keep opening.

Nothing under `v1_0_0` may change, since it stands for what users already have.
"""

import importlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import assess
from assess.cli import parser
from tests.releases.comparison import EXACT, MONTE_CARLO, differences

RELEASE = Path(__file__).with_name("v1_0_0")
EXPECTED = json.loads((RELEASE / "expected.json").read_text("utf-8"))

# Where in `expected.json` a wrong result was corrected. Other tests hold the right values.
CORRECTED = {
    ("fit indexed", "q_cpue_sd"),  # it left out the error of q given abundance
    ("~posterior frames", 1, "nmin_bayes_mcse"),  # it is the sampler's own
}


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "saved", tmp_path / "saved"))
    monkeypatch.syspath_prepend(RELEASE)
    return importlib.import_module("program")


@pytest.mark.parametrize("part", EXPECTED)
def test_a_users_program_finds_what_it_found(program, part):
    found = dict(getattr(program, part)())
    assert not [
        difference
        for name, expected in EXPECTED[part].items()
        for difference in differences(
            found[name], expected, MONTE_CARLO if "~" in name else EXACT, (name,), CORRECTED
        )
    ]


def test_the_comparison_can_fail():
    expected = {"a": [1.0, {"b": None, "c": "x"}]}
    assert not list(differences({"a": [1.0, {"b": 2, "c": "x", "d": 0}]}, expected, EXACT, ()))
    assert len(list(differences({"a": [1.001, {"c": "y"}]}, expected, EXACT, ()))) == 3


def test_options_may_still_be_shortened():
    """A new option must not make an old abbreviation ambiguous."""
    assert parser().parse_args(["check", "f", "--lim", "1999", "--y", "2000", "--w", "5"]).warn_from == 5


def test_an_old_report_is_written_over_and_the_users_own_files_stay(program):
    Path("report/mine.txt").write_text("mine")
    assert program.run("run scenarios/bay.yaml --ml-only --out report")[0] == 0
    assert set(pd.read_csv("report/results.csv")["scenario"]) == {"bay"}
    assert json.loads(Path("report/record.json").read_text("utf-8"))["version"] == assess.__version__
    assert not list(Path("report").glob("cape.*"))
    assert Path("report/mine.txt").read_text() == "mine"


def test_old_replicates_are_neither_mixed_in_nor_destroyed(program, command):
    def stored(query, *values):
        with closing(sqlite3.connect("interrupted/replicates.sqlite")) as database, database:
            return database.execute(query, values).fetchall()

    stored("UPDATE scores SET estimate = -1")  # so that any of them would show among the new ones
    old = stored("SELECT * FROM scores")
    outcome = command("simulate", "scenarios/experiment.yaml", "--jobs", 1, "--out", "interrupted")
    replicates = pd.read_csv("interrupted/replicates.csv")
    assert (outcome.status, replicates["replicate"].nunique(), -1 in set(replicates["estimate"])) == (
        0,
        20,
        False,
    )
    assert stored("SELECT * FROM scores WHERE run = ?", old[0][0]) == old
    assert "also holds 10 replicates" in outcome.err
