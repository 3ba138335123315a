"""Running an experiment, and scoring its estimators."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from assess.analyses.simulation.dispatch import dispatch
from assess.analyses.simulation.replicate import Score, Simulator
from assess.analyses.simulation.store import Store
from assess.errors import Caveat
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.experiment import Experiment, load_experiment
from assess.models.stock import Stock


@dataclass(frozen=True, eq=False)
class Simulation:
    summary: pd.DataFrame  # by estimator, stock and quantity
    replicates: pd.DataFrame
    caveats: tuple[Caveat, ...]  # of the truth, and of the data behind it
    experiment: Experiment
    set_aside: int = 0  # replicates in the store that belong to another run


def simulate(
    path: str | Path | Scenario,
    *,
    replicates: int | None = None,
    truth_from: str | None = None,
    method: str | None = None,
    seed: int = 1,
    jobs: int | None = None,
    dask: str | None = None,
    store: str | Path | None = None,
    progress: Callable[[Iterable, int], Iterable] = lambda steps, total: steps,
) -> Simulation:
    """Draw data from a known truth, refit them, and score the estimates (McAllister 2002).

    Each replicate has a seed of its own, so the result is the same however the work is divided.

    Args:
        path: An experiment file, or a scenario or its file, to test on data drawn from itself.
        replicates: How many sets of data. This and the next two override the file.
        truth_from: "fit" for the truth's own estimates, or "prior" to draw each truth from its priors.
        method: "maximum_likelihood" or "posterior".
        seed: One seed gives one result.
        jobs: Cores to use; by default, all.
        dask: The address of a Dask scheduler, to run on in place of the local cores.
        store: A file in which finished replicates are kept, so that an interrupted run resumes.
        progress: Wraps the batches as they finish, given their number.

    Returns:
        An object with the frames `summary` and `replicates`, and `caveats`.

    Raises:
        InputError: A file is at fault, the truth has no fit, or the cluster does not answer.

    Example:
        >>> simulation = assess.simulate("scenarios/eastern_spinner/standard.yaml", replicates=10, jobs=1)
        >>> simulation.summary["replicates"].tolist()
        [10, 10, 10]
    """
    experiment = load_experiment(path, replicates=replicates, truth_from=truth_from, method=method)
    simulator = Simulator.of(experiment, seed)
    design, scenarios, fields = experiment.design, [experiment.truth, *experiment.estimators], Score._fields
    settings: tuple = (seed, design.truth_from, design.method)
    if any(_was_corrected(stock, design.method) for each in scenarios for stock in each.model.stocks):
        settings += ("1.2.0",)
    with Store(Path(store) if store else None, "scores", fields[:4], fields[4:], settings, scenarios) as kept:
        missing = sorted(
            set(range(design.replicates)) - {each for (each,) in kept.read("DISTINCT replicate")}
        )
        batches = groupby(missing, lambda replicate: replicate // simulator.batch_size)
        tasks = [partial(simulator.run, list(batch)) for _, batch in batches]
        for scores in progress(dispatch(tasks, jobs, dask), len(tasks)):
            kept.add(scores)
        rows = kept.read(", ".join(fields), "replicate < ? ORDER BY 1, 2, 3, 4", design.replicates)
        parts = (pd.DataFrame(part, columns=fields) for part in iter(partial(rows.fetchmany, 2000), []))
        frame = pd.concat(
            [part.astype(dict.fromkeys(fields[4:-1], float)) for part in parts], ignore_index=True
        )
        set_aside = kept.count_of_others("replicate")
    caveats = dict.fromkeys(caveat for each in experiment.truth.caveats.values() for caveat in each)
    summary = summarise(frame).loc[list(dict.fromkeys(each.id for each in experiment.estimators))]
    return Simulation(summary, frame, (*simulator.doubts, *caveats), experiment, set_aside)


def _was_corrected(stock: Stock, method: str) -> bool:
    """Say whether release 1.1.0 could score this stock wrongly, so that its replicates must not be used."""
    if stock.dynamics.fingerprint and method == "posterior":
        return True
    return f"N_{stock.years[0]}" in stock.priors and bool(stock.dynamics.fingerprint or stock.has_states)


def summarise(scores: pd.DataFrame) -> pd.DataFrame:
    """Failed fits are counted, and left out of the rest. An estimate with no interval does not cover."""
    keys, rows = ["estimator", "stock", "quantity"], []
    for key, group in scores.groupby(keys):
        good = group.dropna(subset="estimate")
        error = good["estimate"] - good["truth"]
        relative = 100 * error / good["truth"].where(good["truth"] > 0)
        below = (good["nmin"] < good["truth"]).mean() if good["nmin"].notna().any() else np.nan
        rows.append(
            {
                **dict(zip(keys, key, strict=True)),
                "replicates": len(group),
                "failed": len(group) - len(good),
                "with_caveats": (good["caveats"] != "").sum(),
                "truth": good["truth"].mean(),
                "bias": error.mean(),
                "rmse": np.sqrt((error**2).mean()),
                "percent_bias": relative.mean(),
                "percent_rmse": np.sqrt((relative**2).mean()),
                "coverage": good["truth"].between(good["lower"], good["upper"]).mean(),
                "nmin_below_truth": below,
                "nmin_below_truth_se": np.sqrt(below * (1 - below) / max(len(good), 1)),
            }
        )
    return pd.DataFrame(rows).set_index(keys)
