"""Weighted draws, summed into histograms as they come, so that memory does not grow with their number."""

import numpy as np

from assess.inference.batch import Batch
from assess.inference.posterior.marginal import (
    BINS,
    Empirical,
    Histogram,
    Marginal,
    smoothed_quantile,
    standard_error,
)
from assess.inference.posterior.sobol import REPLICATES
from assess.inference.posterior.space import Draws
from assess.inference.target import Domain, Quantity, Target
from assess.inference.weights import resample

VAST = 1e300  # stands for infinity, and its reciprocal for zero
HEADROOM = 100  # by which a log weight may exceed the unit: even its square is then far from overflow
TYPICAL = 1000  # draws from the first batch, which are plenty to place the bins


class Tally:
    """A histogram of each quantity in each replicate, and `keep` equally weighted draws.

    The `first` batch sets the centre and the scale of the bins. A positive quantity may span orders of
    magnitude, so its logarithm is binned.
    """

    def __init__(self, target: Target, first: Draws, keep: int, rng: np.random.Generator) -> None:
        self._target, self._keep, self._rng = target, keep, rng
        quantities = target.quantities(first.evaluation, rng)
        self._fixed = {key: Empirical(value) for key, value in quantities.items() if np.size(value) == 1}
        self._order = list(quantities)
        self._rows = {key: row for row, key in enumerate(key for key in quantities if key not in self._fixed)}
        domains = [target.domain(key) for key in self._rows]
        self._logged = np.array([each.lower > 0 and not each.whole for each in domains], bool)
        typical = self._values(first)[:, resample(first.log_weight, TYPICAL, rng)]
        self._centre, self._scale = np.reshape([*map(_bins_for, typical, domains, self._logged)], (-1, 2)).T
        self._histograms = np.zeros((len(self._rows), REPLICATES, BINS))
        self._log_unit = -np.inf  # weights are held in this unit, lest they overflow
        self._sums, self._squares = np.zeros(REPLICATES), 0.0
        self._top = -np.inf  # the largest log weight
        self._kept = np.empty((len(first.x), 0))
        self.draws = 0  # the number that have been added

    def add(self, draws: Draws) -> None:
        """Count a batch, whose replicates lie one after another."""
        size = len(draws.log_weight)
        self.draws += size
        if (top := draws.log_weight.max()) == -np.inf:
            return
        self._top = max(self._top, top)
        if top > self._log_unit + HEADROOM:
            shrink, self._log_unit = np.exp(self._log_unit - top), top
            self._histograms *= shrink
            self._sums, self._squares = self._sums * shrink, self._squares * shrink**2
        log_weight = draws.log_weight - self._log_unit
        self._keep_some(draws.x, log_weight)
        weight = np.exp(log_weight)
        self._sums += weight.reshape(REPLICATES, -1).sum(axis=1)
        self._squares += float(weight @ weight)
        # Each value is squashed as in `Histogram`, and counted from the middle of its own replicate's bins.
        middles = np.arange(size) // (size // REPLICATES) * BINS + BINS / 2
        rows = zip(self._histograms, self._values(draws), self._centre, self._scale, strict=True)
        for histogram, values, centre, scale in rows:
            values -= centre
            values /= (scale + np.abs(values)) / (BINS / 2 - 1e-9)
            np.add.at(histogram.reshape(-1), (values + middles).astype(np.intp), weight)

    @property
    def effective_size(self) -> float:
        """Kish's effective sample size, which is right for independent draws."""
        return float(self._sums.sum() ** 2 / self._squares) if self._squares else 0.0

    @property
    def effective_size_by_spread(self) -> float:
        """The number of independent draws that would place the medians as well as the replicates do."""
        variances = []
        for histograms in self._histograms:
            below = histograms.cumsum(axis=1)
            middle = np.searchsorted(below.sum(axis=0), self._sums.sum() / 2)
            share = below[:, middle].sum() / self._sums.sum()
            if share < 0.9:  # or else most of the mass is at one value
                error = standard_error((below[:, middle] - share * self._sums) / self._sums.mean())
                variances.append(error**2 / (share * (1 - share)))
        return 1 / max(float(np.mean(variances or 0)), 1 / max(self.effective_size, 1))

    @property
    def has_outlier(self) -> bool:
        """Whether one draw accounts for a third of the variance, which more of the same would hardly mend."""
        return bool(np.exp(2 * (self._top - self._log_unit)) > self._squares / 3)

    @property
    def log_evidence(self) -> float:
        return float(self._log_unit + np.log(self._sums.sum() / self.draws))

    @property
    def log_evidence_error(self) -> float:
        return standard_error(self._sums / self._sums.mean())

    def kept(self) -> Batch:
        """Return the equally weighted draws, in random order."""
        return self._kept[:, self._rng.permutation(self._kept.shape[1])]

    def marginals(self) -> dict[Quantity, Marginal]:
        """Return the distribution of every quantity, in the target's order."""
        return {key: self._fixed.get(key) or self._histogram(key) for key in self._order}

    def quantile(self, key: Quantity, probability: float) -> tuple[float, float]:
        """Return a quantile of a positive quantity, and its Monte Carlo error."""
        if key in self._fixed:
            return self._fixed[key].reported(probability), 0.0
        return smoothed_quantile(self._histogram(key), self._histograms[self._rows[key]], probability)

    def _histogram(self, key: Quantity) -> Histogram:
        row = self._rows[key]
        cumulative = np.append(0, self._histograms[row].sum(axis=0).cumsum())
        return Histogram(self._centre[row], self._scale[row], self._logged[row], cumulative / cumulative[-1])

    def _values(self, draws: Draws) -> Batch:
        quantities = self._target.quantities(draws.evaluation, self._rng)
        values = np.array([quantities[key] for key in self._rows], float)
        for row in np.flatnonzero(self._logged):
            np.log(np.fmax(values[row], 1 / VAST, out=values[row]), out=values[row])
        # A draw with no weight may be NaN, and so may a quantity that overflows.
        return np.fmin(np.fmax(values, -VAST, out=values), VAST, out=values)

    def _keep_some(self, x: Batch, log_weight: np.ndarray) -> None:
        """Resample from the new draws and from those kept so far, which stand for all the earlier ones."""
        old = self._kept.shape[1]
        earlier = np.full(old, np.log(self._sums.sum() / old + 1e-300) if old else 0)
        chosen = resample(np.append(earlier, log_weight), self._keep, self._rng)
        if not old:
            self._kept = x[:, chosen]
            return
        # Most of the earlier draws stay, so only the places of those that go are written over.
        new = chosen[chosen >= old] - old
        self._kept[:, self._rng.choice(old, len(new), replace=False)] = x[:, new]


def _bins_for(values: np.ndarray, domain: Domain, is_logged: bool) -> tuple[float, float]:
    """Return a centre and a scale for the bins of these values. Infinities, in the end bins, are ignored."""
    values = np.sort(values[(values < VAST) & (values > (1 - np.log(VAST) if is_logged else -VAST))])
    if not len(values):
        return 0.0, 1.0
    per_mille = np.array([4, 100, 500, 900, 995])
    least, low, centre, high, most = values[per_mille * len(values) // 1000]
    if domain.whole:
        return centre, domain.upper - domain.lower + 1
    # A normal's middle 80% spans 2.5 SDs. Where most of the mass is at one value, the tails set the scale.
    scale = max((high - low) / 2.5, (most - least) / 10)
    return centre, scale + 1e-12 * abs(centre) + 1e-12 * (scale == 0)
