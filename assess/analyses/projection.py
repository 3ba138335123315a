"""Posterior draws carried into the future, and how long recovery takes (Wade et al. 2002)."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from assess import limits
from assess.inference.posterior.sample import SUMMARY
from assess.inputs.scenarios.scenario import ProjectionPlan
from assess.models.batch import Batch, Values
from assess.models.dynamics import Forcing
from assess.models.model import Model
from assess.models.stock import Stock, floor_at_extinction, is_extinct, status

FAN = {"q25": 0.25, "q75": 0.75}


@dataclass(frozen=True)
class Projection:
    policy: str
    yearly: (
        pd.DataFrame
    )  # the kill, quantiles of N, N/K and N/MNPL, and the chances of recovery and extinction
    results: dict[str, float]  # its rows of `results.csv`; an infinite time to MNPL is "does not reach"


def projections(
    model: Model, stock: Stock, x: Batch, nmin: float, future: ProjectionPlan, seed: int
) -> list[Projection]:
    """One for each policy. The SML and PBR stay at the values that today's Nmin gives."""
    history, found = model.history(x, stock), []
    past, shape = history.forcing, (len(future.years), x.shape[-1])
    scale = history.values["bycatch_scale"] if stock.bycatch.is_still_biased else 1  # limits are on reports
    allowed = {"sml": limits.sml(nmin), "pbr": limits.pbr(nmin, **future.pbr_settings)}
    rules = {"last": past.kill[-1]} | {rule: scale * limit for rule, limit in allowed.items()}
    deviates = np.random.default_rng(seed).standard_normal(shape if stock.process_error else (shape[0], 1))
    shock = np.vstack([past.shock, stock.shock(deviates)])
    for policy, given in future.kills.items():
        kill = np.broadcast_to(rules[policy] if given is None else given[:, None], shape)
        forcing = Forcing(range(past.years.start, future.years.stop), np.vstack([past.kill, kill]), shock)
        with np.errstate(all="ignore"):
            whole = floor_at_extinction(stock.dynamics.project(history.values, forcing))
        abundance = whole[len(past.years) :]
        paths = {"N": abundance, **status(abundance, history.values, future.years[0])}
        found.append(
            _summarise(policy, np.median(kill, axis=1), paths, is_extinct(whole)[len(past.years) :], future)
        )
    return found


def _summarise(
    policy: str, kill: np.ndarray, paths: Values, extinct: Batch, future: ProjectionPlan
) -> Projection:
    years = pd.RangeIndex(future.years.start, future.years.stop + 1, name="year")
    columns = {"mortality": np.append(kill, math.nan)}
    results: dict[str, float] = {}
    for name, path in paths.items():
        wanted = SUMMARY | FAN
        for part, values in zip(wanted, np.quantile(path, list(wanted.values()), axis=1), strict=True):
            columns[f"{name}_{part}"] = values
        results |= {f"projected_{name}_{policy}_{part}": columns[f"{name}_{part}"][-1] for part in SUMMARY}
    if "N_over_mnpl" in paths:
        above = paths["N_over_mnpl"] >= 1
        chance = columns["p_recovered"] = np.logical_or.accumulate(above).mean(axis=1)
        columns["p_above_mnpl"] = above.mean(axis=1)
        for part, probability in SUMMARY.items():
            waited = int(np.searchsorted(chance, probability))
            results[f"years_to_mnpl_{policy}_{part}"] = waited if waited < len(years) else math.inf
        for name, year in product(("p_recovered", "p_above_mnpl"), future.recovery_by):
            results[f"{name}_{policy}_{year}"] = columns[name][year - years[0]]
    columns["p_extinct"] = extinct.mean(axis=1)
    results[f"p_extinct_{policy}"] = columns["p_extinct"][-1]
    return Projection(policy, pd.DataFrame(columns, years), results)
