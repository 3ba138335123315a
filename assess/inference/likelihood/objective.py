"""The function that maximum likelihood minimises, in coordinates of order one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.inference.advice import is_spread
from assess.inference.likelihood.derivatives import hessian, linearize
from assess.models.batch import Batch
from assess.models.dynamics import POSITIVE
from assess.models.model import Model, Prediction
from assess.models.priors import Prior, WholeUniform

VIOLATION_WEIGHT = 1e4
PROBE = 0.001  # the share of a step at which its bend is measured
RIDGE = 1e5  # the curvature above which a direction runs across a ridge


class Quadratic(NamedTuple):
    """The objective around each of several points, which are the rows."""

    value: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray  # Gauss-Newton's, which is never negative
    terms: np.ndarray
    jacobian: np.ndarray  # of the terms


class Linear(NamedTuple):
    """Some quantities at a point."""

    values: np.ndarray
    jacobian: np.ndarray
    scatter: np.ndarray  # a square root of their covariance given the point, from what was integrated out


class Objective:
    """Half the sum of squared residuals, plus any ln sigma terms.

    The residuals are the observations', the deviates themselves, and those of informative priors.
    A point has a coordinate for each of `rows` of the model's matrix. A parameter's runs from 0 to 1 across
    the range of its prior, on a log scale if that range is wide.
    """

    settled = 1e-11  # the fall that a further step still promises, when a descent has ended

    def __init__(self, model: Model, rows: np.ndarray | None = None) -> None:
        self.model, self.rows = model, np.arange(len(model.names)) if rows is None else rows
        self.size, self.names = len(self.rows), [model.names[row] for row in self.rows]
        self.holds: list[Callable[[Prediction], Batch]] = []  # further residuals, as a profile needs
        priors = list(model.priors.values())
        ranges = np.array([_range(prior) for prior in priors]).reshape(-1, 2)
        self.count = len(priors)
        self.logged = np.flatnonzero([p.lower > 0 and p.upper > 50 * p.lower for p in priors])
        ranges[self.logged] = np.log(ranges[self.logged])
        self.origin, self.width = ranges[:, :1], np.diff(ranges)
        free = np.full(len(model.names) - self.count, np.inf)
        self.lower = self.point(np.array([*(prior.lower for prior in priors), *-free])[:, None])[0]
        self.upper = self.point(np.array([*(prior.upper for prior in priors), *free])[:, None])[0]
        self.whole = np.zeros(self.size, bool)
        self.whole[: self.count] = [isinstance(prior, WholeUniform) for prior in priors]
        self._penalised = [(row, prior) for row, prior in enumerate(priors) if prior.penalises]

    @property
    def _squared(self) -> int:
        """How many of the terms are residuals."""
        return (
            self.model.observation_count + 1 + len(self._penalised) + len(self.holds) + self.size - self.count
        )

    def point(self, x: Batch) -> np.ndarray:
        """Points, as rows, from a parameter matrix."""
        u = x[self.rows].astype(float)
        u[self.logged] = np.log(u[self.logged])
        u[: self.count] = (u[: self.count] - self.origin) / self.width
        return u.T

    def matrix(self, u: Batch) -> Batch:
        """A parameter matrix from points that are columns."""
        return self.outer(u)

    def outer(self, u: Batch) -> Batch:
        """The same, with zeros in any rows that have no coordinate."""
        x = np.zeros((len(self.model.names), u.shape[1]), u.dtype)
        x[self.rows] = u
        x[: self.count] = self.origin + self.width * u[: self.count]
        x[self.logged] = np.exp(x[self.logged])
        whole = np.flatnonzero(self.whole)
        x[whole] = np.round(x[whole].real)
        return x

    def value(self, u: Batch) -> Batch:
        """At points that are columns; infinite where the model breaks down."""
        with np.errstate(all="ignore"):
            value = self._total(self.terms(u))
        return np.where(np.isfinite(value), value, np.inf)

    def quadratic(self, points: np.ndarray) -> Quadratic:
        terms, jacobian = linearize(self.terms, points)
        with np.errstate(all="ignore"):
            weights = self._weights(terms)
            value = self._total(terms.T)
            gradient = (weights[:, None, :] @ jacobian)[:, 0]
            curvature = jacobian.swapaxes(1, 2) @ jacobian
            broken = ~np.isfinite(value + curvature.sum(axis=(1, 2)))
        value[broken], gradient[broken], curvature[broken], jacobian[broken] = np.inf, 0, 0, 0
        return Quadratic(value, gradient, curvature, terms, jacobian)

    def hessian(self, point: np.ndarray, here: Quadratic, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As A and M of A'MA, where the objective is `here` and at its minimum in the `free` coordinates.

        J'J is exact. The rest is differenced in steps that J'J says are all of about one SD, since steps
        along the parameters themselves would cross a thin ridge, and put the SDs far out.
        """
        weights, squared = (
            self._weights_on_crest(here, free).astype(complex),
            here.jacobian[0, : self._squared],
        )
        _, lengths, axes = np.linalg.svd(np.vstack([squared, np.eye(len(point))]), full_matrices=False)
        steps = axes.T / lengths
        rest = hessian(lambda z: weights @ self.terms(point[:, None] + steps @ z), 0 * point)
        return lengths[:, None] * axes, (squared @ steps).T @ (squared @ steps) + rest

    def gradient_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        return self._weights_on_crest(here, free) @ here.jacobian[0]

    def bend(self, points: np.ndarray, now: Quadratic, step: np.ndarray) -> np.ndarray:
        """The gradient that a straight step would pick up by running off a curved ridge.

        Allowing for it (geodesic acceleration) lets the steps along a thin ridge be many times longer.
        """
        with np.errstate(all="ignore"):
            probed = self.terms((points + PROBE * step).T).T
            second_order = ((probed - now.terms) / PROBE - (now.jacobian @ step[..., None])[..., 0]) / PROBE
            return np.nan_to_num((second_order[:, None] @ now.jacobian)[:, 0], posinf=0, neginf=0)

    def errors(self, point: np.ndarray) -> np.ndarray:
        """The standardised yearly errors."""
        return point[self.count :]

    def added_to_misfit(self, point: np.ndarray, hessian: np.ndarray) -> float:
        """What they add to the NLL."""
        return float(np.sum(self.errors(point) ** 2) / 2)

    def linearize(self, function: Callable[[Batch], Batch], point: np.ndarray) -> Linear:
        """A function of the parameter matrix."""
        (values,), (jacobian,) = linearize(lambda u: function(self.matrix(u)), point[None])
        return Linear(values, jacobian, np.zeros((len(values), 0)))

    def _weights_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """d objective / d term, as on the crest of any ridge. The least offset from it spoils derivatives."""
        weights, squared = self._weights(here.terms)[0], here.jacobian[0, : self._squared][:, free]
        across, lengths, axes = np.linalg.svd(squared, full_matrices=False)
        weights[: self._squared] -= across @ (
            lengths / (lengths**2 + RIDGE) * (axes @ here.gradient[0, free])
        )
        return weights

    def leverage(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """How far the fit follows each observation, and then each deviate. A sigma only rescales them."""
        moves = free & ~np.array([is_spread(name) for name in self.names], bool)
        jacobian = here.jacobian[0, : self._squared][:, moves]
        basis = np.linalg.qr(np.vstack([jacobian, 1e-5 * np.eye(moves.sum())]))[0]
        hat, deviates = (basis[: self._squared] ** 2).sum(axis=1), self.size - self.count
        return np.append(hat[: self.model.observation_count], hat[len(hat) - deviates :])

    def terms(self, u: Batch) -> Batch:
        """The residuals, then the ln sigma terms."""
        return self._terms(self.matrix(u))

    def _terms(self, x: Batch) -> Batch:
        prediction = self.model.predict(x)
        penalties = (prior.penalty(x[row]) for row, prior in self._penalised)
        extra = [
            VIOLATION_WEIGHT * prediction.violation,
            *penalties,
            *(hold(prediction) for hold in self.holds),
        ]
        return np.vstack([prediction.residuals, *extra, x[self.rows[self.count :]], prediction.log_sigma])

    def _total(self, terms: Batch) -> Batch:
        return (terms[: self._squared] ** 2).sum(axis=0) / 2 + terms[self._squared :].sum(axis=0)

    def _weights(self, terms: np.ndarray) -> np.ndarray:
        """d objective / d term."""
        return np.where(np.arange(terms.shape[1]) < self._squared, terms, 1)


def _range(prior: Prior) -> tuple[float, float]:
    """Its bounds, or far quantiles on a side where it has none."""
    open_below = prior.lower in (-np.inf, POSITIVE.lower)
    return (
        prior.quantile(1e-5) if open_below else prior.lower,
        prior.quantile(1 - 1e-5) if prior.upper == np.inf else prior.upper,
    )
