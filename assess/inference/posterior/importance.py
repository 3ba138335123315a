"""Importance sampling, from a proposal adapted to a pilot.

The proposal draws the parameters, and the one mixture of the deviates that sets the total kill: a stock
that was hardly depleted can be a mode of its own. The rest of the deviates come from their prior.
"""

import numpy as np
from scipy.special import ndtri

from assess.inference.posterior.proposal import Proposal
from assess.inference.posterior.sobol import SobolStream
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.weights import Spread, efficiency, tempering_power
from assess.models.batch import BATCH_SIZE, Batch
from assess.models.model import Model
from assess.text import Text

PILOT_SIZE, PILOT_ROUNDS, REFINEMENTS = 1024, 12, 4
GOOD_ENOUGH = 0.3  # the efficiency expected of a proposal


class ImportanceSampler:
    name = Text("importance sampling")
    cost = BATCH_SIZE  # model evaluations in a batch

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self.space = space
        self._turn = _total_kill_first(space.model)
        self._count = space.count + min(len(self._turn), 1)  # of the coordinates that the proposal draws
        self._points = SobolStream(1 + space.size, rng)
        self._proposal = self._adapt(SobolStream(1 + space.size, rng))

    def batch(self) -> Draws:
        return self._draw(self._proposal, self._points.batch())[1]

    def _adapt(self, points: SobolStream) -> Proposal:
        """Find the bulk of the posterior, then look well beyond it for anything that it leaves out.

        The prior always keeps a share, so that no mode is missed and no weight is unbounded.
        """
        count = self._count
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
        bulk.root[self.space.count :] *= 0.85  # the total kill's score is nearly normal, and needs no margin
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
        v = proposal.draw(uniform[: 1 + self._count])
        scores = np.vstack([v, ndtri(uniform[1 + self._count :])])
        scores[self.space.count :] = self._turn @ scores[self.space.count :]
        draws = self.space.evaluate(scores)
        return v, draws._replace(log_weight=draws.log_weight - np.log(proposal.over_prior(v)))


def _total_kill_first(model: Model) -> np.ndarray:
    """A rotation of the deviates, whose first column is the direction that most raises the total kill."""
    pull = []
    for stock in model.stocks:
        bycatch, unit = stock.bycatch, np.eye(len(stock.deviates))[: len(stock.bycatch.deviates)]
        pull += list(bycatch.reported @ (bycatch.error(unit) - bycatch.error(-unit)))
    return np.linalg.qr(np.c_[pull, np.eye(len(pull))])[0] if pull else np.eye(0)
