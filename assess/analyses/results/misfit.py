"""Signs that a model cannot account for its data, whichever way it was estimated."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from assess.errors import Caveat
from assess.inference.target import Evaluation
from assess.models.batch import Batch
from assess.models.model import Model
from assess.text import Text

REJECTED = 0.01  # the p-value of the deviance
FEWEST_POINTS = 3  # left to estimate a sigma, once the other parameters have taken theirs
NO_EFFECT = 0.045  # of the CV, which an independent error this large raises by a thousandth
EXTINCTION = Caveat(
    "extinct", Text("The stock may die out after it was last seen. Check the mortality of the later years.")
)


class ChiSquare(NamedTuple):
    """McAllister's deviance. A parameter costs a degree of freedom only as far as the data decide it."""

    statistic: float
    dof: float

    @property
    def p(self) -> float:
        return float(chdtrc(self.dof, self.statistic)) if self.dof >= 1 else np.nan


def poor_fit(chi_square: ChiSquare) -> Iterator[Caveat]:
    if chi_square.p < REJECTED:
        text = Text(
            "The model fits badly (chi-square, p < 0.01), so its SDs and Nmin are not to be trusted. "
            "Run `assess diagnose`."
        )
        yield Caveat("poor_fit", text)


def starved_sigmas(model: Model, leverage: Batch = 0.0) -> list[str]:
    """Return the sigmas that rest on too few points. `leverage` is how far the fit follows each one."""
    spare = np.ones(model.observation_count) - leverage
    ends, names = np.cumsum([len(series.years) for _, series in model.series], dtype=int), []
    for (stock, series), own in zip(model.series, np.split(spare, ends), strict=False):
        left = own.sum() - ((stock, series) in model.solved_q)
        for name in sorted(series.spreads):
            is_free = name in stock.priors and not stock.priors[name].penalises and not series.cv.any()
            if is_free and left < max(FEWEST_POINTS, len(own) / 2) - 1e-6:
                names.append(model.label(stock, name))
    return names


def few_points(names: list[str]) -> Iterator[Caveat]:
    for name in names:
        text = Text(
            "{name} rests on too few points, so it can fall to nothing and make every SD too small. Give "
            "that series CVs, fix its sigma at a usual value such as 0.2, or give it a lognormal prior.",
            name=name,
        )
        yield Caveat("few_points", text)


def idle_process_error(model: Model, x: Batch, cvs: Batch) -> Iterator[Caveat]:
    """Say if fresh process errors leave the last abundance of these draws as it was, beside its CV."""
    for stock, cv in zip(model.stocks, cvs, strict=True):
        if rows := model.production_rows(stock):
            fresh = x.copy()
            fresh[rows] = np.random.default_rng(0).standard_normal((len(rows), x.shape[-1]))
            old, new = (model.history(each, stock).abundance[-1] for each in (x, fresh))
            if np.sqrt(np.mean(np.log(new / old) ** 2)) < NO_EFFECT * cv:
                text = Text(
                    "Process error has no effect here: it multiplies production, which is nil at K or with "
                    "no growth. To let abundance itself vary, write process_error: {{acts_on: abundance, "
                    "sd: ...}}."
                )
                yield Caveat("idle_process_error", text)


def impossible(model: Model, evaluation: Evaluation) -> Caveat:
    """Return why even the best history is impossible."""
    pairs = model.histories(evaluation).items()
    if any(np.all(stock.dynamics.violation(history.values) > 0) for stock, history in pairs):
        text = Text(
            "No life history that the priors allow meets the constraints: Rmax within r_range, juvenile "
            "survival no higher than adult, and any ages of the kill matched. Widen the priors."
        )
    elif model.has_states:
        text = Text(
            "No path that the priors allow comes near the observations. Check that mortality and abundance "
            "are in the same units, and widen the bounds or raise the process SD."
        )
    else:
        text = Text(
            "No values of {names} that the priors allow keep the stock alive until it was last seen. "
            "Widen the bounds, and check that mortality and abundance are in the same units.",
            names=", ".join(model.priors) or "-",
        )
    return Caveat("impossible", text)
