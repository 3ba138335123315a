"""Importance sampling: deviates from their prior, parameters from a proposal adapted to a pilot."""

import numpy as np
from scipy.special import ndtri

from assess.inference.proposal import Proposal
from assess.inference.sobol import SobolStream
from assess.inference.space import Draws, Space
from assess.inference.weights import Spread, efficiency, tempering_power
from assess.models.batch import BATCH_SIZE, Batch
from assess.text import Text

PILOT_SIZE, PILOT_ROUNDS, REFINEMENTS = 1024, 12, 4
GOOD_ENOUGH = 0.3  # the efficiency expected of a proposal


class ImportanceSampler:
    name = Text("importance sampling")
    cost = BATCH_SIZE  # model evaluations in a batch

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space = space
        self._points = SobolStream(1 + space.size, rng)
        self._proposal = self._adapt(SobolStream(1 + space.size, rng))

    def batch(self) -> Draws:
        return self._draw(self._proposal, self._points.batch())[1]

    def _adapt(self, points: SobolStream) -> Proposal:
        """Find the bulk of the posterior, then look well beyond it for anything that it leaves out.

        The prior always keeps a share, so that no mode is missed and no weight is unbounded.
        """
        count = self.space.count
        prior = bulk = Spread(np.zeros((count, 1)), np.eye(count))
        for _ in range(PILOT_ROUNDS):
            v, draws = self._draw(Proposal([prior, bulk], np.array([0.1, 0.9])), points.batch(PILOT_SIZE))
            if efficiency(draws.log_weight):
                power = tempering_power(draws.log_weight, 0.08)
                bulk = Spread.of(v, power * draws.log_weight)
                if power == 1:
                    break
        # Any other mode must still pass near the surveys: keep the anchors, and let the rest roam.
        anchored = np.isin(range(count), [anchor.row for anchor in self.space.anchors])
        widths = np.where(anchored, 1.3 * np.linalg.norm(bulk.root, axis=1), 1)
        roaming = Spread(bulk.mean * anchored[:, None], np.diag(widths))
        exploring = Proposal([prior, roaming, bulk], np.array([0.05, 0.45, 0.5]))
        v, draws = self._draw(exploring, points.batch())
        if not efficiency(draws.log_weight):
            return exploring
        bulk = Spread.of(v, tempering_power(draws.log_weight, 0.02) * draws.log_weight)
        proposal = exploring._replace(components=[prior, roaming, bulk])
        for _ in range(REFINEMENTS):
            proposal, expected = proposal.improved(v, draws.log_weight, exploring)
            if expected > GOOD_ENOUGH:
                break
            # An awkward shape: look again, as hard at each of its outskirts as at its bulk.
            exploring = proposal._replace(shares=np.ones_like(proposal.shares) / len(proposal.shares))
            v, draws = self._draw(exploring, points.batch())
            if not efficiency(draws.log_weight):
                break
        return proposal

    def _draw(self, proposal: Proposal, uniform: Batch) -> tuple[Batch, Draws]:
        v = proposal.draw(uniform[: 1 + self.space.count])
        draws = self.space.evaluate(np.vstack([v, ndtri(uniform[1 + self.space.count :])]))
        return v, draws._replace(log_weight=draws.log_weight - np.log(proposal.over_prior(v)))
