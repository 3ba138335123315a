"""All that a scenario asks for: its fit, its posterior and its projections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from assess.analyses.comparison import compare, posteriors_in
from assess.analyses.projection import Projection, have_one_plan, projections
from assess.analyses.results.estimation import fit, sample
from assess.analyses.results.fit import Fit
from assess.analyses.results.posterior import Posterior
from assess.analyses.results.stock_fit import StockFit
from assess.analyses.results.stock_posterior import StockPosterior
from assess.errors import Caveat, InputError
from assess.inference.advice import reconciled
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.study import Study
from assess.models.stock import Stock
from assess.text import Text
from assess.workers import Workers


@dataclass(frozen=True, eq=False)
class Assessment:
    """The results for one stock, or for a user's likelihood. A joint scenario has one for each stock."""

    scenario: Scenario
    group: str  # the name of the stock or of the likelihood
    fit: Fit | None = None
    posterior: Posterior | None = None
    projections: list[Projection] = field(default_factory=list)
    breakdown: tuple[Caveat, ...] = ()  # why there is no fit or posterior at all
    extra: dict[str, float] = field(default_factory=dict)  # more rows for `results.csv`

    @property
    def key(self) -> tuple[str, str]:
        return self.scenario.id, self.group

    @property
    def stock(self) -> Stock:
        return self.scenario.model.stocks[self.scenario.groups.index(self.group)]

    @property
    def of_stock(self) -> list[StockFit | StockPosterior]:
        """Its estimators, if they have abundance."""
        return [each for each in self.estimators if isinstance(each, StockFit | StockPosterior)]

    @property
    def estimators(self) -> list[Fit | Posterior]:
        return [result for result in (self.fit, self.posterior) if result]

    @property
    def failed(self) -> bool:
        return bool(self.breakdown) or not all(result.converged for result in self.estimators)

    @property
    def caveats(self) -> list[Caveat]:
        found = [caveat for result in self.estimators for caveat in result.caveats]
        return list(reconciled([*self.breakdown, *found, *self.scenario.caveats[self.group]]))

    @cached_property
    def results(self) -> dict[str, float]:
        """Its rows of `results.csv`. Each caveat is a row too, so that no number travels without it."""
        results = {"converged": 0.0}
        for part in (self.fit, self.posterior, *self.projections):
            results |= part.results if part else {}
        flags = {f"caveat_{caveat.code}": 1.0 for caveat in self.caveats}
        return results | {"converged": float(not self.failed)} | self.extra | flags


def assess(scenario: Scenario, seed: int, ml_only: bool = False) -> list[Assessment]:
    """A numerical breakdown is reported as a failed fit, so that the rest of a study goes on."""
    found = [Assessment(scenario, group) for group in scenario.groups]
    try:
        if "maximum_likelihood" in scenario.methods or ml_only:
            best = fit(scenario)
            found = [replace(each, fit=best.of(each.group)) for each in found]
        if "posterior" in scenario.methods and not ml_only:
            found = [
                replace(each, posterior=posterior, projections=_projections(posterior))
                for each, posterior in zip(found, sample(scenario, seed).by_stock, strict=True)
            ]
    except (ArithmeticError, MemoryError, np.linalg.LinAlgError) as error:
        text = Text("The computation broke down ({cause}). Narrow the bounds.", cause=str(error))
        return [replace(each, breakdown=(Caveat("breakdown", text),)) for each in found]
    return found


def run_fits(study: Study, seed: int, ml_only: bool, workers: Workers) -> Iterator[list[Assessment]]:
    """Each scenario's assessments as they finish. All have one seed, so each comes out as it does alone."""
    return workers.share(partial(_with_status, scenario, seed, ml_only) for scenario in study.scenarios)


def _with_status(scenario: Scenario, seed: int, ml_only: bool) -> list[Assessment]:
    """The report needs each one's status by year, which is better worked out here, on every core."""
    found = assess(scenario, seed, ml_only)
    for result in (result for each in found for result in each.of_stock):
        _ = result.status
    return found


def in_order(entry: Sequence[object], assessments: Sequence[Assessment]) -> list[Assessment]:
    """The assessments of the scenarios among these, in their order."""
    by_key = {each.key: each for each in assessments}
    scenarios = (each for each in entry if isinstance(each, Scenario))
    return [by_key[scenario.id, group] for scenario in scenarios for group in scenario.groups]


def project(
    posterior: Posterior | Sequence[Posterior], weights: Sequence[float] | None = None
) -> pd.DataFrame:
    """Carry the posterior's draws into the future, under each policy in the scenario's `projections`.

    As in Wade et al. (2002), each draw keeps its parameters, and recovery is the first year at or above
    MNPL. Any process error is drawn afresh.

    Args:
        posterior: From `sample`. For a joint scenario, `posterior.of(stock)`. A list is of rival models, over
            which the projections are averaged by their probabilities, with limits from the averaged Nmin.
        weights: How likely each of those is beforehand. By default they are equal.

    Returns:
        A frame by policy and year: the kill, quantiles of N, N/K and N/MNPL, and the probabilities of
        having recovered, of being at or above MNPL, and of extinction.

    Raises:
        InputError: The scenario has no `projections`, the posterior failed, or the models differ in
            their data or projections.

    Example:
        >>> scenario = assess.load("scenarios/wade2002/eastern_spinner/logistic.yaml")
        >>> future = assess.project(assess.sample(scenario))
        >>> list(future.index.unique("policy"))
        ['none', 'last', 'sml', 'pbr']
    """
    if not isinstance(posterior, Posterior):
        found = averaged(posteriors_in(posterior, "project"), weights)
    elif not (found := _projections(posterior)):
        raise InputError(f"{posterior.scenario.id} has nothing to project. Add `projections` to its file.")
    return pd.concat({projection.policy: projection.yearly for projection in found}, names=["policy"])


def _projections(posterior: Posterior) -> list[Projection]:
    if not (isinstance(posterior, StockPosterior) and posterior.converged):
        return []
    if posterior.group not in posterior.scenario.projections:
        return []
    return projections([posterior], [1], posterior.nmin)


def averaged(rivals: Sequence[Posterior], weights: Sequence[float] | None) -> list[Projection]:
    posteriors = [each for each in rivals if isinstance(each, StockPosterior)]
    if not have_one_plan(rivals):
        raise InputError(
            "To be averaged, the models need one stock and the same `projections`. Give each of them those."
        )
    frame = compare(*posteriors, weights=weights)
    return projections(posteriors, frame["probability"].tolist(), frame["averaged_nmin"].iloc[0])
