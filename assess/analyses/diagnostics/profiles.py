"""Likelihood profiles, and the intervals that they give beside the Hessian's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.fit import Z95, Fit
from assess.inference.likelihood.descent import SAME_OPTIMUM
from assess.inference.likelihood.objective import Tracked
from assess.inference.likelihood.search import explore, search
from assess.inference.likelihood.verdict import APART
from assess.inference.target import Evaluation, Quantity
from assess.models.batch import Batch
from assess.models.model import Model
from assess.text import Text

RISE_95 = Z95**2 / 2
MAX_STEPS, MOST_RIVALS = 120, 3
FEW = 12  # quantities, up to which the elements of vectors are profiled too
FARTHEST = 50  # SDs, to which a quantity with no bounds is followed
BEND = 0.06  # in the root of the rise, from one step to the next
AGREEMENT = 0.25  # between the ends of the two intervals, as a share of the profile's width

Pieces = list[tuple[float, float]]


class Intervals(NamedTuple):
    quantity: str
    estimate: float
    hessian_lower: float
    hessian_upper: float
    profile_lower: float
    profile_upper: float
    pieces: str  # if the values within the 95% level are not one interval

    @property
    def differ(self) -> bool:
        gap = max(abs(self.hessian_lower - self.profile_lower), abs(self.hessian_upper - self.profile_upper))
        return not gap <= AGREEMENT * (self.profile_upper - self.profile_lower)


def profiles(fit: Fit) -> Finding:
    """Profile each parameter that is one number, and the last abundance or the numbers that are reported."""
    names, parameters = _profiled(fit), fit.scenario.parameters(fit.group)
    if not names:
        return Finding("profiles", None, Text("Not run: every parameter is fixed."))
    rows, curves, optima = [], [], [fit.x, *_rivals(fit)]
    results: dict[str, float] = {}
    for name in names:
        value, reach = fit.value(name), Z95 * fit.sd(name)
        is_whole = name in parameters and parameters[name].domain.whole
        curve, pieces = _over_whole_numbers(fit, name) if is_whole else _around(fit, name, optima)
        curves.append(curve.assign(quantity=name))
        lower, upper = pieces[0][0], pieces[-1][1]
        listed = "; ".join(f"[{_digits(low)}, {_digits(high)}]" for low, high in pieces) * (len(pieces) > 1)
        rows.append(Intervals(name, value, value - reach, value + reach, lower, upper, listed))
        ends = {"lower": lower, "upper": upper, "pieces": len(pieces)}
        results |= {f"{name}_profile_{part}": end for part, end in ends.items()}
    table, detail = pd.DataFrame(rows), pd.concat(curves)
    split = "; ".join(f"{row.quantity} {row.pieces}" for row in rows if row.pieces)
    lost = ", ".join(row.quantity for row in rows if np.isnan(row.profile_lower + row.profile_upper))
    better = detail["rise"].min() < -10 * SAME_OPTIMUM
    compared = [row for row in rows if row.quantity == "N" or not fit.scenario.stocks]
    skewed = ", ".join(row.quantity for row in compared if row.differ)
    text = Text("No profile finds a better optimum, and each interval is in one piece.")
    if compared and fit.scenario.stocks:
        text = Text("The profile and Hessian intervals for the last abundance agree.")
    if better:
        text = Text("A profile found a better optimum than the fit's. Give a start there, and fit again.")
    elif lost:
        text = Text("The profile of {names} could not be followed to its end. Use the posterior.", names=lost)
    elif split:
        text = Text(
            "The values that fit within the 95% level come in separate pieces: {pieces}. The Hessian sees "
            "only one. Use the posterior.",
            pieces=split,
        )
    elif skewed:
        text = Text(
            "The profile interval for {names} differs from the Hessian's. Use the profile or the posterior.",
            names=Text("the last abundance") if fit.scenario.stocks else skewed,
        )
    return Finding("profiles", not (better or lost or split or skewed), text, table, results, detail)


def _profiled(fit: Fit) -> list[str]:
    if fit.scenario.stocks:  # under Laplace's method abundance is integrated out, and has no profile
        return [*fit.stock.priors] if fit.stock.has_states else [*fit.stock.priors, "N"]
    estimated = [
        name for name in fit.estimates.index if name in fit.scenario.target.priors or fit.sd(name) > 0
    ]
    return [name for name in estimated if name in fit.scenario.shapes or len(estimated) <= FEW]


def _rivals(fit: Fit) -> list[np.ndarray]:
    """Return the other optima within the 95% level, around each of which there is more of the interval."""
    objective, optima, kept = fit.estimate.objective.holding(None), fit.estimate.optima, [fit.estimate.point]
    if fit.scenario.stocks:  # a user's likelihood may have no bounds to scan between
        optima = optima.joined(explore(objective)).ranked()
    for point in optima.points[optima.settled & (optima.values < fit.estimate.optima.values[0] + RISE_95)]:
        if np.abs(point - kept)[:, : objective.count].max(axis=1, initial=0).min() > APART:
            kept.append(point)
    return list(objective.completed(np.transpose(kept)).T[1 : 1 + MOST_RIVALS])


def _quantity(fit: Fit, name: str, is_logged: bool) -> Tracked:
    """Return one quantity as a function of the target's matrix and its evaluation."""
    target, key = fit.estimate.objective.target, Quantity(fit.group, name)

    def quantity(x: Batch, evaluation: Evaluation) -> Batch:
        if isinstance(target, Model):  # which spares working out its every quantity
            history = target.histories(evaluation)[fit.stock]
            value = history.abundance[-1] if name == "N" else history.values[name]
        else:
            found = target.quantities(evaluation)
            value = found[key] if key in found else target.costly_quantities(x, evaluation)[key]
        return np.log(value) if is_logged else value

    return quantity


