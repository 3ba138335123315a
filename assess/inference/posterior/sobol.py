"""Sobol points, scrambled independently for each replicate so that their error can be measured.

They are the points of `scipy.stats.qmc`, whose import alone takes longer than most posteriors.
"""

import tomllib
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from assess.models.batch import BATCH_SIZE

REPLICATES = 16
BITS = 30
EACH = BATCH_SIZE // REPLICATES
_SCORES = ndtri((np.arange(2**16) + 0.5) / 2**16)


class SobolStream:
    """Each batch continues one sequence. The replicates lie side by side, each with its own digital shift."""

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self._rng, self._dimension, self._made = rng, dimension, 0
        self._directions = directions()[:dimension, None]
        self._first = rng.integers(2**BITS, size=(len(self._directions), REPLICATES, 1), dtype=np.int32)
        for bit in range(EACH.bit_length() - 1):
            self._first = np.dstack([self._first, self._first ^ self._directions[..., [bit]]])

    def batch(self, count: int = 1) -> np.ndarray:
        """So many as one: uniform on (0, 1), with a row for each dimension."""
        digits = np.dstack([self._next() for _ in range(count)]).reshape(-1, count * BATCH_SIZE)
        if late := self._dimension - len(digits):  # too late in the sequence to gain from it
            digits = np.vstack([digits, self._rng.integers(2**BITS, size=(late, digits.shape[1]))])
        return (digits + 0.5) / 2**BITS

    def _next(self) -> np.ndarray:
        bits = [bit for bit in range(BITS) if self._made >> bit & 1]
        self._made += EACH
        return self._first ^ np.bitwise_xor.reduce(self._directions[..., bits], axis=2, keepdims=True)


@cache
def directions() -> np.ndarray:
    """What each bit of a point's number adds to its digits, by dimension: Bratley and Fox's recurrence."""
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
    """From a table, which is several times faster than `ndtri`. Their variance is 0.99998."""
    return _SCORES[(uniform * len(_SCORES)).astype(np.intp)]
