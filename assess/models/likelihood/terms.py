"""A user's further terms in the likelihood of a stock."""

from dataclasses import dataclass

import numpy as np

from assess.models.batch import Batch, Values
from assess.models.likelihood.function import ArrayFunction


@dataclass(frozen=True, eq=False)
class OwnTerms:
    """An `nll` beside a `step`. It may take the paths of `N` and of the `kill`, over the scenario's years."""

    function: ArrayFunction
    years: range

    def __call__(self, p: Values, abundance: Batch, kill: Batch) -> Batch:
        """Return a row for the total of each of its parts."""
        parts = self.function(self.given(p, abundance, kill)).values()
        return np.array([np.broadcast_to(each, abundance.shape[-1]) for each in parts])

    def given(self, p: Values, abundance: Batch, kill: Batch) -> Values:
        """Return its arguments, without the later years through which a survey plan runs the stock on."""
        known = {name: np.atleast_1d(value) for name, value in p.items()}
        known |= {"N": abundance[: len(self.years)], "kill": kill[: len(self.years) - 1]}
        wanted = self.function.arguments.keys() - self.function.constants.keys()
        return {name: each for name, each in known.items() if name in wanted}
