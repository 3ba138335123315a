"""Coordinates of order one, in which a search and its derivatives are well scaled."""

from collections.abc import Sequence

import numpy as np

from assess.inference.batch import Batch
from assess.inference.priors import LEAST_POSITIVE, Flat, Prior
from assess.inference.target import Target

# These were chosen by trial.
WIDE = 50  # the ratio of its bounds above which a parameter is taken on a log scale
FARTHEST = 1e15  # that a scan looks, where a vague prior has its quantiles at infinity
TAIL = 1e-5  # of a prior, beyond its range on a side that has no bound


class Coordinates:
    """A point has a coordinate for each of `rows` of a target's matrix, which by default is all of them.

    A parameter's coordinate runs from 0 to 1 across the range of its prior. A deviate is its own coordinate.
    There are `size` coordinates, of which the first `count` are the parameters.
    """

    def __init__(self, target: Target, rows: np.ndarray | None = None) -> None:
        self.target = target
        self.rows = np.arange(len(target.names)) if rows is None else rows
        self.names = [target.names[row] for row in self.rows]
        self.size, self.count = len(self.rows), len(target.parameters)
        others = [False] * (self.size - self.count)
        self.whole = np.array([each.domain.whole for each in target.parameters] + others, bool)
        self.spreads = np.array([each.is_spread for each in target.parameters] + others, bool)
        priors = list(target.priors.values())
        self.logged = np.flatnonzero(
            [0 < WIDE * each.lower < each.upper and not isinstance(each, Flat) for each in priors]
        )
        ranges = np.array([_range(prior) for prior in priors]).reshape(-1, 2)
        ranges[self.logged] = np.log(ranges[self.logged])
        self._ranges = np.diff(ranges)[:, 0]
        self.set_scales(ranges[:, 0], self._ranges)

    def set_scales(self, origin: np.ndarray, width: np.ndarray) -> None:
        """Say where each parameter's coordinate is zero, and how far it goes in one unit."""
        self.origin, self.width = origin[:, None], width[:, None]
        priors = self.target.priors.values()
        self.lower = self._point_of([prior.lower for prior in priors], -np.inf)
        self.upper = self._point_of([prior.upper for prior in priors], np.inf)

    @property
    def extents(self) -> np.ndarray:
        """The range of each parameter's prior, in its coordinate. It is infinite for a `Flat` one."""
        is_flat = [isinstance(prior, Flat) for prior in self.target.priors.values()]
        return np.where(is_flat, np.inf, self._ranges / self.width[:, 0])

    def points(self, x: Batch) -> np.ndarray:
        """Return the points, as rows, of the columns of a target's matrix."""
        return self._scaled(x).T

    def matrix(self, u: Batch) -> Batch:
        """Return the target's matrix for points that are columns, with zeros in any rows that they lack."""
        x = np.zeros((len(self.target.names), u.shape[1]), u.dtype)
        x[self.rows if len(u) > self.count else slice(self.count)] = u
        x[: self.count] = self.origin + self.width * u[: self.count]
        x[self.logged] = np.exp(x[self.logged])
        for row in self.whole.nonzero()[0]:
            x[row] = np.round(x[row].real)
        return x

    def _point_of(self, parameters: Sequence[float], deviate: float) -> np.ndarray:
        x = np.full((len(self.target.names), 1), deviate)
        x[: self.count, 0] = parameters
        return self._scaled(x)[:, 0]

    def _scaled(self, x: Batch) -> Batch:
        u = x[self.rows].astype(float)
        u[self.logged] = np.log(u[self.logged])
        u[: self.count] = (u[: self.count] - self.origin) / self.width
        return u


def _range(prior: Prior) -> tuple[float, float]:
    """Return a prior's bounds, or far quantiles on a side where it has none."""
    if isinstance(prior, Flat):
        return prior.guess, prior.guess + (abs(prior.guess) or 1)
    lower, upper = prior.lower, prior.upper
    if lower in (-np.inf, LEAST_POSITIVE):
        lower = prior.quantile(TAIL)
    if upper == np.inf:
        upper = min(prior.quantile(1 - TAIL), FARTHEST)
    return lower, upper
