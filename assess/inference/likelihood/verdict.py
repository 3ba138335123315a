"""Whether an estimate can be trusted, judged by its gradient, its Hessian, its bounds and its starts."""

from collections.abc import Collection, Iterator

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import with_advice
from assess.inference.likelihood.curvature import FLAT
from assess.inference.likelihood.descent import SAME_OPTIMUM
from assess.inference.likelihood.estimate import Estimate
from assess.inference.target import Parameter
from assess.text import Text

# These say when a caveat is worth giving. Values with no reason beside them were chosen by trial.
CONVERGED = 0.01  # SDs from the optimum, which no result would show
UNINFORMED = 0.05  # a change in the NLL across a prior's whole range that amounts to nothing
LEVEL = 0.01  # a rise in the NLL over one SD, which should be 0.5
PRESSED = 1e-5  # a violation this small is a fit resting against its constraint
RIVAL = 2.0  # an optimum within this NLL of the best lies inside its 95% likelihood region
APART = 0.02  # of a coordinate, between two optima that are not the same one
INVOLVED = 0.01  # of a flat direction of unit length, above which a coordinate moves along it
ON_THE_WAY = np.array([0.03, 0.1, 0.25, 0.5])  # from another optimum to the best, where a hump is sought
MOST_NAMED, NAMED = 5, 0.1  # coordinates in a caveat, and the share of a direction that earns a place there


def is_impossible(estimate: Estimate) -> bool:
    """Say whether even the best values that were found have no likelihood."""
    return not (np.isfinite(estimate.optima.values[0]) and estimate.evaluation.violation[0] < PRESSED)


def failure(estimate: Estimate) -> Caveat | None:
    """Return why the search did not end at a smooth minimum, if it did not."""
    curvature = estimate.curvature
    if curvature.falling.size:
        text = Text(
            "The Hessian is not positive definite along {names}, so this is no minimum and there are no SDs. "
            "Give other starts, or fix such a parameter.",
            names=along(estimate, curvature.falling),
        )
        return Caveat("hessian", text)
    if (step := curvature.remaining_step).max(initial=0) > CONVERGED:
        text = Text(
            "The search stopped with the gradient not yet zero in {names}. "
            "Give a start, or fix a parameter that the data say little about.",
            names=along(estimate, step[:, None] / step.max()),
        )
        return Caveat("gradient", text)
    if curvature.rough.size:
        text = Text(
            "The likelihood is not smooth in {names} where the search stopped, so it has not converged and "
            "there are no SDs. Take out any kink, jump or rounding, or use the posterior.",
            names=along(estimate, curvature.rough),
        )
        return Caveat("gradient", text)
    return None


def bounds_met(estimate: Estimate) -> Iterator[tuple[Parameter, float]]:
    """Yield each parameter that is on a bound, and that bound."""
    objective, point = estimate.objective, estimate.point
    is_upper = objective.upper - point < point - objective.lower
    for row in np.flatnonzero(estimate.curvature.on_bound).tolist():
        parameter = objective.target.parameters[row]._replace(name=objective.names[row])
        yield parameter, parameter.prior.upper if is_upper[row] else parameter.prior.lower


def on_bound(parameter: Parameter, bound: float, advise: bool = True) -> Caveat:
    """Return the caveat of a parameter that is on its bound."""
    text = Text(
        "{name} is on its bound, {value:,.10g}, and SDs take it as fixed there.",
        name=parameter.name,
        value=bound,
    )
    return Caveat("bound", with_advice(text, parameter, bound) if advise else text)


def pressed(estimate: Estimate) -> str:
    """Name the parameters that rest against a constraint which joins them, if any do."""
    if not estimate.evaluation.violation[0] > 0:
        return ""
    with np.errstate(all="ignore"):
        linear = estimate.objective.linearize(lambda x, found: found.violation + 0 * x[:1], estimate.point)
    return along(estimate, linear.jacobian.T / np.abs(linear.jacobian).max())


def penalised(names: list[str]) -> Iterator[Caveat]:
    """Say that the priors of these parameters pull the estimates."""
    if names:
        text = Text(
            "Maximum likelihood is penalised by the prior on {names}. The NLL and AIC leave that out.",
            names=", ".join(names),
        )
        yield Caveat("penalised", text)


def ill_posed(names: list[str]) -> Iterator[Caveat]:
    """Say that the data do not determine these parameters."""
    if names:
        text = Text(
            "The data say almost nothing about {names}: the fit is ill-posed, and estimates that move "
            "with it are arbitrary. Fix it, or give it a normal or lognormal prior.",
            names=", ".join(names),
        )
        yield Caveat("ill_posed", text)


