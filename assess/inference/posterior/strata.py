"""Stratified sampling of a mixture with Sobol points, which then lose nothing to the mixing.

Each component has a sequence of its own, and a power of two of its points. And a draw counts for most where
its own component is the densest, by Veach's power heuristic: otherwise the few draws of a broad component
that land in the bulk, as if at random, make most of the error.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.inference.batch import Batch
from assess.inference.posterior.proposal import Proposal
from assess.inference.posterior.sobol import EACH, REPLICATES, SobolStream, normal_scores


class Points(NamedTuple):
    """Draws from a mixture, with what their weights need."""

    v: Batch
    density: Batch  # of the mixture, as a multiple of the prior's
    credit: Batch  # multiplies each weight, and averages 1 over the components that could have drawn it


class Strata:
    """A stream of draws, whose first `proposed` coordinates come from a proposal, and the rest the prior."""

    def __init__(self, proposal: Proposal, proposed: int, dimension: int, rng: np.random.Generator) -> None:
        sizes = 2 ** np.log2(np.maximum(EACH * proposal.shares, 1)).round().astype(int)
        self._proposal, self._proposed = replace(proposal, shares=sizes / sizes.sum()), proposed
        self._stream = SobolStream(dimension, rng, sizes)
        self.batch_size = REPLICATES * int(sizes.sum())

    def batch(self, count: int = 1) -> Points:
        """Return the next `count` batches as one."""
        uniform, chosen = self._stream.batch(count), np.tile(self._stream.sequence, REPLICATES * count)
        drawn = self._proposal.draw(chosen, uniform[: self._proposed])
        parts = self._proposal.over_prior(drawn)
        shares = parts / (density := parts.sum(axis=0))
        credit = shares[chosen, np.arange(len(chosen))] / (shares * shares).sum(axis=0)
        return Points(np.vstack([drawn, normal_scores(uniform[self._proposed :])]), density, credit)
