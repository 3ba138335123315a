"""NIST's certified nonlinear regressions, each as a user's likelihood with no bounds."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import assess
from benchmarks import cases

TOLERANCE = 0.001  # on the objective


def problems() -> Iterator[tuple[str, assess.Scenario, float]]:
    """Yield each problem from each of its two starts, with the certified minimum of its objective."""
    formulas, certified, data = (
        pd.read_csv(cases.folder() / "nist" / f"{name}.csv") for name in ("problems", "certified", "data")
    )
    for name, formula, rss in formulas.to_numpy():
        rows, parameters = data[data.problem == name], certified[certified.problem == name]
        nll = _nll(formula, list(parameters.parameter))
        for start in ("start_1", "start_2"):
            starts = {b: {"start": value} for b, value in parameters[["parameter", start]].to_numpy()}
            scenario = assess.load({"model": nll, "data": rows[["x", "y"]], "parameters": starts})
            yield f"{name}, {start}", scenario, len(rows) / 2 * np.log(rss)


def _nll(formula: str, names: list[str]) -> Callable:
    namespace: dict[str, Any] = {
        name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "pi", "sum")
    }
    exec(
        f"def nll(x, y, {', '.join(names)}): return len(x) / 2 * log(sum((y - ({formula})) ** 2))", namespace
    )
    return namespace["nll"]
