"""Importance sampling of a stock's path of ln N, under process error on abundance.

A path runs through the exact dynamics. Its errors come from a Gaussian guide that steers it toward the
observations, and its weight makes up for the steering.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from assess.models.batch import Batch
from assess.models.state_space.chain import Guide
from assess.models.state_space.paths import Given, Paths
from assess.models.stock import PROCESS_SD

FLOOR = 1e-300  # of abundance: near the least float, so that a stock that died out has a finite logarithm
SIGHT = 3  # years before an observation, beyond which a guide may mislead; chosen by trial
STRAYS = 5  # one path in so many is unguided; odd, so that the path at a normal score of zero is guided


def sample_path(paths: Paths, given: Given, guide: Guide, x: Batch, z: Batch) -> tuple[Batch, Batch]:
    """Draw a path into each column of `x`, and return its standardised errors and its log weight.

    `z` has a row of standard normal scores for each of `paths.rows`.

    Long before an observation the guide may know only one way to reach it, such as a deep fall and a
    recovery, where a shallow fall would do as well. So one path in `STRAYS` goes unguided in those years,
    and the weights are those of the mixture.
    """
    is_far = paths.years_to_wait > SIGHT
    if not is_far.any():
        errors, log_ratios = draw_path(paths, given, guide, x, z)
        return errors, log_ratios.sum(axis=0)
    # The last score serves twice: its whole part picks the strays, and its fraction is still uniform.
    lot, fraction = np.divmod(STRAYS * ndtr(z[-1]), 1)
    errors, log_ratios = draw_path(paths, given, guide, x, np.vstack([z[:-1], ndtri(fraction)]), lot == 0)
    guided = np.log1p(-1 / STRAYS) - log_ratios[is_far].sum(axis=0)
    return errors, log_ratios[~is_far].sum(axis=0) - np.logaddexp(guided, -np.log(STRAYS))


def draw_path(
    paths: Paths, given: Given, guide: Guide, x: Batch, z: Batch, strays: Batch = None
) -> tuple[Batch, Batch]:
    """Write into `x` the path that the guide gives for the normal scores `z`.

    Return its standardised errors, and the log of each one's prior density over the guide's, both shaped
    like `z`. The members that `strays` marks are not guided until an observation is within `SIGHT`.
    """
    p, stock = given.p, paths.stock
    states, errors, scores, sds = x[paths.state_rows], z.copy(), z.copy(), np.ones_like(z)
    deviate_rows, count = {t: row for row, t in enumerate(paths.uncertain)}, len(paths.uncertain)

    def steer(row: int, mean: Batch, sd: Batch) -> None:
        errors[row], sds[row] = mean + sd * z[row], sd
        if strays is not None and paths.years_to_wait[row] > SIGHT:
            errors[row] = np.where(strays, z[row], errors[row])
            scores[row] = (errors[row] - mean) / sd

    for t, year in enumerate(stock.years):
        is_guided, expected, offset = t < paths.length, given.first, 0.0
        if t > 0:
            if is_guided:
                offset = states[t - 1] - guide.path.x[t - 1]
            taken = given.kill[t - 1]
            if (row := deviate_rows.get(t)) is not None:
                if is_guided:
                    steer(row, *guide.deviate(t, offset))
                taken = taken * np.exp(paths.sigma[t] * errors[row])
            after = stock.dynamics.advance(np.exp(states[t - 1]), p, year - 1, taken)
            expected = np.log(np.fmax(after, FLOOR))
        expected = expected + stock.drift(p, 0.0)
        if is_guided:
            steer(count + t, *guide.error(t, offset, expected))
        states[t] = expected + p[PROCESS_SD] * errors[count + t]
    x[paths.state_rows], x[paths.bycatch_rows] = states, errors[:count]
    return errors, (scores * scores - errors * errors) / 2 + np.log(sds)
