"""Newton's step for a stock's path of ln N, by the Riccati recursion of linear-quadratic control.

Let y be a year's offset from a trial path, e its standardised process error, and d the bycatch deviate that
leads into it, which is d0 on the path. The linearised dynamics are y' = gap + a y + b (d - d0) + sd e. The
cost, which is the negative log density, is (e^2 + d^2) / 2 in each year plus the misfit of the observations.

Arrays have a row for each year, and a column for each member of a batch.
"""

from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch

LONGEST = 1.0  # step in ln N: a linearisation is not trusted beyond a factor of e
DEVIATE_SCALE = 4  # SDs of a bycatch deviate that count as a step of 1 in ln N; chosen by trial


class Path(NamedTuple):
    """A stock's hidden history, at which Newton's method has arrived."""

    x: Batch  # ln N
    d: Batch  # the bycatch deviate of the year before
    pull: Batch  # d cost / d ln N (the Lagrange multiplier), which at the mode is -e / sd

    def of(self, members: Batch) -> "Path":
        return Path(*(part[:, members] for part in self))


class Chain(NamedTuple):
    """The dynamics and the observations' misfit, expanded in a Taylor series around a path."""

    path: Path
    sd: Batch  # of the process error
    gap: Batch  # by which the dynamics, with no error, miss the path
    slopes: list[Batch]  # a, and b if there are deviates, from the second year on
    curves: list[Batch]  # the pull times the dynamics' second derivatives: in ln N, in d, and in both
    gradient: Batch  # of the observations' misfit, in ln N
    curvature: Batch
    coupling: Batch | None  # its cross derivative with the year before, from observations between the two


class Deviate(NamedTuple):
    """The Gaussian distribution of one year's bycatch deviate, given the offset y of the year before."""

    mean: Batch  # where y is zero
    slope: Batch  # of that mean on y
    precision: Batch


class Guide(NamedTuple):
    """A Gaussian approximation to the path's posterior, which gives each year's errors from the year before.

    The cost of a year and of all later years (the cost-to-go) is P y^2 / 2 + G y.
    """

    chain: Chain
    P: Batch
    G: Batch
    shrink: Batch  # the variance of e, given the year before
    deviates: dict[int, Deviate]  # by row

    @property
    def path(self) -> Path:
        return self.chain.path

    @property
    def log_determinant(self) -> Batch:
        """The log determinant of the cost's Hessian, in all the errors and deviates."""
        of_deviates = sum(np.log(each.precision) for each in self.deviates.values())
        return of_deviates - np.log(self.shrink).sum(axis=0)

    def take(self, members: Batch, other: "Guide") -> None:
        """Overwrite these members with those of another guide, in the arrays that drawing a path needs."""
        for own, theirs in zip(self._for_draws(), other._for_draws(), strict=True):
            own[..., members] = theirs

    def _for_draws(self) -> list[Batch]:
        arrays = [self.path.x, self.P, self.G, self.shrink]
        if self.chain.coupling is not None:
            arrays.append(self.chain.coupling)
        return arrays + [part for deviate in self.deviates.values() for part in deviate]

    def deviate(self, t: int, before: Batch) -> tuple[Batch, Batch]:
        """Return the mean and SD of row t's bycatch deviate, if the year before had the offset `before`."""
        mean, slope, precision = self.deviates[t]
        return mean + slope * before, 1 / np.sqrt(precision)

    def error(self, t: int, before: Batch, expected: Batch) -> tuple[Batch, Batch]:
        """Return the mean and SD of row t's standardised process error.

        The year before had the offset `before`, from which the dynamics lead to the ln N `expected`.
        """
        pull = self.P[t] * (expected - self.path.x[t]) + self.G[t]
        if self.chain.coupling is not None:
            pull = pull + self.chain.coupling[t] * before
        return -self.chain.sd * self.shrink[t] * pull, np.sqrt(self.shrink[t])


def backward(chain: Chain) -> Guide:
    """Return a chain's guide, by minimising over each year's e and then its d, from the last year back.

    The chain's `gradient` and `curvature` are overwritten, to become the guide's G and P.
    """
    path, sd, gap, slopes, curves, G, P, coupling = chain
    variance, shrinks, deviates = sd * sd, [], {}
    if curves:
        P[:-1] += curves[0]
    for t in range(len(P) - 1, 0, -1):
        a, shrink = slopes[0][t - 1], 1 / (1 + variance * P[t])
        shrinks.append(shrink)
        # The process error absorbs part of any offset, and leaves this curvature and this slope.
        stiffness = P[t] * shrink
        pull = stiffness * gap[t] + G[t] * shrink
        across = stiffness * a  # the slope of the pull on the year before
        P_before, G_before = P[t - 1], G[t - 1]  # views, which are added to in place
        if coupling is not None:
            joined = coupling[t] * shrink
            across = across + joined
            P_before += joined * (a - variance * coupling[t])
            G_before += joined * (gap[t] - variance * G[t])
        P_before += across * a
        G_before += pull * a
        if len(slopes) > 1:
            b = slopes[1][t - 1]
            # These are the cost's derivatives in d: the first, the second, and the cross one with y.
            gradient, precision, mixed = path.d[t] + pull * b, 1 + stiffness * b * b, across * b
            if curves:
                precision, mixed = precision + curves[1][t - 1], mixed + curves[2][t - 1]
            deviates[t] = Deviate(path.d[t] - gradient / precision, -mixed / precision, precision)
            P_before += mixed * deviates[t].slope
            G_before += gradient * deviates[t].slope
    shrinks.append(1 / (1 + variance * P[0]))
    return Guide(chain, P, G, np.array(shrinks[::-1]), deviates)


def forward(guide: Guide, damping: Batch) -> tuple[Path, Batch]:
    """Return the path after `damping` times Newton's step, cut to `LONGEST`, and the uncut step's size."""
    (x, d, _), sd, gap, slopes, *_, coupling = guide.chain
    # Before its error, each year's offset is `free` plus `carried` times the last year's.
    free, carried = gap.copy(), np.vstack([0 * gap[:1], slopes[0]])
    d_step, d_slope = np.zeros((2, *d.shape))
    for t, deviate in guide.deviates.items():
        d_step[t], d_slope[t] = deviate.mean - d[t], deviate.slope
    if guide.deviates:
        free[1:] += slopes[1] * d_step[1:]
        carried[1:] += slopes[1] * d_slope[1:]
    pull, pull_carried = guide.shrink * (guide.P * free + guide.G), guide.P * carried
    if coupling is not None:
        pull_carried += coupling
    pull_carried *= guide.shrink
    step, kept = free - sd * sd * pull, carried - sd * sd * pull_carried
    for before, now, share in zip(step, step[1:], kept[1:], strict=False):
        now += share * before
    pull[1:] += pull_carried[1:] * step[:-1]
    size = np.abs(step).max(axis=0)
    if guide.deviates:
        d_step[1:] += d_slope[1:] * step[:-1]
        size = np.maximum(size, np.abs(d_step).max(axis=0) / DEVIATE_SCALE)
    share = damping * LONGEST / np.maximum(size, LONGEST)
    return Path(x + share * step, d + share * d_step, pull), size
