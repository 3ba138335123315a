"""Weighted draws, summed into histograms as they come, so that memory does not grow with their number."""

import re

import numpy as np

from assess.inference.posterior.marginal import BINS, Marginal, smoothed_quantile, standard_error
from assess.inference.posterior.sobol import REPLICATES
from assess.inference.posterior.space import Draws
from assess.inference.weights import resample
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.priors import WholeUniform

# These are positive, and liable to span orders of magnitude, so their logarithms are binned.
POSITIVE = re.compile(r"(K|N|q)(2|_.+)?|msy|F_.+")
VAST = 1e300  # stands for infinity, and its reciprocal for zero
Key = tuple[str, str]  # a stock and a quantity


class Tally:
    def __init__(self, model: Model, pilot: Draws, keep: int, rng: np.random.Generator) -> None:
        self._model, self._keep, self._rng = model, keep, rng
        quantities = model.quantities(pilot.prediction, rng)
        self._fixed = {key: float(np.mean(v)) for key, v in quantities.items() if np.size(v) == 1}
        self._order = list(quantities)
        self.keys = [key for key in quantities if key not in self._fixed]
        self._logged = np.array([bool(POSITIVE.fullmatch(name)) for _, name in self.keys], bool)
        typical = self._values(pilot)[:, resample(pilot.log_weight, 1000, rng)]
        self._centre, self._scale = np.reshape([*map(_centre_and_scale, typical, self._logged)], (-1, 2)).T
        for stock in model.stocks:
            for name, prior in stock.priors.items():
                if isinstance(prior, WholeUniform):
                    self._scale[self.keys.index((stock.name, name))] = len(prior.levels)
        self._histograms = np.zeros((len(self.keys), REPLICATES, BINS))
        self._log_unit = -np.inf  # weights are held in this unit, the largest so far
        self._sums, self._squares = np.zeros(REPLICATES), 0.0
        self._top = -np.inf  # the largest log weight
        self.count = 0
        self._kept = np.empty((len(pilot.x) + len(model.stocks), 0))

    def add(self, draws: Draws) -> None:
        size = len(draws.log_weight)
        self.count += size
        if (top := draws.log_weight.max()) == -np.inf:
            return
        self._top = max(self._top, top)
        if top > self._log_unit + 100:
            shrink, self._log_unit = np.exp(self._log_unit - top), top
            self._histograms *= shrink
            self._sums, self._squares = self._sums * shrink, self._squares * shrink**2
        log_weight = draws.log_weight - self._log_unit
        self._merge(
            np.vstack([draws.x, *(each.abundance[-1] for each in draws.prediction.histories)]), log_weight
        )
        weight = np.exp(log_weight)
        self._sums += weight.reshape(REPLICATES, -1).sum(axis=1)
        self._squares += float(weight @ weight)
        offsets = np.arange(size) // (size // REPLICATES) * BINS + BINS / 2
        for histogram, values, centre, scale in zip(
            self._histograms, self._values(draws), self._centre, self._scale, strict=True
        ):
            values -= centre
            values /= (scale + np.abs(values)) / (BINS / 2 - 1e-9)
            np.add.at(histogram.reshape(-1), (values + offsets).astype(np.intp), weight)

    @property
    def effective_size(self) -> float:
        """By the weights alone, which is right for independent draws."""
        return float(self._sums.sum() ** 2 / self._squares) if self._squares else 0.0

    @property
    def has_outlier(self) -> bool:
        """Whether one draw accounts for most of the variance, which more of the same would hardly mend."""
        return bool(np.exp(2 * (self._top - self._log_unit)) > self._squares / 3)

    @property
    def effective_size_by_spread(self) -> float:
        """The independent draws that would place the medians as well as these. Copies add nothing."""
        variances = []
        for histograms in self._histograms:
            below = histograms.cumsum(axis=1)
            middle = np.searchsorted(below.sum(axis=0), self._sums.sum() / 2)
            share = below[:, middle].sum() / self._sums.sum()
            if share < 0.9:
                variances.append(
                    standard_error((below[:, middle] - share * self._sums) / self._sums.mean()) ** 2
                    / (share * (1 - share))
                )
        return 1 / max(float(np.mean(variances or 0)), 1 / max(self.effective_size, 1))

    @property
    def log_evidence(self) -> float:
        return float(self._log_unit + np.log(self._sums.sum() / self.count))

    @property
    def log_evidence_error(self) -> float:
        return standard_error(self._sums / self._sums.mean())

    def sample(self) -> tuple[Batch, Batch]:
        """Equally weighted draws in random order, and each stock's last abundance in them."""
        kept = self._kept[:, self._rng.permutation(self._kept.shape[1])]
        return kept[: len(self._model.names)], kept[len(self._model.names) :]

    def marginal(self, key: Key) -> Marginal:
        i = self.keys.index(key)
        cumulative = np.append(0, self._histograms[i].sum(axis=0).cumsum())
        return Marginal(self._centre[i], self._scale[i], self._logged[i], cumulative / cumulative[-1])

    def marginals(self) -> dict[Key, Marginal | float]:
        """Of every quantity, in the model's order. A fixed one is just its value."""
        return {key: self._fixed[key] if key in self._fixed else self.marginal(key) for key in self._order}

    def quantile(self, key: Key, probability: float) -> tuple[float, float]:
        """Of an abundance, with its Monte Carlo error."""
        return smoothed_quantile(self.marginal(key), self._histograms[self.keys.index(key)], probability)

    def _values(self, draws: Draws) -> Batch:
        quantities = self._model.quantities(draws.prediction, self._rng)
        values = np.array([quantities[key] for key in self.keys], float)
        for row in np.flatnonzero(self._logged):
            np.log(np.fmax(values[row], 1 / VAST, out=values[row]), out=values[row])
        # A draw with no weight may be NaN, and a stock may overflow after it was last seen.
        return np.fmin(np.fmax(values, -VAST, out=values), VAST, out=values)

    def _merge(self, rows: Batch, log_weight: np.ndarray) -> None:
        old = self._kept.shape[1]
        earlier = np.full(old, np.log(self._sums.sum() / old + 1e-300) if old else 0)
        chosen = resample(np.append(earlier, log_weight), self._keep, self._rng)
        if not old:
            self._kept = rows[:, chosen]
            return
        # Most of the earlier draws stay, so only the places of those that go are written over.
        new = chosen[chosen >= old] - old
        self._kept[:, self._rng.choice(old, len(new), replace=False)] = rows[:, new]


def _centre_and_scale(values: np.ndarray, is_logged: bool) -> tuple[float, float]:
    """Without the infinities and zeros, as of a stock with no surplus, which go in the two end bins."""
    values = np.sort(values[(values < VAST) & (values > (1 - np.log(VAST) if is_logged else -VAST))])
    if not len(values):
        return 0.0, 1.0
    least, low, centre, high, most = values[np.array([4, 100, 500, 900, 995]) * len(values) // 1000]
    # Where most of the mass sits at one value, the tails must set the scale.
    return centre, max((high - low) / 2.5, (most - least) / 10) + 1e-12 * abs(centre) + 1e-12
