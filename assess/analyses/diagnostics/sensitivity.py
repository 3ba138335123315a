"""What the SML owes to each survey, and to each prior."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.stock_posterior import StockPosterior, sample_stocks
from assess.inference.priors import (
    Exponential,
    FlatLogarithm,
    LogUniform,
    Normal,
    Prior,
    Uniform,
    WholeUniform,
)
from assess.inference.skewed_priors import Beta, Gamma, InverseGamma, OnVariance
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PER_SML
from assess.models.dynamics import POSITIVE, RATE, Domain
from assess.text import Text

SURVEY_LEVEL, PRIOR_LEVEL = 10, 5  # percent of Nmin
MAX_DRAWS = 2**17  # enough to see a change of that size


def leave_one_out(posterior: StockPosterior) -> Finding:
    """Each survey in turn or, with no surveys, each value of the first index."""
    scenario, stock = posterior.scenario, posterior.stock
    target = stock.surveys or stock.series[0]
    if sum(len(series.years) for series in stock.series) < 2:
        return Finding("leave_one_out", None, Text("Not run: there is only one observation."))
    variants = {}
    for year in np.unique(target.years):
        without = stock.keep_observations(lambda series: (series is not target) | (series.years != year))  # noqa: B023
        variants[str(year)] = scenario.with_stocks(
            without if each is stock else each for each in scenario.model.stocks
        )
    table, name, change = _changes(posterior, variants, "left_out")
    if math.isnan(change):
        return _unfinished("leave_one_out", table, name)
    passed, figures = abs(change) < SURVEY_LEVEL, {"limit": _limit(scenario), "year": name, "change": change}
    text = Text("No one survey decides {limit}: without {year}, it changes by {change:+.1f}%.", **figures)
    if not passed:
        text = Text(
            "Much leans on the survey of {year}: without it, {limit} changes by {change:+.1f}%.", **figures
        )
    results = {f"sml_without_{year}": sml for year, sml in zip(table["left_out"], table["sml"], strict=True)}
    return Finding("leave_one_out", passed, text, table, results)


def other_priors(posterior: StockPosterior) -> Finding:
    scenario, stock, variants = posterior.scenario, posterior.stock, {}
    for name, prior in stock.priors.items():
        for other in _alternatives(prior, stock.dynamics.domains.get(name)):
            affected = scenario.model.stocks if name in scenario.model.shared else [stock]
            stocks = (
                each.with_parameters({name: other}) if each in affected else each
                for each in scenario.model.stocks
            )
            variants[f"{name} ~ {other.described}"] = scenario.with_stocks(stocks)
    if not variants:
        return Finding("other_priors", None, Text("Not run: no prior has an obvious alternative."))
    table, name, change = _changes(posterior, variants, "prior")
    if math.isnan(change):
        return _unfinished("other_priors", table, name)
    passed, figures = abs(change) < PRIOR_LEVEL, {"limit": _limit(scenario), "change": change}
    text = Text("Other priors change {limit} by {change:+.1f}% at most.", **figures)
    if not passed:
        text = Text("The priors matter: {prior} changes {limit} by {change:+.1f}%.", prior=name, **figures)
    return Finding("other_priors", passed, text, table, {"prior_percent_change": change})


def _limit(scenario: Scenario) -> str:
    return Text("the SML") if scenario.counts_animals else "Nmin"


def _alternatives(prior: Prior, domain: Domain | None) -> Iterator[Prior]:
    """Another shape over the same range, and the same shape with more room."""
    lower, upper = prior.lower, prior.upper
    if isinstance(prior, Normal):
        yield replace(prior, sd=2 * prior.sd)
    elif isinstance(prior, Exponential):
        yield replace(prior, mean=2 * prior.mean)
    elif isinstance(prior, Beta):
        yield replace(prior, a=prior.a / 4, b=prior.b / 4)
    elif isinstance(prior, Gamma):
        yield replace(
            prior,
            shape=prior.shape / 4,
            scale=prior.scale * (1 / 4 if isinstance(prior, InverseGamma) else 4),
        )
    elif isinstance(prior, OnVariance):
        yield from (replace(prior, of=other) for other in _alternatives(prior.of, domain) if prior.penalises)
    elif not isinstance(prior, WholeUniform | FlatLogarithm):
        if lower > POSITIVE.lower and upper > 2 * lower:
            yield (Uniform if isinstance(prior, LogUniform) else LogUniform)(lower=lower, upper=upper)
        room = (upper - lower) / 2
        if upper < (ceiling := domain.upper if domain else 0.99 if upper < 1 else math.inf):
            yield replace(prior, upper=min(upper + room, ceiling))
        if domain == RATE and isinstance(prior, Uniform):  # a stock might shrink even with no kill
            yield replace(prior, lower=max(lower - room, RATE.lower))


def _changes(
    posterior: StockPosterior, variants: dict[str, Scenario], column: str
) -> tuple[pd.DataFrame, str, float]:
    """A row for each variant, then the name and percent change of the one that moves Nmin most."""
    rows = []
    for name, variant in variants.items():
        other = sample_stocks(variant.with_low_precision(MAX_DRAWS), posterior.seed).of(posterior.stock.name)
        change = 100 * (other.nmin / posterior.nmin - 1)
        rows.append(
            (name, other.nmin, other.results.get("sml", math.nan), other.nmin_mcse / NMIN_PER_SML, change)
        )
    table = pd.DataFrame(rows, columns=[column, "nmin", "sml", "sml_mcse", "percent_change"])
    worst = max(rows, key=lambda row: abs(row[-1]) if math.isfinite(row[-1]) else math.inf)
    return table, worst[0], worst[-1]


def _unfinished(name: str, table: pd.DataFrame, variant: str) -> Finding:
    return Finding(name, None, Text("No posterior was found for the variant {name}.", name=variant), table)
