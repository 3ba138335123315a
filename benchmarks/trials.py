"""Closed-loop trials: the reference set, and the paper's rule."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks import STANDARD_FIT
from benchmarks.commands import SLACK, cost_row
from benchmarks.meters import Cost, command_cost
from benchmarks.table import Row


def measure() -> Iterator[Row]:
    yield cost_row(
        "The 60 trials of PBR", command_cost("-m assess trials scenarios/pbr_trials.yaml --out {out}"), 10
    )
    yield cost_row(
        "The paper's rule by maximum likelihood, 1,000 runs", _refits("maximum_likelihood", 1000), 60, 1
    )
    few, many = (_refits("posterior", runs) for runs in (1000, 3000))
    yield cost_row("The paper's rule from the posterior, 1,000 runs", few, 60, 1)
    time, memory = many.seconds / few.seconds, many.megabytes / few.megabytes
    measured = f"{many}: time × {time:.1f}, memory × {memory:.2f}"
    yield Row("The same, 3,000 runs", measured, "time × 3", time <= 3 * SLACK)


def _refits(method: str, runs: int) -> Cost:
    """Of 100 years, with a survey in every fourth."""
    with TemporaryDirectory() as folder:
        file, rules = Path(folder, "paper.yaml"), {"paper": {"rule": "refit", "method": method}}
        file.write_text(
            yaml.safe_dump({"truth": str(STANDARD_FIT), "kill": {"cv": 0.3}, "runs": runs, "rules": rules})
        )
        return command_cost(f"-m assess trials {shlex.quote(str(file))} --out {{out}}")
