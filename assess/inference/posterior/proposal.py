"""A mixture of heavy-tailed distributions, fitted to weighted draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from assess.inference.posterior.weights import Spread, efficiency, normalised, tempering_power
from assess.models.batch import Batch
from assess.models.priors import LOG_SQRT_2PI

LOGISTIC_SCALE = 0.7  # a quarter wider than a standard normal, which keeps the weights smooth in the tails
LEAST_SHARE = 1 / 64
MORE_COMPONENTS = 4
BULK = 2  # its place among the components, after the prior and a roaming one
SOBOL_GAIN = 0.95  # the share of the variance that it saves


class Proposal(NamedTuple):
    """Each component is a set of independent logistic variables, moved and turned by a `Spread`."""

    components: list[Spread]
    shares: np.ndarray

    def draw(self, uniform: Batch) -> Batch:
        """The first row chooses the component."""
        chosen = np.searchsorted(np.cumsum(self.shares)[:-1], uniform[0])
        z = LOGISTIC_SCALE * logit(uniform[1:])
        return np.choose(chosen, [component.restore(z) for component in self.components])

    def over_prior(self, v: Batch) -> Batch:
        """Its density, as a multiple of the standard normal's."""
        return self.shares @ self._densities(v)

    def improved(self, v: Batch, log_weight: np.ndarray, drawn_from: "Proposal") -> tuple["Proposal", float]:
        """With a new component wherever the weights would be largest, while that lowers their variance.

        Also returns the efficiency to expect of it.
        """
        # Summed over these draws, this over a proposal's density estimates its mean squared weight.
        weight = normalised(log_weight)
        squares = len(weight) * weight**2 * drawn_from.over_prior(v)
        # Sobol points take most of the error out of the bulk, and none out of a rare region beside it.
        densities = self._densities(v)
        need = squares * (1 - SOBOL_GAIN * densities[BULK] / densities[: BULK + 1].sum(axis=0))
        best, variance = self._balanced(v, need)
        for _ in range(MORE_COMPONENTS):
            with np.errstate(divide="ignore"):
                log_excess = np.log(need / best.over_prior(v))
            if efficiency(log_excess) > 0.3:
                break
            extra = Spread.of(v, tempering_power(log_excess, 10 * len(v) / len(need)) * log_excess)
            larger, smaller = Proposal([*best.components, extra], np.append(best.shares, 0.2))._balanced(
                v, need
            )
            if smaller > 0.97 * variance:
                break
            best, variance = larger, smaller
        return best, float(1 / np.sum(squares / best.over_prior(v)))

    def _balanced(self, v: Batch, need: np.ndarray) -> tuple["Proposal", float]:
        """With the shares that minimise the mean squared weight, and that minimum."""
        densities, shares = self._densities(v), self.shares
        for _ in range(15):
            shares = shares * np.sqrt(densities @ (need / (shares @ densities) ** 2))
            shares = np.maximum(shares / shares.sum(), LEAST_SHARE)
        shares /= shares.sum()
        return Proposal(self.components, shares), float(np.sum(need / (shares @ densities)))

    def _densities(self, v: Batch) -> np.ndarray:
        log_prior = -(v**2 / 2 + LOG_SQRT_2PI).sum(axis=0)
        rows = []
        for component in self.components:
            z = np.abs(component.standardise(v)) / LOGISTIC_SCALE
            log_scale = np.log(LOGISTIC_SCALE * np.diag(component.root)).sum()
            rows.append(-(z + 2 * np.log1p(np.exp(-z))).sum(axis=0) - log_scale - log_prior)
        return np.exp(np.minimum(rows, 300))
