"""Sobol points, scrambled independently for each replicate so that their error can be measured."""

import numpy as np

from assess.models.batch import BATCH_SIZE

REPLICATES = 16
BITS = 30


class SobolStream:
    """Each batch continues one sequence. The replicates lie side by side, each with its own digital shift."""

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        from scipy.stats import qmc  # slow to import, and maximum likelihood has no use for it

        self._engine = qmc.Sobol(dimension, scramble=False, bits=BITS)
        self._shifts = rng.integers(2**BITS, size=(dimension, REPLICATES, 1), dtype=np.int32)

    def batch(self, size: int = BATCH_SIZE) -> np.ndarray:
        """Uniform on (0, 1), with a row for each dimension."""
        digits = (self._engine.random(size // REPLICATES).T * 2**BITS).astype(np.int32)
        return ((digits[:, None, :] ^ self._shifts).reshape(len(digits), size) + 0.5) / 2**BITS
