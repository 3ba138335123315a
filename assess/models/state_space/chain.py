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

    def of(self, members: Batch) -> "Path":
        return Path(*(part[:, members] for part in self))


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

    def take(self, members: Batch, other: "Guide") -> None:
        """For these members, all of another guide that draws need."""
        for own, theirs in zip(self._for_draws(), other._for_draws(), strict=True):
            own[..., members] = theirs

    def _for_draws(self) -> list[Batch]:
        coupling = [] if self.chain.coupling is None else [self.chain.coupling]
        return [
            self.path.x,
            self.P,
            self.G,
            self.shrink,
            *coupling,
            *(part for d in self.d.values() for part in d),
        ]

    def deviate(self, t: int, before: Batch) -> tuple[Batch, Batch]:
        """The mean and SD of year t's d, where the year before had the offset `before`."""
        mean, slope, precision = self.d[t]
        return mean + slope * before, 1 / np.sqrt(precision)

    def error(self, t: int, before: Batch, expected: Batch) -> tuple[Batch, Batch]:
        """And of its e, where the dynamics lead to the ln N `expected`."""
        pull = self.P[t] * (expected - self.path.x[t]) + self.G[t]
        pull = pull if self.chain.coupling is None else pull + self.chain.coupling[t] * before
        return -self.chain.sd * self.shrink[t] * pull, np.sqrt(self.shrink[t])


def backward(chain: Chain) -> Guide:
    """From the last year to the first, taking out each year's e and then its d."""
    path, sd, gap, slopes, curves, G, P, coupling = chain
    variance, shrinks, deviates = sd * sd, [], {}
    if curves:
        P[:-1] += curves[0]
    for t, a in zip(range(len(P) - 1, 0, -1), slopes[0][::-1], strict=True):
        shrinks.append(left := 1 / (1 + variance * P[t]))
        stiffness = P[t] * left
        pull, across, before, pull_before = (
            stiffness * gap[t] + G[t] * left,
            stiffness * a,
            P[t - 1],
            G[t - 1],
        )
        if coupling is not None:
            joined = coupling[t] * left
            across = across + joined
            before += joined * (a - variance * coupling[t])
            pull_before += joined * (gap[t] - variance * G[t])
        before += across * a
        pull_before += pull * a
        if len(slopes) > 1:
            b = slopes[1][t - 1]
            precision, mixed, slope = 1 + stiffness * b * b, across * b, path.d[t] + pull * b
            if curves:
                precision, mixed = precision + curves[1][t - 1], mixed + curves[2][t - 1]
            deviates[t] = path.d[t] - slope / precision, -mixed / precision, precision
            before += mixed * deviates[t][1]
            pull_before += slope * deviates[t][1]
    shrink = np.array([*shrinks, 1 / (1 + variance * P[0])][::-1])
    return Guide(chain, P, G, shrink, deviates)


def forward(guide: Guide, damping: Batch = 1) -> tuple[Path, Batch]:
    """The path after Newton's step, and the size of that step. One that is too long is cut short."""
    (x, d, _), sd, gap, slopes, *_, coupling = guide.chain
    # Before its error, each year's offset is `free` plus `carried` times the last year's.
    free, carried, turned = gap.copy(), np.vstack([0 * gap[:1], slopes[0]]), np.zeros((2, *d.shape))
    for t, (mean, slope, _) in guide.d.items():
        turned[:, t] = mean - d[t], slope
    if guide.d:
        free[1:], carried[1:] = free[1:] + slopes[1] * turned[0, 1:], carried[1:] + slopes[1] * turned[1, 1:]
    pull = guide.shrink * (guide.P * free + guide.G)
    pull_carried = guide.shrink * (guide.P * carried + (0 if coupling is None else coupling))
    step, kept = free - sd * sd * pull, carried - sd * sd * pull_carried
    for before, now, share in zip(step, step[1:], kept[1:], strict=False):
        now += share * before
    pull[1:] += pull_carried[1:] * step[:-1]
    size, moved = np.abs(step).max(axis=0), turned[0]
    if guide.d:
        moved[1:] += turned[1, 1:] * step[:-1]
        size = np.maximum(size, np.abs(moved).max(axis=0) / 4)
    share = damping * LONGEST / np.maximum(size, LONGEST)
    return Path(x + share * step, d + share * moved, pull), size
