"""Importance sampling, from a proposal that starts at the posterior's modes and is adapted to pilots.

The proposal draws the parameters, and those mixtures of the deviates that matter: the one that sets the
total kill, since a stock that was hardly depleted can be a mode of its own, and any that the data speak to.
The rest of the deviates come from their prior.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from assess.inference.posterior import modes
from assess.inference.posterior.component import Component
from assess.inference.posterior.proposal import Pilot, Proposal
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.strata import Strata
from assess.inference.weights import Spread, efficiency, normalised
from assess.models.batch import Batch
from assess.models.survival import has_own_size, size_row
from assess.text import Text

SCANNED, STARTS, MOST_CELLS = 1024, 8, 40
INFORMED = 0.3  # the data's precision on a mixture of deviates, where the prior's is 1
ROUNDS = 8
FEW = 3  # dimensions, in which the pilots find any bent ridge; or two more, where an anchor straightens it
GOOD_ENOUGH = 0.3  # the efficiency expected of a proposal


class ImportanceSampler:
    name = Text("importance sampling")
    passes = 1  # of the model, for each draw
    _heaviest: tuple[float, np.ndarray]  # the log weight of that draw, and where it was

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space, self._rng = space, rng
        self._turn, self.count = np.eye(space.size - space.count), space.count
        self._adopt(self._adapt(self._around_the_modes(rng)))

    @property
    def batch_size(self) -> int:
        return self._strata.batch_size

    def batches(self, count: int) -> Iterator[Draws]:
        """In pairs, which share the last few steps of solving for the size."""
        return (self.batch(min(2, count - done)) for done in range(0, count, 2))

    def batch(self, count: int = 1) -> Draws:
        v, density, credit = self._strata.batch(count)
        draws = self.evaluate(v)
        log_weight = draws.log_weight + np.log(credit / density)
        if (top := log_weight.max()) > self._heaviest[0]:
            self._heaviest = top, v[: self.count, log_weight.argmax()]
        return draws._replace(log_weight=log_weight)

    def revise(self) -> None:
        """Adapt again, with a component at the heaviest draw so far, which shows what the pilots missed."""
        old, smooth, point = self.proposal, self._smooth, self._heaviest[1]
        there = modes.slopes(self.evaluate, point[None], smooth)
        components = [*old.components, Component(Spread.at(point[smooth], there.precision[0]))]
        self._adopt(self._adapt(Proposal(components, np.append(0.7 * old.shares, 0.3), smooth), 3).wary())

    def evaluate(self, v: Batch) -> Draws:
        """In its own coordinates, where the deviates are turned. Any that are not given are zero."""
        parameters, deviates = np.split(v, [self.space.count])
        if self.count > self.space.count or len(v) < self.space.size:
            v = np.vstack([parameters, self._turn[:, : len(deviates)] @ deviates])
        return self.space.evaluate(v)

    def _adopt(self, proposal: Proposal) -> None:
        self.proposal, self._strata = proposal, Strata(proposal, self.count, self.space.size, self._rng)
        self._heaviest = -np.inf, np.zeros(self.count)

    @property
    def _smooth(self) -> np.ndarray:
        return np.setdiff1d(range(self.count), list(self.space.levels)).astype(int)

    def _around_the_modes(self, rng: np.random.Generator) -> Proposal:
        """The prior always keeps a share, so that no mode is missed and no weight is unbounded."""
        found = self._modes(self._starts(rng))
        if self.space.size > self.count:
            found = self._with_deviates(found)
        smooth = self._smooth
        if len(smooth) > FEW + 2 * bool(self.space.anchors) and len(found.points):
            found = modes.outskirts(self.evaluate, found, smooth, is_thin=not self.space.paths)
        components = [
            Component(Spread.at(p[smooth], h)) for p, h in zip(found.points, found.precision, strict=True)
        ]
        masses = list(modes.log_mass(found))
        for row, levels in self.space.levels.items() if len(found.points) else ():
            edges = np.unique(np.linspace(0, levels, min(levels, MOST_CELLS) + 1).round()) / levels
            starts = np.repeat(found.points[:1], len(edges) - 1, axis=0)
            starts[:, row] = ndtri((edges[:-1] + edges[1:]) / 2)
            each = modes.climb(self.evaluate, starts, smooth)
            cells = zip(each.points, each.precision, edges, edges[1:], strict=False)
            components += [Component(Spread.at(p[smooth], h), (row, low, high)) for p, h, low, high in cells]
            masses += list(modes.log_mass(each) + starts[:, row] ** 2 / 2)
        prior, broad = Spread(np.zeros((len(smooth), 1)), np.eye(len(smooth))), self._broad(found)
        if not components:
            components, masses = [Component(prior)], [0.0]
        shares = normalised(np.array(masses) / 2) + 0.2 / len(masses)
        shares = np.append([0.05, 0.3], 0.65 * shares / shares.sum())
        return Proposal([Component(prior), Component(broad), *components], shares, smooth)

    def _starts(self, rng: np.random.Generator) -> np.ndarray:
        """The best of each of several scans, which are more varied than the best few of one."""
        v = rng.standard_normal((self.count, SCANNED))
        space, anchored = self.space, [anchor.row for anchor in self.space.anchors]
        with_paths = [space.model.label(each.stock, each.stock.size) for each in space.paths]
        # Each scan takes its own band of sizes. A mode may lie far out, just above the least that survives.
        for stock in (each for each in space.model.stocks if has_own_size(space.model, each)):
            if (row := size_row(space.model, stock)) not in anchored:
                v[row] = np.linspace(-7, 3, SCANNED) if stock in space.survivors else np.sort(v[row])
        # An anchor or a path makes up for the size, so there the bands are of the next parameter, often r.
        sizes = anchored + [row for row, name in enumerate(space.model.names) if name in with_paths]
        for row in np.setdiff1d(range(self.count), sizes)[: bool(sizes)]:
            v[row].sort()
        height = self.evaluate(v).log_weight - (v**2).sum(axis=0) / 2
        count = STARTS * (1 if self.space.anchors and not self.space.survivors else 2)
        return v.T[height.reshape(count, -1).argmax(axis=1) + np.arange(0, SCANNED, SCANNED // count)]

    def _modes(self, starts: np.ndarray) -> modes.Slopes:
        return modes.distinct(modes.climb(self.evaluate, starts, self._smooth), self._smooth)

    def _with_deviates(self, found: modes.Slopes) -> modes.Slopes:
        """Turns the deviates so that those that matter come first, and takes those into the proposal."""
        space, extra = self.space, self.space.size - self.space.count
        matter = [pull] if (pull := space.total_kill).any() else []
        if len(found.points) and len(free := np.flatnonzero(space.is_free)):
            at_best = modes.slopes(
                self.evaluate, np.pad(found.points[:1], [(0, 0), (0, extra)]), space.count + free
            )
            precisions, directions = np.linalg.eigh(at_best.precision[0])
            matter += list(directions.T[precisions > 1 + INFORMED][::-1] @ np.eye(extra)[free])
        if not matter:
            return found
        self._turn = np.linalg.qr(np.column_stack([*matter, np.eye(extra)]))[0]
        self.count += min(len(matter), extra)
        starts = np.pad(found.points, [(0, 0), (0, self.count - space.count)])
        return self._modes(starts) if len(starts) else found

    def _broad(self, found: modes.Slopes) -> Spread:
        """Any other mode must still pass near the surveys: keep the anchors, and let the rest roam."""
        smooth, space = self._smooth, self.space
        mean, widths = np.zeros(self.count), np.ones(self.count)
        if len(found.points):
            spread = np.zeros(self.count)
            spread[smooth] = np.sqrt(np.diag(np.linalg.inv(found.precision[0])))
            for row in (anchor.row for anchor in space.anchors):
                mean[row], widths[row] = found.points[0, row], 1.3 * spread[row]
        for row in (size_row(space.model, stock) for stock in space.survivors):
            mean[row], widths[row] = -2, 1.6
        return Spread(mean[smooth, None], np.diag(widths[smooth]))

    def _adapt(self, proposal: Proposal, least: int = 1) -> Proposal:
        exploring, pilots = proposal, []
        for _ in range(ROUNDS):
            pilot = self._pilot(exploring)
            if not (found := efficiency(pilot.log_weight)):
                break
            pilots.append((found, pilot))
            pilot = _pooled(pilots[-3:])
            proposal, expected = proposal.refitted(pilot).improved(pilot)
            # A forecast from few effective draws is mostly hope.
            is_sure = efficiency(pilot.log_weight) * len(pilot.log_weight) > 40 * self.count
            if expected > GOOD_ENOUGH and is_sure and len(pilots) >= least:
                return proposal.hedged(pilot)
            # Look again, nearly as hard at each of its outskirts as at its bulk.
            shares = np.sqrt(proposal.shares)
            exploring = replace(proposal, shares=shares / shares.sum()).hedged(pilot)
        return (proposal.hedged(_pooled(pilots[-3:])) if pilots else proposal).wary()

    def _pilot(self, proposal: Proposal) -> Pilot:
        v, density, _ = Strata(proposal, self.count, self.space.size, self._rng).batch()
        return Pilot(v[: self.count], self.evaluate(v).log_weight - np.log(density), density)


def _pooled(pilots: list[tuple[float, Pilot]]) -> Pilot:
    """Each in proportion to its efficiency."""
    v, log_weight, density = zip(*(pilot for _, pilot in pilots), strict=True)
    shares = np.array([found for found, _ in pilots]) * len(pilots) / sum(found for found, _ in pilots)
    return Pilot(
        np.hstack(v),
        np.concatenate([each + np.log(share) for each, share in zip(log_weight, shares, strict=True)]),
        np.concatenate([each / share for each, share in zip(density, shares, strict=True)]),
    )
