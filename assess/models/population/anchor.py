"""A change of variable, from a stock's size to its abundance in a mid-survey year, which is its anchor.

K and the early bycatch lie on a thin curved ridge, since only their difference is seen by the surveys.
Abundance in a surveyed year lies across that ridge, and is nearly independent of the bycatch.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assess.inference.priors import LogNormal, Prior
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.population.survival import has_own_size
from assess.models.size import final_abundance, solve_size
from assess.models.stock import Stock

# These were chosen by trial. They only steer the search and the sampler.
GUESS_SD = 0.7  # of ln N around the surveys' mean: a factor of two
LEAST_VARIANCE = 0.01  # added to each CV^2, so that a CV of zero has a finite weight
KNOWN_WITHIN = 100  # the factor that a q's prior may span, for its index to stand in for a survey
ROOT_TOLERANCE = 0.01  # the share by which a solved size may miss, and still be the same root


class Anchor(NamedTuple):
    """The year whose abundance stands in for one stock's size."""

    stock: Stock
    row: int  # of the stock's size in the parameter matrix
    year: int
    guess: Prior  # a generous range for abundance in that year


def anchors(model: Model) -> list[Anchor]:
    """Return an anchor for each stock whose abundance is observed and whose path starts at its own size."""
    found = []
    for stock in model.stocks:
        p = stock.parameters
        surveys = stock.surveys or next((s for s in stock.series if _is_known(p.get(s.parameter("q")))), None)
        starts_elsewhere = stock.size == "K" and f"N_{stock.years[0]}" in p
        if not surveys or not has_own_size(model, stock) or starts_elsewhere:
            continue
        weights = 1 / (surveys.cv**2 + LEAST_VARIANCE)
        year = round(np.average(surveys.years, weights=weights))
        if "K2" in p:
            # After the change a stock of any size may have crashed to K2: anchor before it, or not at all.
            year = min(year, int(_quantile(p["change_year"], 0)))
            if year < surveys.years.min():
                continue
        q = _quantile(p.get(surveys.parameter("q"), 1.0), 0.5)
        level = np.average(np.log(surveys.estimate / q), weights=weights)
        guess = LogNormal(mean=level, sd=GUESS_SD, lower=0, upper=np.inf)
        found.append(Anchor(stock, model.row(stock, stock.size), year, guess))
    return found


def sizes_from_anchors(model: Model, anchors: list[Anchor], x: Batch) -> tuple[Batch, Batch]:
    """Return `x` with each anchor's abundance turned into its stock's size, and ln(d size / d abundance)."""
    x, log_jacobian = x.copy(), 0.0
    for stock, row, year, _ in anchors:
        estimated, deviates = model.unpack(x, stock)
        with np.errstate(all="ignore"):
            p = stock.complete(estimated)
            forcing = stock.forcing(p, deviates).before(year)
            x[row], slope = solve_size(stock.dynamics, stock.size, p, forcing, x[row])
            log_jacobian = log_jacobian - np.log(slope)
    return x, log_jacobian


def finds_every_size(model: Model, anchor: Anchor, x: Batch) -> bool:
    """Say whether the anchor's abundance leads back to the size, for each of the prior's draws in `x`.

    If it does not, several sizes give the same abundance, and the anchor would lose all but one of them.
    """
    stock = anchor.stock
    estimated, deviates = model.unpack(x, stock)
    with np.errstate(all="ignore"):
        p = stock.complete(estimated)
        if np.all(stock.dynamics.monotone(p)) and not stock.process_error:
            return True
        forcing = stock.forcing(p, deviates).before(anchor.year)
        abundance = final_abundance(stock.dynamics, p, forcing)
        alive = abundance > anchor.guess.quantile(1e-6)  # the sampler all but never asks for less
        back, _ = solve_size(stock.dynamics, stock.size, p, forcing, np.where(alive, abundance, np.nan))
    return bool(np.allclose(back[alive], x[anchor.row, alive], rtol=ROOT_TOLERANCE))


def catchabilities(model: Model, x: Batch) -> Iterator[tuple[int, Prior, Batch]]:
    """Yield the row, the prior and a rough ln q of each vague q, in stocks with process error on abundance.

    Such a q lies on a ridge with the size, as K does with the kill. The rough value takes N as half the size.
    """
    for stock, series in model.series:
        prior = stock.priors.get(name := series.parameter("q"))
        if stock.has_states and prior and not _is_known(prior) and name not in model.shared:
            size: Batch = (stock.parameters | model.unpack(x, stock)[0])[stock.size]
            yield model.row(stock, name), prior, np.log(series.estimate).mean() - np.log(size / 2)


def _is_known(q: float | Prior | None) -> bool:
    """Say whether a catchability is known well enough for its index to stand in for a survey."""
    return q is not None and _quantile(q, 0.999) < KNOWN_WITHIN * _quantile(q, 0.001)


def _quantile(parameter: float | Prior, probability: float) -> float:
    return float(parameter.quantile(probability)) if isinstance(parameter, Prior) else parameter
