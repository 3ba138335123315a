"""A target is all that the estimators know of a model: its parameters, its likelihood and its results."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.inference.batch import Batch
from assess.inference.priors import LEAST_POSITIVE, Prior, WholeUniform


class Domain(NamedTuple):
    """The values that a parameter or a quantity can take at all."""

    lower: float = 0
    upper: float = math.inf
    whole: bool = False


POSITIVE = Domain(LEAST_POSITIVE)
NOT_NEGATIVE = Domain(0)
ANY = Domain(-math.inf)


class Parameter(NamedTuple):
    """An estimated parameter. What it is like is declared here, and never follows from its name."""

    name: str
    prior: Prior
    is_spread: bool = False  # an SD or a CV, which enters as its square and only rescales residuals
    phase: int = 1  # of the search, from which it is no longer held at its start, as in ADMB
    ends: tuple[str, str] = ("", "")  # advice for each bound, should it be met where it cannot be widened

    @property
    def domain(self) -> Domain:
        return Domain(self.prior.lower, self.prior.upper, isinstance(self.prior, WholeUniform))


class Quantity(NamedTuple):
    """Something that a target reports: a parameter, or what follows from the parameters."""

    group: str  # such as the stock that it belongs to
    name: str


@dataclass
class Evaluation:
    """A batch's negative log likelihood (NLL) is sum(residuals^2) / 2 + sum(terms), less a constant."""

    residuals: Batch  # a row for each observation, in SDs
    terms: Batch  # a row for anything else, such as the logarithm of an estimated SD
    violation: Batch  # above zero where the parameters are impossible, and more so the further they are

    @property
    def misfit(self) -> Batch:
        return (self.residuals**2).sum(axis=0) / 2 + self.terms.sum(axis=0)


class Target(ABC):
    """A model, as a function of a matrix `x` with a column for each member of a batch.

    The matrix has a row for each parameter, and then one for each deviate. A deviate is an unknown whose
    prior is the standard normal, such as one year's error. The methods that are not abstract are offers:
    their defaults are always right, and a target may have something faster.
    """

    @property
    @abstractmethod
    def parameters(self) -> Sequence[Parameter]:
        """The parameters that are estimated."""

    @abstractmethod
    def evaluate(self, x: Batch) -> Evaluation:
        """Return the likelihood of each column of `x`."""

    @abstractmethod
    def quantities(
        self, evaluation: Evaluation, rng: np.random.Generator | None = None
    ) -> dict[Quantity, Batch]:
        """Return what is reported of an evaluation. With `rng`, anything integrated out is drawn."""

    def costly_quantities(self, x: Batch, evaluation: Evaluation | None = None) -> dict[Quantity, Batch]:
        """Return any more quantities, which a posterior takes only from the draws that it keeps."""
        return {}

    def domain(self, quantity: Quantity) -> Domain:
        """Return the values that one of the `quantities` can take."""
        return ANY

    @property
    def deviates(self) -> Sequence[str]:
        """The names of the deviates."""
        return ()

    @property
    def observation_count(self) -> int:
        """The number of residuals."""
        return 0

    @property
    def is_least_squares(self) -> bool:
        """Whether the residuals account for most of the curvature, so that Gauss-Newton's method serves."""
        return False

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {each.name: each.prior for each in self.parameters}

    @cached_property
    def names(self) -> list[str]:
        """The names of the rows of `x`."""
        return [*self.priors, *self.deviates]

    def penalties(self, x: Batch) -> list[Batch]:
        """Return the residuals that informative priors add to a maximum likelihood fit."""
        return [
            each.prior.penalty(x[row]) for row, each in enumerate(self.parameters) if each.prior.penalises
        ]

    def log_likelihood(self, evaluation: Evaluation) -> Batch:
        """Return the log of the factor that turns the parameters' own priors into the posterior."""
        return np.where(evaluation.violation == 0, -evaluation.misfit, -np.inf)

    @property
    def has_joint_prior(self) -> bool:
        """Whether part of that factor is really a prior, which joins several parameters."""
        return False

    def joint_prior(self, x: Batch) -> Batch:
        """Return that part, for rows of parameters alone. The evidence is divided by its mean."""
        return np.ones(x.shape[1])

    def promising(self, x: Batch, uniforms: Batch, scans: np.ndarray, rng: np.random.Generator) -> Batch:
        """Return the random starting values `x`, moved nearer to the data. `scans` numbers their groups."""
        return x

    def near_data(self, x: Batch) -> Batch:
        """Return a start that fits badly, moved to where it may fit better."""
        return x

    def draw(self, uniform: Batch) -> Batch:
        """Return draws from the priors of the parameters, given a row of uniform numbers for each."""
        rows = [each.prior.quantile(u) for each, u in zip(self.parameters, uniform, strict=True)]
        return np.reshape(rows, uniform.shape)
