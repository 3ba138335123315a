"""Process error on abundance against JAGS and TMB, and a user's model against the built-in one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import assess
from benchmarks import STANDARD_FIT, cases, peer
from benchmarks.meters import seconds
from benchmarks.posterior import Runs, against, timed_samples
from benchmarks.table import Row, figure

START = {"r": 0.2, "K": 100_000, "q_cpue": 3e-5, "sigma_cpue": 0.2, "process_sd": 0.1}


def measure() -> Iterator[Row]:
    yield from _laplace()
    yield from _own_model()
    yield from _posterior(
        "albacore", cases.load("albacore_bayes"), seeds=(200, 60), draws=20_000, target=3000
    )
    yield from _posterior("swordfish", cases.load("swordfish"), seeds=(8, 10), draws=3000, target=100)


def _laplace() -> Iterator[Row]:
    lobster = cases.load("lobster")
    best, stock = assess.fit(lobster, START), lobster.model.stocks[0]
    ours = seconds(partial(assess.fit, lobster, START), 9)
    yield Row(
        "Lobster, with the search from many starts", f"{figure(seconds(partial(assess.fit, lobster), 5))} s"
    )
    data = {"kill": stock.bycatch.reported, "log_index": np.log(stock.series[0].estimate)}
    if tmb := peer.run_script("TMB", "lobster", data=data, start=list(START.values()), repeats=15):
        peer.require_agreement("lobster's NLL", best.nll, tmb["nll"], 0.002)
        peer.require_agreement("the SD of lobster's N", best.sd("N"), tmb["sd"], 0.02 * tmb["sd"])
        ratio = ours / tmb["seconds"]
        measured = f"{ratio:.1f} × TMB's {figure(tmb['seconds'])} s"
        yield Row("Lobster by Laplace with SDs, from one start", measured, "at most 3 ×", ratio <= 3)
    short, long = (seconds(partial(assess.fit, _fished_for(years)), 3) for years in (50, 500))
    measured = f"{figure(short)} s to {figure(long)} s: {long / short:.1f} ×"
    yield Row("A state-space fit, 50 to 500 years", measured, "at most 15 ×", long <= 15 * short)


def _fished_for(length: int) -> assess.Scenario:
    """A simulated stock whose rate of kill rises and falls every 50 years, with an index in each."""
    rng, N, rows = np.random.default_rng(1), 1000.0, []
    for year in range(length):
        kill = N * 0.14 * (1 - np.cos(2 * np.pi * year / 50))
        rows.append((2000 - length + year, kill, N * rng.lognormal(0, 0.15)))
        N = (N + 0.4 * N * (1 - N / 1000) - kill) * rng.lognormal(0, 0.08)
    data = pd.DataFrame(rows, columns=["year", "catch", "cpue"]).assign(year=lambda rows: rows["year"] + 100)
    return assess.load(
        {
            "years": [2100 - length, 2100],
            "mortality": data,
            "indices": {"cpue": data},
            "process_error": {"acts_on": "abundance", "sd": [0, 0.5]},
            "parameters": {"K": [200, 20_000], "r": [0.05, 1], "mnpl": 0.5},
        }
    )


def _own_model() -> Iterator[Row]:
    def step(N, kill, r, K, z):
        return N + r * N * (1 - (N / K) ** z) - kill

    built_in = assess.load(STANDARD_FIT).vary(
        parameters={"mnpl": None, "z": 3.92}, sampling={"sml_error": 0.25}
    )
    own = built_in.vary(model=step)
    for estimate in (assess.fit, assess.sample):
        in_turn = [[seconds(partial(estimate, each)) for each in (built_in, own)] for _ in range(15)]
        theirs, ours = np.median(in_turn, axis=0)
        measured = f"{ours / theirs:.2f} × the built-in {figure(theirs)} s"
        yield Row(
            f"A user's NumPy model: `{estimate.__name__}`", measured, "at most 1.5 ×", ours <= 1.5 * theirs
        )


def _posterior(
    name: str, scenario: assess.Scenario, seeds: tuple[int, int], draws: int, target: int
) -> Iterator[Row]:
    ours, posterior = timed_samples(scenario, seeds[0]), assess.sample(scenario)
    error = ours.nmin.std(ddof=1) / ours.nmin.mean()
    yield Row(
        f"Nmin of {name}, assess", str(ours), "0.5% in 10 s", error <= 0.005 and ours.seconds.mean() <= 10
    )
    stock, starts = posterior.stock, {}
    for seed, draw in enumerate(posterior.draws[: seeds[1]].to_dict("records")):
        start = {key: draw[key] for key in ("K", "r", "initial_depletion") if key in draw}
        start["P"] = [np.exp(draw[f"ln_N_{year}"]) / draw["K"] for year in stock.years]
        start["log_q"] = [np.log(draw[each.parameter("q")]) for each in stock.series]
        if name == "swordfish":
            start["log_extra_cv"] = [np.log(draw[each.parameter("extra_cv")]) for each in stock.series]
        starts[seed] = start | {"process_precision": draw["process_sd"] ** -2}
    data = {
        "kill": stock.bycatch.reported,
        "estimate": np.concatenate([each.estimate for each in stock.series]),
        "year": np.concatenate([each.years for each in stock.series]) - stock.years[0] + 1,
        "series": np.concatenate([np.full(len(each.years), i) for i, each in enumerate(stock.series, 1)]),
    }
    if name == "swordfish":
        data |= {"cv": np.concatenate([each.cv for each in stock.series]), "m": posterior.quantile("m", 0.5)}
    job = {"model": f"{name}.jags", "data": data, "starts": starts, "seeds": seeds[1], "draws": draws}
    if answer := peer.run_script("JAGS", "state_space", **job):
        theirs = Runs(np.array(answer["runs"]["nmin"]), np.array(answer["runs"]["seconds"]), answer["effort"])
        yield Row(f"Nmin of {name}, JAGS", str(theirs))
        peer.require_same_mean(f"Nmin of {name}", ours.nmin, theirs.nmin)
        yield against(f"1 / (variance × seconds), {name}, against JAGS", ours, theirs, target)
