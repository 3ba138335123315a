"""The path of ln N under process error on abundance: its mode, and the quadratics around that.

Given the parameters, the path is a chain, ln N' = f(ln N, d) + sigma e, where d is the year's bycatch
deviate. Around any path it is nearly linear and Gaussian. One pass backward then gives each year a quadratic
cost of all later observations, and one pass forward gives Newton's step. At the mode, those quadratics are
Laplace's approximation, and they guide draws through the exact dynamics. Nothing divides by sigma, which may
be zero.
"""

from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch, Values, select
from assess.models.dynamics import Forcing, first_abundance
from assess.models.model import Model
from assess.models.state_space.chain import Chain, Guide, Path, backward, forward
from assess.models.stock import PROCESS_SD, Stock

ROUGH, EXACT = 0.12, 1e-5  # the last step in ln N: enough to guide draws, and for Laplace's approximation
ROUGH_STEPS, MAX_STEPS = 8, 30
WHOLE_STEPS = 3  # after which rough ones are halved, since they can cycle


class Given(NamedTuple):
    """What the parameters say about the path."""

    p: Values
    kill: Batch  # with each year's own deviate at zero
    first: Batch  # ln N before its error
    implied: Batch  # the ln N that each observation points to
    precision: Batch  # of each
    weight: Batch  # by year, the sum of those precisions
    weighted: Batch  # and of each times its ln N

    def of(self, members: Batch) -> "Given":
        p = {name: select(value, members) for name, value in self.p.items()}
        return Given(p, *(select(part, members) for part in self[1:]))


class Mode(NamedTuple):
    given: Given
    guide: Guide
    path: Path
    settled: Batch

    @property
    def laplace(self) -> Batch:
        """What the errors add to the NLL: half their squares, and half the log determinant of the Hessian."""
        e, d = self.given.p[PROCESS_SD] * self.path.pull, self.path.d
        value = ((e * e + d * d).sum(axis=0) + self.guide.log_determinant) / 2
        return np.where(self.settled, value, np.inf)


