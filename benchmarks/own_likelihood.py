"""A user's likelihood against TMB on two of ADMB's examples, and against NIST's certified minima."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import assess
from benchmarks import ROOT, cases, nist, peer
from benchmarks.meters import command_cost, seconds
from benchmarks.table import Row, figure


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        for folder in (cases.folder(), ROOT / "tests" / "cases"):
            shutil.copytree(folder / "admb_examples", scratch, dirs_exist_ok=True)
        yield from _against_tmb(Path(scratch, "lake_trout.yaml"), "mean_F", _lake_trout(Path(scratch)), 10)
        yield from _against_tmb(Path(scratch, "halibut.yaml"), "B_final", _halibut(Path(scratch)), 2)
    fits = [(assess.fit(scenario), minimum) for _, scenario, minimum in nist.problems()]
    wrong = [fit for fit, minimum in fits if not abs(fit.nll - minimum) < nist.TOLERANCE]
    silent = sum(not fit.caveats for fit in wrong)
    measured = f"{len(fits) - len(wrong)} of {len(fits)} right, and {silent} wrong in silence"
    yield Row("NIST's regressions, from both starts", measured, "25, and 0", len(wrong) <= 1 and not silent)


def _against_tmb(file: Path, reported: str, job: dict[str, Any], target: float) -> Iterator[Row]:
    name, scenario = file.stem.replace("_", " ").capitalize(), assess.load(file)
    best = assess.fit(scenario)
    if not (tmb := peer.run_script("TMB", "own_likelihood", model=file.stem, repeats=9, **job)):
        return
    peer.require_agreement(f"{name}'s NLL", best.nll, tmb["nll"], 1e-4)
    peer.require_agreement(f"the SD of {reported}", best.sd(reported), tmb["sd"], 0.01 * tmb["sd"])
    ours = command_cost(f"run_all.py '{file}' --out {{out}}", 3).seconds
    theirs = tmb["compile"] + tmb["seconds"]
    measured = f"{theirs / ours:.1f} × as fast: {figure(ours)} s to {figure(theirs)} s"
    title = f"{name}: the command with its report, against TMB's compilation and fit"
    yield Row(title, measured, f"{target} ×", theirs >= target * ours)
    alone = seconds(partial(assess.fit, scenario), 5)
    yield Row(f"{name}: the fit alone", f"{alone / tmb['seconds']:.1f} × TMB's {figure(tmb['seconds'])} s")


def _lake_trout(folder: Path) -> dict[str, Any]:
    table = pd.read_csv(folder / "lake_trout.csv")
    data = {"catches": table.filter(like="age_").to_numpy(float), "effort": table["effort"].to_numpy()}
    deviations = {"e_free": np.zeros(11), "s_free": np.zeros(5), "p_free": np.zeros(17)}
    return {"data": data, "start": {"log_q": -1, "log_popscale": 5, **deviations}}


def _halibut(folder: Path) -> dict[str, Any]:
    table = pd.read_csv(folder / "halibut.csv")
    effort = (table["catch"] / table["cpue"]).to_numpy()
    start = {"r": 0.3, "beta": 0.8, "q": 0.1, "m": 2, "B0": 400, "e_free": np.zeros(55), "d": np.zeros(55)}
    return {"data": {"catches": table["catch"].to_numpy(), "effort": effort / effort.mean()}, "start": start}
