"""Sobol points, scrambled independently for each replicate so that their error can be measured.

They are the points of `scipy.stats.qmc`, whose import alone takes longer than most posteriors.
"""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from assess.inference.batch import BATCH_SIZE

REPLICATES = 16  # enough to know a Monte Carlo error within a fifth
BITS = 30  # of each coordinate, as in SciPy
EACH = BATCH_SIZE // REPLICATES  # the points of one replicate in a batch
_SCORES = ndtri((np.arange(2**16) + 0.5) / 2**16)


class SobolStream:
    """A stream of several Sobol sequences. A batch takes the next `sizes` points, each a power of two.

    The replicates lie side by side, and each has its own digital shift of each sequence.
    """

    def __init__(self, dimension: int, rng: np.random.Generator, sizes: Sequence[int] = (EACH,)) -> None:
        self._rng, self._dimension, self._sizes, self._batches = rng, dimension, np.array(sizes), 0
        self._directions = directions()[:dimension]
        self.sequence = np.repeat(range(len(sizes)), sizes)  # of each of a replicate's points in a batch
        shifts = rng.integers(2**BITS, size=(len(self._directions), REPLICATES, len(sizes)), dtype=np.int32)
        numbers = np.concatenate([np.arange(size) for size in sizes])
        self._first = np.repeat(shifts, sizes, axis=2) ^ self._digits(numbers)[:, None]

    def batch(self, count: int = 1) -> np.ndarray:
        """Draw the next `count` batches of points in (0, 1), as one array with a row for each dimension."""
        digits = np.dstack([self._next() for _ in range(count)])
        digits = digits.reshape(len(digits), REPLICATES * count * len(self.sequence))
        if late := self._dimension - len(digits):  # dimensions beyond the table get plain random numbers
            digits = np.vstack([digits, self._rng.integers(2**BITS, size=(late, digits.shape[1]))])
        return (digits + 0.5) / 2**BITS

    def _next(self) -> np.ndarray:
        passed, self._batches = self._batches * self._sizes, self._batches + 1
        return self._first ^ self._digits(passed)[:, None, self.sequence]

    def _digits(self, numbers: np.ndarray) -> np.ndarray:
        """Return the binary digits of the points with these numbers, before any shift."""
        bits = np.arange(int(numbers.max()).bit_length())
        is_set = (numbers >> bits[:, None] & 1).astype(np.int32)
        return np.bitwise_xor.reduce(self._directions[:, bits, None] * is_set, axis=1)


@cache
def directions() -> np.ndarray:
    """Return what each bit of a point's number adds to its digits, by Bratley and Fox's (1988) recurrence."""
    rows = [[1] * BITS]
    for polynomial, *m in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["dimensions"]:
        degree = len(m)
        while len(m) < BITS:
            new = m[-degree]
            for lag in range(1, degree + 1):
                new ^= (polynomial >> (degree - lag) & 1) * m[-lag] << lag
            m.append(new)
        rows.append(m)
    return np.array(rows, np.int32) << np.arange(BITS, dtype=np.int32)[::-1]


def normal_scores(uniform: np.ndarray) -> np.ndarray:
    """Return normal scores from a table, several times faster than `ndtri`. Their variance is 0.99998."""
    return _SCORES[(uniform * len(_SCORES)).astype(np.intp)]
