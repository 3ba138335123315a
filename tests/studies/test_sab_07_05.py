"""The main job, against the paper and an independent implementation."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import assess
from assess.bundle import DATA, ROOT, SCENARIOS

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "fits.csv")
NORTHEASTERN = "northeastern_spotted"
NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d,]*(?:\.\d+)?(?!\w)")
MONTE_CARLO_ERROR = 1e-4  # as a fraction: the eastern spinner's Nmin has 57 in 670,000


@pytest.fixture(scope="module")
def results(standard_report, results_in):
    return results_in(standard_report)


def test_old_data_equals_table_a1_to_every_printed_digit(results):
    found = results["old_data", NORTHEASTERN]
    assert (round(found["nll"], 2), round(found["r"], 3), round(found["cv"], 2)) == (5.27, 0.020, 0.16)
    assert [round(found[name] / 1000) for name in ("K", "N", "sd", "nmin")] == [3543, 836, 137, 729]


@pytest.mark.parametrize(
    "expected", list(REFERENCE.itertuples()), ids=lambda row: f"{row.scenario}-{row.stock}"
)
def test_fit_matches_the_reference(results, expected):
    found = results[expected.scenario, expected.stock]
    assert found["converged"] == 1
    if expected.scenario == "K_change":
        assert found["nll"] <= 2.05
        return
    assert found["nll"] == pytest.approx(expected.nll, abs=0.0005)
    for name, tolerance in {"K": 5e-4, "N": 5e-4, "nmin": 5e-4, "sd": 5e-3, "nmin_bayes": 3e-3}.items():
        assert found[name] == pytest.approx(getattr(expected, name), rel=tolerance), name
    for name in ("r", "r2", "bycatch_scale"):
        if not np.isnan(value := getattr(expected, name)):
            assert found[name] == pytest.approx(value, rel=1e-3, abs=2e-5), name


def test_the_study_has_the_reference_fits_and_flags_just_the_two_ill_posed(results):
    assert set(results) == set(zip(REFERENCE["scenario"], REFERENCE["stock"], strict=True))
    flagged = {
        key[0]
        for key, found in results.items()
        if {"caveat_ill_posed", "caveat_overshoot"} & set(found.index)
    }
    assert flagged == {"bias_early", "K_change"}


def test_each_sml_is_as_precise_as_promised_and_says_when_it_is_borderline(results):
    for (scenario, _), found in results.items():
        if scenario != "K_change":
            assert found["nmin_bayes_mcse"] <= (250 if scenario == "standard" else 1000)
            assert found["sml"] == found["nmin_bayes"] // 1000
            distance = abs(found["nmin_bayes"] - 1000 * round(found["nmin_bayes"] / 1000))
            assert ("caveat_sml_borderline" in found) == (distance < 2 * found["nmin_bayes_mcse"])


@pytest.mark.parametrize("year", [1999, 2009])
def test_published_smls_follow_from_their_nmin(year):
    published = pd.read_csv(DATA / "published" / f"limits_{year}.csv")
    assert published["nmin"].map(assess.sml).tolist() == published["sml"].tolist()


def test_aic_differences_count_a_fixed_scale_as_no_parameter(results):
    aic, nll = (
        {key[0]: found[name] for key, found in results.items() if key[1] == NORTHEASTERN}
        for name in ("aic", "nll")
    )
    for scenario, extra in {"bias_late": 1, "bias_late_2": 0, "r04": -1, "r04_bias_late_2": -1}.items():
        assert aic[scenario] - aic["standard"] == pytest.approx(2 * (nll[scenario] - nll["standard"] + extra))


def test_aic_is_not_compared_across_data(standard_report):
    table = (standard_report / "tables.md").read_text("utf-8").split("### Table A-1.")[1]
    cells = next(line for line in table.splitlines() if "Difference in AIC" in line).split("|")[2:-1]
    assert [cell.strip() for cell in cells] == ["", "0.00", "0.03", "", "", "0.00"]


def test_a_fit_comes_out_the_same_alone_and_on_any_number_of_cores(
    results, standard_posterior, command, tmp_path, results_in
):
    assert results["standard", NORTHEASTERN]["nmin_bayes"] == pytest.approx(
        standard_posterior.nmin, rel=1e-14
    )
    study = tmp_path / "two.yaml"
    study.write_text(
        json.dumps(
            {"fits": [str(SCENARIOS / NORTHEASTERN / f"{name}.yaml") for name in ("r04", "r04_bias_late")]}
        )
    )
    for jobs in (1, 2):
        assert command("run", study, "--jobs", jobs, "--out", tmp_path / str(jobs)).status == 0
    assert (tmp_path / "1" / "results.csv").read_bytes() == (tmp_path / "2" / "results.csv").read_bytes()


def test_marks_follow_the_status_columns(results, command, tmp_path, results_in):
    assert {key[1] for key, found in results.items() if "caveat_illustrative" in found} == {
        "western_southern_spotted",
        "whitebelly_spinner",
    }
    assert {key[0] for key, found in results.items() if "caveat_stand_in" not in found} == {"old_data"}
    assert command("init", tmp_path).status == 0
    for file in (tmp_path / "data").glob("*.csv"):
        file.write_text(re.sub("stand-in|recalled", "published", file.read_text("utf-8")), "utf-8")
    scenario = tmp_path / "scenarios" / "whitebelly_spinner" / "standard.yaml"
    printed = command("run", scenario, "--ml-only", "--out", tmp_path / "out").out
    assert not re.search("†|‡|stand-in|recalled", printed)
    assert not {"sml", "nmin_bayes", "log_evidence"} & set(
        results_in(tmp_path / "out")["standard", "whitebelly_spinner"].index
    )


def test_report_has_every_table_figure_and_record(standard_report):
    text = (standard_report / "tables.md").read_text("utf-8")
    for name in ("1", "2", "3", "4", "5", "A-1", "A-2", "A-3"):
        assert f"### Table {name}. " in text
        assert f"### Table {name}, computed and published" in text
    for name in ("1", "2", "3", "4", "5", "A-1", "A-2"):
        assert imread(standard_report / f"figure-{name}.png").std() > 0.05
    record = json.loads((standard_report / "record.json").read_text("utf-8"))
    assert (record["seed"], record["version"], len(record["settings"])) == (1, assess.__version__, 21)
    assert len(record["sha256"]["../data/mortality.csv"]) == 64


def test_committed_tables_are_current(standard_report):
    """Run `make tables` to renew them. Another machine may move the last digit, or the sampler's counts."""
    new = (standard_report / "tables.md").read_text("utf-8")
    old = (ROOT / "docs" / "standard-tables.md").read_text("utf-8")
    new, old = (re.sub(r"[ -]{2,}", " ", text) for text in (new, old))
    new, old = (re.sub(r"## Fit verdicts.*?\n\n†", "", text, flags=re.DOTALL) for text in (new, old))
    assert NUMBER.sub("0", new) == NUMBER.sub("0", old)
    size = 0.0
    for ours, kept in zip(NUMBER.findall(new), NUMBER.findall(old), strict=True):
        value, expected = float(ours.replace(",", "")), float(kept.replace(",", ""))
        if not kept.startswith(("+", "-")):  # a difference is as uncertain as the number before it
            size = expected
        last_digit = 10.0 ** -len(kept.partition(".")[2])
        assert value == pytest.approx(expected, abs=max(MONTE_CARLO_ERROR * size, 1.01 * last_digit))


