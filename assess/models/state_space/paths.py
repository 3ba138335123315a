"""The mode of a stock's path of ln N under process error on abundance, by Newton's method.

Given the parameters, the path is a Markov chain, ln N' = f(ln N, d) + sd e, where d is the year's bycatch
deviate and e its process error. Around any path it is nearly linear and Gaussian, so `chain.py` finds
Newton's step in one pass backward and one forward. At the mode, that Gaussian is Laplace's approximation, and
it guides the draws of `draws.py`. Nothing divides by the process SD, which may be zero.

Arrays have a row for each year or observation, and a column for each member of a batch.
"""

from typing import NamedTuple

import numpy as np

from assess.models.batch import Batch, Values, select
from assess.models.dynamics import Forcing, first_abundance
from assess.models.model import Model
from assess.models.state_space.chain import Chain, Guide, Path, backward, forward
from assess.models.stock import PROCESS_SD, Stock

EXACT = 1e-5  # a step in ln N short enough for Laplace's method, since Newton's next is about its square
# These were chosen by trial.
ROUGH = 0.12  # a step in ln N short enough to guide draws, and to trust the second derivatives
ROUGH_STEPS, MAX_STEPS = 8, 30  # that Newton's method may take to reach `ROUGH`, and `EXACT`
WHOLE_STEPS = 3  # after which long steps are halved
MOST_SLOW = 0.7  # the share of a batch above which its slow members are not worth picking out
SLOPE_STEP, CURVE_STEP = 1e-6, 1e-3  # for first differences alone, and with second ones, which round worse


class Given(NamedTuple):
    """All that a stock's path depends on, for a batch of parameters."""

    p: Values
    kill: Batch  # with each year's own deviate at zero
    first: Batch  # the first year's ln N, before its error
    implied: Batch  # the ln N that each observation points to
    precision: Batch  # 1 / sigma^2 of each observation
    weight: Batch  # by year, the sum of those precisions
    weighted: Batch  # by year, the sum of precision times implied ln N

    def of(self, members: Batch) -> "Given":
        p = {name: select(value, members) for name, value in self.p.items()}
        return Given(p, *(select(part, members) for part in self[1:]))


class Mode(NamedTuple):
    """The most likely path for a batch of parameters, and the Gaussian around it."""

    given: Given
    guide: Guide
    path: Path
    settled: Batch  # whether Newton's method converged

    @property
    def nll(self) -> Batch:
        """The errors' part of Laplace's NLL: half of their squares and of the Hessian's log determinant."""
        e, d = self.given.p[PROCESS_SD] * self.path.pull, self.path.d
        value = ((e * e + d * d).sum(axis=0) + self.guide.log_determinant) / 2
        return np.where(self.settled, value, np.inf)


