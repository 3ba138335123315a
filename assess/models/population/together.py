"""Many sets of data for one model, fitted together from known starts, as simulations and trials need."""

from collections.abc import Sequence

import numpy as np

from assess.inference.likelihood.descent import Optima, active_bounds
from assess.models.model import Model
from assess.models.population.chained import ChainedObjective, Ratios, can_chain

RIDGE = 1e-9  # added to each Hessian's diagonal, so that a singular one does not stop the whole batch
ALIVE = 0.1  # the largest residual of a violation that counts as none: it adds only 0.005 to the NLL


def can_fit_together(model: Model) -> bool:
    """Say whether a model has the chain rule's derivatives, and one smooth descent can fit it."""
    has_whole_numbers = any(each.domain.whole for each in model.parameters)
    return bool(model.names) and can_chain(model) and not has_whole_numbers


def ratios_of(models: Sequence[Model]) -> Ratios:
    """Return these models' data as multiples of the first one's. A year with no kill has none in any."""
    stocks = [model.stocks[0] for model in models]
    kills = np.transpose([stock.bycatch.reported for stock in stocks])
    alike = zip(*(stock.series for stock in stocks), strict=True)
    series = [np.transpose([each.estimate for each in these]) for these in alike]
    first_kills = np.where(kills[:, :1] > 0, kills[:, :1], 1)
    return Ratios(kills / first_kills, [each / each[:, :1] for each in series])


def last_abundances(objective: ChainedObjective, optima: Optima) -> tuple[np.ndarray, np.ndarray]:
    """Return each set of data's abundance in the last year, and its SD, which is NaN where the fit failed."""
    points, members, unit = optima.points, np.arange(len(optima.points)), np.eye(objective.size)
    here = objective.quadratic(points, members)
    held = active_bounds(objective, points, here.gradient)
    with np.errstate(all="ignore"):
        hessian = objective.gauss_newton(here._replace(jacobian=here.jacobian[:, : objective.squared]))
        hessian += objective.remainders(points, members, here.weights, unit)
        hessian = np.where(held[:, None] | held[..., None] | ~np.isfinite(hessian), unit, hessian)
        abundance, slopes = objective.last_abundances(points, members)
        slopes = np.where(held, 0, slopes)
        variance = (slopes * np.linalg.solve(hessian + RIDGE * unit, slopes[..., None])[..., 0]).sum(axis=1)
        is_minimum = np.linalg.eigvalsh(hessian).min(axis=1, initial=1) > 0
        is_alive = here.weights[:, objective.target.observation_count] < ALIVE
        is_sound = optima.settled & is_minimum & is_alive & (abundance > 0)
        return abundance, np.sqrt(np.where(is_sound, variance, np.nan))
