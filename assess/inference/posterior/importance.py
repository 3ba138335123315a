"""Adaptive importance sampling, from a mixture that starts at the modes and is refitted to pilot draws.

The proposal draws the parameters, and those mixtures of the deviates that matter. The rest of the deviates
come from their prior.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from assess.inference.batch import Batch
from assess.inference.posterior.component import Cell, Component
from assess.inference.posterior.modes import ITERATIONS, Modes, Terrain
from assess.inference.posterior.proposal import Pilot, Proposal
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.strata import Strata
from assess.inference.posterior.tally import Tally
from assess.inference.weights import Spread, efficiency, normalised
from assess.text import Text

# These were chosen by trial.
SCANNED, STARTS = 1024, 8  # draws from the prior, and the descents that start from the best of them
MOST_CELLS = 40  # components for the values of one whole number
INFORMED = 0.3  # the data's precision on a mixture of deviates that matters, where the prior's is 1
EXPLORED = (
    3  # dimensions, in which the pilots find any bent ridge; or two more, where an anchor straightens it
)
ROUNDS = 8  # of pilots, at most
GOOD_ENOUGH = 0.3  # the efficiency at which another pilot would cost more than it saved
DRAWS_PER_DIMENSION = 40  # effective ones, below which a forecast of that efficiency is mostly hope
POOLED = 3  # the latest pilots, to which the proposal is fitted
PRIOR_SHARE, BROAD_SHARE, MODES_SHARE = 0.05, 0.3, 0.65  # of the first proposal
EVEN_SHARE = 0.2  # that is spread evenly over the modes, on top of their own shares
BROAD_WIDTH = 1.3  # of the broad component along an anchored row, in SDs of the posterior
DEEP_BAND, DEEP_MEAN, DEEP_WIDTH = (-7, 3), -2, 1.6  # scores that a deep row is scanned over, and covered by
REVISED_SHARE = 0.3  # of the component that a revision adds
PATH_ITERATIONS = 5  # to reach a ridge where a hidden path takes up the slack, which makes it broad


class ImportanceSampler:
    """An importance sampler for one space, which adapts its proposal when it is made.

    Its coordinates `v` are those of the space, with the deviates rotated so that the mixtures of them that
    the data inform come first. The proposal draws the first `proposed` coordinates.
    """

    name = Text("importance sampling")
    passes = 1  # of the model, for each draw
    _heaviest: tuple[float, np.ndarray]  # the log weight of the heaviest draw, and where it was

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space, self._rng = space, rng
        self.proposed = space.count
        self._turn = np.eye(space.size - space.count)  # the rotation of the deviates
        self._adopt(self._adapt(self._first_proposal(self._modes())))

    @property
    def batch_size(self) -> int:
        return self._strata.batch_size

    def effective_size(self, tally: Tally) -> float:
        return tally.effective_size

    def batches(self, count: int) -> Iterator[Draws]:
        """Yield `count` batches of draws, joined in pairs to share the overhead of any solver."""
        return (self.batch(min(2, count - done)) for done in range(0, count, 2))

    def batch(self, count: int = 1) -> Draws:
        """Draw the next `count` batches from the proposal, as one."""
        v, density, credit = self._strata.batch(count)
        draws = self.evaluate(v)
        log_weight = draws.log_weight + np.log(credit / density)
        if (top := log_weight.max()) > self._heaviest[0]:
            self._heaviest = top, v[: self.proposed, log_weight.argmax()]
        return draws._replace(log_weight=log_weight)

    def revise(self) -> None:
        """Adapt again, with a component at the heaviest draw so far, which shows what the pilots missed."""
        old, there = self.proposal, self._terrain().modes_below(self._heaviest[1][None], iterations=0)
        components = [*old.components, *self._components(there)]
        shares = np.append((1 - REVISED_SHARE) * old.shares, REVISED_SHARE)
        self._adopt(self._adapt(Proposal(components, shares, old.smooth), least=POOLED).wary())

    def evaluate(self, v: Batch) -> Draws:
        """Return the draws at these coordinates. Any deviates that are not given are zero."""
        parameters, deviates = np.split(v, [self.space.count])
        if self.proposed > self.space.count or len(v) < self.space.size:
            v = np.vstack([parameters, self._turn[:, : len(deviates)] @ deviates])
        return self.space.evaluate(v)

    def _adopt(self, proposal: Proposal) -> None:
        self.proposal, self._strata = proposal, Strata(proposal, self.proposed, self.space.size, self._rng)
        self._heaviest = -np.inf, np.zeros(self.proposed)

    @property
    def _smooth(self) -> np.ndarray:
        """The coordinates of the proposal that are not whole numbers."""
        return np.setdiff1d(range(self.proposed), list(self.space.levels)).astype(int)

    def _terrain(self, moving: np.ndarray | None = None) -> Terrain:
        moving = self._smooth if moving is None else moving
        return Terrain(self.evaluate, moving, self.space.target.is_least_squares)

    def _modes(self) -> Modes:
        """Return the modes over the parameters and the deviates that matter, and points on any bent ridge."""
        space, terrain = self.space, self._terrain()
        found = terrain.distinct(terrain.modes_below(self._starts()))
        if self._take_in_deviates(found) and len(found.points):
            terrain = self._terrain()
            starts = np.pad(found.points, [(0, 0), (0, self.proposed - space.count)])
            found = terrain.distinct(terrain.modes_below(starts))
        is_bent = len(self._smooth) > EXPLORED + 2 * bool(space.anchored)
        # One component at the mode cannot follow a long, bent ridge, and the pilots seldom reach its ends.
        if is_bent and len(found.points) and space.target.is_least_squares:
            found = terrain.with_outskirts(found, ITERATIONS if space.is_free.all() else PATH_ITERATIONS)
        return found

    def _starts(self) -> np.ndarray:
        """Return starts for descents, as rows: the best of each of several scans, and any known points.

        Those are more varied than the best few draws of one scan.
        """
        space, v = self.space, self._rng.standard_normal((self.proposed, SCANNED))
        for row in space.banded:  # each scan keeps to its own band, or all would find the same mode
            v[row] = np.linspace(*DEEP_BAND, SCANNED) if row in space.deep else np.sort(v[row])
        height = self.evaluate(v).log_weight - (v**2).sum(axis=0) / 2
        count = STARTS if space.anchored and not space.deep else 2 * STARTS
        best = height.reshape(count, -1).argmax(axis=1) + np.arange(0, SCANNED, SCANNED // count)
        if len(space.known) and self.proposed > 2 * STARTS:  # where a scan is hopeless, and a descent is slow
            return space.known
        return np.vstack([space.known, v.T[best]])

    def _take_in_deviates(self, found: Modes) -> bool:
        """Add to the proposal the mixtures of deviates that matter, and say if there were any.

        Where surveys are precise, almost no draw from the prior would fit along those that the data inform.
        The space's `influential` ones get the first dimensions of the Sobol points, which are the most even.
        Without that, the standard eastern spinner takes seven times the draws.
        """
        space, deviates = self.space, self.space.size - self.space.count
        mixtures, free = list(space.influential), np.flatnonzero(space.is_free)
        if len(found.points) and len(free):
            best = np.pad(found.points[:1], [(0, 0), (0, deviates)])
            (precision,) = self._terrain(space.count + free).modes_below(best, iterations=0).precision
            precisions, directions = np.linalg.eigh(precision)
            mixtures += list(directions.T[precisions > 1 + INFORMED][::-1] @ np.eye(deviates)[free])
        if mixtures:
            self._turn = np.linalg.qr(np.column_stack([*mixtures, np.eye(deviates)]))[0]
            self.proposed += min(len(mixtures), deviates)
        return bool(mixtures)

    def _components(self, found: Modes) -> list[Component]:
        pairs = zip(found.points[:, self._smooth], found.precision, strict=True)
        return [Component(Spread.at(point, precision)) for point, precision in pairs]

    def _first_proposal(self, found: Modes) -> Proposal:
        """Return a mixture with a component at each mode, and at each value of any whole number.

        The prior always keeps a share, so that no weight is unbounded (Hesterberg's defensive mixture).
        """
        components, masses = self._components(found), list(found.log_mass)
        # The rest of the mode moves with a whole number, so one component for all its values would fit none.
        whole_numbers = self.space.levels if len(found.points) else {}
        for row, levels in whole_numbers.items():
            edges = np.unique(np.linspace(0, levels, min(levels, MOST_CELLS) + 1).round()) / levels
            starts = np.repeat(found.points[:1], len(edges) - 1, axis=0)
            starts[:, row] = ndtri((edges[:-1] + edges[1:]) / 2)
            within = self._terrain().modes_below(starts)
            cells = zip(self._components(within), edges, edges[1:], strict=False)
            components += [component._replace(cell=Cell(row, low, high)) for component, low, high in cells]
            masses += list(within.log_mass + starts[:, row] ** 2 / 2)
        size = len(self._smooth)
        prior = Component(Spread(np.zeros((size, 1)), np.eye(size)))
        if not components:
            components, masses = [prior], [0.0]
        # The masses are rough, so their shares are flattened.
        shares = normalised(np.array(masses) / 2) + EVEN_SHARE / len(masses)
        shares = np.append([PRIOR_SHARE, BROAD_SHARE], MODES_SHARE * shares / shares.sum())
        return Proposal([prior, self._broad(found), *components], shares, self._smooth)

    def _broad(self, found: Modes) -> Component:
        """Return the prior, moved by the space's hints toward wherever a mode that was missed must lie.

        Without it, a second mode far from the first can be missed, and the answer be wrong with no sign.
        """
        smooth, space = self._smooth, self.space
        mean, widths = np.zeros(self.proposed), np.ones(self.proposed)
        if len(found.points):
            sd = np.zeros(self.proposed)
            sd[smooth] = np.sqrt(np.diag(np.linalg.inv(found.precision[0])))
            mean[space.anchored] = found.points[0, space.anchored]
            widths[space.anchored] = BROAD_WIDTH * sd[space.anchored]
        mean[space.deep], widths[space.deep] = DEEP_MEAN, DEEP_WIDTH
        return Component(Spread(mean[smooth, None], np.diag(widths[smooth])))

    def _adapt(self, proposal: Proposal, least: int = 1) -> Proposal:
        """Return the proposal refitted to at `least` so many pilot batches, after Cappé et al. (2008)."""
        pilots: list[Pilot] = []
        hedged = proposal
        for _ in range(ROUNDS):
            pilot = self._pilot(hedged)
            if not efficiency(pilot.log_weight):
                break
            pilots.append(pilot)
            pilot = _pooled(pilots[-POOLED:])
            proposal, expected = proposal.refitted(pilot).improved(pilot)
            is_sure = (
                efficiency(pilot.log_weight) * len(pilot.log_weight) > DRAWS_PER_DIMENSION * self.proposed
            )
            hedged = proposal.hedged(pilot)
            if expected > GOOD_ENOUGH and is_sure and len(pilots) >= least:
                return hedged
        return hedged.wary()

    def _pilot(self, proposal: Proposal) -> Pilot:
        v, density, _ = Strata(proposal, self.proposed, self.space.size, self._rng).batch()
        return Pilot(v[: self.proposed], self.evaluate(v).log_weight - np.log(density), density)


def _pooled(pilots: list[Pilot]) -> Pilot:
    """Return several pilots as one, in which each counts in proportion to its efficiency.

    One pilot alone may not visit a thin tail that the one before it found.
    """
    shares = np.array([efficiency(each.log_weight) for each in pilots])
    shares /= shares.mean()
    return Pilot(
        np.hstack([each.v for each in pilots]),
        np.concatenate([each.log_weight + np.log(share) for each, share in zip(pilots, shares, strict=True)]),
        np.concatenate([each.density / share for each, share in zip(pilots, shares, strict=True)]),
    )
