"""The project as a whole: its layers, languages, public names and documentation."""

import ast
import configparser
import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys
from string import Formatter

import pandas as pd
import pytest

import assess
import assess.models.families
from assess.bundle import ROOT
from assess.text import spanish

SOURCES = {file: ast.parse(file.read_text("utf-8")) for file in sorted((ROOT / "assess").rglob("*.py"))}
LAYERS = [
    "text",
    "errors",
    "bundle",
    "workers",
    "inference",
    "tables",
    "models",
    "inputs",
    "limits",
    "monitoring",
    "analyses",
    "reporting",
    "web",
    "cli",
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def nodes(kind):
    return [
        (file, node) for file, tree in SOURCES.items() for node in ast.walk(tree) if isinstance(node, kind)
    ]


def calls(name):
    return [(file, node) for file, node in nodes(ast.Call) if getattr(node.func, "id", None) == name]


def layer(file):
    return file.relative_to(ROOT / "assess").parts[0].removesuffix(".py")


def imports():
    """Return each file with each layer that it imports from, at its top or inside a function."""
    found = [(file, alias.name) for file, node in nodes(ast.Import) for alias in node.names]
    for file, node in nodes(ast.ImportFrom):
        assert node.level == 0, file
        found += [(file, f"{node.module}.{alias.name}") for alias in node.names]
    return [(file, name.split(".")[1]) for file, name in found if name.startswith("assess.")]


def test_each_layer_imports_only_those_above_it():
    assert {layer(file) for file in SOURCES} == {*LAYERS, "__init__", "__main__"}
    for file, imported in imports():
        if layer(file) in LAYERS and imported != "__version__":
            assert LAYERS.index(imported) <= LAYERS.index(layer(file)), (file, imported)


def test_monitoring_fits_no_model():
    assert not {imported for file, imported in imports() if layer(file) == "monitoring"} & {
        "inference",
        "models",
    }


def test_the_reader_knows_no_dolphins():
    for file in (ROOT / "assess" / "tables").rglob("*"):
        if file.suffix in (".py", ".toml"):
            assert not re.search(r"(?i)dolphin|delf[ií]n|spinner|spotted|\bsml\b", file.read_text("utf-8")), (
                file
            )


def test_only_the_command_line_prints():
    assert {layer(file) for file, _ in calls("print")} == {"cli"}


def test_every_message_has_its_spanish_with_the_same_fields():
    templates = {node.args[0].value for _, node in calls("Text") if isinstance(node.args[0], ast.Constant)}
    assert templates == spanish().keys()
    for pair in spanish().items():
        english, translated = ({part[1:3] for part in Formatter().parse(text) if part[1]} for text in pair)
        assert english == translated, pair


def test_every_package_is_shipped():
    setup = configparser.ConfigParser(interpolation=None)
    setup.read(ROOT / "setup.cfg")
    packages = {".".join(file.parent.relative_to(ROOT).parts) for file in SOURCES}
    assert packages <= set(setup["options"]["packages"].split())


def test_every_public_name_imports_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in assess.__all__:
        assert getattr(assess, name).__doc__
        assert re.search(rf"`{name}[`(]", page), name


@pytest.mark.parametrize("name", assess.__all__)
def test_help_is_whole_and_its_example_runs(name, monkeypatch):
    public = getattr(assess, name)
    parts = ["Attributes:"] if inspect.isclass(public) else ["Args:", "Returns:", "Raises:"]
    parts += [] if inspect.isclass(public) else [f" {each}:" for each in inspect.signature(public).parameters]
    assert not [part for part in parts if part not in public.__doc__]
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"assess": assess}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0


CALLER = """
import gc, os, random, sys, warnings
import joblib, matplotlib, numpy, pandas, scipy.optimize, scipy.special, scipy.stats, tabulate, threadpoolctl

def state():
    return (
        gc.get_threshold(), dict(os.environ), os.getcwd(), sys.path[:], warnings.filters[:],
        random.getstate(), sys.stdout.encoding,
        numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state()[1].tolist(),
        dict(dict.items(matplotlib.rcParams)), tabulate.MIN_PADDING, threadpoolctl.threadpool_info(),
        pandas.describe_option(_print_desc=False),
    )

before = state()
import assess
from assess.cli import main
[getattr(assess, name) for name in assess.__all__]
assert main(["run", sys.argv[1], "--jobs", "1"]) == 0
assert state() == before
"""


def test_using_assess_leaves_the_callers_settings_alone(tmp_path):
    scenario = ROOT / "scenarios" / "northeastern_spotted" / "r04.yaml"
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "cp1252"}
    subprocess.run([sys.executable, "-c", CALLER, scenario], cwd=tmp_path, env=environment, check=True)


def test_help_imports_nothing_heavy_and_a_missing_dependency_says_how_to_install_it(tmp_path):
    """Python's -S hides every installed package."""
    bare = [sys.executable, "-S", ROOT / "run_all.py"]
    assert subprocess.run([*bare, "--help"], capture_output=True, check=False).returncode == 0
    found = subprocess.run(bare, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert (found.returncode, "-m pip install" in found.stderr, "Traceback" in found.stderr) == (
        2,
        True,
        False,
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_examples_run(page, command, tmp_path, monkeypatch):
    """A block that starts with `# name.yaml` is saved. Slow commands, in `text` blocks, are tested apart."""
    command("init", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "assess.models.families.__path__",
        [*assess.models.families.__path__, str(tmp_path / "assess/models/families")],
    )
    namespace = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if named := re.match(r"# (\S+\.(yaml|csv|py))\n", code):
            (tmp_path / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / named[1]).write_text(code[named.end() :], "utf-8")
        elif language == "python":
            exec(code, namespace)
        elif language == "sh":
            for program, *arguments in (shlex.split(line, comments=True) for line in code.splitlines()):
                outcome = command(*arguments)
                assert (program, outcome.status in (0, 1)) == ("assess", True), outcome.err


def test_the_readmes_limits_are_current(standard_report):
    shown = re.findall(r"([\d.]+) ± ([\d.]+) \|", (ROOT / "README.md").read_text("utf-8"))
    limits = pd.read_csv(standard_report / "limits.csv")
    assert [float(value) for value, _ in shown] == pytest.approx((limits["nmin"] / 1000).tolist(), abs=0.06)
