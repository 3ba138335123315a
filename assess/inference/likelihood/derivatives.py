"""Exact first derivatives by complex step, and second derivatives by differencing them."""

from collections.abc import Callable

import numpy as np

from assess.models.batch import BATCH_SIZE, COMPLEX_STEP, Batch

HESSIAN_STEP = 1e-6


def linearize(function: Callable[[Batch], Batch], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values (point, output) and Jacobians (point, output, input) at each row of `points`."""
    count, n = points.shape
    if not n:  # every parameter is fixed
        values = function(points.T).T
        return values, np.zeros((*values.shape, 0))
    outputs = _complex_step(function, points, *np.divmod(np.arange(count * n), n))
    outputs = outputs.reshape(-1, count, n).swapaxes(0, 1)
    with np.errstate(over="ignore"):
        return outputs[:, :, 0].real, outputs.imag / COMPLEX_STEP


def hessian(function: Callable[[Batch], Batch], point: np.ndarray) -> np.ndarray:
    """Of a scalar function of well-scaled inputs: forward differences of the exact gradient, as in ADMB."""
    if not (n := len(point)):
        return np.zeros((0, 0))
    points = point + HESSIAN_STEP * np.eye(n + 1, n)  # the last is the point itself
    moved, along = np.tril_indices(n + 1, m=n)
    slopes = np.zeros((n + 1, n))
    slopes[moved, along] = _complex_step(function, points, moved, along).imag / COMPLEX_STEP
    lower = np.tril(slopes[:n] - slopes[n]) / HESSIAN_STEP
    return lower + np.tril(lower, -1).T


def _complex_step(function: Callable[[Batch], Batch], points: np.ndarray, rows: Batch, along: Batch) -> Batch:
    """The function at each of these rows of `points`, with a complex step along one input."""
    outputs = []
    for first in range(0, len(rows), BATCH_SIZE):
        part = slice(first, first + BATCH_SIZE)
        x = points.T[:, rows[part]].astype(complex, order="C")
        x.imag[along[part], np.arange(x.shape[1])] = COMPLEX_STEP
        with np.errstate(all="ignore"):
            outputs.append(function(x))
    return np.concatenate(outputs, axis=-1)
