"""Maximum likelihood against TMB: one fit with SDs, and one replicate of a simulation."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import assess
from benchmarks import STANDARD_FIT, peer
from benchmarks.meters import seconds
from benchmarks.table import Row, figure

START = {"K": 4_000_000, "r": 0.04}
REPEATS, REPLICATES = 200, 1000
FEW_REPLICATES = 50


def measure() -> Iterator[Row]:
    scenario = assess.load(STANDARD_FIT)
    best = assess.fit(scenario, start=START)
    fit = seconds(lambda: assess.fit(scenario, start=START), REPEATS)
    replicate, estimates = _simulate()
    yield Row("One fit with SDs, assess", _ms(fit))
    yield Row("One replicate, assess", _ms(replicate))

    start = START | {"K": START["K"] / peer.UNIT}
    if tmb := peer.run("TMB", best, start=start, repeats=REPEATS, replicates=REPLICATES):
        yield _agreement(best, tmb)
        peer.require_same_mean("simulated N with TMB", estimates, np.array(tmb["estimates"]) * peer.UNIT)
        yield _against("One fit with SDs, against TMB without `MakeADFun`", fit, tmb["taped"], 1)
        yield _against("One fit with SDs, against TMB with `MakeADFun`", fit, tmb["untaped"], 1)
        yield _against("One replicate, against TMB", replicate, tmb["replicate"], 0.5)
        yield peer.compile_row("TMB", tmb)


def _simulate() -> tuple[float, np.ndarray]:
    """The marginal seconds of a replicate, and each replicate's estimate of the last abundance."""
    overhead = seconds(lambda: assess.simulate(STANDARD_FIT, replicates=FEW_REPLICATES, jobs=1), 3)
    start = time.perf_counter()
    scores = assess.simulate(STANDARD_FIT, replicates=FEW_REPLICATES + REPLICATES, jobs=1).replicates
    marginal = (time.perf_counter() - start - overhead) / REPLICATES
    return marginal, scores.query("quantity == 'N'")["estimate"].dropna().to_numpy()


def _agreement(best: assess.Fit, tmb: dict[str, Any]) -> Row:
    peer.require_agreement("NLL with TMB", best.nll, tmb["nll"], 1e-5)
    ours = {"K": best.value("K"), "N": best.value("N"), "sd": best.sd("N")}
    for name, value in ours.items():
        peer.require_agreement(f"{name} with TMB", value, tmb[name] * peer.UNIT, 1e-4 * value)
    pairs = (f"{name} {value:,.0f} / {tmb[name] * peer.UNIT:,.0f}" for name, value in ours.items())
    return Row("The fit, assess / TMB", f"NLL {best.nll:.5f} / {tmb['nll']:.5f}; {'; '.join(pairs)}")


def _against(measure: str, ours: float, theirs: float, times: float) -> Row:
    measured = f"{ours / theirs:.2f} × TMB's {_ms(theirs)}"
    return Row(measure, measured, f"at most {times} ×", ours <= times * theirs)


def _ms(duration: float) -> str:
    return f"{figure(1000 * duration)} ms"