def test_committed_figure_is_current(standard_report):
    """Coarsely, since another Matplotlib may move a label by a pixel. Copy the report's to renew it."""

    def blue_by_column(file):
        image = imread(file)
        blue = (image[..., 2] - image[..., 0] > 0.3)[60:]
        rows = np.arange(len(blue))[:, None] * blue
        return [
            part.sum() / max(np.count_nonzero(part), 1) for part in np.array_split(rows, 20, axis=1)[3:-1]
        ]

    assert blue_by_column(standard_report / "figure-1.png") == pytest.approx(
        blue_by_column(ROOT / "docs" / "images" / "figure-1.png"), abs=4
    )


def test_a_table_of_the_appendix_runs_alone(command, tmp_path, results_in):
    outcome = command("run", SCENARIOS / "table_a2.yaml", "--ml-only", "--jobs", 1, "--out", tmp_path)
    assert outcome.status == 0
    assert "Table A-2" in outcome.out
    assert "Table A-1" not in outcome.out
    assert len(results_in(tmp_path)) == 8


def test_admb_files_agree_with_admbs_own(command, tmp_path):
    """ADMB's were made in thousands."""
    assert (
        command(
            "run", SCENARIOS / NORTHEASTERN / "standard.yaml", "--ml-only", "--admb", "--out", tmp_path
        ).status
        == 0
    )
    for suffix, skipped in (("std", 1), ("cor", 2)):
        ours, theirs = (
            (folder / f"standard.{suffix}").read_text("utf-8").splitlines()
            for folder in (tmp_path, Path(__file__).parents[1] / "reference")
        )
        assert ours[skipped - 1] == theirs[skipped - 1]
        for mine, expected in zip(ours[skipped:], theirs[skipped:], strict=True):
            assert (mine.split()[:2], len(mine)) == (expected.split()[:2], len(expected))
            numbers = np.array(mine.split()[2:], float)
            numbers[:2] /= 1000 if mine.split()[1] in ("K", "Nend") else 1
            assert numbers == pytest.approx(np.array(expected.split()[2:], float), rel=2e-4, abs=2e-4)
    words = (tmp_path / "standard.par").read_text("utf-8").split()
    assert (words[5], round(float(words[10]), 7)) == ("38", 5.1900376)
    assert [word for word in words if word.endswith(":")] == ["Caveats:", "K:", "r:", "e:"]
    assert "stand-in" in (tmp_path / "standard.caveats.txt").read_text("utf-8")
