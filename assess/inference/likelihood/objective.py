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
FARTHEST = 1e15  # that a scan looks, where a vague prior has its quantiles at infinity
PROBE = 0.003  # the share of a step at which its bend is measured
RIDGE = 1e5  # the curvature above which a direction runs across a ridge


class Quadratic(NamedTuple):
    """The objective around each of several points, which are the rows.

    Gauss-Newton's curvature is J'J, plus one for each of the objective's `deviates`.
    """

    value: np.ndarray
    gradient: np.ndarray
    terms: np.ndarray
    jacobian: np.ndarray  # J, of the terms


class Linear(NamedTuple):
    """Some quantities at a point."""

    values: np.ndarray
    jacobian: np.ndarray
    scatter: np.ndarray  # a square root of their covariance given the point, from what was integrated out


class Objective:
    """Half the sum of squared residuals, plus any ln sigma terms.

    The residuals are the deviates themselves, and among the `terms`, the observations' and the priors'.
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
        self.spreads = np.array([is_spread(name) for name in self.names], bool)
        self.deviates = self.size - self.count
        self._penalised = [(row, prior) for row, prior in enumerate(priors) if prior.penalises]

    def gap(self, point: np.ndarray, draws: int = 512, seed: int = 0) -> tuple[float, float]:
        """How far above this value the exact one lies, and the error of that. Here it is exact."""
        return 0.0, 0.0

    def fresh(self) -> "Objective":
        """Another of its kind, with no holds and no memory of where a search has been."""
        return type(self)(self.model)

    @property
    def squared(self) -> int:
        """How many of the terms are residuals."""
        return self.model.observation_count + 1 + len(self._penalised) + len(self.holds)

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
        """The same, with zeros in any rows that have no coordinate, or that `u` stops short of."""
        x = np.zeros((len(self.model.names), u.shape[1]), u.dtype)
        x[self.rows if len(u) > self.count else slice(self.count)] = u
        x[: self.count] = self.origin + self.width * u[: self.count]
        x[self.logged] = np.exp(x[self.logged])
        for row in self.whole.nonzero()[0]:
            x[row] = np.round(x[row].real)
        return x

    def value(self, u: Batch) -> Batch:
        """At points that are columns; infinite where the model breaks down."""
        with np.errstate(all="ignore"):
            value = self._total(self.terms(u), u)
        return np.where(np.isfinite(value), value, np.inf)

    def quadratic(self, points: np.ndarray, members: Batch = None) -> Quadratic:
        """`members` says which set of data each point is for, if there are several."""
        with np.errstate(all="ignore"):
            terms, jacobian = self._slopes(points, members)
            value, gradient = self._total(terms.T, points.T), (self.weights(terms)[:, None] @ jacobian)[:, 0]
            gradient[:, self.count :] += points[:, self.count :]
            broken = ~np.isfinite(value + (jacobian * jacobian).sum(axis=(1, 2)))
        if broken.any():
            value[broken], gradient[broken], jacobian[broken] = np.inf, 0, 0
        return Quadratic(value, gradient, terms, jacobian)

    def gauss_newton(self, here: Quadratic) -> np.ndarray:
        return here.jacobian.swapaxes(1, 2) @ here.jacobian + np.diag(
            np.arange(self.size) >= self.size - self.deviates
        )

    def squared_slopes(self, here: Quadratic) -> np.ndarray:
        return here.jacobian[0, : self.squared]

    def remainder(self, point: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """The Hessian less the squared terms' J'J and the deviates' ones, between the columns of `steps`.

        `weights` are d objective / d term.
        """
        steps, weights = steps.astype(complex), weights.astype(complex)
        return hessian(lambda z: weights @ self.terms(point[:, None] + steps @ z), 0 * point)

    def weights_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """d objective / d term, as on the crest of any ridge. The least offset from it spoils derivatives."""
        weights, squared = self.weights(here.terms)[0], here.jacobian[0, : self.squared][:, free]
        across, lengths, axes = np.linalg.svd(squared, full_matrices=False)
        weights[: self.squared] -= across @ (lengths / (lengths**2 + RIDGE) * (axes @ here.gradient[0, free]))
        return weights

    def gradient_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """For the parameters that are not `free`."""
        return self.weights_on_crest(here, free) @ here.jacobian[0]

    def bend(self, points: np.ndarray, now: Quadratic, step: np.ndarray, members: Batch = None) -> np.ndarray:
        """What a straight step would add to the terms by running off a curved ridge.

        Allowing for it (geodesic acceleration) lets the steps along a thin ridge be many times longer.
        """
        with np.errstate(all="ignore"):
            probed = self.terms((points + PROBE * step).T, members).T
            bend = ((probed - now.terms) / PROBE - (now.jacobian @ step[..., None])[..., 0]) / PROBE
        return np.where(np.isfinite(bend).all(axis=1, keepdims=True), bend, 0)

    def predict(self, point: np.ndarray, x: np.ndarray) -> Prediction:
        """At a point, whose parameter vector is `x`."""
        return self.model.predict(x[:, None])

    def errors(self, point: np.ndarray) -> np.ndarray:
        """The standardised yearly errors."""
        return point[self.count :]

    def added_to_misfit(self, point: np.ndarray, hessian: np.ndarray) -> float:
        """What they add to the NLL."""
        return float(np.sum(self.errors(point) ** 2) / 2)

    def linearize(self, function: Callable[[Batch, Prediction], Batch], point: np.ndarray) -> Linear:
        """A function of the parameter matrix and its prediction."""
        (values,), (jacobian,) = linearize(
            lambda u: function(x := self.matrix(u), self.model.predict(x)), point[None]
        )
        return Linear(values, jacobian, np.zeros((len(values), 0)))

    def leverage(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """How far the fit follows each observation, and then each deviate. A sigma only rescales them."""
        moves = free & ~self.spreads
        own = np.diag(np.where(np.arange(self.size) < self.count, 1e-5, 1)[moves])
        hat = (np.linalg.qr(np.vstack([here.jacobian[0, : self.squared][:, moves], own]))[0] ** 2).sum(axis=1)
        return np.append(hat[: self.model.observation_count], hat[len(hat) - self.deviates :])

    def terms(self, u: Batch, members: Batch = None) -> Batch:
        """The residuals, then the ln sigma terms."""
        return self._terms(x := self.matrix(u), self.model.predict(x))

    def _slopes(self, points: np.ndarray, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        return linearize(self.terms, points)

    def _terms(self, x: Batch, prediction: Prediction) -> Batch:
        penalties = (prior.penalty(x[row]) for row, prior in self._penalised)
        extra = [
            VIOLATION_WEIGHT * prediction.violation,
            *penalties,
            *(hold(prediction) for hold in self.holds),
        ]
        return np.concatenate([prediction.residuals, extra, prediction.log_sigma])

    def _total(self, terms: Batch, u: Batch) -> Batch:
        squares = (terms[: self.squared] ** 2).sum(axis=0) + (u[self.count :] ** 2).sum(axis=0)
        return squares / 2 + terms[self.squared :].sum(axis=0)

    def weights(self, terms: np.ndarray) -> np.ndarray:
        """d objective / d term."""
        return np.where(np.arange(terms.shape[1]) < self.squared, terms, 1)


def _range(prior: Prior) -> tuple[float, float]:
    """Its bounds, or far quantiles on a side where it has none."""
    open_below = prior.lower in (-np.inf, POSITIVE.lower)
    return (
        prior.quantile(1e-5) if open_below else prior.lower,
        min(prior.quantile(1 - 1e-5), FARTHEST) if prior.upper == np.inf else prior.upper,
    )
