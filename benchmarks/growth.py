"""How time and memory grow with the years, the draws and the scenarios."""

import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

import assess
from benchmarks import STANDARD_FIT, variants
from benchmarks.meters import Cost, call_cost, command_cost
from benchmarks.table import Row

YEARS = 50  # a tenth of the longest model allowed
DRAWS = 2**16, 2**20  # the sampler doubles its draws, so sixteen times is the first step past ten
SCENARIOS = 4, 40
SLACK = 1.25  # on "linear" and "nearly flat"


def measure() -> Iterator[Row]:
    sampling = _exactly(DRAWS[0])
    short, long = (_in_steps(steps, sampling) for steps in (1, 10))
    assess.sample(short)  # the first call loads code, which would count as its memory
    years = f"{YEARS} to {10 * YEARS}"
    quick, slow = (call_cost(partial(assess.fit, each), 5) for each in (short, long))
    yield _row(f"Years, {years}: `fit`", quick, slow)._replace(
        target="time × 20", met=slow.seconds <= 20 * quick.seconds
    )
    yield _row(f"Years, {years}: `sample`, {DRAWS[0]:,} draws", *(_sampled(each) for each in (short, long)))

    few, many = (_sampled(variants.load(sampling=_exactly(draws))) for draws in DRAWS)
    linear = many.seconds / few.seconds <= SLACK * DRAWS[1] / DRAWS[0]
    row = _row(f"Draws, {DRAWS[0]:,} to {DRAWS[1]:,}: `sample`", few, many)
    yield row._replace(
        target="linear time, flat memory", met=linear and many.megabytes <= SLACK * few.megabytes
    )

    yield _row(f"Scenarios, {SCENARIOS[0]} to {SCENARIOS[1]}: `assess run`", *map(_study, SCENARIOS))


def _exactly(draws: int) -> dict[str, float]:
    """A precision out of reach, so that sampling stops at `draws`."""
    return {"sml_error": 1e-9, "max_draws": draws}


def _sampled(scenario: assess.Scenario) -> Cost:
    return call_cost(partial(assess.sample, scenario))


def _in_steps(steps: int, sampling: dict[str, float]) -> assess.Scenario:
    """The standard history with each year told as `steps` years: more deviates, and as hard a problem."""
    stock = assess.load(STANDARD_FIT).model.stocks[0]
    bycatch, surveys, r = stock.bycatch, stock.surveys, stock.priors["r"]
    last = stock.years[YEARS]
    first = last - steps * YEARS
    tables = {
        "mortality": {
            "year": range(first, last),
            "mortality": np.repeat(bycatch.reported[:YEARS] / steps, steps).round(),
            "cv": np.repeat(bycatch.cv[:YEARS], steps),
        },
        "surveys": {
            "year": last - steps * (last - surveys.years),
            "estimate": surveys.estimate,
            "cv": surveys.cv,
        },
    }
    with TemporaryDirectory() as folder:
        files = {name: {"file": str(Path(folder, f"{name}.csv"))} for name in tables}
        for name, columns in tables.items():
            pd.DataFrame(columns).to_csv(files[name]["file"], index=False)
        parameters = {"r": [r.lower / steps, r.upper / steps]}
        return variants.load(years=[first, last], parameters=parameters, sampling=sampling, **files)


def _study(count: int) -> Cost:
    """A table of `count` fits, each with its own MNPL."""
    with TemporaryDirectory() as folder:
        fits = [
            variants.write(
                Path(folder, f"fit_{i}.yaml"), title=f"MNPL {mnpl:.3f}", parameters={"mnpl": mnpl}
            ).name
            for i, mnpl in enumerate(np.linspace(0.55, 0.65, count).tolist())
        ]
        study = Path(folder, "study.yaml")
        study.write_text(yaml.safe_dump({"tables": [{"id": 1, "title": "MNPL", "fits": fits}]}))
        return command_cost(f"run_all.py {shlex.quote(str(study))} --out {{out}}")


def _row(measure: str, small: Cost, large: Cost) -> Row:
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    return Row(measure, f"{small} to {large}: time × {time:.1f}, memory × {memory:.2f}")
