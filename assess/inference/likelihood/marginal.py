"""The objective with the yearly errors on abundance integrated out, by Laplace's method.

Its derivatives are finite differences, in steps that the last Hessian says are a small share of an SD.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from assess.inference.advice import is_spread
from assess.inference.chain import Path, backward
from assess.inference.likelihood.objective import Linear, Objective, Quadratic
from assess.inference.path_draws import draw_path, sample_path
from assess.inference.paths import Mode, paths_of
from assess.inference.weights import normalised
from assess.models.batch import Batch
from assess.models.model import Model, Prediction

STEP, LONGEST_STEP = 0.003, 3e-4  # in SDs, and in the prior's range
LARGEST_GAP = 0.5  # from the exact NLL, which is 1 in AIC


class Stencil(NamedTuple):
    """What is known around some points, which are the rows."""

    points: np.ndarray
    steps: np.ndarray  # a column for each direction
    paths: list[Path]  # by stock, with a column for each point


class MarginalObjective(Objective):
    settled = 1e-7  # the differences are noisy below this

    def __init__(self, model: Model) -> None:
        self.paths = paths_of(model)
        super().__init__(
            model, np.setdiff1d(range(len(model.names)), np.hstack([each.rows for each in self.paths]))
        )
        self.deviates = 0  # any that are left are differenced with the parameters
        self._last: Stencil | None = None
        self._found: tuple[np.ndarray, tuple[np.ndarray, ...]] | None = None
        unit = np.eye(self.size)
        self._pairs = np.triu_indices(self.size, 1)
        self._offsets = (
            np.vstack([0 * unit[:1], unit, -unit, unit[self._pairs[0]] + unit[self._pairs[1]]])
            if self.size
            else np.zeros((1, 0))
        )

    def matrix(self, u: Batch) -> Batch:
        """With each path at its mode."""
        return self._filled(u, self.modes(u))

    def modes(self, u: Batch, starts: list[Path] | None = None) -> list[Mode]:
        x = self.outer(u)
        with np.errstate(all="ignore"):
            return [each.mode(x, starts[i] if starts else None) for i, each in enumerate(self.paths)]

    def value(self, u: Batch) -> Batch:
        return self._value(u, self.modes(u))

    def quadratic(self, points: np.ndarray, members: Batch = None) -> Quadratic:
        """Its Jacobian is a square root of the Hessian, with any downward curvature turned up."""
        value, gradient, hessian, _ = self._differences(points)
        root = _root(hessian)
        return Quadratic(
            value, gradient, np.linalg.solve(root.swapaxes(1, 2), gradient[..., None])[..., 0], root
        )

    def weights(self, terms: np.ndarray) -> np.ndarray:
        return terms

    def squared_slopes(self, here: Quadratic) -> np.ndarray:
        return here.jacobian[0]

    def weights_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        return here.terms[0]

    def bend(self, points: np.ndarray, now: Quadratic, step: np.ndarray, members: Batch = None) -> np.ndarray:
        return np.zeros_like(step)

    def gradient_on_crest(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        return here.gradient[0].copy()

    def remainder(self, point: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        (root,) = _root(self._differences(point[None])[2])
        hessian = self._differenced(point[None])[2]  # afresh, in steps scaled at the optimum itself
        return steps.T @ (hessian[0] - root.T @ root) @ steps

    def leverage(self, here: Quadratic, free: np.ndarray) -> np.ndarray:
        """Shared evenly among the observations."""
        priors, count = self.model.priors.items(), self.model.observation_count
        taken = sum(
            is_free and not (prior.penalises or is_spread(name))
            for (name, prior), is_free in zip(priors, free, strict=False)
        )
        return np.full(count, taken / count)

    def errors(self, point: np.ndarray) -> np.ndarray:
        x, found = self.outer(point[:, None]), [point[self.count :]]
        for each, mode in zip(self.paths, self._modes_near(point[None]), strict=True):
            with np.errstate(all="ignore"):
                found.append(
                    draw_path(each, mode.given, mode.guide, x, np.zeros((len(each.rows), 1)))[0][:, 0]
                )
        return np.concatenate(found)

    def added_to_misfit(self, point: np.ndarray, hessian: np.ndarray) -> float:
        """A deviate that several years share is integrated out last, at the optimum."""
        shared = np.linalg.slogdet(hessian[self.count :, self.count :])[1] + np.sum(point[self.count :] ** 2)
        with np.errstate(all="ignore"):
            return float(shared / 2 + sum(mode.laplace[0] for mode in self._modes_near(point[None])))

    def gap(self, point: np.ndarray, draws: int = 512, seed: int = 0) -> tuple[float, float]:
        """By importance sampling of the paths."""
        model, rng, x = self.model, np.random.default_rng(seed), self.outer(point[:, None])
        with np.errstate(all="ignore"):
            drawn, log_weight, approximate = np.repeat(x, draws, axis=1), 0.0, 0.0
            for each, mode in zip(self.paths, self._modes_near(point[None]), strict=True):
                z = rng.standard_normal((len(each.rows), draws))
                log_weight += sample_path(each, mode.given, each.rough_guide(mode.given), drawn, z)[1]
                approximate -= mode.laplace[0]
                each.place(mode, x)
            approximate += model.log_likelihood(model.predict(x))[0]
            log_weights = np.nan_to_num(log_weight + model.log_likelihood(model.predict(drawn)), nan=-np.inf)
            error = normalised(log_weights).std() * np.sqrt(draws)
            return float(approximate - logsumexp(log_weights) + np.log(draws)), float(error)

    def linearize(self, function: Callable[[Batch, Prediction], Batch], point: np.ndarray) -> Linear:
        """As TMB's sdreport has it: the mode moves with the parameters, and the path varies around it."""
        steps = self._differences(point[None])[3][0]
        around = point + self._offsets[: 1 + 2 * self.size] @ steps.T
        with np.errstate(all="ignore"):
            values = function(x := self._filled(around.T, self._modes_near(around)), self.model.predict(x))
            slopes = (values[:, 1 : 1 + self.size] - values[:, 1 + self.size :]) / 2 @ np.linalg.inv(steps)
            count = sum(len(each.rows) for each in self.paths)
            nudges = 1e-5 * np.eye(count, count + 1)
            u = np.repeat(point[:, None], count + 1, axis=1)
            nudged = function(
                x := self._filled(u, self._modes_near(point[None]), nudges), self.model.predict(x)
            )
            return Linear(values[:, 0], slopes, (nudged[:, :-1] - nudged[:, -1:]) / 1e-5)

    def _filled(self, u: Batch, modes: list[Mode], z: Batch = None) -> Batch:
        x, first = self.outer(u), 0
        for each, mode in zip(self.paths, modes, strict=True):
            own = np.zeros((len(each.rows), x.shape[1])) if z is None else z[first : first + len(each.rows)]
            with np.errstate(all="ignore"):
                draw_path(each, mode.given, mode.guide, x, own)
            first += len(own)
        return x

    def _value(self, u: Batch, modes: list[Mode]) -> Batch:
        x = self.outer(u)
        with np.errstate(all="ignore"):
            for each, mode in zip(self.paths, modes, strict=True):
                each.place(mode, x)
            value = self._total(self._terms(x, self.model.predict(x)), u) + sum(
                mode.laplace for mode in modes
            )
        return np.where(np.isfinite(value), value, np.inf)

    def _nearest(self, points: np.ndarray) -> np.ndarray:
        assert self._last
        return ((points[:, None] - self._last.points) ** 2).sum(axis=2).argmin(axis=1)

    def _modes_near(self, points: np.ndarray) -> list[Mode]:
        """Starting from the nearest paths that are known."""
        if not self._last:
            return self.modes(points.T)
        nearest = self._nearest(points)
        return self.modes(points.T, [Path(*(part[:, nearest] for part in path)) for path in self._last.paths])

    def _differences(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The value, gradient and Hessian at each point, and the steps that gave them."""
        if self.holds or not self._found or not np.array_equal(self._found[0], points):
            self._found = points.copy(), self._differenced(points)
        return tuple(part.copy() for part in self._found[1])  # type: ignore[return-value]

    def _differenced(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        count, size, (i, j) = len(points), self.size, self._pairs
        steps = (
            self._last.steps[self._nearest(points)]
            if self._last
            else np.tile(LONGEST_STEP / 10 * np.eye(size), (count, 1, 1))
        )
        around = (points[:, None] + self._offsets @ steps.swapaxes(1, 2)).reshape(
            count * len(self._offsets), size
        )
        modes = self._modes_near(around)
        values = self._value(around.T, modes).reshape(count, -1)
        works = np.isfinite(values).all(axis=1)
        centre = np.where(works, values[:, 0], np.inf)
        rises = np.where(works[:, None], values, 0) - np.where(works, centre, 0)[:, None]
        up, down, both = np.split(rises[:, 1:], [size, 2 * size], axis=1)
        seconds = (up + down)[:, None] * np.eye(size)
        seconds[:, i, j] = seconds[:, j, i] = both - up[:, i] - up[:, j]
        back = np.linalg.inv(steps)
        gradient, hessian = ((up - down)[:, None] / 2 @ back)[:, 0], back.swapaxes(1, 2) @ seconds @ back
        if works.any():
            curvatures, axes = np.linalg.eigh(hessian[works])
            lengths = STEP / np.sqrt(np.abs(curvatures) + (STEP / LONGEST_STEP) ** 2)
            centres = np.flatnonzero(works) * len(self._offsets)
            paths = [Path(*(part[:, centres] for part in mode.path)) for mode in modes]
            self._last = Stencil(points[works], axes * lengths[:, None], paths)
        return centre, gradient, hessian, steps


class SmoothObjective(MarginalObjective):
    """With Gauss-Newton's curvature of each path, which is cruder but never vanishes.

    Where two modes of a path meet, the exact curvature does, and Laplace's NLL falls into a false well.
    """

    def modes(self, u: Batch, starts: list[Path] | None = None) -> list[Mode]:
        with np.errstate(all="ignore"):
            return [
                mode._replace(guide=backward(each.chain(mode.given, mode.path, bends=False)))
                for each, mode in zip(self.paths, super().modes(u, starts), strict=True)
            ]


def _root(hessians: np.ndarray) -> np.ndarray:
    curvatures, axes = np.linalg.eigh(hessians)
    return (axes * np.sqrt(np.abs(curvatures) + 1e-12)[:, None]).swapaxes(1, 2)
