"""A maximum likelihood fit, of a stock or of any likelihood."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assess.analyses.results.result import Result
from assess.inference.likelihood.estimate import Estimate
from assess.inference.target import Quantity
from assess.models.batch import Batch
from assess.models.likelihood.target import element_names
from assess.models.lognormal import below

Z95 = 1.959964


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(Result):
    """A maximum likelihood fit, from `assess.fit`. One that failed is still returned, for diagnosis.

    Attributes:
        converged: False if the estimates cannot be used.
        caveats: What to bear in mind. Each has a `code` and a `text`.
        nll, aic: The negative log likelihood, which for a stock is as SAB-07-05 writes it, and AIC.
        components: The total of each named part of a user's `nll`.
        estimates, correlations: Frames by quantity.
        nmin, cv: For a stock, in its last year.
        trajectory, status: For a stock, frames by year.
        results: Its rows of `results.csv`.

    Example:
        >>> fit = assess.fit(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(fit.value("K"), -3), round(fit.sd("N"), -3)
        (3543000.0, 137000.0)
    """

    estimate: Estimate
    nll: float  # without the penalty of any prior
    aic: float
    sds: Mapping[Quantity, float]
    correlated: Mapping[str, Quantity]  # what its covariance has besides the rows of `x`, by label
    components: Mapping[str, float] = field(default_factory=dict)
    kind = "Fit"

    def value(self, name: str) -> Any:
        """Return the estimate of a parameter or another quantity, such as "N". A vector comes as an array."""
        return self._read(self.estimate.values, name)

    def sd(self, name: str) -> Any:
        """Return the SD of `value(name)`. It is NaN for a value that is fixed, or held on its bound."""
        return self._read(self.sds, name)

    @property
    def x(self) -> np.ndarray:
        """The estimates, with a value for each of the target's `names`."""
        return self.estimate.x

    @property
    def estimates(self) -> pd.DataFrame:
        """The parameters and the quantities that follow from them, with their SDs."""
        names = self.scenario.summarised(self.group, self.estimate.quantities)
        return pd.DataFrame([(self.value(name), self.sd(name)) for name in names], names, ["value", "sd"])

    @property
    def covariance(self) -> np.ndarray:
        """The covariance of the rows of `x`, and then of the quantities that are `correlated` with them."""
        return self.estimate.covariance(list(self.correlated.values())) * (1 if self.converged else np.nan)

    @property
    def correlations(self) -> pd.DataFrame:
        """The correlations that go with `covariance`. They are NaN for anything that has no SD."""
        names, covariance = [*self.scenario.target.names, *self.correlated], self.covariance
        sd = np.sqrt(np.diag(covariance).clip(0))
        undetermined = [key.name for key, each in self.estimate.sds.items() if math.isnan(each)]
        sd = np.where((sd > 0) & ~np.isin(names, undetermined), sd, np.nan)
        return pd.DataFrame(covariance / np.outer(sd, sd), names, names)

    @property
    def results(self) -> dict[str, float]:
        """This fit's rows of `results.csv`."""
        results = {"converged": float(self.converged), "nll": self.nll, "aic": self.aic}
        results |= {f"nll_{name}": total for name, total in self.components.items()}
        for name, value, sd in self.estimates.itertuples():
            results |= {name: value, f"{name}_sd": sd}
        return results

    def _read(self, numbers: Mapping[Quantity, float], name: str) -> Any:
        shape = self.scenario.shapes.get(name)
        if not shape:
            return numbers[self._key(name)]
        return np.reshape([numbers[self._key(each)] for each in element_names(name, shape)], shape)


def reported_sds(estimate: Estimate, converged: bool) -> dict[Quantity, float]:
    """Return the SDs as a fit gives them. A value that is fixed has none, and nor has a fit that failed."""
    return {key: sd if converged and sd else math.nan for key, sd in estimate.sds.items()}


def lognormal_interval(value: Batch, sd: Batch) -> tuple[Batch, Batch]:
    """Return the 95% interval of a lognormal estimate with this SD."""
    with np.errstate(all="ignore"):
        cv = np.divide(sd, value)
        return below(value, cv, Z95), below(value, cv, -Z95)
