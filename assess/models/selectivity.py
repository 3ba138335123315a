"""How the kill falls on the age classes. Arrays by age have a row for each age, from zero."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from assess.models.batch import Batch, Values, at_least, select


@dataclass(frozen=True, eq=False)
class PiecewiseLinear:
    """Selectivity that is linear between the parameters `selectivity_<age>` (McAllister 2002).

    It is level beyond the first and the last of those ages.
    """

    knots: tuple[int, ...]

    def at(self, ages: Batch, p: Values) -> Batch:
        weights = (np.interp(ages, self.knots, unit) for unit in np.eye(len(self.knots)))
        return sum(weight * p[f"selectivity_{age}"] for weight, age in zip(weights, self.knots, strict=True))


@dataclass(frozen=True, eq=False)
class Given:
    """Selectivity that is known at every age."""

    by_age: Batch

    def at(self, ages: Batch, p: Values) -> Batch:
        return self.by_age


@dataclass(frozen=True, eq=False)
class MatchedToKill:
    """Selectivity that is solved to give the kill of `year` the ages `by_age` (Wade et al. 2002)."""

    by_age: Batch
    year: int
    # A fixed number of rounds keeps the result smooth in the parameters. Both values were chosen by trial.
    rounds: ClassVar = 12
    tolerance: ClassVar = 0.05  # a history with more of a mismatch could not have given that kill

    def mismatch(self, selectivity: Batch, numbers: Batch, kill: Batch) -> Batch:
        """Return the share of the matched year's kill that falls on the wrong ages."""
        killed = numbers - after_kill(numbers, at_least(kill, 1e-6 * numbers.sum(axis=0)), selectivity)
        return at_least(killed / killed.sum(axis=0) - self.by_age / self.by_age.sum(), 0).sum(axis=0)

    def improved(self, selectivity: Batch, numbers: Batch) -> Batch:
        """Return a better selectivity, from the `numbers` at age that this one left for the matched kill."""
        wanted = self.by_age / at_least(numbers, 1e-30)
        # Going part of the way damps the swing between a cohort's past kill and its present numbers.
        guess = selectivity**0.3 * wanted**0.7
        return guess / guess.mean(axis=0)


Selectivity = PiecewiseLinear | Given | MatchedToKill


def over_ages(numbers: Batch, weights: Batch) -> Batch:
    """Return the weighted sum of numbers at age, without making an array of the products."""
    return np.einsum("a...,a...->...", numbers, weights)


def after_kill(numbers: Batch, kill: Batch, selectivity: Batch | None) -> Batch:
    """Return numbers at age less the kill. What a selected age cannot supply comes from all ages alike."""
    if selectivity is None:
        return _thinned(numbers, kill)
    rate = kill / at_least(over_ages(numbers, selectivity), 1e-30)
    left = selectivity * -rate
    left += 1
    short = np.flatnonzero(left.real.min(axis=0) < 0)  # the few members in which some age runs out
    spared = at_least(left[:, short], 0) * numbers[:, short]
    left *= numbers
    if len(short):
        left[:, short] = _thinned(spared, select(kill, short) - (numbers[:, short] - spared).sum(axis=0))
    return left


def _thinned(numbers: Batch, kill: Batch) -> Batch:
    """Return numbers at age less a kill that falls on all alike. An extinct stock's deficit goes to age 0."""
    total = numbers.sum(axis=0)
    gone = np.real(total) <= 0
    left = numbers * np.where(gone, 1, 1 - kill / np.where(gone, 1, total))
    left[0] -= np.where(gone, kill, 0)
    return left
