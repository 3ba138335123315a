"""The fit and the posterior of a user's likelihood."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from assess.analyses.results.fit import Fit, reported_sds
from assess.analyses.results.posterior import (
    EVIDENCE_ERROR,
    NO_POSTERIOR,
    SPARE,
    Posterior,
    imprecise_evidence,
)
from assess.errors import Caveat, InputError, suggestion
from assess.inference.advice import reconciled
from assess.inference.batch import single_threaded
from assess.inference.likelihood import verdict
from assess.inference.likelihood.estimate import Estimate
from assess.inference.likelihood.newton import SMALL_MODEL, NewtonObjective
from assess.inference.likelihood.phases import search_around, search_in_phases
from assess.inference.posterior.edges import cut_off, edges
from assess.inference.posterior.sample import Precision, Sample, sample
from assess.inference.posterior.space import Space
from assess.inference.priors import Normal
from assess.inference.target import Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.models.likelihood.target import Likelihood, element_names
from assess.text import Text

# These were chosen by trial. The weights correct for any guess that covers the posterior.
GUESS = 10  # SDs of an estimate, which is the SD of the guess that stands in for a prior far wider still
FAR_WIDER = 1000  # SDs of an estimate, across the middle of its prior
FAR_OUT = 2.5  # SDs of a guess, beyond which a posterior shows that the likelihood does not fall away
WIDENINGS = 3  # tenfold each, of a guess made without the Hessian, which knows nothing of correlations
MOST_NAMED = 12  # parameters in one caveat


@single_threaded
def fit_likelihood(scenario: Scenario, target: Likelihood, start: Mapping[str, float] | None) -> Fit:
    """Return the fit with exact derivatives, or with differences if those prove wrong or lead nowhere."""
    target.check_unchanged()
    x = _start_vector(target, start or {})
    estimate: Estimate | None = None
    for objective in target.objectives():
        new = _search(objective, x, alone=start is not None)
        if not estimate or not _failure(new):
            estimate = new
        if not (new.curvature.rough.size or verdict.is_impossible(new)):
            break
    assert estimate
    failure, totals = _failure(estimate), estimate.evaluation.terms[:, 0].tolist()
    doubts = [failure, *verdict.ill_posed(_loose(estimate))] if failure else list(_doubts(target, estimate))
    return Fit(
        scenario=scenario,
        converged=not failure,
        doubts=reconciled(doubts),
        estimate=estimate,
        nll=sum(totals),
        aic=2 * sum(totals) + 2 * target.parameter_count,
        sds=reported_sds(estimate, not failure),
        correlated={
            key.name: key
            for key in estimate.quantities
            if key.name not in target.priors and key.name.partition("[")[0] not in target.fixed
        },
        components={name: total for name, total in zip(target.nll.shapes, totals, strict=True) if name},
    )


@single_threaded
def sample_likelihood(scenario: Scenario, target: Likelihood, seed: int, draws: int) -> Posterior:
    """Return the posterior, for which the maximum likelihood fit shows where to look."""
    best = fit_likelihood(scenario, target, None)
    guesses = dict(_guesses(target, best))
    priors = enumerate(target.priors.values())
    unclosed = [row for row, prior in priors if row not in guesses and not prior.is_proper]
    if unclosed:
        found = Sample("", Space(target), np.empty((target.parameter_count, 0)))
        doubts = list(best.doubts) if verdict.is_impossible(best.estimate) else [_improper(target, unclosed)]
    else:
        rng = np.random.default_rng(seed)
        for _ in range(1 if best.converged else 1 + WIDENINGS):
            found = _sample_around(best, Space(target, guesses), draws, rng)
            if not (unclosed := _outgrown(target, found, guesses)):
                break
            guesses = {row: replace(guess, sd=10 * guess.sd) for row, guess in guesses.items()}
        if not target.is_proper:
            found = replace(found, log_evidence=math.nan, log_evidence_error=math.nan)
        doubts = list(_posterior_doubts(target, found, draws)) if found.marginals else [NO_POSTERIOR]
        if unclosed:
            doubts.append(_improper(target, unclosed))
    return Posterior(
        scenario=scenario, converged=bool(found.marginals), doubts=reconciled(doubts), seed=seed, sample=found
    )


def _search(objective: NewtonObjective, start: np.ndarray, alone: bool) -> Estimate:
    """Search from the user's start. A small model, or one that fails from there, is given others too."""
    found = search_in_phases(objective, start)
    if not alone and 0 < objective.size <= SMALL_MODEL:
        return Estimate.at(*search_around(objective, start, found))
    estimate = Estimate.at(*found)
    if not alone and _failure(estimate):
        return Estimate.at(*search_around(objective, start, found))
    return estimate


def _failure(estimate: Estimate) -> Caveat | None:
    if verdict.is_impossible(estimate):
        text = Text(
            "The NLL is not finite around the starting values, or they break a bound. Give other starts, or "
            "bounds within which it can be computed."
        )
        return Caveat("impossible", text)
    return verdict.failure(estimate)


