"""Importance weights: their efficiency, resampling, and the quantiles and moments that they give."""

from typing import NamedTuple

import numpy as np

from assess.inference.batch import Batch

JITTER = 1e-12  # added to a covariance's diagonal, so that rounding cannot break its Cholesky factor


def normalised(log_weight: np.ndarray) -> np.ndarray:
    """Return weights that sum to one, from their logarithms."""
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def efficiency(log_weight: np.ndarray) -> float:
    """Return Kish's effective sample size, as a share of the draws."""
    if not np.isfinite(log_weight).any():
        return 0.0
    return float(1 / np.sum(normalised(log_weight) ** 2) / len(log_weight))


def tempering_power(log_weight: np.ndarray, wanted: float) -> float:
    """Return the largest power, up to one, that gives the weights above zero the `wanted` efficiency."""
    alive = log_weight[np.isfinite(log_weight)]
    if efficiency(alive) >= wanted:
        return 1.0
    low, high = -25.0, 0.0  # logarithms of the power, which is found by bisection
    for _ in range(12):  # which gives the power to within 1%
        middle = (low + high) / 2
        if efficiency(np.exp(middle) * alive) >= wanted:
            low = middle
        else:
            high = middle
    return float(np.exp(low))


def resample(log_weight: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return the positions of `count` equally weighted draws, by systematic resampling."""
    cumulative = np.cumsum(normalised(log_weight))
    return np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])


def weighted_quantile(values: Batch, weights: Batch, probability: float, is_sorted: bool = False) -> Batch:
    """Return the least value, along the last axis, with that share of the weight at or below it."""
    if not is_sorted:
        order = np.argsort(values, axis=-1)
        values, weights = np.take_along_axis(values, order, -1), np.take_along_axis(weights, order, -1)
    below = np.cumsum(weights, axis=-1)
    rank = np.count_nonzero(below < probability * below[..., -1:], axis=-1, keepdims=True)
    return np.take_along_axis(values, rank, -1)[..., 0]


class Spread(NamedTuple):
    """The weighted mean of some draws, and a square root of their covariance."""

    mean: Batch
    root: np.ndarray

    @classmethod
    def of(cls, v: Batch, log_weight: np.ndarray) -> "Spread":
        """Return the spread of weighted draws, which are columns."""
        weight = normalised(log_weight)
        mean = v @ weight[:, None]
        covariance = (v - mean) * weight @ (v - mean).T
        # Few effective draws understate the spread in some direction, so add a little of the prior's.
        covariance += np.eye(len(v)) * (1e-10 + np.sum(weight**2) ** 3)
        return cls(mean, np.linalg.cholesky(covariance))

    @classmethod
    def at(cls, point: np.ndarray, precision: np.ndarray) -> "Spread":
        """Return the spread of the Gaussian with this mean and precision."""
        return cls(point[:, None], np.linalg.cholesky(np.linalg.inv(precision) + JITTER * np.eye(len(point))))

    def toward(self, v: Batch, weight: np.ndarray) -> "Spread":
        """Return the spread moved toward draws whose weights sum to one, as far as their number warrants."""
        # The old spread counts as 2 (dimensions + 1) draws, against the effective number of the new ones.
        trust = 1 / (1 + 2 * (len(v) + 1) * weight @ weight)
        mean = self.mean + trust * (v @ weight[:, None] - self.mean)
        covariance = trust * (v - mean) * weight @ (v - mean).T + (1 - trust) * self.root @ self.root.T
        return Spread(mean, np.linalg.cholesky(covariance + JITTER * np.eye(len(v))))

    def standardise(self, v: Batch) -> Batch:
        return np.linalg.inv(self.root) @ (v - self.mean)

    def restore(self, z: Batch) -> Batch:
        return self.mean + self.root @ z
