"""What is doubtful about a stock's posterior: its precision, its bounds, and the model behind it."""

import math
from collections.abc import Iterator

import numpy as np

from assess.analyses.results.misfit import (
    EXTINCTION,
    ChiSquare,
    few_points,
    idle_process_error,
    poor_fit,
    starved_sigmas,
)
from assess.analyses.results.posterior import imprecise_evidence
from assess.errors import Caveat
from assess.inference.advice import without_widening
from assess.inference.posterior.edges import Edge, Stake, cut_off, edges
from assess.inference.posterior.sample import Sample
from assess.inference.target import Quantity
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PER_SML, NMIN_PROBABILITY
from assess.models.model import Model
from assess.models.population.target import Population
from assess.models.stock import History, Stock, died_out
from assess.text import Text, join

# These are matters of judgement, and have no published source. The first four say when sampling may stop.
RELATIVE_ERROR = 0.0025  # of Nmin, which is what binds for a small stock
FINE_ENOUGH = 0.0005  # of Nmin, which is what binds for a very large one
NEGLIGIBLE = 0.01  # the error in the Nmin of a stock that has all but died out
NEGLIGIBLE_SHARE = 1e-5  # of its largest kill: the same, for a stock that is not counted in animals
CRASH = 0.5  # the share of a stock that is left after a year with no kill
OPEN = 100  # the ratio of the ends of a 95% interval that the data have not closed
EXTINCT = 0.025  # the share of the draws that have died out, above which a 95% interval reaches zero
TRIED = 500  # draws, on which the effect of process error is measured


def wanted_error(scenario: Scenario, stock: Stock, nmin: float) -> float:
    """Return the error wanted in Nmin. Where the SML runs to thousands, its last animal is not settled."""
    wanted = scenario.sampling.sml_error * NMIN_PER_SML
    is_asked = "sml_error" in scenario.sampling.model_fields_set
    if not is_asked or _is_vast(nmin):
        wanted = max(wanted, FINE_ENOUGH * nmin) if scenario.counts_animals else np.inf
    floor = NEGLIGIBLE if scenario.counts_animals else NEGLIGIBLE_SHARE * stock.bycatch.reported.max()
    return min(wanted, max(RELATIVE_ERROR * nmin, floor))


def shortfalls(scenario: Scenario, sample: Sample) -> Iterator[Caveat]:
    """Say where a Monte Carlo error is above the one wanted."""
    for stock in scenario.model.stocks:
        nmin, error = sample.quantiles[Quantity(stock.name, "N")]
        if error > (wanted := wanted_error(scenario, stock, nmin)):
            text = Text(
                "Sampling stopped with the SML's Monte Carlo error at {error:.2g}, above the {wanted:.2g} "
                "wanted. Raise sampling.max_draws.",
                error=error / NMIN_PER_SML,
                wanted=wanted / NMIN_PER_SML,
            )
            if not scenario.counts_animals:
                text = Text(
                    "Sampling stopped with Nmin's Monte Carlo error at {error:.2%}. "
                    "Raise sampling.max_draws.",
                    error=error / nmin,
                )
            yield Caveat("imprecise", text)
    yield from imprecise_evidence(sample)


def doubts(model: Population, sample: Sample) -> Iterator[Caveat]:
    """Yield the doubts that the draws raise about the model and its priors."""
    prediction = model.evaluate(sample.x)
    # A residual varies over the draws as far as the parameters follow that observation.
    means, followed = prediction.residuals.mean(axis=1), prediction.residuals.var(axis=1).sum()
    yield from poor_fit(ChiSquare(means @ means, len(means) - followed - len(model.solved_q)))
    yield from few_points(starved_sigmas(model))
    cvs = [np.log(history.abundance[-1]).std() for history in prediction.histories]
    yield from idle_process_error(model, sample.x[:, :TRIED], cvs)
    for stock, history in model.histories(prediction).items():
        for edge in (edge for edge in stock_edges(model, stock, sample, history) if edge.matters):
            there = {name: float(np.median(v)) for name, v in history.values.items()}
            there[edge.parameter.name] = edge.bound
            yield without_widening(edge.caveat) if stock.dynamics.doubts(there) else edge.caveat
        yield from _vague_priors(model, stock, sample)
        if died_out(history.abundance).mean() > EXTINCT:
            yield EXTINCTION
        yield from _several_sizes(model, stock, history)