def _around(fit: Fit, name: str, optima: list[np.ndarray]) -> tuple[pd.DataFrame, Pieces]:
    """The least of the profiles through these optima, and the intervals that lie within the 95% level."""
    branches, pieces, unknown = [], [], set()
    for x in optima:
        down, up = (np.array([*_trace(fit, name, x, direction)]) for direction in (-1, 1))
        unknown |= {side[-2, 0] for side in (down, up) if np.isnan(side[-1, 0])}
        branch = np.vstack([down[:0:-1], up])
        branches.append(branch[~np.isnan(branch[:, 0])].T)
        pieces += _within(*branches[-1])
    values = np.unique(np.concatenate([branch[0] for branch in branches]))
    rise = np.min([np.interp(values, at, rises, np.inf, np.inf) for at, rises in branches], axis=0)
    pieces = [
        (np.nan if low in unknown else low, np.nan if high in unknown else high)
        for low, high in _merged(pieces)
    ]
    return pd.DataFrame({"value": values, "rise": rise}), pieces


def _merged(pieces: Pieces, gap: float = 0) -> Pieces:
    merged: Pieces = []
    for low, high in sorted(pieces):
        if merged and low <= merged[-1][1] + gap:
            low, end = merged.pop()
            high = max(high, end)
        merged.append((low, high))
    return merged


def _digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _trace(fit: Fit, name: str, x: np.ndarray, direction: int) -> Iterator[tuple[float, float]]:
    """Values and the objective's rise at each, from the optimum `x` outward until past 95% or at a bound.

    A step is halved until the root of the rise goes on nearly straight, so that none leaps a bend or a ridge.
    If the steps run out first, it ends with NaN.
    """
    plain, parameter = fit.estimate.objective.holding(None), fit.scenario.parameters(fit.group).get(name)
    prior = parameter.prior if parameter and parameter.prior.is_proper else None
    is_logged = prior.spans_magnitudes if prior else bool(fit.scenario.stocks)
    restored = np.exp if is_logged else np.positive
    quantity = _quantity(fit, name, is_logged)

    def reached(x: np.ndarray) -> tuple[float, float]:
        value = quantity(x[:, None], plain.target.evaluate(x[:, None]))
        rise = plain.value(plain.points(x[:, None]).T)[0] - fit.estimate.optima.values[0]
        return float(np.mean(value)), float(rise)

    value, rise = reached(x)
    yield restored(value), rise
    sd = fit.sd(name) / (fit.value(name) if is_logged else 1)
    if is_logged:
        width = 5.0
    elif prior:
        width = float(np.ptp(prior.quantile(np.array([0.01, 0.99]))))
    else:
        width = FARTHEST * sd if sd > 0 else abs(value) or 1
    limit = np.inf if is_logged or prior else value * direction + width  # it may never reach the 95% level
    step = float(np.fmin(sd or np.nan, width / 10)) / 3
    shortest, slope, target = step / 100, None, value
    # A steep penalty holds the quantity near its target. Wherever it settles, that point is on the profile.
    profile = plain.holding(lambda x, evaluation: (quantity(x, evaluation) - target) / (step / 30))
    for _ in range(MAX_STEPS):
        target = value + direction * step
        new_x = profile.completed(search(profile, x).points[:1].T)[:, 0]
        new_value, new_rise = reached(new_x)
        moved, climb = direction * (new_value - value), _root(new_rise) - _root(rise)
        bend = abs(climb) / 4 if slope is None else abs(climb - slope * moved)
        if not bend < BEND and step > shortest:
            step /= 2
            continue
        if not moved > step / 100:
            return
        x, value, rise, slope = new_x, new_value, new_rise, climb / moved
        yield restored(value), rise
        if rise > RISE_95 + 1:
            return
        if value * direction > limit:
            break
        step = min(step * (1.5 if bend < BEND / 3 and abs(climb) < 0.2 else 1), width / 10)
    yield np.nan, np.nan


def _root(rise: Batch) -> Batch:
    return np.sqrt(np.maximum(rise, 0))


def _within(values: np.ndarray, rises: np.ndarray) -> Pieces:
    """Where a profile is within the 95% level. Its root is nearly straight from one point to the next."""
    excess = _root(np.minimum(rises, 1e6)) - _root(RISE_95)
    before = np.flatnonzero(np.diff(excess > 0))
    crossings = values[before] - excess[before] * np.diff(values)[before] / np.diff(excess)[before]
    ends = np.concatenate([values[:1][excess[:1] <= 0], crossings, values[-1:][excess[-1:] <= 0]])
    return [(low, high) for low, high in ends.reshape(-1, 2).tolist()]


def _over_whole_numbers(fit: Fit, name: str) -> tuple[pd.DataFrame, Pieces]:
    """The search has already tried each of them."""
    optima = fit.estimate.optima
    values = fit.estimate.objective.matrix(optima.points.T)[fit.model.row(fit.stock, name)]
    ends = pd.DataFrame({"value": values, "rise": optima.values - optima.values[0]})
    curve = ends.groupby("value", as_index=False).min()
    return curve, _merged([(value, value) for value in curve["value"][curve["rise"] <= RISE_95]], gap=1)
