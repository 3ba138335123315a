"""Many sets of data for one model, fitted together from known starts, as simulations and trials need."""

from collections.abc import Sequence

import numpy as np

from assess.inference.likelihood.chained import ChainedObjective, Ratios, can_chain
from assess.inference.likelihood.descent import Optima, active_bounds, descend_each
from assess.models.model import Model
from assess.models.priors import WholeUniform

ITERATIONS = 60  # a member that needs more is better served by a search of its own


def can_fit_together(model: Model) -> bool:
    return (
        bool(model.names)
        and can_chain(model)
        and not any(isinstance(prior, WholeUniform) for prior in model.priors.values())
    )


def ratios_of(models: Sequence[Model]) -> Ratios:
    """Their data against those of the first. A year with no kill has none in any."""
    stocks = [model.stocks[0] for model in models]
    kills = np.transpose([stock.bycatch.reported for stock in stocks])
    series = [
        np.transpose([each.estimate for each in alike])
        for alike in zip(*(s.series for s in stocks), strict=True)
    ]
    return Ratios(
        kills / np.where(kills[:, :1] > 0, kills[:, :1], 1), [each / each[:, :1] for each in series]
    )


def optima_together(objective: ChainedObjective, starts: np.ndarray, iterations: int = ITERATIONS) -> Optima:
    """One for each set of data, from the parameter matrix `starts`."""
    return descend_each(objective, objective.point(starts), objective.whole, starts.shape[1], iterations)


def last_abundances(objective: ChainedObjective, optima: Optima) -> tuple[np.ndarray, np.ndarray]:
    """And their SDs, which are NaN where a fit failed."""
    here = objective.quadratic(optima.points, np.arange(len(optima.points)))
    abundance, sd = objective.last_abundances(
        optima.points, active_bounds(objective, optima.points, here.gradient)
    )
    is_possible = here.terms[:, objective.model.observation_count] < 0.1  # the term that penalises extinction
    return abundance, np.where(optima.settled & is_possible & (abundance > 0), sd, np.nan)
