"""Other people's assessments, from the folder that ASSESS_CASES names."""

import os
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import assess
from benchmarks import ROOT


def folder() -> Path:
    return Path(
        os.environ.get("ASSESS_CASES") or sys.exit("This part needs ASSESS_CASES, the folder of cases.")
    )


def load(name: str) -> assess.Scenario:
    """A scenario of `tests/cases`, beside the data that the first word of its name stands for."""
    with TemporaryDirectory() as scratch:
        for file in [
            *(folder() / name.split("_")[0]).glob("*.csv"),
            *(ROOT / "tests" / "cases").glob("*.yaml"),
        ]:
            shutil.copy(file, scratch)
        return assess.load(Path(scratch, f"{name}.yaml"))
