"""A mixture of heavy-tailed distributions, fitted to weighted draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from assess.inference.posterior.component import Component
from assess.inference.weights import Spread, efficiency, normalised, tempering_power
from assess.models.batch import Batch
from assess.models.priors import LOG_SQRT_2PI

LEAST_SHARE, WARY = 1 / 64, 0.6
MORE_COMPONENTS = 4
MANY, HEDGE = 8, 0.2  # dimensions, and the share of the hedge that they need
SAFEGUARDS = 2  # the first components, which are broad and are never refitted
SOBOL_GAIN = 0.95  # the share of the variance that it saves


class Pilot(NamedTuple):
    """Draws to adapt to."""

    v: Batch
    log_weight: np.ndarray
    density: np.ndarray  # that they were drawn from, as a multiple of the prior's


@dataclass(frozen=True)
class Proposal:
    components: Sequence[Component]
    shares: np.ndarray
    smooth: np.ndarray  # the coordinates that are not whole numbers, which are those of each spread

    @property
    def scale(self) -> float:
        """Wider than a standard normal, as far as can be afforded, for smooth weights in the tails."""
        return 0.58 + 0.12 * 3 / max(len(self.smooth), 3)

    def draw(self, chosen: np.ndarray, uniform: Batch) -> Batch:
        """From the `chosen` component for each draw."""
        v, z = ndtri(uniform), self.scale * logit(uniform[self.smooth])
        for i, component in enumerate(self.components):
            members = np.flatnonzero(chosen == i)
            v[self.smooth[:, None], members] = component.restore(z[:, members])
            if component.cell:
                row, low, high = component.cell
                v[row, members] = ndtri(low + (high - low) * uniform[row, members])
        return v

    def over_prior(self, v: Batch) -> Batch:
        """Each component's part of its density, as a multiple of the standard normal's."""
        return self.shares[:, None] * self._densities(v, self.components)

    def wary(self) -> "Proposal":
        """With much more for the prior, which is its first component, in case it has missed something."""
        if len(self.smooth) >= MANY:
            return self
        shares = np.append(max(self.shares[0], WARY), self.shares[1:])
        return replace(self, shares=shares / shares.sum())

    def hedged(self, pilot: Pilot) -> "Proposal":
        """In many dimensions the prior guards no tail, so a wider copy of the whole posterior is added."""
        if len(self.smooth) < MANY:
            return self
        mean, root = Spread.of(
            pilot.v[self.smooth], tempering_power(pilot.log_weight, 0.05) * pilot.log_weight
        )
        wider = Component(Spread(mean, root * (1 + len(root) ** -0.5)))
        return replace(
            self, components=[*self.components, wider], shares=np.append((1 - HEDGE) * self.shares, HEDGE)
        )

    def refitted(self, pilot: Pilot) -> "Proposal":
        """Each component moved to the draws that it accounts for: steps of expectation-maximisation."""
        log_weight = tempering_power(pilot.log_weight, 0.02) * pilot.log_weight
        weight, proposal = normalised(log_weight), self
        heavy = weight > 1e-3 / len(weight)
        v, weight = pilot.v[:, heavy], weight[heavy]
        for _ in range(1 if len(self.components) == SAFEGUARDS + 1 else 3):
            parts = proposal.shares[SAFEGUARDS:, None] * self._densities(v, proposal.components[SAFEGUARDS:])
            parts *= weight / (
                parts.sum(axis=0)
                + self.shares[:SAFEGUARDS] @ self._densities(v, self.components[:SAFEGUARDS]) / 20
            )
            moved = [
                component.toward(v[self.smooth], part)
                for component, part in zip(proposal.components[SAFEGUARDS:], parts, strict=True)
            ]
            shares = np.append(self.shares[:SAFEGUARDS], parts.sum(axis=1) + 1e-4)
            proposal = replace(
                self, components=[*self.components[:SAFEGUARDS], *moved], shares=shares / shares.sum()
            )
        return proposal

    def improved(self, pilot: Pilot) -> tuple["Proposal", float]:
        """With a new component wherever the weights would be largest, while that lowers their variance.

        Also returns the efficiency to expect of it.
        """
        # Summed over these draws, this over a proposal's density estimates its mean squared weight.
        v, weight = pilot.v, normalised(pilot.log_weight)
        squares = len(weight) * weight**2 * pilot.density
        # Sobol points take most of the error out of the bulk, and none out of a rare region beside it.
        components, densities = list(self.components), self._densities(v, self.components)
        fitted = densities[SAFEGUARDS:]
        bulk = fitted[np.argmax(self.shares[SAFEGUARDS:])] / (fitted.sum(axis=0) + 1e-300)
        need = squares * (1 - SOBOL_GAIN * bulk * (len(self.smooth) < 6 and not components[-1].cell))
        shares, variance = _balanced(self.shares, densities, need)
        for _ in range(MORE_COMPONENTS if len(self.smooth) else 0):
            with np.errstate(divide="ignore"):
                log_excess = np.log(need / (shares @ densities))
            if efficiency(log_excess) > 0.3:
                break
            power = tempering_power(log_excess, 10 * len(v) / len(need))
            extra = Component(Spread.of(v[self.smooth], power * log_excess))
            more = np.vstack([densities, self._densities(v, [extra])])
            larger, smaller = _balanced(np.append(shares, 0.2), more, need)
            if smaller > 0.97 * variance:
                break
            components, densities, shares, variance = [*components, extra], more, larger, smaller
        return replace(self, components=components, shares=shares), float(
            1 / np.sum(squares / (shares @ densities))
        )

    def _densities(self, v: Batch, components: Sequence[Component]) -> np.ndarray:
        smooth = v[self.smooth]
        log_prior = -(smooth**2).sum(axis=0) / 2 - len(smooth) * LOG_SQRT_2PI
        densities = np.zeros((len(components), v.shape[1]))
        for density, component in zip(densities, components, strict=True):
            members, width = slice(None), 1.0
            if component.cell:
                row, low, high = component.cell
                members, width = np.flatnonzero((v[row] >= ndtri(low)) & (v[row] < ndtri(high))), high - low  # type: ignore[assignment]
            log_density = component.log_density(smooth[:, members], self.scale)
            density[members] = np.exp(np.minimum(log_density - log_prior[members], 300)) / width
        return densities


def _balanced(shares: np.ndarray, densities: np.ndarray, need: np.ndarray) -> tuple[np.ndarray, float]:
    """The shares that minimise the mean squared weight, and that minimum."""
    least = min(LEAST_SHARE, 0.15 / len(shares))
    for _ in range(12):
        mixed = shares @ densities
        shares = shares * np.sqrt(densities @ (need / mixed / mixed))
        shares = np.maximum(shares / shares.sum(), least)
    shares /= shares.sum()
    return shares, float(np.sum(need / (shares @ densities)))
