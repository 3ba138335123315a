"""Altered copies of the standard fit, written as scenario files."""

from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

import assess
from benchmarks import STANDARD_FIT


def write(path: Path, **changes: object) -> Path:
    path.write_text(yaml.safe_dump({"extends": str(STANDARD_FIT), **changes}))
    return path


def load(**changes: object) -> assess.Scenario:
    with TemporaryDirectory() as folder:
        return assess.load(write(Path(folder, "variant.yaml"), **changes))
