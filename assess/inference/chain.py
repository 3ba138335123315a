"""A linear chain with quadratic costs, solved by Riccati's recursion. Arrays have a row for each year.

In offsets from a path, the chain is y' = gap + a y + b (d - d0) + sigma e. Its cost is (e^2 + d^2) / 2 in
each year, with the misfit of the observations.
"""

from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch

LONGEST = 1.0  # step, in ln N


class Path(NamedTuple):
    x: Batch  # ln N
    d: Batch  # the bycatch deviate of the year before
    pull: Batch  # d cost / d ln N, which at the mode is -e / sigma


class Chain(NamedTuple):
    path: Path
    sd: Batch
    gap: Batch  # by which the dynamics, with no error, miss the path
    slopes: list[Batch]  # a, and b if there are deviates, from the second year on
    curves: list[Batch]  # the pull times their second derivatives: in ln N, in d, and in both
    gradient: Batch  # of the observations' misfit
    curvature: Batch
    coupling: Batch | None  # with the year before, from observations made between the two


class Guide(NamedTuple):
    """In each year, the cost of that year on is P y^2 / 2 + G y. Given the year before, d is Gaussian too."""

    chain: Chain
    P: Batch
    G: Batch
    shrink: Batch  # the variance of e, given the year before
    d: dict[int, tuple[Batch, Batch, Batch]]  # its mean at the path, its slope on y, and its precision

    @property
    def path(self) -> Path:
        return self.chain.path

    @property
    def log_determinant(self) -> Batch:
        return sum(np.log(precision) for *_, precision in self.d.values()) - np.log(self.shrink).sum(axis=0)

    def deviate(self, t: int, before: Batch, z: Batch) -> Batch:
        """Year t's d, at the normal score `z`, where the year before had the offset `before`."""
        mean, slope, precision = self.d[t]
        return mean + slope * before + z / np.sqrt(precision)

    def error(self, t: int, before: Batch, expected: Batch, z: Batch) -> Batch:
        """And its e, where the dynamics lead to the ln N `expected`."""
        return z * np.sqrt(self.shrink[t]) - self.chain.sd * self.pull(t, before, expected - self.path.x[t])

    def pull(self, t: int, before: Batch, offset: Batch) -> Batch:
        pull = self.P[t] * offset + self.G[t]
        return self.shrink[t] * (
            pull if self.chain.coupling is None else pull + self.chain.coupling[t] * before
        )


def backward(chain: Chain) -> Guide:
    """From the last year to the first, taking out each year's e and then its d."""
    path, sd, gap, slopes, curves, G, P, coupling = chain
    variance, shrink, deviates = sd * sd, np.empty_like(P), {}
    if curves:
        P[:-1] += curves[0]
    for t in range(len(P) - 1, -1, -1):
        shrink[t] = left = 1 / (1 + variance * P[t])
        if not t:
            break
        stiffness, a = P[t] * left, slopes[0][t - 1]
        pull, across = stiffness * gap[t] + G[t] * left, stiffness * a
        if coupling is not None:
            joined = coupling[t] * left
            across = across + joined
            P[t - 1] += joined * (a - variance * coupling[t])
            G[t - 1] += joined * (gap[t] - variance * G[t])
        P[t - 1] += across * a
        G[t - 1] += pull * a
        if len(slopes) > 1:
            b = slopes[1][t - 1]
            precision, mixed, slope = 1 + stiffness * b * b, across * b, path.d[t] + pull * b
            if curves:
                precision, mixed = precision + curves[1][t - 1], mixed + curves[2][t - 1]
            deviates[t] = path.d[t] - slope / precision, -mixed / precision, precision
            P[t - 1] += mixed * deviates[t][1]
            G[t - 1] += slope * deviates[t][1]
    return Guide(chain, P, G, shrink, deviates)


def forward(guide: Guide) -> tuple[Path, Batch]:
    """The path after Newton's step, and the size of that step. One that is too long is cut short."""
    (x, d, _), sd, gap, slopes, *_ = guide.chain
    step, moved, pull, variance = np.empty_like(x), np.zeros_like(x), np.empty_like(x), sd * sd
    before: Batch = 0.0
    for t in range(len(x)):
        offset = gap[t] + slopes[0][t - 1] * before if t else gap[t]
        if t in guide.d:
            moved[t] = guide.d[t][0] + guide.d[t][1] * before - d[t]
            offset = offset + slopes[1][t - 1] * moved[t]
        pull[t] = found = guide.pull(t, before, offset)
        step[t] = before = offset - variance * found
    size = np.abs(step).max(axis=0)
    if guide.d:
        size = np.maximum(size, np.abs(moved).max(axis=0) / 4)
    share = LONGEST / np.maximum(size, LONGEST)
    return Path(x + share * step, d + share * moved, pull), size
