"""The posterior against JAGS and Stan: the precision of Nmin that a second buys."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

import assess
from benchmarks import STANDARD_FIT, peer, variants
from benchmarks.table import Row, figure

TARGET = 5000
TIGHT = 0.05
SEEDS = {"default": 80, "tight": 25, "JAGS": 15, "Stan": 50}  # most where they are cheap or decide the ratio


class Runs(NamedTuple):
    """Nmin and the time taken, for each seed."""

    nmin: np.ndarray
    seconds: np.ndarray
    effort: str

    @property
    def efficiency(self) -> float:
        return 1 / (self.nmin.var(ddof=1) * self.seconds.mean())

    def __str__(self) -> str:
        return (
            f"{self.nmin.mean():,.6g}, SD {figure(self.nmin.std(ddof=1))} over {len(self.nmin)} seeds, "
            f"{figure(self.seconds.mean())} s each ({self.effort})"
        )


def measure() -> Iterator[Row]:
    scenario = assess.load(STANDARD_FIT)
    ours = {
        "default precision": timed_samples(scenario, SEEDS["default"]),
        f"`sml_error: {TIGHT}`": timed_samples(variants.load(sampling={"sml_error": TIGHT}), SEEDS["tight"]),
    }
    for precision, runs in ours.items():
        yield Row(f"Nmin, assess, {precision}", str(runs))

    best, peers = assess.fit(scenario), {}
    for name in ("JAGS", "Stan"):
        if answer := peer.run(name, best, seeds=SEEDS[name]):
            nmin, seconds = (np.array(answer["runs"][key]) for key in ("nmin", "seconds"))
            peers[name] = Runs(nmin * peer.UNIT, seconds, answer["effort"])
            yield Row(f"Nmin, {name}", str(peers[name]))
            yield peer.compile_row(name, answer)
            for runs in ours.values():
                peer.require_same_mean(f"Nmin with {name}", runs.nmin, peers[name].nmin)
    if peers:
        name = max(peers, key=lambda name: peers[name].efficiency)
        for precision, runs in ours.items():
            yield against(f"1 / (variance × seconds), {precision}, against {name}", runs, peers[name])


def timed_samples(scenario: assess.Scenario, seeds: int) -> Runs:
    assess.sample(scenario, seeds)  # the first call loads code
    runs = []
    for seed in range(seeds):
        start = time.perf_counter()
        posterior = assess.sample(scenario, seed)
        runs.append((posterior.nmin, time.perf_counter() - start, posterior.nmin_mcse))
    nmin, seconds, stated = np.transpose(runs)
    return Runs(nmin, seconds, f"stated error {figure(np.sqrt(np.mean(stated**2)))}")


def against(measure: str, ours: Runs, theirs: Runs, target: int = TARGET) -> Row:
    """The interval is that of a ratio of two sample variances."""
    ratio = ours.efficiency / theirs.efficiency
    low, high = ratio * np.array(stats.f.interval(0.9, len(ours.nmin) - 1, len(theirs.nmin) - 1))
    measured = f"{figure(ratio)} × (90% interval {figure(low)} to {figure(high)})"
    return Row(measure, measured, f"at least {target:,} ×", ratio >= target)
