"""What is doubtful about a posterior: its precision, its bounds, and the model behind it."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import without_widening
from assess.inference.misfit import (
    EXTINCTION,
    ChiSquare,
    few_points,
    idle_process_error,
    poor_fit,
    starved_sigmas,
)
from assess.inference.posterior.edges import Edge, edges
from assess.inference.posterior.marginal import Marginal
from assess.inference.posterior.samplers import allowed_draws
from assess.inference.posterior.tally import Tally
from assess.inference.posterior.vagueness import vague_priors
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PER_SML, NMIN_PROBABILITY
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.stock import Stock, died_out
from assess.text import Text, join

Marginals = Mapping[tuple[str, str], Marginal | float]

RELATIVE_ERROR = 0.0025  # of Nmin; this is what binds for a small stock
FINE_ENOUGH = 0.0005  # and this for a very large one
NEGLIGIBLE = 0.01  # the error in the Nmin of a stock that has all but died out
EVIDENCE_ERROR = 0.01
CRASH = 0.5  # the share of a stock that is left after a year with no kill
LOST = 0.3  # an error in the log evidence that shows a few replicates holding all of the weight
NO_POSTERIOR = Caveat(
    "no_posterior",
    Text(
        "Too few draws from the priors come near the data for a posterior. Check the units, move the priors "
        "toward plausible values, or raise sampling.max_draws."
    ),
)


def shortfalls(scenario: Scenario, tally: Tally, slack: float = 1) -> Iterator[Caveat]:
    """Where an error is still above `slack` times the one wanted."""
    for stock in scenario.model.stocks:
        nmin, error = tally.quantile((stock.name, "N"), NMIN_PROBABILITY)
        if error > slack * (wanted := _wanted_error(scenario, nmin, stock.bycatch.reported.max())):
            text = Text(
                "Sampling stopped with the SML's Monte Carlo error at {error:.2g}, above the {wanted:.2g} "
                "wanted. Raise sampling.max_draws.",
                error=error / NMIN_PER_SML,
                wanted=wanted / NMIN_PER_SML,
            )
            if not scenario.counts_animals:
                text = Text(
                    "Sampling stopped with Nmin's Monte Carlo error at {error:.2%}. Raise "
                    "sampling.max_draws.",
                    error=error / nmin,
                )
            yield Caveat("imprecise", text)
    if tally.log_evidence_error > slack * EVIDENCE_ERROR:
        text = Text(
            "Sampling stopped with the log evidence's Monte Carlo error at {error:.2g}. Raise "
            "sampling.max_draws.",
            error=tally.log_evidence_error,
        )
        yield Caveat("imprecise_evidence", text)


def _wanted_error(scenario: Scenario, nmin: float, kill: float) -> float:
    """Of Nmin. Where the SML runs to thousands, its last animal is not worth settling."""
    wanted = scenario.sampling.sml_error * NMIN_PER_SML
    is_asked = "sml_error" in scenario.sampling.model_fields_set
    if not is_asked or _is_vast(nmin):
        wanted = max(wanted, FINE_ENOUGH * nmin) if scenario.counts_animals else np.inf
    floor = NEGLIGIBLE if scenario.counts_animals else 1e-5 * kill
    return min(wanted, max(RELATIVE_ERROR * nmin, floor))


def _is_vast(nmin: float) -> bool:
    return FINE_ENOUGH * nmin > NMIN_PER_SML


def stock_edges(model: Model, stock: Stock, x: Batch, final: Batch, marginals: Marginals) -> Iterator[Edge]:
    for name, draws in model.unpack(x, stock)[0].items():
        if isinstance(marginal := marginals[stock.name, name], Marginal):
            yield from edges(name, stock.priors[name], marginal, draws, final)


def doubts(model: Model, x: Batch, finals: Batch, marginals: Marginals) -> Iterator[Caveat]:
    """From equally weighted draws, each stock's last abundance in them, and the marginals."""
    prediction = model.predict(x[:, :500])
    # A residual varies over the draws as far as the parameters follow that observation.
    means, followed = prediction.residuals.mean(axis=1), prediction.residuals.var(axis=1).sum()
    yield from poor_fit(ChiSquare(means @ means, len(means) - followed - len(model.solved_q)))
    yield from few_points(starved_sigmas(model))
    yield from idle_process_error(model, x[:, :500], np.log(finals).std(axis=1))
    for stock, history, final in zip(model.stocks, prediction.histories, finals, strict=True):
        found = stock_edges(model, stock, x, final, marginals)
        for edge in (edge for edge in found if edge.decides or (edge.piled and edge.is_chosen)):
            there = {name: float(np.median(v)) for name, v in history.values.items()} | {
                edge.quantity: edge.bound
            }
            yield without_widening(edge.caveat) if stock.dynamics.doubts(there) else edge.caveat
        yield from vague_priors(stock, {name: marginals[stock.name, name] for name in stock.priors})
        if died_out(history.abundance).mean() > 0.025:
            yield EXTINCTION
        if stock.size not in stock.parameters and not np.all(stock.dynamics.monotone(history.values)):
            text = Text(
                "The posterior reaches r z of 1 or more, where one year's abundance may not settle K. "
                "Lower the upper bound of r, or put the prior on K."
            )
            yield Caveat("ambiguous_K", text)
        if _may_crash_unseen(model, stock):
            text = Text(
                "K may fall before the stock is first seen, so the priors let a far larger stock crash in "
                "one year to what was seen. Such histories are hard to sample, and the stated errors may be "
                "too small. Lower the upper bound of K."
            )
            yield Caveat("overshoot", text)


def _may_crash_unseen(model: Model, stock: Stock) -> bool:
    """By draws from the prior, since those from the posterior may have missed it."""
    if "K2" not in stock.parameters:
        return False
    history = model.history(allowed_draws(model, np.random.default_rng(0)), stock)
    unseen = min(series.years.min() for series in stock.series) - stock.years[0]
    spared = history.abundance[1:] + history.forcing.kill
    return bool(np.any((spared < CRASH * history.abundance[:-1])[:unseen]))


def open_sml(nmin: float, error: float) -> int | None:
    """The one whole number that the SML lies too near for sampling to say on which side, if there is one."""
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
