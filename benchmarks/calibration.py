"""Whether the posterior's probabilities come true, over random scenarios simulated from their priors."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import binomtest

from benchmarks.random_scenarios import trial
from benchmarks.table import Row

SCENARIOS, REPEATS = 320, 2
LEVEL = 0.002  # for each share, of which there are about twenty


def measure() -> Iterator[Row]:
    trials = pd.DataFrame(Parallel(-1)(delayed(trial)(seed, REPEATS) for seed in range(SCENARIOS)))
    failures = trials.index[trials["failed"]].tolist()
    yield Row(
        "Posteriors that failed",
        f"{len(failures)} of {SCENARIOS}" + f", seeds {failures}" * bool(failures),
        "none",
        not failures,
    )
    yield Row("Fits that failed, and said so", f"{trials['fit_failed'].sum()} of {SCENARIOS}")
    yield Row(
        "Posteriors short of their precision, which said so", _share(_has(trials["codes"], "imprecise"))
    )
    covered = pd.DataFrame(
        [
            (re.sub(r"_(i\d|surveys|\d+)$", "", name), hit)
            for each in trials["covered"]
            for name, hit in each.items()
        ],
        columns=["quantity", "hit"],
    )
    for name, hits in covered.groupby("quantity")["hit"]:
        # An interval of whole numbers holds more than its share.
        yield _row(
            f"95% intervals that cover `{name}`", hits, 0.95, "less" if "year" in name else "two-sided"
        )
    yield _row("Nmin below the truth", trials["below"].dropna().astype(bool), 0.8, "two-sided")
    for name, column in {"posterior": "codes", "fit": "fit_codes"}.items():
        yield _row(f"A correct model called a poor {name}", _has(trials[column], "poor_fit"), 0.01, "greater")

    nmins, errors = np.array(trials["nmins"][~trials["failed"]].tolist()).T
    # An Nmin of under one animal is the floor at which a stock that has died out is held.
    is_sampled = (errors.min(axis=0) > 1e-6 * nmins.max(axis=0)) & (nmins.max(axis=0) > 1)
    ratio = np.sqrt(
        np.mean(nmins[:, is_sampled].var(axis=0, ddof=1) / (errors[:, is_sampled] ** 2).mean(axis=0))
    )
    yield Row(
        "Nmin's spread over seeds, over its stated error",
        f"{ratio:.2f}",
        "0.75 to 1.25",
        abs(ratio - 1) <= 0.25,
    )


def _has(codes: pd.Series, code: str) -> pd.Series:
    return codes.map(lambda each: code in each)


def _share(hits: pd.Series) -> str:
    return f"{hits.mean():.1%} of {len(hits)}"


def _row(measure: str, hits: pd.Series, target: float, alternative: str) -> Row:
    agrees = binomtest(int(hits.sum()), len(hits), target, alternative).pvalue > LEVEL
    return Row(measure, _share(hits), f"{target:.0%}", agrees)