class Paths:
    """Of one stock. Row t is the year t after the first, with the deviate and the error that lead into it."""

    def __init__(self, model: Model, stock: Stock) -> None:
        from scipy.sparse import csr_array

        # Once it has freed a large block, glibc keeps such arrays on its heap, and saves a fifth of the time.
        np.empty(30_000_000, np.uint8)
        self.model, self.stock, bycatch = model, stock, stock.bycatch
        rows = model.deviate_rows(stock)
        self.state_rows = rows[-len(stock.years) :]
        own = [year for year in bycatch.years if f"bycatch_{year}" in bycatch.deviates]
        self.uncertain = np.array(own, int) - stock.years[0] + 1
        self.bycatch_rows = rows[[bycatch.deviates.index(f"bycatch_{year}") for year in own]]
        self.rows = np.append(self.bycatch_rows, self.state_rows)  # all that are integrated out
        self.sigma = np.zeros((len(stock.years), 1))
        self.sigma[self.uncertain, 0] = bycatch.sigma[self.uncertain - 1]

        times = np.concatenate([series.times for series in stock.series]) - stock.years[0]
        self._before, self._timing = times.astype(int), times[:, None] % 1
        self._after = np.ceil(times).astype(int)
        self.length = max(self._after.max() + 1, 2)  # later years tell the fit nothing
        ahead = self._after - np.append(self.uncertain, range(len(stock.years)))[:, None]
        # From each of `rows` to the next observation, which is negative after the last.
        self.years_to_wait = np.where(ahead >= 0, ahead, ahead.max(axis=1, keepdims=True)).min(axis=1)
        self._to_before, self._to_after = (
            csr_array((np.ones(len(times)), (at, np.arange(len(times)))), (self.length, len(times)))
            for at in (self._before, self._after)
        )
        seen = np.unique(np.append(0, self._before))
        self._seen, self._between = (
            seen,
            np.transpose([np.interp(range(self.length), seen, unit) for unit in np.eye(len(seen))]),
        )

    def mode(self, x: Batch, start: Path | None = None) -> Mode:
        """For the parameters in `x`, by Newton's method. A step beyond the last keeps differences smooth."""
        given, was_settled = self.given(x), False
        path = self._moved(start, given) if start else self._guess(given)
        size: Batch = 0.0 if start else np.inf
        for step in range(MAX_STEPS):
            guide = backward(self.chain(given, path, bends=size < ROUGH))
            path, size = forward(guide, np.where((step >= WHOLE_STEPS) & (size > ROUGH), 0.5, 1))
            # The path of other parameters may lead nowhere.
            if start and (lost := np.isnan(size) | (step >= ROUGH_STEPS) & (size > ROUGH)).any():
                path = Path(*(np.where(lost, *pair) for pair in zip(self._guess(given), path, strict=True)))
                size, start = np.where(lost, np.inf, size), None
            if was_settled:
                break
            was_settled = not np.any(size > EXACT)
        return Mode(given, guide, path, size <= EXACT)

    def rough_guide(self, given: Given, path: Path | None = None, steps: int = ROUGH_STEPS) -> Guide:
        """Near enough to the mode for draws. Slow members go on alone: they may be a tail that matters."""
        guide = backward(self.chain(given, path or self._guess(given)))
        path, size = forward(guide, 1 if ROUGH_STEPS - steps < WHOLE_STEPS else 0.5)
        if steps == 1 or not (slow := size > ROUGH).any():
            return guide
        if slow.mean() > 0.7:  # too many to be worth picking out
            return self.rough_guide(given, path, steps - 1)
        guide.take(slow, self.rough_guide(given.of(slow), path.of(slow), steps - 1))
        return guide

    def place(self, mode: Mode, x: Batch) -> None:
        """Writes the mode into `x`, as far as the observations go."""
        x[self.state_rows] = mode.path.x[np.minimum(range(len(self.state_rows)), self.length - 1)]
        early = self.uncertain < self.length
        x[self.bycatch_rows[early]] = mode.path.d[self.uncertain[early]]

    def chain(self, given: Given, path: Path, bends: Batch | None = None) -> Chain:
        """The model around a path. It has second derivatives for the members that `bends` marks."""
        p, sigma, stock = given.p, self.sigma[1 : self.length], self.stock
        abundance, kill = np.exp(path.x[:-1]), given.kill[: self.length - 1]
        has_deviates, h = bool(sigma.any()), 1e-6 if bends is None else 1e-3
        if has_deviates:  # draws meet the mean of the lognormal kill, which is above its value at the mode
            kill = kill * np.exp(sigma * path.d[1:] + (bends is None) * sigma**2 / 2)

        def after(dx: int, dd: int) -> Batch:
            forcing = Forcing(
                stock.years[: len(kill)],
                kill * np.exp(dd * h * sigma) if dd else kill,
                np.ones((len(kill), 1)),
            )
            return stock.dynamics.advance_each(abundance * np.exp(dx * h) if dx else abundance, p, forcing)

        # Far from the mode, the kill may leave nothing to take the logarithm of: go on along its tangent.
        here = after(0, 0)
        pivot = np.maximum(here, np.exp(path.x[1:] - 1 - 5 * p[PROCESS_SD]))
        expected = np.vstack([given.first + 0 * here[:1], np.log(pivot) + here / pivot - 1]) + stock.drift(
            p, 0.0
        )
        slopes, seconds = [], []
        for move in [(1, 0), (0, 1)][: 1 + has_deviates]:
            up = after(*move)
            down = 2 * here - up if bends is None else after(-move[0], -move[1])
            slopes.append((up - down) / (2 * h * pivot))
            seconds.append(up + down - 2 * here)
        curves = []
        if bends is not None:
            if has_deviates:
                seconds.append((after(1, 1) + after(-1, -1) - 2 * here - seconds[0] - seconds[1]) / 2)
            pull, pairs = path.pull[1:] * bends, zip(seconds, [(0, 0), (-1, -1), (0, -1)], strict=False)
            curves = [pull * (each / (h * h * pivot) - slopes[i] * slopes[j]) for each, (i, j) in pairs]
        return Chain(
            path, p[PROCESS_SD], expected - path.x, slopes, curves, *self._observed(given, path, bends)
        )

    def given(self, x: Batch) -> Given:
        stock, x = self.stock, x.copy()
        x[self.bycatch_rows] = 0
        estimated, deviates = self.model.unpack(x, stock)
        p = stock.complete(estimated)
        forcing = stock.forcing(p, deviates)
        p |= stock.dynamics.calibrate(p, forcing)
        expected = [series.expect(p, np.ones((len(series.years), 1))) for series in stock.series]
        implied, precision = (
            np.vstack([np.broadcast_to(part, (len(part), x.shape[1])) for part in parts])
            for parts in zip(
                *((each.residual * each.sigma, each.sigma**-2.0) for each in expected), strict=True
            )
        )
        first = np.log(first_abundance(p, stock.years[0]))
        by_year = self._to_before @ precision, self._to_before @ (precision * implied)
        return Given(p, forcing.kill, first, implied, precision, *by_year)

    def _moved(self, path: Path, given: Given) -> Path:
        """The path of other parameters, raised or lowered to suit these."""
        weights = given.precision / given.precision.sum(axis=0)
        shift = (weights * (given.implied - path.x[self._before])).sum(axis=0)
        return path._replace(x=path.x + np.where(np.abs(shift) > ROUGH, shift, 0))

    def _guess(self, given: Given) -> Path:
        """Each year's step, moved toward its observations as far as one year's error allows.

        From the observations alone, Newton's method can wander among paths that overshoot K and crash. A step
        that the kill would all but empty is held up by straight lines between the observations.
        """
        p, knots = given.p, given.weighted[self._seen] / given.weight[self._seen]
        knots[0] = given.first
        x, kept = self._between @ knots, 1 / (1 + p[PROCESS_SD] ** 2 * given.weight)
        least = np.exp(np.minimum(x, x[0])) / 2
        for t, year in enumerate(self.stock.years[: self.length - 1], 1):
            after = self.stock.dynamics.advance(np.exp(x[t - 1]), p, year, given.kill[t - 1])
            x[t] += kept[t] * (np.log(np.fmax(after, least[t])) - x[t])
        return Path(x, np.zeros_like(x), np.zeros_like(x))

    def _observed(self, given: Given, path: Path, bends: Batch | None) -> tuple[Batch, Batch, Batch | None]:
        """The gradient and curvature of the observations' misfit in each ln N, and between neighbours."""
        if not self._timing.any():
            return given.weight * path.x - given.weighted, given.weight.copy(), None
        precision, before = given.precision, path.x[self._before]
        later = self._timing * np.exp(path.x[self._after] - before)
        total = 1 - self._timing + later
        share, slope = later / total, precision * (before + np.log(total) - given.implied)
        bend = 0 if bends is None else bends * slope * share * (1 - share)
        return (
            self._to_before @ (slope * (1 - share)) + self._to_after @ (slope * share),
            self._to_before @ (precision * (1 - share) ** 2 + bend)
            + self._to_after @ (precision * share**2 + bend),
            self._to_after @ (precision * share * (1 - share) - bend),
        )


def paths_of(model: Model) -> list[Paths]:
    return [Paths(model, stock) for stock in model.stocks if stock.has_states]