class Paths:
    """The hidden paths of one stock: where they lie in the model's matrix, and how to find their mode.

    Row t of a path is the year t after the first, with the deviate and the error that lead into it.
    """

    def __init__(self, model: Model, stock: Stock) -> None:
        from scipy.sparse import csr_array

        # Once it has freed a large block, glibc keeps such arrays on its heap, and saves a fifth of the time.
        np.empty(30_000_000, np.uint8)
        self.model, self.stock, bycatch = model, stock, stock.bycatch
        rows = model.deviate_rows(stock)
        self.state_rows = rows[-len(stock.years) :]
        own = [year for year in bycatch.years if f"bycatch_{year}" in bycatch.deviates]
        self.uncertain = np.array(own, int) - stock.years[0] + 1  # the rows of a path that have a deviate
        self.bycatch_rows = rows[[bycatch.deviates.index(f"bycatch_{year}") for year in own]]
        self.rows = np.append(self.bycatch_rows, self.state_rows)  # all that are integrated out
        self.sigma = np.zeros((len(stock.years), 1))  # of the log of the bycatch that leads into each row
        self.sigma[self.uncertain, 0] = bycatch.sigma[self.uncertain - 1]

        times = np.concatenate([series.times for series in stock.series]) - stock.years[0]
        # Each observation lies between two rows of the path, which are the same at the start of a year.
        self._before, self._timing = times.astype(int), times[:, None] % 1
        self._after = np.ceil(times).astype(int)
        self.length = max(self._after.max() + 1, 2)  # later years tell the fit nothing
        ahead = self._after - np.append(self.uncertain, range(len(stock.years)))[:, None]
        # The years from each of `rows` to the next observation are negative after the last.
        self.years_to_wait = np.where(ahead >= 0, ahead, ahead.max(axis=1, keepdims=True)).min(axis=1)
        # These matrices sum the observations into the year before each, and into the year after.
        self._to_before, self._to_after = (
            csr_array((np.ones(len(times)), (at, np.arange(len(times)))), (self.length, len(times)))
            for at in (self._before, self._after)
        )
        self._seen = np.unique(np.append(0, self._before))
        lines = [np.interp(range(self.length), self._seen, unit) for unit in np.eye(len(self._seen))]
        self._interpolate = np.transpose(lines)  # from the years that were seen to all years

    def mode(self, x: Batch, start: Path | None = None) -> Mode:
        """Return the most likely path for each column of `x`, by Newton's method from any `start`.

        One more step is taken after all have settled, so that differences between columns are smooth.
        """
        given, was_settled = self.given(x), False
        size: Batch  # of each member's last step
        if start:
            path, size = self._moved(start, given), 0.0
        else:
            path, size = self._guess(given), np.inf
        for step in range(MAX_STEPS):
            guide = backward(self.chain(given, path, is_curved=size < ROUGH))
            path, size = forward(guide, _damping(step, is_far=size > ROUGH))
            is_lost = np.isnan(size) | ((step >= ROUGH_STEPS) & (size > ROUGH))
            if start and is_lost.any():  # the path of other parameters led nowhere, so begin afresh, once
                guess = self._guess(given)
                path = Path(*(np.where(is_lost, *pair) for pair in zip(guess, path, strict=True)))
                size, start = np.where(is_lost, np.inf, size), None
            if was_settled:
                break
            was_settled = not np.any(size > EXACT)
        return Mode(given, guide, path, size <= EXACT)

    def rough_guide(self, given: Given, path: Path | None = None, step: int = 0) -> Guide:
        """Return a guide that is near enough to the mode for drawing paths, by Gauss-Newton's method.

        Members that converge slowly go on alone from their `path`, since they may be a tail that matters.
        """
        guide = backward(self.chain(given, path or self._guess(given)))
        path, size = forward(guide, _damping(step))
        is_slow = size > ROUGH
        if step + 1 == ROUGH_STEPS or not is_slow.any():
            return guide
        if is_slow.mean() > MOST_SLOW:
            return self.rough_guide(given, path, step + 1)
        guide.take(is_slow, self.rough_guide(given.of(is_slow), path.of(is_slow), step + 1))
        return guide

    def place(self, mode: Mode, x: Batch) -> None:
        """Write a mode into the matrix `x`. Years after the last observation repeat its ln N."""
        x[self.state_rows] = mode.path.x[np.minimum(range(len(self.state_rows)), self.length - 1)]
        early = self.uncertain < self.length
        x[self.bycatch_rows[early]] = mode.path.d[self.uncertain[early]]

    def chain(self, given: Given, path: Path, is_curved: Batch | None = None) -> Chain:
        """Return the model expanded around a path, by finite differences of its yearly step.

        The members that `is_curved` marks get second derivatives too. With no `is_curved`, the chain only
        has to guide draws, and one-sided differences serve.
        """
        p, sigma, stock = given.p, self.sigma[1 : self.length], self.stock
        abundance, kill = np.exp(path.x[:-1]), given.kill[: self.length - 1]
        has_deviates, is_rough = bool(sigma.any()), is_curved is None
        h = SLOPE_STEP if is_rough else CURVE_STEP
        if has_deviates:  # draws meet the mean of the lognormal kill, which is above its value at the mode
            kill = kill * np.exp(sigma * path.d[1:] + is_rough * sigma**2 / 2)
        forcing = Forcing(stock.years[: len(kill)], kill, np.ones((len(kill), 1)))

        def after(dx: int, dd: int) -> Batch:
            """Return each next year's abundance, with ln N moved by `dx` steps and the deviate by `dd`."""
            moved = forcing._replace(kill=kill * np.exp(dd * h * sigma)) if dd else forcing
            return stock.dynamics.advance_each(abundance * np.exp(dx * h) if dx else abundance, p, moved)

        # Far from the mode, the kill may leave nothing to take the logarithm of. So from a factor of e and
        # five SDs below the path, where no mode lies, the logarithm gives way to its tangent.
        here = after(0, 0)
        pivot = np.maximum(here, np.exp(path.x[1:] - 1 - 5 * p[PROCESS_SD]))
        expected = np.vstack([given.first + 0 * here[:1], np.log(pivot) + here / pivot - 1])
        gap = expected + stock.drift(p, 0.0) - path.x
        slopes, seconds, curves = [], [], []
        for dx, dd in [(1, 0), (0, 1)] if has_deviates else [(1, 0)]:
            up = after(dx, dd)
            down = 2 * here - up if is_rough else after(-dx, -dd)
            slopes.append((up - down) / (2 * h * pivot))
            seconds.append(up + down - 2 * here)
        if not is_rough:
            if has_deviates:
                seconds.append((after(1, 1) + after(-1, -1) - 2 * here - seconds[0] - seconds[1]) / 2)
            pull = path.pull[1:] * is_curved
            for second, (i, j) in zip(seconds, [(0, 0), (1, 1), (0, 1)], strict=False):
                curves.append(pull * (second / (h * h * pivot) - slopes[i] * slopes[j]))
        return Chain(path, p[PROCESS_SD], gap, slopes, curves, *self._observed(given, path, is_curved))

    def given(self, x: Batch) -> Given:
        """Return what the path depends on, for the parameters in each column of `x`."""
        stock, x = self.stock, x.copy()
        x[self.bycatch_rows] = 0
        estimated, deviates = self.model.unpack(x, stock)
        p = stock.complete(estimated)
        forcing = stock.forcing(p, deviates)
        p |= stock.dynamics.calibrate(p, forcing)

        def stacked(parts: list[Batch]) -> Batch:
            return np.vstack([np.broadcast_to(part, (len(part), x.shape[1])) for part in parts])

        # Against an abundance of 1, an observation misses by just the ln N that it points to.
        expected = [series.expect(p, np.ones((len(series.years), 1))) for series in stock.series]
        implied = stacked([each.residual * each.sigma for each in expected])
        precision = stacked([each.sigma**-2.0 for each in expected])
        first = np.log(first_abundance(p, stock.years[0]))
        by_year = self._to_before @ precision, self._to_before @ (precision * implied)
        return Given(p, forcing.kill, first, implied, precision, *by_year)

    def _moved(self, path: Path, given: Given) -> Path:
        """Return the path of other parameters, raised or lowered if it now misses the observations."""
        weights = given.precision / given.precision.sum(axis=0)
        shift = (weights * (given.implied - path.x[self._before])).sum(axis=0)
        return path._replace(x=path.x + np.where(np.abs(shift) > ROUGH, shift, 0))

    def _guess(self, given: Given) -> Path:
        """Return a starting path, which follows the dynamics and leans toward each year's observations.

        From the observations alone, Newton's method can wander among paths that overshoot K and crash. A step
        that the kill would all but empty is held up by straight lines between the observations.
        """
        p, knots = given.p, given.weighted[self._seen] / given.weight[self._seen]
        knots[0] = given.first
        x = self._interpolate @ knots
        kept = 1 / (1 + p[PROCESS_SD] ** 2 * given.weight)  # the dynamics' weight, against the observations'
        least = np.exp(np.minimum(x, x[0])) / 2
        for t, year in enumerate(self.stock.years[: self.length - 1], 1):
            after = self.stock.dynamics.advance(np.exp(x[t - 1]), p, year, given.kill[t - 1])
            x[t] += kept[t] * (np.log(np.fmax(after, least[t])) - x[t])
        return Path(x, np.zeros_like(x), np.zeros_like(x))

    def _observed(self, given: Given, path: Path, is_curved: Batch) -> tuple[Batch, Batch, Batch | None]:
        """Return the `gradient`, `curvature` and `coupling` of the observations' misfit, for a `Chain`."""
        if not self._timing.any():
            return given.weight * path.x - given.weighted, given.weight.copy(), None
        precision, before = given.precision, path.x[self._before]
        # An observation sees N interpolated within its year, of which `share` comes from the year's end.
        later = self._timing * np.exp(path.x[self._after] - before)
        total = 1 - self._timing + later
        share, slope = later / total, precision * (before + np.log(total) - given.implied)
        bend = 0 if is_curved is None else is_curved * slope * share * (1 - share)
        return (
            self._to_before @ (slope * (1 - share)) + self._to_after @ (slope * share),
            self._to_before @ (precision * (1 - share) ** 2 + bend)
            + self._to_after @ (precision * share**2 + bend),
            self._to_after @ (precision * share * (1 - share) - bend),
        )


def paths_of(model: Model) -> list[Paths]:
    return [Paths(model, stock) for stock in model.stocks if stock.has_states]


def _damping(step: int, is_far: Batch = True) -> Batch:
    """Return the share of Newton's step to take. Far from the mode, whole steps can go round in a cycle."""
    return np.where((step >= WHOLE_STEPS) & is_far, 0.5, 1)