def stock_edges(model: Model, stock: Stock, sample: Sample, history: History) -> Iterator[Edge]:
    """Yield each bound of a stock's parameters, with what it does to Nmin."""
    stake = Stake("Nmin", history.abundance[-1], NMIN_PROBABILITY)
    for name, parameter in model.parameters_of(stock).items():
        marginal = sample.marginals[Quantity(stock.name, name)]
        yield from edges(parameter, marginal, sample.x[model.row(stock, name)], stake)


def _vague_priors(model: Model, stock: Stock, sample: Sample) -> Iterator[Caveat]:
    for parameter in model.parameters_of(stock).values():
        yield from cut_off(parameter)
    if stock.size in stock.priors and stock.priors[stock.size].upper == np.inf:
        low, high = sample.marginals[Quantity(stock.name, stock.size)].quantile(np.array([0.025, 0.975]))
        if high > OPEN * low:
            text = Text(
                "The data set no upper limit to {name}, so the tail of its prior decides Nmin. "
                "Give it a prior that is plausible.",
                name=stock.size,
            )
            yield Caveat("vague_prior", text)


def _several_sizes(model: Population, stock: Stock, history: History) -> Iterator[Caveat]:
    """Say if stocks of quite different sizes could lead to the same abundance."""
    if stock.size not in stock.parameters and not np.all(stock.dynamics.monotone(history.values)):
        text = Text(
            "The posterior reaches r z of 1 or more, where one year's abundance may not settle K. "
            "Lower the upper bound of r, or put the prior on K."
        )
        yield Caveat("ambiguous_K", text)
    if "K2" in stock.parameters and _may_crash_unseen(model, stock):
        text = Text(
            "K may fall before the stock is first seen, so the priors let a far larger stock crash in "
            "one year to what was seen. Such histories are hard to sample, and the stated errors may be "
            "too small. Lower the upper bound of K."
        )
        yield Caveat("overshoot", text)


def _may_crash_unseen(model: Population, stock: Stock) -> bool:
    """Judge by draws from the prior, since those from the posterior may have missed it."""
    history = model.history(model.prior_draws(np.random.default_rng(0)), stock)
    unseen = min((series.years.min() for series in stock.series), default=stock.years[-1]) - stock.years[0]
    spared = history.abundance[1:] + history.forcing.kill
    return bool(np.any((spared < CRASH * history.abundance[:-1])[:unseen]))


def _is_vast(nmin: float) -> bool:
    return FINE_ENOUGH * nmin > NMIN_PER_SML


def open_sml(nmin: float, error: float) -> int | None:
    """Return any one whole number that the SML lies too near for sampling to say on which side."""
    nearest = round(nmin / NMIN_PER_SML)
    gap = abs(nmin - nearest * NMIN_PER_SML)
    return nearest if nearest and gap < 2 * error < NMIN_PER_SML - gap else None


def borderline(nmin: float, error: float) -> Iterator[Caveat]:
    if open_sml(nmin, error):
        text = Text(
            "The SML is within two Monte Carlo errors of a whole number, so another seed may change it."
        )
    elif min(4 * error, nmin) > NMIN_PER_SML:
        text = Text(
            "Another seed may move the SML by up to about {change:,.0f}.",
            change=math.ceil(2 * error / NMIN_PER_SML),
        )
    else:
        return
    advice = [Text("Lower sampling.sml_error to settle it.")] * (not _is_vast(nmin))
    yield Caveat("sml_borderline", join([text, *advice], " "))
