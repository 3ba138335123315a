"""Models work on a batch of parameter vectors, which lies along the last axis of every array.

A batch is complex when derivatives are wanted, so model code branches on real parts and avoids `abs`.
"""

from typing import Any, TypeAlias

import numpy as np

Batch: TypeAlias = Any  # an array, or a plain number where the whole batch has the same value
Values: TypeAlias = dict[str, Batch]  # parameters by name

COMPLEX_STEP = 1e-30  # f(x + ih).imag / h is f'(x) to rounding, since nothing is subtracted
BATCH_SIZE = 4096  # large enough to hide Python's overhead, small enough to stay in cache


def at_least(value: Batch, floor: Batch) -> Batch:
    """The larger of the two. NumPy orders complex numbers by their real parts first."""
    return np.maximum(value, floor)


def select(value: Batch, members: Batch) -> Batch:
    """The chosen members of a batch."""
    return value[..., members] if np.ndim(value) and np.shape(value)[-1] > 1 else value
