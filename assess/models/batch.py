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
    if isinstance(value, float) and isinstance(floor, float):
        return np.float64(floor) if value < floor else value
    return np.maximum(value, floor)


def exp(value: Batch) -> Batch:
    """As NumPy's, but much faster on a complex step, whose first term of the series is all of it."""
    if value.dtype != complex or value.size < 100:
        return np.exp(value)
    result = np.empty_like(value)
    result.real = real = np.exp(value.real)
    result.imag = real * value.imag
    return result


def log(value: Batch) -> Batch:
    """The same for the logarithm of a positive number."""
    if value.dtype != complex or value.size < 100:
        return np.log(value)
    result = np.empty_like(value)
    result.real, result.imag = np.log(value.real), value.imag / value.real
    return result


def power(base: Batch, exponent: Batch) -> Batch:
    """`base ** exponent` for a positive base, by real logarithms and exponentials, which are much faster."""
    if isinstance(exponent, float) and exponent == 1:
        return base
    if isinstance(base, float) or base.size < 100:
        return base**exponent
    return exp(log(base) * exponent)


def select(value: Batch, members: Batch) -> Batch:
    """The chosen members of a batch."""
    return value[..., members] if np.ndim(value) and np.shape(value)[-1] > 1 else value


def exprel(x: Batch) -> Batch:
    """(e^x - 1) / x, which is 1 at zero. SciPy's takes no complex step."""
    if not np.iscomplexobj(x):
        return np.expm1(x := x + 1e-300) / x
    is_small = np.abs(np.real(x)) < 1e-4
    safe = np.where(is_small, 1, x)
    return np.where(is_small, 1 + x / 2 + x * x / 6, (np.exp(safe) - 1) / safe)
