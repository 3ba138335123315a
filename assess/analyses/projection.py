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
from assess.models.model import Model
from assess.models.reference import reference_points, status
from assess.models.stock import Stock, floor_at_extinction, is_extinct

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
    deviates, p = np.random.default_rng(seed).standard_normal(shape), history.values
    with np.errstate(all="ignore"):
        start, points = stock.last_state(history), reference_points(stock.dynamics, p, future.years[0])
        for policy, given in future.kills.items():
            kill, state = np.broadcast_to(rules[policy] if given is None else given[:, None], shape), start
            path = [history.abundance[0], history.abundance[-1]]
            for year, taken, deviate in zip(future.years, kill, deviates, strict=True):
                state = stock.advance(state, p, year, taken, deviate)
                path.append(stock.dynamics.abundance(state))
            abundance = floor_at_extinction(np.array(path))
            paths = {"N": abundance[1:], **status(abundance[1:], points)}
            found.append(
                _summarise(policy, np.median(kill, axis=1), paths, is_extinct(abundance)[1:], future)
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
