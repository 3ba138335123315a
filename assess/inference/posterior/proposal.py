"""The mixture that an importance sampler draws from, and its fit to weighted draws.

Draws `v` have a row for each coordinate and a column for each draw. Their prior is the standard normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import logit, ndtri

from assess.inference.batch import Batch
from assess.inference.posterior.component import Component
from assess.inference.priors import LOG_SQRT_2PI
from assess.inference.weights import Spread, efficiency, normalised, tempering_power

# These were chosen by trial on the scenarios of `benchmarks/`. They change the speed, and not the answer.
SAFEGUARDS = 2  # the first components, which are the prior and a broad one, and are never refitted
LEAST_SHARE = 1 / 64  # of a component, which keeps a few of its points in every replicate
WARY = 0.6  # the prior's share, once the pilots have shown that they cannot be trusted
MORE_COMPONENTS = 4  # that one pilot may add, to follow a bent ridge or a long tail
MANY, HEDGE = 8, 0.2  # dimensions in which the prior guards no tail, and the share of a wider component
SOBOL_GAIN, SOBOL_DIMENSIONS = 0.95, 6  # the variance that Sobol points save in the bulk, in fewer dimensions
REFIT_EFFICIENCY, HEDGE_EFFICIENCY = 0.02, 0.05  # to which weights are flattened, to fit components to them
SLIGHT = 1e-3  # of the mean weight, below which a draw is left out of a refit
SAFEGUARD_DISCOUNT = 20  # divides the safeguards' claim on each draw in a refit
DIFFUSE = 0.3  # the efficiency of the variance's parts, above which no one place is to blame for it
NEW_SHARE, WORTHWHILE = 0.2, 0.97  # a new component's first share, and the most variance that it may leave


class Pilot(NamedTuple):
    """Draws to which a proposal is fitted."""

    v: Batch
    log_weight: np.ndarray
    density: np.ndarray  # that they were drawn from, as a multiple of the prior's


@dataclass(frozen=True)
class Proposal:
    """A mixture of components, each of which has its share of the draws."""

    components: Sequence[Component]
    shares: np.ndarray
    smooth: np.ndarray  # the coordinates that are not whole numbers, which are those of each spread

    @property
    def scale(self) -> float:
        """The scale of the components' logistic variables.

        Near 0.58 they are closest to a standard normal. They are wider where few dimensions make that cheap.
        """
        return 0.58 + 0.12 * 3 / max(len(self.smooth), 3)

    def draw(self, chosen: np.ndarray, uniform: Batch) -> Batch:
        """Turn uniform numbers into draws, each from the component that was `chosen` for it."""
        v, z = ndtri(uniform), self.scale * logit(uniform[self.smooth])
        for i, component in enumerate(self.components):
            members = np.flatnonzero(chosen == i)
            v[self.smooth[:, None], members] = component.restore(z[:, members])
            if component.cell:
                row, low, high = component.cell
                v[row, members] = ndtri(low + (high - low) * uniform[row, members])
        return v

    def over_prior(self, v: Batch) -> Batch:
        """Return each component's part of the mixture's density, as a multiple of the prior's density."""
        return self.shares[:, None] * self._densities(v, self.components)

    def wary(self) -> "Proposal":
        """Return the proposal with a far larger share for the prior, in case the pilots missed a mode.

        It costs up to half of the efficiency. It is for a thin, distant mode that only the prior's draws can
        come upon, such as a huge stock that crashed before it was surveyed.
        """
        if len(self.smooth) >= MANY:
            return self
        shares = np.append(max(self.shares[0], WARY), self.shares[1:])
        return replace(self, shares=shares / shares.sum())

    def hedged(self, pilot: Pilot) -> "Proposal":
        """Return the proposal with a wider copy of the posterior, if the prior is too diffuse for a guard.

        In many dimensions almost no draw from the prior lands in the posterior's tails, such as the mouth of
        a funnel. The wider copy's draws do, and so they keep the weights there from being huge.
        """
        if len(self.smooth) < MANY:
            return self
        log_weight = tempering_power(pilot.log_weight, HEDGE_EFFICIENCY) * pilot.log_weight
        mean, root = Spread.of(pilot.v[self.smooth], log_weight)
        wider = Component(Spread(mean, root * (1 + len(root) ** -0.5)))
        shares = np.append((1 - HEDGE) * self.shares, HEDGE)
        return replace(self, components=[*self.components, wider], shares=shares)

    def refitted(self, pilot: Pilot) -> "Proposal":
        """Return the proposal with each component fitted to its own draws, by expectation-maximisation."""
        # Flattened weights keep a few heavy draws from collapsing a component on to themselves.
        weight = normalised(tempering_power(pilot.log_weight, REFIT_EFFICIENCY) * pilot.log_weight)
        matters = weight > SLIGHT / len(weight)
        v, weight = pilot.v[:, matters], weight[matters]
        kept, fitted = self.components[:SAFEGUARDS], self.components[SAFEGUARDS:]
        # The safeguards claim little, so that the fitted components reach out for all but remote draws.
        shares, claimed = (
            self.shares,
            self.shares[:SAFEGUARDS] @ self._densities(v, kept) / SAFEGUARD_DISCOUNT,
        )
        for _ in range(1 if len(fitted) == 1 else 3):
            parts = shares[SAFEGUARDS:, None] * self._densities(v, fitted)
            parts *= weight / (parts.sum(axis=0) + claimed)
            fitted = [each.toward(v[self.smooth], part) for each, part in zip(fitted, parts, strict=True)]
            shares = np.append(self.shares[:SAFEGUARDS], parts.sum(axis=1) + 1e-4)  # so that none is zero
            shares /= shares.sum()
        return replace(self, components=[*kept, *fitted], shares=shares)

    def improved(self, pilot: Pilot) -> tuple["Proposal", float]:
        """Return the proposal with the shares that make the weights most even, and its expected efficiency.

        A new component is put where the weights would be largest, for as long as that lowers their variance.
        That is how a mixture comes to follow a bent ridge or a long tail.
        """
        v, weight = pilot.v, normalised(pilot.log_weight)
        # Divided by any proposal's density and summed, these estimate that proposal's mean squared weight.
        squares = len(weight) * weight**2 * pilot.density
        components, densities = list(self.components), self._densities(v, self.components)
        need = squares * self._left_by_sobol(densities)
        shares, variance = _balanced(self.shares, densities, need)
        for _ in range(MORE_COMPONENTS if len(self.smooth) else 0):
            with np.errstate(divide="ignore"):
                log_excess = np.log(need / (shares @ densities))
            if efficiency(log_excess) > DIFFUSE:
                break
            power = tempering_power(log_excess, 10 * len(v) / len(need))  # leaves ten draws a dimension
            extra = Component(Spread.of(v[self.smooth], power * log_excess))
            more = np.vstack([densities, self._densities(v, [extra])])
            new_shares, new_variance = _balanced(np.append(shares, NEW_SHARE), more, need)
            if new_variance > WORTHWHILE * variance:
                break
            components, densities, shares, variance = [*components, extra], more, new_shares, new_variance
        expected = float(1 / np.sum(squares / (shares @ densities)))
        return replace(self, components=components, shares=shares), expected

    def _left_by_sobol(self, densities: np.ndarray) -> Batch:
        """Return the share of each draw's variance that Sobol points leave.

        They take most of it out of the bulk and none out of a rare mode, which therefore needs more draws.
        """
        if len(self.smooth) >= SOBOL_DIMENSIONS or self.components[-1].cell:
            return 1.0
        fitted = densities[SAFEGUARDS:]
        in_bulk = fitted[np.argmax(self.shares[SAFEGUARDS:])] / (fitted.sum(axis=0) + 1e-300)
        return 1 - SOBOL_GAIN * in_bulk

    def _densities(self, v: Batch, components: Sequence[Component]) -> np.ndarray:
        """Return the density of each component at each draw, as a multiple of the prior's."""
        smooth = v[self.smooth]
        log_prior = -(smooth**2).sum(axis=0) / 2 - len(smooth) * LOG_SQRT_2PI
        densities = np.zeros((len(components), v.shape[1]))
        for density, component in zip(densities, components, strict=True):
            members: Batch = slice(None)
            cell_mass = 1.0
            if cell := component.cell:
                members, cell_mass = cell.holds(v), cell.high - cell.low
            log_ratio = component.log_density(smooth[:, members], self.scale) - log_prior[members]
            density[members] = np.exp(np.minimum(log_ratio, 300)) / cell_mass  # whose square stays finite
        return densities


def _balanced(shares: np.ndarray, densities: np.ndarray, need: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the shares that minimise the mean squared weight (He and Owen 2014), and that minimum."""
    least = min(LEAST_SHARE, 0.15 / len(shares))  # so that the floors never hold more than 15% between them
    for _ in range(12):  # a fixed-point iteration, whose result need only be rough
        mixed = shares @ densities
        shares = shares * np.sqrt(densities @ (need / mixed / mixed))
        shares = np.maximum(shares / shares.sum(), least)
    shares /= shares.sum()
    return shares, float(np.sum(need / (shares @ densities)))
