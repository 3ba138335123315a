"""Running a script of `peers/` in R on a scenario's data, and comparing its answers with ours."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import assess
from benchmarks.table import Row, figure

UNIT = 1e6  # the peers count in millions, which keeps their parameters near one
R_PACKAGES = {"TMB": "TMB", "JAGS": "rjags", "Stan": "rstan"}
DEBIAN = "r-cran-tmb jags r-cran-rjags r-cran-rstan r-cran-jsonlite libboost-dev g++ make"
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def run(name: str, best: assess.Fit, **job: object) -> dict[str, Any] | None:
    """The peer's answer for the standard fit."""
    return run_script(name, name.lower(), data=_data(best), best=_estimates(best), **job)


def run_script(name: str, script: str, **job: object) -> dict[str, Any] | None:
    """Its answer, or None if the peer is not installed."""
    if not _installed(R_PACKAGES[name]):
        print(f"{name} is left out. To include it: apt-get install {DEBIAN}", file=sys.stderr)
        return None
    with TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).with_name("peers"), folder, dirs_exist_ok=True)
        Path(folder, "job.json").write_text(json.dumps(job, default=np.ndarray.tolist))
        command = ["Rscript", f"{script}.R"]
        done = subprocess.run(command, cwd=folder, env=os.environ | ONE_CORE, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{name} failed:\n{done.stderr}")
        return json.loads(Path(folder, "answer.json").read_text())


def compile_row(name: str, answer: dict[str, Any]) -> Row:
    return Row(f"Compile time, {name} {answer['version']}", f"{figure(answer['compile'])} s")


def require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    """Timings of different answers mean nothing, so a disagreement ends the run."""
    if not abs(ours - theirs) <= tolerance:
        sys.exit(f"DISAGREEMENT on {what}: ours {ours:.8g}, theirs {theirs:.8g}, allowed {tolerance:.3g}.")


def require_same_mean(what: str, ours: np.ndarray, theirs: np.ndarray) -> None:
    """Within four standard errors of the difference."""
    error = np.sqrt(sum(np.var(each, ddof=1) / len(each) for each in (ours, theirs)))
    require_agreement(what, np.mean(ours), np.mean(theirs), 4 * error)


def _installed(package: str) -> bool:
    command = ["Rscript", "-e", f"library(jsonlite); library({package})"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command, capture_output=True).returncode


def _data(best: assess.Fit) -> dict[str, object]:
    """Positions count from 1, as in R."""
    stock = best.stock
    bycatch, surveys, K, r = stock.bycatch, stock.surveys, stock.priors["K"], stock.priors["r"]
    uncertain = np.flatnonzero(bycatch.sigma)
    return {
        "n_years": len(bycatch.years),
        "n_uncertain": len(uncertain),
        "n_surveys": len(surveys.years),
        "reported": bycatch.reported / UNIT,
        "uncertain": uncertain + 1,
        "bycatch_sigma": bycatch.sigma[uncertain],
        "surveyed": surveys.years - stock.years[0] + 1,
        "estimate": surveys.estimate / UNIT,
        "survey_sigma": np.sqrt(np.log1p(surveys.cv**2)),
        "z": best.value("z"),
        "K_bounds": [K.lower / UNIT, K.upper / UNIT],
        "r_bounds": [r.lower, r.upper],
    }


def _estimates(best: assess.Fit) -> dict[str, object]:
    deviates = best.x[len(best.stock.priors) :]
    return {"K": best.value("K") / UNIT, "r": best.value("r"), "r_sd": best.sd("r"), "e": deviates}