def _loose(estimate: Estimate) -> list[str]:
    """Return the parameters that the data do not determine."""
    if verdict.is_impossible(estimate):
        return []
    names = {*verdict.undetermined(estimate), *verdict.uninformed(estimate)}
    return [name for name in estimate.objective.names if name in names]


def _doubts(target: Likelihood, estimate: Estimate) -> Iterator[Caveat]:
    for parameter, bound in verdict.bounds_met(estimate):
        yield verdict.on_bound(parameter, bound)
    yield from verdict.penalised([block.name for block in target.blocks if block.prior.penalises])
    yield from verdict.ill_posed(loose := _loose(estimate))
    yield from verdict.other_starts(estimate, verdict.separate_rival(estimate, loose))


def _start_vector(target: Likelihood, start: Mapping[str, float]) -> np.ndarray:
    """Return the scenario's starting values, with any that are given in their place."""
    values = dict(zip(target.names, target.start, strict=True))
    shapes = dict.fromkeys(values, ()) | {block.name: block.start.shape for block in target.blocks}
    for name, given in start.items():
        if name not in shapes:
            raise InputError(
                f'start: no "{name}". {suggestion(name, [block.name for block in target.blocks])}'
            )
        if np.shape(given) not in ((), shapes[name]):
            raise InputError(
                f'start: "{name}" has size {list(shapes[name])}. Give one number, or one for each.'
            )
        values |= zip(
            element_names(name, shapes[name]), np.broadcast_to(given, shapes[name]).flat, strict=True
        )
    return np.array(
        [np.clip(values[name], prior.lower, prior.upper) for name, prior in target.priors.items()]
    )


def _guesses(target: Likelihood, best: Fit) -> Iterator[tuple[int, Normal]]:
    """Yield a wide normal around each estimate, for a prior that is improper or too wide to draw from."""
    estimate = best.estimate
    if verdict.is_impossible(estimate):
        return
    optima = estimate.objective.matrix(estimate.optima.points[[0, *verdict.rivals(estimate)]].T)
    for row, (name, prior) in enumerate(target.priors.items()):
        sd = best.sd(name)
        if math.isnan(sd) and (estimate.curvature.on_bound[row] or not best.converged):
            sd = estimate.rough_sd(row)
        if sd > 0 and (not prior.is_proper or np.ptp(prior.quantile(np.array([0.1, 0.9]))) > FAR_WIDER * sd):
            spread = max(GUESS * sd, np.abs(optima[row] - best.x[row]).max())
            yield row, Normal(mean=best.x[row], sd=spread, lower=prior.lower, upper=prior.upper)


def _sample_around(best: Fit, space: Space, draws: int, rng: np.random.Generator) -> Sample:
    """Sample in a space, which is told that there is a mode near the fit."""
    priors = [space.guesses.get(row, prior) for row, prior in enumerate(space.target.priors.values())]
    below = [prior.cdf(x) for prior, x in zip(priors, best.x, strict=True)]
    space.known = ndtri(np.clip([below], 1e-6, 1 - 1e-6))  # so that the score of a bound is finite
    has_evidence = all(prior.is_proper for prior in space.target.priors.values())
    evidence_error = EVIDENCE_ERROR if has_evidence else math.inf
    precision = Precision((), evidence_error, SPARE * draws, best.scenario.sampling.max_draws)
    return sample([space], precision, draws, rng)


def _outgrown(target: Likelihood, found: Sample, guesses: Mapping[int, Normal]) -> list[int]:
    """Return the rows whose posterior reaches far into the tails of their guess."""
    rows = []
    for row, guess in guesses.items():
        marginal = found.marginals.get(Quantity(target.name, target.names[row]))
        if marginal and np.abs(guess.penalty(marginal.quantile(np.array([0.01, 0.99])))).max() > FAR_OUT:
            rows.append(row)
    return rows


def _improper(target: Likelihood, rows: list[int]) -> Caveat:
    text = Text(
        "There may be no posterior, since {names} has no proper prior and the data do not close it in. Give "
        "it bounds or a prior.",
        names=", ".join(target.names[row] for row in rows[:MOST_NAMED]),
    )
    return Caveat("improper", text)


def _posterior_doubts(target: Likelihood, found: Sample, draws: int) -> Iterator[Caveat]:
    if found.effective_size < draws:
        text = Text(
            "Sampling stopped with only {size:,.0f} effective draws, so the intervals are rough. Raise "
            "sampling.max_draws.",
            size=found.effective_size,
        )
        yield Caveat("imprecise", text)
    yield from imprecise_evidence(found)
    for row, parameter in enumerate(target.parameters):
        marginal = found.marginals[Quantity(target.name, parameter.name)]
        yield from (edge.caveat for edge in edges(parameter, marginal, found.x[row], None) if edge.matters)
        yield from cut_off(parameter)
