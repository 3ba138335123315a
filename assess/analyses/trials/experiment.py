"""Running a file of trials."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from assess.analyses.comparison import compare
from assess.analyses.results.stock_fit import StockFit, fit_stocks
from assess.analyses.results.stock_posterior import StockPosterior, sample_stocks
from assess.analyses.simulation.dispatch import dispatch
from assess.analyses.simulation.store import Store
from assess.analyses.trials.block import COLUMNS, Block
from assess.analyses.trials.loop import CHUNK, Chance
from assess.analyses.trials.refit import Estimator
from assess.analyses.trials.summary import Errors, error_of_reweighted_nmin, summarise
from assess.analyses.trials.truth import Draws, from_numbers
from assess.errors import Caveat, InputError
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.trial_keys import Rule
from assess.inputs.studies.trials import Design, Trial, load_trials
from assess.models.own.dynamics import Own
from assess.models.stock import Stock

DRAWS = 4000
LARGE_BLOCK = 10 * CHUNK  # for rules that refit nothing, whose runs are cheap
Found = TypeVar("Found", StockFit, StockPosterior)
OF_SAMPLING = ("sml_borderline", "imprecise", "imprecise_evidence")  # which set no limit here


@dataclass(frozen=True, eq=False)
class Trials:
    summary: pd.DataFrame  # by trial and rule
    caveats: dict[str, tuple[Caveat, ...]]  # of each trial's truth and estimators, and of their data
    design: Design
    set_aside: int = 0  # blocks in the store that belong to another run


def trials(
    path: str | Path | Mapping[str, Any],
    *,
    runs: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    dask: str | None = None,
    store: str | Path | None = None,
    progress: Callable[[Iterable, int], Iterable] = lambda steps, total: steps,
) -> Trials:
    """Test rules for setting a limit, by running a stock forward under each (as in Wade 1998).

    Every rule and trial meets the same random numbers, and the result is the same however the work is
    divided.

    Args:
        path: The file of trials, or a dictionary in which a `Scenario` may stand for its file.
            docs/trials.md lists the keys.
        runs: How many of each trial and rule, in place of the file's.
        seed: One seed gives one result.
        jobs: Cores to use; by default, all.
        dask: The address of a Dask scheduler, to run on in place of the local cores.
        store: A file in which finished runs are kept, so that an interrupted job resumes.
        progress: Wraps the blocks of runs as they finish, given their number.

    Returns:
        An object with the frame `summary`, by trial and rule, and `caveats`, by trial.

    Raises:
        InputError: A file is at fault, a scenario has no fit, or the cluster does not answer.

    Example:
        >>> found = assess.trials("scenarios/pbr_trials.yaml", runs=500, jobs=1)
        >>> found.summary.loc["kill_doubled_precise", "passed"].tolist()
        [False, False, True]
    """
    design = load_trials(path, runs)
    size = CHUNK if any(rule.rule == "refit" for rule in design.rules.values()) else LARGE_BLOCK
    settings = {key: value for key, value in design.document.data.items() if key not in ("runs", "title")}
    if any(_was_corrected(each.model.stocks[0]) for each in design.scenarios):
        settings["corrected"] = "1.2.0"
    fits = _Fits(seed)
    with Store(
        Path(store) if store else None,
        "blocks",
        ("trial", "first"),
        ("outcomes",),
        (seed, settings),
        design.scenarios,
    ) as kept:
        done = set(kept.read("trial, first"))
        blocks = [
            fits.block(name, trial, range(first, first + size), design.rules)
            for name, trial in design.trials.items()
            for first in range(0, design.runs, size)
            if (name, first) not in done
        ]
        for name, first, outcomes in progress(dispatch(blocks, jobs, dask), len(blocks)):
            kept.add([(name, first, outcomes.tobytes())])
        summary = pd.DataFrame(_rows(design, kept, fits, seed)).set_index(["trial", "rule"])
        set_aside = kept.count_of_others("trial, first")
    caveats = {name: fits.caveats(trial, design.rules) for name, trial in design.trials.items()}
    return Trials(summary, caveats, design, set_aside)


def _was_corrected(stock: Stock) -> bool:
    """Say whether release 1.1.0 ran this stock forward wrongly, so that its stored runs must not be used."""
    dynamics = stock.dynamics
    if isinstance(dynamics, Own) and (dynamics.changes({}) or not dynamics.rests_at_K):
        return True
    return bool(stock.bycatch.last) or "sets_effect" in stock.parameters


def _rows(design: Design, kept: Store, fits: "_Fits", seed: int) -> Iterator[dict[str, object]]:
    uniform = Chance.of_truth(seed, range(design.runs))[:, : design.runs]
    for name, trial in design.trials.items():
        errors = Errors(fits.truths(trial), uniform)
        stored = kept.read("outcomes", "trial = ? AND first < ? ORDER BY first", name, design.runs)
        blocks = [
            np.frombuffer(each, np.float32).reshape(len(design.rules), len(COLUMNS), -1) for (each,) in stored
        ]
        for rule, outcomes in zip(design.rules, np.concatenate(blocks, axis=2), strict=True):
            limit_error = fits.limit_error(trial.estimators.get(rule), design.rules[rule])
            figures = summarise(outcomes[:, : design.runs], trial.conditions, errors, limit_error)
            yield {"trial": name, "rule": rule, **figures}


class _Fits:
    """Each scenario is fitted to its real data once, however many trials use it."""

    def __init__(self, seed: int) -> None:
        self._seed, self.posterior, self.fit = seed, cache(self._posterior), cache(self._fit)

    def block(self, name: str, trial: Trial, runs: range, rules: dict[str, Rule]) -> Block:
        estimators = {
            rule: self._estimator(scenario, rules[rule]) for rule, scenario in trial.estimators.items()
        }
        return Block(name, runs, self._seed, trial.conditions, self.truths(trial), rules, estimators)

    def caveats(self, trial: Trial, rules: dict[str, Rule]) -> tuple[Caveat, ...]:
        results: list[StockFit | StockPosterior] = list(map(self.posterior, trial.truths))
        results += [
            (self.posterior if rules[name].method == "posterior" else self.fit)(each)
            for name, each in trial.estimators.items()
        ]
        return tuple(dict.fromkeys(c for each in results for c in each.caveats if c.code not in OF_SAMPLING))

    def truths(self, trial: Trial) -> list[Draws]:
        if not trial.truths:
            return [from_numbers(trial.conditions.truth)]
        posteriors = list(map(self.posterior, trial.truths))
        if len(posteriors) == 1:
            return [Draws(posteriors[0].model, posteriors[0].x)]
        chances = compare(*posteriors, weights=trial.conditions.truth.weights)["probability"]
        return [
            Draws(each.model, each.x, chance, each.log_evidence_mcse)
            for each, chance in zip(posteriors, chances, strict=True)
        ]

    def limit_error(self, estimator: Scenario | None, rule: Rule) -> float:
        """Return the relative error that all the limits of a rule share."""
        if not (estimator and rule.method == "posterior" and rule.reweight):
            return 0.0
        return error_of_reweighted_nmin(self.posterior(estimator).draws["N"].to_numpy())

    def _estimator(self, scenario: Scenario, rule: Rule) -> Estimator:
        best = self.fit(scenario)
        if rule.method != "posterior":
            return Estimator(scenario.without_files(), best.x, None, best.nmin)
        posterior, dynamics = self.posterior(scenario), best.stock.dynamics
        if rule.reweight and not dynamics.all_years_at_once:
            raise InputError(
                f"{scenario.files[0]}: this model's draws cannot be reweighted. Give its rule `reweight: "
                f"false`."
            )
        return Estimator(scenario.without_files(), best.x, posterior.x, posterior.nmin)

    def _posterior(self, scenario: Scenario) -> StockPosterior:
        return _usable(sample_stocks(scenario.with_low_precision(2**18), self._seed, DRAWS))

    def _fit(self, scenario: Scenario) -> StockFit:
        return _usable(fit_stocks(scenario))


def _usable(result: Found) -> Found:
    if not result.converged:
        raise InputError(
            f"{result.scenario.files[0]}: there is no fit to start the trials from. {result.doubts[0].text}"
        )
    return result
