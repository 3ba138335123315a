"""Derivatives of a batched function: exact ones by a complex step (Squire and Trapp 1998), or differences.

Points are rows. Each has a matrix of `steps`, with a column for each direction in which it is moved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.inference.batch import BATCH_SIZE, COMPLEX_STEP, Batch

# It takes a batch, and the number of the point that each member lies near, and returns a value for each.
Function = Callable[[Batch, np.ndarray], Batch]
NOWHERE = -1  # in place of the number of a step


class Slopes(NamedTuple):
    """A function's value, gradient and Hessian at each of several points."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray

    def undoing(self, steps: np.ndarray) -> "Slopes":
        """Return derivatives that were taken along `steps` as derivatives along the coordinates."""
        back = np.linalg.inv(steps)
        gradient = (self.gradient[:, None] @ back)[:, 0]
        return Slopes(self.value, gradient, back.swapaxes(1, 2) @ self.hessian @ back)


def linearize(function: Callable[[Batch], Batch], points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a function's values by point and output, and its Jacobians by point, output and input."""
    count, size = points.shape
    if not size:  # every parameter is fixed
        values = function(points.T).T
        return values, np.zeros((*values.shape, 0))
    unit = np.broadcast_to(1j * COMPLEX_STEP * np.eye(size), (count, size, size))
    outputs = _around(lambda u, _: function(u), points, (unit, np.arange(size)))
    with np.errstate(over="ignore"):
        return outputs[..., 0].real.T, outputs.imag.swapaxes(0, 1) / COMPLEX_STEP


def by_complex_step(function: Function, points: np.ndarray, steps: np.ndarray, with_hessian: bool) -> Slopes:
    """Return the exact gradient along the steps, and the Hessian from its differences, as in ADMB."""
    count, size = points.shape
    moved, along = np.tril_indices(size if with_hessian else 0)
    moves = (steps, np.r_[np.full(size, NOWHERE), moved]), (1j * COMPLEX_STEP * steps, np.r_[:size, along])
    found = _around(function, points, *moves)
    gradient, further = np.split(found.imag / COMPLEX_STEP, [size], axis=1)
    hessian = np.zeros((count, size, size))
    hessian[:, moved, along] = hessian[:, along, moved] = further - gradient[:, along]
    return Slopes(found[:, 0].real, gradient, hessian)


def by_differences(function: Function, points: np.ndarray, steps: np.ndarray, with_hessian: bool) -> Slopes:
    """Return the gradient and the Hessian along the steps, from the function's values alone."""
    size = steps.shape[2]
    i, j = np.triu_indices(size if with_hessian else 0, 1)
    first = np.r_[NOWHERE, : 2 * size, i]
    second = np.r_[np.full(1 + 2 * size, NOWHERE), j]
    values = _around(function, points, (np.dstack([steps, -steps]), first), (steps, second))
    up, down, both = np.split(values[:, 1:] - values[:, :1], [size, 2 * size], axis=1)
    hessian = (up + down)[:, None] * np.eye(size)
    hessian[:, i, j] = hessian[:, j, i] = both - up[:, i] - up[:, j]
    return Slopes(values[:, 0], (up - down) / 2, hessian)


def upturned_root(hessians: np.ndarray) -> np.ndarray:
    """Return matrices R such that R'R is each Hessian, with any downward curvature turned up.

    Newton's step then leads away from a saddle, and never toward it (Dauphin et al. 2014).
    """
    curvatures, axes = np.linalg.eigh(hessians)
    return (axes * np.sqrt(np.abs(curvatures) + 1e-12)[:, None]).swapaxes(1, 2)


def scaled_steps(roots: np.ndarray, share: float, longest: float) -> np.ndarray:
    """Return steps along the axes of each `upturned_root`, of a `share` of an SD but at most `longest`."""
    inverse_sds = np.linalg.norm(roots, axis=2)
    lengths = share / np.hypot(inverse_sds, share / longest)
    return (roots * (lengths / inverse_sds)[..., None]).swapaxes(1, 2)


def _around(function: Function, points: np.ndarray, *moves: tuple[np.ndarray, np.ndarray]) -> Batch:
    """Return the function by point and stencil. A move is some steps, and which of them each member takes."""
    each, outputs = len(moves[0][1]), []
    for first in range(0, len(points) * each, BATCH_SIZE):
        owners, members = np.divmod(np.arange(first, min(first + BATCH_SIZE, len(points) * each)), each)
        u = points[owners]
        for steps, taken in moves:
            if steps.size:
                u = u + steps[owners, :, taken[members]] * (taken[members] != NOWHERE)[:, None]
        with np.errstate(all="ignore"):
            outputs.append(function(np.ascontiguousarray(u.T), owners))
    found = np.concatenate(outputs, axis=-1)
    return found.reshape(*found.shape[:-1], len(points), each)
