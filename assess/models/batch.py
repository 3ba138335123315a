"""Arithmetic on a batch of parameter vectors, which lies along the last axis of every array.

A batch is complex when derivatives are wanted, so model code branches on real parts and avoids `abs`.
"""

from typing import TypeAlias

import numpy as np

from assess.inference.batch import BATCH_SIZE as BATCH_SIZE
from assess.inference.batch import COMPLEX_STEP as COMPLEX_STEP
from assess.inference.batch import Batch as Batch

Values: TypeAlias = dict[str, Batch]  # parameters by name

SMALL = 100  # members, below which the shortcuts here cost more than they save; chosen by trial


def at_least(value: Batch, floor: Batch) -> Batch:
    """Return the larger of the two. NumPy orders complex numbers by their real parts first."""
    if isinstance(value, float) and isinstance(floor, float):
        return np.float64(floor) if value < floor else value
    return np.maximum(value, floor)


def exp(value: Batch) -> Batch:
    """Return the exponential. For a complex step the first term of its series is exact, and much faster."""
    if value.dtype != complex or value.size < SMALL:
        return np.exp(value)
    result = np.empty_like(value)
    result.real = real = np.exp(value.real)
    result.imag = real * value.imag
    return result


def log(value: Batch) -> Batch:
    """Return the logarithm of a positive number, by the first term of its series for a complex step."""
    if value.dtype != complex or value.size < SMALL:
        return np.log(value)
    result = np.empty_like(value)
    result.real, result.imag = np.log(value.real), value.imag / value.real
    return result


def power(base: Batch, exponent: Batch) -> Batch:
    """Return `base ** exponent` for a positive base, by real logarithms, which are much faster."""
    if isinstance(exponent, float) and exponent == 1:
        return base
    if isinstance(base, float) or base.size < SMALL:
        return base**exponent
    return exp(log(base) * exponent)


def select(value: Batch, members: Batch) -> Batch:
    """Return the chosen members of a batch. A value that all of them share stays as it is."""
    return value[..., members] if np.ndim(value) and np.shape(value)[-1] > 1 else value


def exprel(x: Batch) -> Batch:
    """Return (e^x - 1) / x, which is 1 at zero. SciPy's takes no complex step."""
    if not np.iscomplexobj(x):
        x = x + 1e-300  # which changes only a zero
        return np.expm1(x) / x
    is_small = np.abs(np.real(x)) < 1e-4  # where the series errs by less than the subtraction would
    safe = np.where(is_small, 1, x)
    return np.where(is_small, 1 + x / 2 + x * x / 6, (np.exp(safe) - 1) / safe)
