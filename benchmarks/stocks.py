"""The posteriors of 38 real stocks with a catch series and one index, and of two hard models."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import assess
from benchmarks import ROOT, cases
from benchmarks.table import Row, figure

SEEDS = 5


def european(seen_from: float = 0) -> Iterator[tuple[str, assess.Scenario]]:
    """Each stock's scenario. Its index starts `seen_from` of the way through its catches."""
    for name, rows in pd.read_csv(cases.folder() / "european_stocks" / "stocks.csv").groupby("stock"):
        K = {"prior": "loguniform", "bounds": rows["catch"].max() * np.array([1, 200])}
        settings = {
            "years": rows["year"].agg(["min", "max"]).tolist(),
            "lognormal": "median",
            "mortality": rows,
            "indices": {"i": rows[int(seen_from * len(rows)) :]},
            "parameters": {"K": K, "r": [0.01, 1.5], "z": 1},
        }
        yield str(name), assess.load(settings)


def measure() -> Iterator[Row]:
    answers = pd.read_csv(cases.folder() / "european_stocks" / "expected.csv", index_col="stock")[
        "nmin_bayes"
    ]
    runs = [(*_timed(each, seed), answers[name]) for name, each in european() for seed in range(SEEDS)]
    seconds, nmin, _, precise, answer = np.transpose(runs)
    worst, middle = np.abs(nmin / answer - 1).max(), np.median(seconds)
    yield Row(
        "European stocks that reach their precision",
        f"{precise.sum():.0f} of {len(runs)} runs",
        "all",
        precise.all(),
    )
    yield Row("Their Nmin against quadrature", f"within {worst:.1%}", "2%", worst <= 0.02)
    measured = f"median {figure(middle)} s, longest {figure(seconds.max())} s"
    yield Row("Their time", measured, "0.5 s, 5 s", middle <= 0.5 and seconds.max() <= 5)

    ages = pd.DataFrame({"age": range(41), "count": (100 * np.exp(-0.09 * np.arange(41))).round()})
    matched = assess.load(ROOT / "scenarios" / "wade2002" / "northeastern_spotted" / "age.yaml").vary(
        age_structure={"selectivity": {"match_kill": {"file": ages, "year": 1984}}}
    )
    hard = {
        "Seven indices with `extra_cv`": (cases.load("swordfish_no_process_error"), 10),
        "`match_kill`": (matched, 30),
    }
    for title, (scenario, limit) in hard.items():
        seconds, nmin, error, precise = _timed(scenario, 1)
        yield Row(
            title,
            f"{error / nmin:.2%} in {figure(seconds)} s",
            f"0.25% in {limit} s",
            precise and seconds <= limit,
        )


def _timed(scenario: assess.Scenario, seed: int) -> tuple[float, float, float, bool]:
    start = time.perf_counter()
    posterior = assess.sample(scenario, seed)
    precise = posterior.converged and not any(each.code.startswith("imprecise") for each in posterior.caveats)
    return time.perf_counter() - start, posterior.nmin, posterior.nmin_mcse, precise
