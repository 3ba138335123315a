"""One verdict on a maximum likelihood fit, from its gradient, Hessian, bounds and starts."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from assess.errors import Caveat
from assess.inference.curvature import FLAT, Curvature
from assess.inference.objective import Objective
from assess.inference.search import SAME_OPTIMUM, Optima
from assess.models.model import Model
from assess.text import Text

CONVERGED = 0.01  # SDs from the optimum
UNINFORMED = 0.05  # a change in NLL across a prior's range that amounts to nothing
PRESSED = 1e-5  # a violation this small is a fit resting against its constraint
REJECTED = 0.01  # the p-value of the deviance
RIVAL = 2.0  # an optimum within this NLL of the best is as good an account of the data


def failures(
    objective: Objective, optima: Optima, curvature: Curvature, final_sd: np.ndarray
) -> list[Caveat]:
    """Why the estimates cannot be used, if they cannot. `final_sd` is that of each stock's last abundance."""
    model = objective.model
    violation = model.predict(objective.matrix(optima.points[:1].T)).violation[0]
    if not (np.isfinite(optima.values[0]) and violation < PRESSED):
        text = Text(
            "No values of {names} that the priors allow keep the stock alive until it was last seen. "
            "Widen the bounds, and check that mortality and abundance are in the same units.",
            names=", ".join(model.priors) or "-",
        )
        return [Caveat("impossible", text)]
    if curvature.falling.size or np.isnan(final_sd).any():
        text = Text(
            "The Hessian is not positive definite along {names}, so abundance has no SD. "
            "Fix one of them, or give it a prior.",
            names=_along(objective, np.hstack([curvature.falling, curvature.flat])),
        )
        return [Caveat("hessian", text)]
    if (step := curvature.remaining_step).max(initial=0) > CONVERGED:
        text = Text(
            "The search stopped with the gradient not yet zero in {names}. Narrow the bounds, or give a "
            "start.",
            names=_along(objective, step[:, None] / step.max()),
        )
        return [Caveat("gradient", text)]
    return []


def doubts(objective: Objective, optima: Optima, curvature: Curvature, searched: bool) -> Iterator[Caveat]:
    """What to bear in mind about a fit that converged. `searched` says that it had several starts."""
    model = objective.model
    x = objective.matrix(optima.points[:1].T)[:, 0]
    for i in np.flatnonzero(curvature.on_bound):
        text = Text(
            "{name} is on its bound, {value:,.8g}, and SDs take it as fixed there. "
            "Widen the bound, or rely on the posterior.",
            name=model.names[i],
            value=x[i],
        )
        yield Caveat("bound", text)
    if model.predict(x[:, None]).violation[0] > 0:
        text = Text(
            "The estimates rest against a constraint of the priors, such as r_range. Rely on the posterior."
        )
        yield Caveat("bound", text)
    if names := ", ".join(name for name, prior in model.priors.items() if prior.penalty(1.0) is not None):
        text = Text(
            "Maximum likelihood is penalised by the prior on {names}. The NLL and AIC leave that out.",
            names=names,
        )
        yield Caveat("penalised", text)
    chi2, dof, p = chi_square(model, x)
    if p < REJECTED:
        text = Text(
            "The model fits badly (chi-square {chi2:.1f} on {dof} degrees of freedom), so its SDs and "
            "Nmin are "
            "not to be trusted. Run `assess diagnose`.",
            chi2=chi2,
            dof=dof,
        )
        yield Caveat("poor_fit", text)
    if names := _uninformed(objective, curvature):
        text = Text(
            "The data say almost nothing about {names}: the fit is ill-posed, and estimates that move with "
            "it are arbitrary. Fix it, or give it a prior.",
            names=names,
        )
        yield Caveat("ill_posed", text)
    if searched:
        yield from _disagreement(objective, optima)


def chi_square(model: Model, x: np.ndarray) -> tuple[float, int, float]:
    """McAllister's deviance, its degrees of freedom, and its p-value (NaN with none to spare)."""
    chi2 = float(np.sum(model.predict(x[:, None]).residuals ** 2) + np.sum(x[len(model.priors) :] ** 2))
    dof = model.observation_count - model.parameter_count
    return chi2, dof, float(chdtrc(dof, chi2)) if dof > 0 else np.nan


def _uninformed(objective: Objective, curvature: Curvature) -> str:
    """Parameters whose profile is level from one end of their range to the other."""
    found = []
    for i in np.flatnonzero(~objective.whole[: objective.count]):
        rest = ~curvature.on_bound & ~objective.whole
        rest[i] = False
        others = curvature.hessian[np.ix_(rest, rest)] + FLAT * np.eye(rest.sum())
        cross = curvature.hessian[rest, i]
        profile = curvature.hessian[i, i] - cross @ np.linalg.solve(others, cross)
        if abs(curvature.gradient[i]) + abs(profile) / 2 < UNINFORMED:
            found.append(objective.model.names[i])
    return ", ".join(found)


def _disagreement(objective: Objective, optima: Optima) -> Iterator[Caveat]:
    gap, offsets = optima.values - optima.values[0], optima.points - optima.points[0]
    comparable = ~offsets[:, objective.whole].any(axis=1)  # another change year is another question
    apart = np.abs(offsets[:, : objective.count]).max(axis=1, initial=0) > 0.02
    rivals = np.flatnonzero(optima.settled & comparable & apart & (gap > SAME_OPTIMUM) & (gap < RIVAL))
    if len(rivals):
        offset = offsets[rivals[0], : objective.count, None]
        text = Text(
            "Several optima: another, which differs in {names}, fits almost as well. "
            "Narrow the bounds to plausible values, or rely on the posterior.",
            names=_along(objective, offset / np.abs(offset).max()),
        )
        yield Caveat("several_optima", text)
    elif optima.agreeing == 1 and not objective.whole.any():
        text = Text(
            "Only one of {count} starts reached this optimum, so a better one may exist. Narrow the bounds.",
            count=len(gap),
        )
        yield Caveat("lone_start", text)


def _along(objective: Objective, directions: np.ndarray) -> str:
    """The few coordinates that count most in these directions of about unit length."""
    share = np.abs(directions).max(axis=1, initial=0)
    return ", ".join(objective.model.names[i] for i in np.argsort(-share)[:5] if share[i] > 0.1)
