"""Weighted draws, summed into histograms as they come, so that memory does not grow with their number."""

import re
from dataclasses import dataclass

import numpy as np

from assess.inference.posterior.sobol import REPLICATES
from assess.inference.posterior.space import Draws
from assess.inference.posterior.weights import resample
from assess.models.batch import Batch
from assess.models.model import Model

BINS = 1024
EDGES = np.linspace(-1, 1, BINS + 1)
# These are positive, and liable to span orders of magnitude, so their logarithms are binned.
POSITIVE = re.compile(r"(K|N|q)(2|_.+)?")


@dataclass(frozen=True)
class Marginal:
    """One quantity's distribution. Its bins are even in t / (1 + |t|), where t = (value - centre) / scale.

    They cover the whole line, and are 1/500 of the scale wide at the centre.
    """

    centre: float
    scale: float
    logged: bool  # the value is the logarithm of the quantity
    cumulative: np.ndarray  # the probability below each edge

    def quantile(self, probability: Batch) -> Batch:
        above = np.searchsorted(self.cumulative, probability).clip(1, BINS)
        low, high = self.cumulative[above - 1], self.cumulative[above]
        squashed = EDGES[above - 1] + (probability - low) / (high - low) * 2 / BINS
        value = self.centre + self.scale * squashed / np.maximum(1 - np.abs(squashed), 1e-9)
        return np.exp(np.minimum(value, 700)) if self.logged else value

    def cdf(self, quantity: Batch) -> Batch:
        value = _log(quantity) if self.logged else quantity
        return np.interp(_squash(value - self.centre, self.scale), EDGES, self.cumulative)


class Tally:
    def __init__(self, model: Model, pilot: Draws, keep: int, rng: np.random.Generator) -> None:
        self._model, self._keep, self._rng = model, keep, rng
        quantities = model.quantities(pilot.prediction)
        self._fixed = {key: float(np.mean(v)) for key, v in quantities.items() if np.size(v) == 1}
        self._order = list(quantities)
        self.keys = [key for key in quantities if key not in self._fixed]
        self._logged = np.array([bool(POSITIVE.fullmatch(name)) for _, name in self.keys])
        typical = np.sort(self._values(pilot)[:, resample(pilot.log_weight, 400, rng)], axis=1)
        self._centre = typical[:, 200]
        self._scale = (typical[:, 360] - typical[:, 40]) / 2.5 + 1e-12 * np.abs(self._centre) + 1e-12
        self._histograms = np.zeros((len(self.keys), REPLICATES, BINS))
        self._log_unit = -np.inf  # weights are held in this unit, the largest so far
        self._sums, self._squares = np.zeros(REPLICATES), 0.0
        self.count = 0
        self.kept = pilot.x[:, :0]  # an equally weighted sample of the draws so far

    def add(self, draws: Draws) -> None:
        size = len(draws.log_weight)
        self.count += size
        if (top := draws.log_weight.max()) == -np.inf:
            return
        if top > self._log_unit + 100:
            shrink, self._log_unit = np.exp(self._log_unit - top), top
            self._histograms *= shrink
            self._sums, self._squares = self._sums * shrink, self._squares * shrink**2
        log_weight = draws.log_weight - self._log_unit
        self._merge(draws.x, log_weight)
        weight = np.exp(log_weight)
        self._sums += weight.reshape(REPLICATES, -1).sum(axis=1)
        self._squares += float(weight @ weight)
        offsets = np.arange(size) // (size // REPLICATES) * BINS + BINS / 2
        for histogram, values, centre, scale in zip(
            self._histograms, self._values(draws), self._centre, self._scale, strict=True
        ):
            bins = _squash(values - centre, scale) * (BINS / 2 - 1e-9) + offsets
            histogram += np.bincount(bins.astype(np.intp), weight, histogram.size).reshape(histogram.shape)

    @property
    def effective_size(self) -> float:
        return float(self._sums.sum() ** 2 / self._squares) if self._squares else 0.0

    @property
    def log_evidence(self) -> float:
        return float(self._log_unit + np.log(self._sums.sum() / self.count))

    @property
    def log_evidence_error(self) -> float:
        return standard_error(self._sums / self._sums.mean())

    def marginal(self, key: tuple[str, str]) -> Marginal:
        i = self.keys.index(key)
        cumulative = np.append(0, self._histograms[i].sum(axis=0).cumsum())
        return Marginal(self._centre[i], self._scale[i], self._logged[i], cumulative / cumulative[-1])

    def marginals(self) -> dict[tuple[str, str], Marginal | float]:
        """Of every quantity, in the model's order. A fixed one is just its value."""
        return {key: self._fixed[key] if key in self._fixed else self.marginal(key) for key in self._order}

    def quantile_error(self, key: tuple[str, str], probability: float) -> float:
        """From the spread between replicates of the weight below the quantile, over the density there."""
        marginal = self.marginal(key)
        histograms = self._histograms[self.keys.index(key)]
        straddling = int(np.searchsorted(marginal.cumulative, probability)) - 1
        part = np.interp(probability, marginal.cumulative[straddling : straddling + 2], [0, 1])
        below = histograms[:, :straddling].sum(axis=1) + part * histograms[:, straddling]
        error = standard_error((below - probability * self._sums) / self._sums.mean())
        low, high = marginal.quantile(probability + np.array([-0.02, 0.02]))
        return float(error * (high - low) / 0.04)

    def _values(self, draws: Draws) -> Batch:
        quantities = self._model.quantities(draws.prediction)
        values = np.array([quantities[key] for key in self.keys])
        values[:, draws.log_weight == -np.inf] = 1  # they may be NaN, and they carry no weight
        values.clip(-1e300, 1e300, out=values)  # a stock may overflow after it was last seen
        for row in np.flatnonzero(self._logged):
            values[row] = _log(values[row])
        return values

    def _merge(self, x: Batch, log_weight: np.ndarray) -> None:
        old = self.kept.shape[1]
        earlier = np.full(old, np.log(self._sums.sum() / old + 1e-300) if old else 0)
        chosen = resample(np.append(earlier, log_weight), self._keep, self._rng)
        self.kept = np.hstack([self.kept, x])[:, chosen]


def _log(quantity: Batch) -> Batch:
    return np.log(np.maximum(quantity, 1e-300))


def _squash(offset: Batch, scale: Batch) -> Batch:
    return offset / (scale + np.abs(offset))


def standard_error(replicates: np.ndarray) -> float:
    return float(replicates.std(ddof=1) / np.sqrt(len(replicates)))
