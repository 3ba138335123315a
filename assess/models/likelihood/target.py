"""A user's negative log likelihood, as a target for inference."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assess.inference.priors import Prior
from assess.inference.target import ANY, Domain, Evaluation, Parameter, Quantity, Target
from assess.models.batch import Batch, Values
from assess.models.likelihood.function import ArrayFunction
from assess.models.likelihood.objective import LikelihoodObjective, ZeroSum


class Block(NamedTuple):
    """An estimated argument of the user's functions: a number, a vector or a matrix."""

    name: str
    prior: Prior  # of each element
    start: np.ndarray  # which has the argument's shape
    phase: int = 1
    sums_to_zero: bool = False  # so that the last element follows from the others, as in ADMB's dev_vector

    @property
    def free(self) -> int:
        """The number of elements that are parameters."""
        return self.start.size - self.sums_to_zero


@dataclass
class Components(Evaluation):
    """An evaluation whose terms are the totals of the likelihood's named parts."""

    arguments: Values


@dataclass(frozen=True, eq=False)
class Likelihood(Target):
    """Its quantities are every element of each argument and of each report, in the one group `name`."""

    name: str
    blocks: tuple[Block, ...]
    fixed: Mapping[str, np.ndarray]
    nll: ArrayFunction
    report: ArrayFunction | None = None

    @cached_property
    def parameters(self) -> list[Parameter]:
        found = []
        for block in self.blocks:
            pairs = zip(element_names(block.name, block.start.shape), block.start.flat, strict=True)
            for name, start in list(pairs)[: block.free]:
                found.append(Parameter(name, replace(block.prior, start=float(start)), phase=block.phase))
        return found

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {each.name: each for each in self.parameters}

    @property
    def parameter_count(self) -> int:
        return len(self.parameters)

    @property
    def start(self) -> np.ndarray:
        return np.array([each.prior.start for each in self.parameters], float)

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each argument that is a parameter, and of each report."""
        found = {block.name: block.start.shape for block in self.blocks}
        found |= {name: value.shape for name, value in self.fixed.items()}
        return found | dict(self.report.shapes if self.report else {})

    def arguments(self, x: Batch) -> Values:
        """Return each block in its own shape, with the batch along one more axis."""
        found, first = {}, 0
        for block in self.blocks:
            rows = x[first : first + block.free]
            if block.sums_to_zero:
                rows = np.vstack([rows, -rows.sum(axis=0)])
            found[block.name] = rows.reshape(*block.start.shape, x.shape[1])
            first += block.free
        return found

    def evaluate(self, x: Batch) -> Components:
        arguments, nothing = self.arguments(x), np.zeros(x.shape[1])
        terms = np.array([each + nothing for each in self.nll(given_to(self.nll, arguments)).values()])
        violation = nothing
        for prior, last in self._last_elements(arguments):
            for excess in (prior.lower - last, last - prior.upper):
                violation = violation + np.where(excess.real > 0, excess, 0)
        return Components(x[:0], terms, violation, arguments)

    def penalties(self, x: Batch) -> list[Batch]:
        lasts = self._last_elements(self.arguments(x))
        return super().penalties(x) + [prior.penalty(last) for prior, last in lasts if prior.penalises]

    def log_likelihood(self, evaluation: Evaluation) -> Batch:
        assert isinstance(evaluation, Components)
        return super().log_likelihood(evaluation) + self._log_joint_prior(evaluation.arguments)

    @property
    def has_joint_prior(self) -> bool:
        return any(block.sums_to_zero for block in self.blocks) and self.is_proper

    @property
    def is_proper(self) -> bool:
        """Whether every prior integrates to one, without which the evidence means nothing."""
        return all(block.prior.is_proper for block in self.blocks)

    def joint_prior(self, x: Batch) -> Batch:
        return np.exp(self._log_joint_prior(self.arguments(x)))

    def quantities(
        self, evaluation: Evaluation, rng: np.random.Generator | None = None
    ) -> dict[Quantity, Batch]:
        assert isinstance(evaluation, Components)
        return self._by_element(
            evaluation.arguments | {name: each[..., None] for name, each in self.fixed.items()}
        )

    def costly_quantities(self, x: Batch, evaluation: Evaluation | None = None) -> dict[Quantity, Batch]:
        if not self.report:
            return {}
        return self._by_element(self.report(given_to(self.report, self.arguments(x))))

    def domain(self, quantity: Quantity) -> Domain:
        prior = self.priors.get(quantity.name)
        return Domain(prior.lower, prior.upper) if prior else ANY

    def objectives(self) -> Iterator[LikelihoodObjective]:
        """Yield the objective with exact derivatives if the code allows them, then that with differences."""
        vectors, first = [], 0
        for block in self.blocks:
            if block.sums_to_zero:
                last = element_names(block.name, block.start.shape)[-1]
                vectors.append(ZeroSum(slice(first, first + block.free), last))
            first += block.free
        if self.nll.is_exact and (not self.report or self.report.is_exact):
            yield LikelihoodObjective(self, is_exact=True, vectors=vectors)
        yield LikelihoodObjective(self, is_exact=False, vectors=vectors)

    def check_unchanged(self) -> None:
        for function in filter(None, (self.nll, self.report)):
            function.check_unchanged()

    def _last_elements(self, arguments: Values) -> Iterator[tuple[Prior, Batch]]:
        """Yield the element of each block that follows from the others, with the prior that it too has."""
        for block in (block for block in self.blocks if block.sums_to_zero):
            yield block.prior, arguments[block.name][(-1,) * block.start.ndim]

    def _log_joint_prior(self, arguments: Values) -> Batch:
        return sum(prior.log_density(last) for prior, last in self._last_elements(arguments))

    def _by_element(self, arrays: Values) -> dict[Quantity, Batch]:
        found: dict[Quantity, Batch] = {}
        for name, array in arrays.items():
            names = (Quantity(self.name, each) for each in element_names(name, array.shape[:-1]))
            found |= dict(zip(names, array.reshape(-1, array.shape[-1]), strict=True))
        return found


def element_names(name: str, shape: tuple[int, ...]) -> list[str]:
    """Return the name of each element as Python would index it, such as e[0] or m[2,1]."""
    return [f"{name}[{','.join(map(str, index))}]" if index else name for index in np.ndindex(shape)]


def given_to(function: ArrayFunction, values: Values) -> Values:
    """Return those of the values that a function takes."""
    return {name: each for name, each in values.items() if name in function.arguments}
