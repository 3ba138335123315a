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


def power(base: Batch, exponent: Batch) -> Batch:
    """`base ** exponent` for a positive base, by real logarithms and exponentials, which are much faster."""
    if isinstance(exponent, float) and exponent == 1:
        return base
    if np.size(base) < 100:
        return base**exponent
    log = np.log(base.real)
    value = np.exp(log * np.real(exponent))
    if not (np.iscomplexobj(base) or np.iscomplexobj(exponent)):
        return value
    # The imaginary parts are so small that the first term of the series is all of it.
    result = value.astype(complex)
    result.imag = value * (np.real(exponent) * base.imag / base.real + np.imag(exponent) * log)
    return result


def select(value: Batch, members: Batch) -> Batch:
    """The chosen members of a batch."""
    return value[..., members] if np.ndim(value) and np.shape(value)[-1] > 1 else value


def exprel(x: Batch) -> Batch:
    """(e^x - 1) / x, which is 1 at zero. SciPy's takes no complex step."""
    is_small = np.abs(np.real(x)) < 1e-4
    safe = np.where(is_small, 1, x)
    return np.where(is_small, 1 + x / 2 + x * x / 6, (np.exp(safe) - 1) / safe)
