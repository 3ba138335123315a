import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest
import yaml
from hypothesis import settings

import assess
from assess.bundle import SCENARIOS
from assess.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a slow fixture run on one core, so that it is made once."""
    for item in items:
        for slow in {"standard_report", "fits", "address"}.intersection(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(slow))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cases():
    """Other people's data, which may not be committed."""
    if not (folder := os.environ.get("ASSESS_CASES")):
        pytest.skip("ASSESS_CASES is not set")
    return Path(folder)


@pytest.fixture
def command(capsys):
    def run(*arguments):
        return Outcome(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Writes a YAML file from keyword settings. A `file` given as a mapping of columns is written as CSV."""

    def with_files(value, stem):
        if not isinstance(value, dict):
            return str(value) if isinstance(value, Path) else value
        if isinstance(value.get("file"), dict):
            pd.DataFrame(value["file"]).to_csv(tmp_path / f"{stem}.csv", index=False)
            value = value | {"file": f"{stem}.csv"}
        return {key: with_files(inner, f"{stem}-{key}") for key, inner in value.items()}

    def write(name="own", /, **settings):
        path = tmp_path / f"{name}.yaml"
        path.write_text(yaml.safe_dump(with_files(settings, name), sort_keys=False), "utf-8")
        return path

    return write


@pytest.fixture
def variant(write):
    """Loads a bundled scenario with some settings changed."""

    def variant(base="northeastern_spotted/standard", /, **changes):
        return assess.load(write("variant", extends=SCENARIOS / f"{base}.yaml", **changes))

    return variant


@pytest.fixture(scope="session")
def standard():
    return assess.load(SCENARIOS / "northeastern_spotted" / "standard.yaml")


@pytest.fixture(scope="session")
def standard_fit(standard):
    return assess.fit(standard)


@pytest.fixture(scope="session")
def standard_posterior(standard):
    return assess.sample(standard)


@pytest.fixture(scope="session")
def standard_report(tmp_path_factory):
    """The folder that the main job writes."""
    folder = tmp_path_factory.mktemp("standard")
    assert main(["run", str(SCENARIOS / "standard.yaml"), "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def results_in():
    def read(folder):
        frame = pd.read_csv(folder / "results.csv")
        assert list(frame) == ["scenario", "stock", "quantity", "value"]
        return {
            key: rows.set_index("quantity")["value"] for key, rows in frame.groupby(["scenario", "stock"])
        }

    return read


@pytest.fixture
def trouble(tmp_path):
    """Loads a scenario of `tests/fits`, after any edits to its files: a file's name, old text and new."""

    def load(name, *edits):
        source = Path(__file__).with_name("fits") / name
        folder = shutil.copytree(source.parent, tmp_path / "trouble", dirs_exist_ok=True)
        for file, old, new in [(source.name, "extends: scenarios", f"extends: {SCENARIOS}"), *edits]:
            (folder / file).write_text((folder / file).read_text("utf-8").replace(old, new), "utf-8")
        return assess.load(folder / source.name)

    return load