def uninformed(estimate: Estimate) -> list[str]:
    """Return the parameters whose profile, by the Hessian, is level across the whole of their prior."""
    objective, curvature = estimate.objective, estimate.curvature
    hessian, extents, names = curvature.hessian, objective.extents, []
    for i in np.flatnonzero(~objective.whole[: objective.count] & np.isfinite(extents)):
        if curvature.on_bound[i] and objective.spreads[i]:  # which is level only as it nears zero
            continue
        rest = ~curvature.on_bound & ~objective.whole
        rest[i] = False
        others, cross = hessian[np.ix_(rest, rest)] + FLAT * np.eye(rest.sum()), hessian[rest, i]
        profile = hessian[i, i] - cross @ np.linalg.solve(others, cross)
        if abs(curvature.gradient[i]) * extents[i] + abs(profile) * extents[i] ** 2 / 2 < UNINFORMED:
            names.append(objective.names[i])
    return names


def undetermined(estimate: Estimate) -> list[str]:
    """Return the parameters that can move without raising the objective.

    The Hessian shows those that are confounded. One that has run off toward infinity looks well enough to
    the Hessian, so each is also moved by one SD to either side.
    """
    objective, curvature = estimate.objective, estimate.curvature
    is_loose = np.abs(curvature.flat).max(axis=1, initial=0) > INVOLVED
    rows = np.flatnonzero(np.diag(curvature.covariance) > 0)
    moves = curvature.covariance[:, rows] / np.sqrt(curvature.covariance[rows, rows])
    for side in (moves, -moves) if len(rows) else ():
        points = estimate.point + side.T
        is_inside = ((points >= objective.lower) & (points <= objective.upper)).all(axis=1)
        rise = (
            objective.value(np.clip(points, objective.lower, objective.upper).T) - estimate.optima.values[0]
        )
        is_loose[rows] |= is_inside & (rise < LEVEL)
    return [objective.names[row] for row in np.flatnonzero(is_loose)]


def rivals(estimate: Estimate) -> np.ndarray:
    """Return the positions of the other optima that account for the data about as well as the best."""
    objective, optima = estimate.objective, estimate.optima
    offsets = optima.points - estimate.point
    is_comparable = ~offsets[:, objective.whole].any(axis=1)  # another whole number is another question
    is_apart = np.abs(offsets[:, : objective.count]).max(axis=1, initial=0) > APART
    return np.flatnonzero(
        optima.settled & is_comparable & is_apart & (optima.values < optima.values[0] + RIVAL)
    )


def worse_rival(estimate: Estimate) -> np.ndarray | None:
    """Return the way to the best of the `rivals` that is measurably worse, and so is on no level ridge."""
    optima = estimate.optima
    for i in rivals(estimate):
        if optima.values[i] > optima.values[0] + SAME_OPTIMUM:
            return optima.points[i] - estimate.point
    return None


def separate_rival(estimate: Estimate, loose: Collection[str]) -> np.ndarray | None:
    """Return the way to the best of the `rivals` that lies beyond a hump, even if it is just as good.

    The parameters that are `loose` do not count, since the ends of a level ridge that bends have a hump on
    the straight line between them too.
    """
    objective, optima = estimate.objective, estimate.optima
    is_determined = np.array([name not in loose for name in objective.names])
    for i in rivals(estimate):
        way = optima.points[i] - estimate.point
        if np.abs(way * is_determined).max() > APART:
            between = objective.value(optima.points[i][:, None] - np.outer(way, ON_THE_WAY))
            if between.max() > optima.values[i] + SAME_OPTIMUM:
                return way * is_determined
    return None


def other_starts(estimate: Estimate, to_rival: np.ndarray | None) -> Iterator[Caveat]:
    """Say if there is a rival optimum, given the way to it, or if only one start found this one."""
    objective, optima = estimate.objective, estimate.optima
    if to_rival is not None:
        offset = to_rival[: objective.count, None]
        text = Text(
            "Several optima: another, which differs in {names}, fits almost as well. "
            "Rely on the posterior, which weighs both.",
            names=along(estimate, offset / np.abs(offset).max()),
        )
        yield Caveat("several_optima", text)
    elif optima.agreeing == 1 < len(optima.values) and not objective.whole.any():
        text = Text(
            "Only one of {count} starts reached this optimum, so a better one may exist. "
            "`assess diagnose` tries more.",
            count=len(optima.values),
        )
        yield Caveat("lone_start", text)


def along(estimate: Estimate, directions: np.ndarray) -> str:
    """Name the few coordinates that count most in these directions, each of about unit length."""
    share = np.abs(directions).max(axis=1, initial=0)
    most = np.argsort(-share)[:MOST_NAMED]
    return ", ".join(estimate.objective.names[i] for i in most if share[i] > min(NAMED, share.max() / 2))
