"""A user's `nll` from files, through the commands, and with mistakes in it."""

import re

import pandas as pd
import pytest

import assess

MODEL = """import numpy as np

def nll(x, y, a, b):
    return (y - a - b * x) ** 2 / 8

def report(x, a, b):
    return {"last": a + b * x[-1], "fitted": a + b * x[:3]}
"""


@pytest.fixture
def files(write, tmp_path, line):
    def make(name="line", code=MODEL, **settings):
        (tmp_path / f"{name}.py").write_text(code, "utf-8")
        settings = {"parameters": {"a": {"start": 0}, "b": {"start": 1}}} | settings
        return write(name, model=f"{name}.py", data={"file": line.to_dict("list")}, **settings)

    return make


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_report_has_the_estimates_and_nothing_of_stocks(
    files, command, tmp_path, least_squares, language
):
    file = files(methods=["maximum_likelihood", "posterior"])
    outcome = command("--lang", language, "run", file, "--out", tmp_path / "out", "--admb")
    assert outcome.status == 0
    results = pd.read_csv(tmp_path / "out" / "results.csv").set_index("quantity")["value"]
    assert results[["a", "b"]].tolist() == pytest.approx(least_squares[0])
    assert {"nll", "aic", "a_sd", "last_sd", "fitted[2]_sd", "b_median", "effective_draws"} <= {
        *results.index
    }
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    words = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL) + outcome.out
    assert not re.findall(r"(?i).{20}\b(?:stocks?|SML|Nmin|limits|dolphins?|población)\b.{20}", words)
    (std,) = (tmp_path / "out").rglob("*.std")
    rows = pd.read_csv(std, sep=r"\s+")
    assert rows["name"].tolist() == ["a", "b", "last", "fitted", "fitted", "fitted"]
    assert rows.iloc[1, 2:].tolist() == pytest.approx([results["b"], results["b_sd"]], rel=1e-3)


def test_profiles_and_jitter(files, command, tmp_path, least_squares):
    outcome = command("diagnose", files(), "--out", tmp_path / "out")
    assert outcome.status == 0
    results = pd.read_csv(tmp_path / "out" / "results.csv").set_index("quantity")["value"]
    half = 1.95996 * least_squares[1][1, 1] ** 0.5
    expected = [least_squares[0][1] - half, least_squares[0][1] + half]
    assert results[["b_profile_lower", "b_profile_upper"]].tolist() == pytest.approx(expected, rel=0.005)


def test_a_study_compares_fits_by_aic(files, write, command, tmp_path, results_in):
    files(), files("level", parameters={"a": {"start": 0}, "b": 0})
    study = write("study", tables=[{"id": "lines", "title": "Lines", "fits": ["line.yaml", "level.yaml"]}])
    assert command("run", study, "--out", tmp_path / "out").status == 0
    results = {scenario: rows for (scenario, _), rows in results_in(tmp_path / "out").items()}
    gap = results["level"]["nll"] - results["line"]["nll"]
    tables = (tmp_path / "out" / "tables.md").read_text("utf-8")
    row = next(line for line in tables.splitlines() if "Difference in AIC" in line)
    assert [float(cell) for cell in row.split("|")[2:4]] == pytest.approx([0, 2 * gap - 2], abs=0.005)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "(y - a - b * x) ** 2",
            "np.log(a - 1) * b * x * y",
            r"line\.py, line 4: the NLL is nan at the start",
        ),
        (
            "def nll(x, y, a, b)",
            "def nll(x, yy, a, b)",
            r'line\.py, line 3: nothing supplies the argument "yy"',
        ),
        ("b * x) ** 2", "b * x[1:]) ** 2", r"line\.py, line 4: .*shapes \(20,\) \(19,\)"),
        ("    return (y", "    (y", r"line\.py, line 3: it returns None"),
        ("/ 8", "/ 8 + np.random.random()", "different results for the same arguments"),
        ("x[-1]", "x[20]", r"line\.py, line 7: .*out of bounds"),
        ('"last"', '"nll"', '"nll" would be the name of two results'),
    ],
)
def test_a_mistake_in_the_code_is_placed(files, old, new, message):
    with pytest.raises(assess.InputError, match=message):
        assess.load(files(code=MODEL.replace(old, new)))


@pytest.mark.parametrize(
    ("a", "message"),
    [
        ({"start": 5, "bounds": [0, 1]}, "outside the bounds"),
        ({"size": 3, "start": [1, 2]}, r"size \[3\], but numbers for \[2\]"),
        ({"sum_to_zero": True}, "only a vector or a matrix"),
        ({"size": "z"}, "which is no column"),
    ],
)
def test_a_mistake_in_a_parameter_is_placed(files, a, message):
    with pytest.raises(assess.InputError, match=rf"line\.yaml, line \d+.*{message}"):
        assess.load(files(parameters={"a": a, "b": 1}))


@pytest.mark.parametrize("words", [["simulate"], ["plan-survey", "--year", 2030, "--cv", 0.2]])
def test_a_command_for_stocks_says_that_there_are_none(files, command, tmp_path, words):
    outcome = command(words[0], files(), *words[1:], "--out", tmp_path / "out")
    assert outcome.status == 2
    assert "line" in outcome.err and "Choose a" in outcome.err
