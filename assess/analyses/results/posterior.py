"""A posterior, of a stock or of any likelihood."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.analyses.results.result import Result
from assess.errors import Caveat
from assess.inference.posterior.marginal import Marginal
from assess.inference.posterior.sample import Sample
from assess.models.likelihood.target import element_names
from assess.text import Text

SUMMARY = {"median": 0.5, "q025": 0.025, "q975": 0.975}
EVIDENCE_ERROR = 0.01  # of its logarithm, which leaves a Bayes factor good to 1.5%
SPARE = 1.5  # effective draws for each one that is kept, so that few of those are copies
NO_POSTERIOR = Caveat(
    "no_posterior",
    Text(
        "Too few draws from the priors come near the data for a posterior. Check the units, move the priors "
        "toward plausible values, or raise sampling.max_draws."
    ),
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Posterior(Result):
    """A posterior, from `assess.sample`. One that could not be sampled has no numbers.

    Attributes:
        converged: False if there is no posterior.
        caveats: What to bear in mind. Each has a `code` and a `text`.
        log_evidence: The log of the probability of the observations, for Bayes factors.
        effective_size: The number of independent draws that would be as good as those made.
        estimates, draws: Frames, by quantity and by draw.
        nmin, sml: For a stock, the 20th percentile of its last abundance, and 0.1% of that, rounded down.
        nmin_mcse, log_evidence_mcse: Monte Carlo standard errors.
        trajectory, status: For a stock, frames by year.
        results: Its rows of `results.csv`.

    Example:
        >>> posterior = assess.sample(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(posterior.quantile("r", 0.5), 2)
        0.02
    """

    seed: int
    sample: Sample
    kind = "Posterior"

    @property
    def x(self) -> np.ndarray:
        """Equally weighted draws, with a row for each of the target's `names`."""
        return self.sample.x

    @property
    def sampler(self) -> str:
        return self.sample.sampler

    @property
    def evaluations(self) -> int:
        return self.sample.evaluations

    @property
    def effective_size(self) -> float:
        return self.sample.effective_size

    @property
    def log_evidence(self) -> float:
        return self.sample.log_evidence

    @property
    def log_evidence_mcse(self) -> float:
        return self.sample.log_evidence_error

    def marginal(self, name: str) -> Marginal:
        """Return the distribution of one quantity."""
        return self.sample.marginals[self._key(name)]

    def quantile(self, name: str, probability: float) -> Any:
        """Return a quantile of a parameter or another quantity, such as "N". A vector's is an array."""
        if shape := self.scenario.shapes.get(name):
            return np.reshape(
                [self.quantile(each, probability) for each in element_names(name, shape)], shape
            )
        if self._key(name) not in self.sample.marginals:
            return math.nan
        value = self.marginal(name).reported(probability)
        if parameter := self.scenario.parameters(self.group).get(name):
            lower, upper, is_whole = parameter.domain
            return min(max(round(value) if is_whole else value, lower), upper)
        return value

    @property
    def estimates(self) -> pd.DataFrame:
        """The medians and 95% intervals of the parameters, and of the quantities that follow from them."""
        names = self.scenario.summarised(self.group, self.sample.marginals)
        rows = [[self.quantile(name, p) for p in SUMMARY.values()] for name in names]
        return pd.DataFrame(rows, names, list(SUMMARY))

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws of the parameters, and of what is reported."""
        target = self.scenario.target
        target.check_unchanged()
        if not self.converged:
            return pd.DataFrame(columns=target.names)
        with np.errstate(all="ignore"):
            found = target.quantities(target.evaluate(self.x)) | target.costly_quantities(self.x)
        return pd.DataFrame({key.name: np.broadcast_to(each, self.x.shape[1]) for key, each in found.items()})

    def to_arviz(self) -> Any:
        """Return the draws as one chain. They are resampled, so chain diagnostics say nothing about them."""
        import arviz

        chain = {name: values.to_numpy()[None] for name, values in self.draws.items()}
        if arviz.__version__ < "1":
            data = arviz.convert_to_inference_data(chain)
        else:
            data = arviz.from_dict({"posterior": chain})
        data.posterior.attrs["caveats"] = " ".join(caveat.text for caveat in self.caveats)
        return data

    @property
    def results(self) -> dict[str, float]:
        """This posterior's rows of `results.csv`."""
        if not self.converged:
            return {"converged": 0}
        summaries = self.estimates.to_dict("index")
        results = {f"{name}_{part}": value for name, row in summaries.items() for part, value in row.items()}
        return (
            results
            | self._limits
            | {
                "log_evidence": self.log_evidence,
                "log_evidence_mcse": self.log_evidence_mcse,
                "effective_draws": self.effective_size,
                "evaluations": self.sample.evaluations,
            }
        )

    @property
    def _limits(self) -> dict[str, float]:
        return {}


def imprecise_evidence(sample: Sample) -> list[Caveat]:
    """Say if sampling stopped before the evidence was as precise as Bayes factors need."""
    text = Text(
        "Sampling stopped with the log evidence's Monte Carlo error at {error:.2g}. "
        "Raise sampling.max_draws.",
        error=sample.log_evidence_error,
    )
    return [Caveat("imprecise_evidence", text)] if sample.log_evidence_error > EVIDENCE_ERROR else []
