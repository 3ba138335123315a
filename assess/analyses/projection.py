"""Posterior draws carried into the future, and how long recovery takes (Wade et al. 2002)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from assess import limits
from assess.analyses.results.posterior import SUMMARY, Posterior
from assess.analyses.results.stock_posterior import StockPosterior
from assess.inputs.scenarios.scenario import ProjectionPlan
from assess.models.batch import Batch, Values
from assess.models.reference import by_year, depletion, levels
from assess.models.stock import floor_at_extinction, is_extinct

FAN = {"q25": 0.25, "q75": 0.75}


@dataclass(frozen=True)
class Projection:
    policy: str
    yearly: pd.DataFrame  # the kill, quantiles of N and its status, and the chances of each outcome
    results: dict[str, float]  # its rows of `results.csv`; an infinite time to MNPL is "does not reach"


def projections(
    posteriors: Sequence[StockPosterior], probabilities: Sequence[float], nmin: float
) -> list[Projection]:
    """One for each policy, from draws of each model in proportion to its probability."""
    most = min(posterior.x.shape[1] for posterior in posteriors)
    counts = np.diff(np.round(most * np.cumsum([0, *probabilities]))).astype(int)
    parts = [_futures(each, count, nmin) for each, count in zip(posteriors, counts, strict=True) if count]
    future, found = plan_of(posteriors[0]), []
    for policy, *alike in zip(future.kills, *parts, strict=True):
        paths = {
            name: np.hstack([each[name] for each in alike])
            for name in alike[0]
            if all(name in each for each in alike)
        }
        found.append(
            _summarise(policy, np.median(paths.pop("kill"), axis=1), paths.pop("extinct"), paths, future)
        )
    return found


def plan_of(posterior: Posterior) -> ProjectionPlan:
    return posterior.scenario.projections[posterior.stock.name]


def have_one_plan(posteriors: Sequence[Posterior]) -> bool:
    """Whether each is of one stock, and all ask for the same projections."""
    if not all(len(each.by_stock) == 1 and each.scenario.projections for each in posteriors):
        return False
    plans = [plan_of(each) for each in posteriors]
    kills = (
        [(policy, kill is None or kill.tolist()) for policy, kill in plan.kills.items()] for plan in plans
    )
    return len({repr((plan._replace(kills={}), each)) for plan, each in zip(plans, kills, strict=True)}) == 1


def _futures(posterior: StockPosterior, count: int, nmin: float) -> Iterator[Values]:
    """Paths under each policy. The SML and PBR stay at the values that today's Nmin gives."""
    stock, future = posterior.stock, plan_of(posterior)
    history = posterior.model.history(posterior.x[:, :count], stock)
    p, recorded = history.values, stock.kills(history)
    known = recorded[len(stock.bycatch.years) :]
    deviates = np.random.default_rng(posterior.seed).standard_normal((len(future.years), count))
    scale = p["bycatch_scale"] if stock.bycatch.is_still_biased else 1  # limits are on reported deaths
    allowed = {"sml": limits.sml(nmin), "pbr": limits.pbr(nmin, **future.pbr_settings)}
    rules = {"last": recorded[-1]} | {rule: scale * limit for rule, limit in allowed.items()}
    with np.errstate(all="ignore"):
        start = stock.last_state(history)
        points = by_year(levels, stock.dynamics, p, range(future.years.start, future.years.stop + 1))
    for policy, given in future.kills.items():
        chosen = rules[policy] if given is None else given[:, None]
        kills = np.vstack([known, np.broadcast_to(chosen, (len(future.years) - len(known), count))])
        state, path = start, [history.abundance[0], history.abundance[-1]]
        with np.errstate(all="ignore"):
            for year, kill, deviate in zip(future.years, kills, deviates, strict=True):
                state, kill[:] = stock.harvest(state, p, year, kill, deviate)
                path.append(stock.dynamics.abundance(state))
            abundance = floor_at_extinction(np.array(path))
        extinct = is_extinct(abundance)[1:]
        left = np.where(extinct, 0, abundance[1:])
        yield {"kill": kills, "extinct": extinct, "N": left, **depletion(left, points)}


def _summarise(
    policy: str, kill: np.ndarray, extinct: Batch, paths: Values, future: ProjectionPlan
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
