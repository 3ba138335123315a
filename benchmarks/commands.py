"""Wall time and peak memory of whole commands, on all cores."""

import math
from collections.abc import Iterator

from benchmarks import ROOT, STANDARD_FIT
from benchmarks.meters import Cost, command_cost
from benchmarks.table import Row

FIT = STANDARD_FIT.relative_to(ROOT).as_posix()
STUDY = "run_all.py scenarios/standard.yaml --out {out}"
SIMULATE = f"-m assess simulate {FIT} --out {{out}} --replicates"
CHECK = "check data/mortality.csv --years 1998-2008"
SLACK = 1.1  # on "the same" and "ten times", which two noisy runs cannot meet exactly


def measure() -> Iterator[Row]:
    yield cost_row("`assess --help`", command_cost("-m assess --help", 5), 0.3)
    yield cost_row(f"`assess {CHECK}`", command_cost(f"-m assess {CHECK}", 5, statuses=(0, 1)), 1)
    yield cost_row("The standard study", command_cost(STUDY, 3), 6, gigabytes=1)
    yield cost_row("The standard study, `--ml-only`", command_cost(f"{STUDY} --ml-only", 3), 3)
    wade = command_cost("run_all.py scenarios/wade2002.yaml --out {out}")
    yield cost_row("The study of Wade et al. (2002)", wade, 60, gigabytes=2)
    yield cost_row(
        "`assess diagnose`, standard fit", command_cost(f"-m assess diagnose {FIT} --out {{out}}"), 8
    )

    few = command_cost(f"{SIMULATE} 1000")
    yield cost_row("`assess simulate`, 1,000 replicates", few, 30)
    many = command_cost(f"{SIMULATE} 10000")
    time, memory = many.seconds / few.seconds, many.megabytes / few.megabytes
    yield Row(
        "`assess simulate`, 10,000 replicates",
        f"{many}: time × {time:.1f}, memory × {memory:.2f}",
        "time × 10, memory × 1",
        time <= 10 * SLACK and memory <= SLACK,
    )


def cost_row(measure: str, cost: Cost, seconds: float, gigabytes: float = math.inf) -> Row:
    target = f"{seconds} s" + (f", {gigabytes} GB" if math.isfinite(gigabytes) else "")
    return Row(measure, str(cost), target, cost.seconds <= seconds and cost.megabytes <= 1000 * gigabytes)
