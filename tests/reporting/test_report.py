"""What a run writes, and what it must never do to a folder."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import assess
from assess.bundle import DATA, SCENARIOS
from assess.reporting.formats.swap import replace_files

STANDARD = SCENARIOS / "northeastern_spotted" / "standard.yaml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_its_own_unchanged_files_are_ever_removed(tmp_path):
    replace_files(tmp_path, {"a": b"1", "stale": b"1", "edited": b"1"})
    (tmp_path / "mine").write_bytes(b"x")
    (tmp_path / "edited").write_bytes(b"x")
    replace_files(tmp_path, {"a": b"2"})
    assert {name: v for name, v in contents(tmp_path).items() if name[0] != "."} == {
        "a": b"2",
        "mine": b"x",
        "edited": b"x",
    }


@pytest.mark.parametrize("step", range(4))
@pytest.mark.parametrize("trouble", [KeyboardInterrupt, PermissionError])
def test_a_failure_at_any_step_leaves_the_earlier_report_whole(tmp_path, monkeypatch, step, trouble):
    replace_files(tmp_path, {"a": b"1", "b": b"1"})
    before, calls, replace = contents(tmp_path), iter(range(100)), Path.replace

    def failing(source, target):
        if next(calls) == step:
            raise trouble
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(trouble):
        replace_files(tmp_path, {"a": b"2", "c": b"2", "d": b"2"})
    assert contents(tmp_path) == before


def test_a_failed_fit_exits_3_and_the_rest_is_still_written(command, write, tmp_path, results_in):
    bad = write("bad", extends=STANDARD, mortality={"error": "none"}, parameters={"K": [1e5, 2e5]})
    study = write("study", tables=[{"id": 1, "title": "Both", "fits": [bad.name, str(STANDARD)]}])
    outcome = command("run", study, "--jobs", 1, "--admb", "--out", tmp_path / "out")
    found = {key[0]: rows for key, rows in results_in(tmp_path / "out").items()}
    assert (outcome.status, found["bad"]["converged"], found["standard"]["converged"]) == (3, 0, 1)
    assert not {"nmin", "sml", "sd"} & set(found["bad"].index)
    assert "bad.yaml FAILED. No values of K, r" in outcome.err
    assert "FAILED" in outcome.out
    assert "FAILED" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert not (tmp_path / "out" / "bad.std").exists()
    assert not (tmp_path / "out" / "limits.csv").exists()


def test_bad_input_exits_2_with_no_traceback_and_no_report(command, write, tmp_path):
    outcome = command("run", write(extends=STANDARD, yaers=[1, 2]), "--out", tmp_path / "out")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.endswith('line 2, yaers: unknown key. Did you mean "years"?\n')
    assert not (tmp_path / "out").exists()


def test_a_caveat_travels_into_every_output(command, tmp_path):
    scenario = SCENARIOS / "northeastern_spotted" / "bias_early.yaml"
    assert "ill-posed" in command("run", scenario, "--admb", "--draws", "--out", tmp_path).out
    for file in tmp_path.iterdir():
        if file.suffix in (".csv", ".md", ".html", ".par", ".txt"):
            assert re.search("ill.posed", file.read_text("utf-8")), file.name
    sheet = openpyxl.load_workbook(tmp_path / "tables.xlsx")["Estimates"]
    assert any("ill-posed" in str(row[0]) for row in sheet.values)
    fit = assess.fit(assess.load(scenario))
    assert "ill-posed" in fit._repr_html_()
    assert "ill-posed" in assess.plot(fit).texts[0].get_text()


def test_recomputed_limits_feed_the_check_and_the_next_years_run(command, standard_report, tmp_path):
    limits = standard_report / "limits.csv"
    outcome = command("check", DATA / "mortality.csv", "--years", 2008, "--limits", limits)
    assert (outcome.status, "recomputed" in outcome.out) == (0, True)
    printed = command("run", STANDARD, "--previous", "1999", "--out", tmp_path).out
    sml, change = re.search(r"(\d+) +0\.\d\d +648 +793 +648 +\+(\d+)", printed).groups()
    assert int(sml) - 648 == int(change)


@pytest.mark.parametrize("text", ["<b>x</b>", "=1+1", "../x", "$x^$ | {y}"])
def test_users_text_stays_text(command, write, tmp_path, text):
    surveys = {"year": [2001, 2004], "estimate": [9000, 9500], "cv": 0.2, "source": text}
    file = write(
        title=text,
        stock=text,
        years=[2000, 2005],
        mortality={"file": {"year": [2000], "mortality": [100]}},
        surveys={"file": surveys},
        parameters={"K": [1e3, 1e5], "r": 0.04, "z": 1},
    )
    out = tmp_path / "deep" / "out"
    assert command("run", file, "--admb", "--draws", "--out", out).status == 0
    assert list((tmp_path / "deep").iterdir()) == [out]
    assert "<b>" not in (out / "report.html").read_text("utf-8")
    assert not re.search(r"(?<!\\)<b>", (out / "tables.md").read_text("utf-8"))
    cells = [cell for sheet in openpyxl.load_workbook(out / "tables.xlsx") for row in sheet for cell in row]
    assert text in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}
    for name in out.glob("*.csv"):
        assert not any(
            cell.startswith("=") for row in csv.reader(name.read_text("utf-8").splitlines()) for cell in row
        )


def test_the_workbook_holds_real_numbers(standard_report):
    book = openpyxl.load_workbook(standard_report / "tables.xlsx")
    assert {f"Table {name}" for name in ("1", "2", "3", "4", "5", "A-1", "A-2", "A-3")} <= set(
        book.sheetnames
    )
    assert book["Table 4"]["B5"].value == pytest.approx(3406.013, abs=0.01)


def test_trajectories_have_every_year(standard_report):
    frame = pd.read_csv(standard_report / "trajectories.csv").query(
        "scenario == 'standard' and stock == 'northeastern_spotted'"
    )
    assert frame["year"].tolist() == list(range(1959, 2011))
    assert frame[["N", "sd"]].iloc[0].tolist() == pytest.approx([3406013, 389100], rel=1e-4)  # ADMB's K
    assert (frame["nmin_bayes_mcse"] > 0).all()


def test_spanish_uses_the_terms_of_the_spanish_paper(command, tmp_path):
    printed = command(
        "run", SCENARIOS / "table_a1.yaml", "--ml-only", "--jobs", 1, "--lang", "es", "--out", tmp_path
    ).out
    page = (tmp_path / "report.html").read_text("utf-8")
    for term in (
        "Tabla A-1",
        "Logaritmo negativo de la verosimilitud",
        "Manchado nororiental",
        "NMPN",
        "LMS",
    ):
        assert term in printed
        assert term in page
    assert not re.search(r"\b(the|of|and|with)\b", printed)


def test_every_axis_gives_its_units(standard_fit, standard_posterior):
    for result in (standard_fit, standard_posterior):
        for axes in assess.plot(result).axes:
            assert all(label == "Year" or "(" in label for label in (axes.get_xlabel(), axes.get_ylabel()))


def test_init_does_not_overwrite_edits(command, tmp_path):
    assert command("init", tmp_path).status == 0
    (tmp_path / "data" / "mortality.csv").write_text("mine")
    assert command("init", tmp_path).status == 2
    assert (tmp_path / "data" / "mortality.csv").read_text() == "mine"


PROBE = """<iframe src="report.html" style="width: %dpx; height: 800px; border: 0" onload="
  const page = this.contentDocument;
  document.body.textContent = JSON.stringify({
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: [...page.images].map(image => image.naturalWidth),
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
    first: page.querySelector('h2').textContent,
  })"></iframe>"""


@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_opens_alone_in_a_browser_and_fits_the_screen(standard_report, tmp_path, width):
    if not (browser := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    shutil.copy(standard_report / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE % width)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    arguments = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "probe.html").as_uri(),
    ]
    shown = subprocess.run(arguments, capture_output=True, text=True, timeout=90, check=True).stdout
    found = json.loads(re.search(r"\{.*\}", shown)[0])
    assert (found["overflow"], found["fetched"], found["first"]) == (0, 0, "Limits and cautions")
    assert len(found["images"]) == 7
    assert min(found["images"]) > 500
