"""NumPy's elementwise functions on a complex step, by the first term of their series.

That term is exact. It is also faster than complex arithmetic, holds for functions that have none, such as
`abs` and `gammaln`, and keeps the logarithm of a negative number NaN.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from assess.inference.batch import Batch

NATIVE = (
    np.add,
    np.subtract,
    np.multiply,
    np.divide,
    np.negative,
    np.positive,
    np.square,
    np.maximum,
    np.minimum,
)

# For each function, its derivative in each argument, given the arguments and then its value.
DERIVATIVES: dict[Callable, tuple[Callable, ...]] = {
    np.exp: (lambda x, y: y,),
    np.expm1: (lambda x, y: y + 1,),
    np.log: (lambda x, y: 1 / x,),
    np.log1p: (lambda x, y: 1 / (1 + x),),
    np.log10: (lambda x, y: 1 / (x * np.log(10)),),
    np.sqrt: (lambda x, y: 0.5 / y,),
    np.absolute: (lambda x, y: np.sign(x),),
    np.sin: (lambda x, y: np.cos(x),),
    np.cos: (lambda x, y: -np.sin(x),),
    np.tan: (lambda x, y: 1 + y * y,),
    np.tanh: (lambda x, y: 1 - y * y,),
    np.arctan: (lambda x, y: 1 / (1 + x * x),),
    np.power: (lambda x, n, y: n * x ** (n - 1), lambda x, n, y: special.xlogy(y, x)),
    np.logaddexp: (lambda a, b, y: np.exp(a - y), lambda a, b, y: np.exp(b - y)),
    special.expit: (lambda x, y: y * (1 - y),),
    special.logit: (lambda x, y: 1 / (x * (1 - x)),),
    special.gammaln: (lambda x, y: special.digamma(x),),
    special.ndtr: (lambda x, y: np.exp(-x * x / 2) / np.sqrt(2 * np.pi),),
    special.xlogy: (lambda a, b, y: np.log(b), lambda a, b, y: np.where(a == 0, 0, a / b)),
}


def elementwise(function: Callable, *inputs: Batch) -> Batch:
    """Apply a function to arrays that may carry a complex step. A KeyError means it has no derivative."""
    if function is np.power and isinstance(inputs[1], int | float) and inputs[1] == 2:
        return inputs[0] * inputs[0]
    if function in NATIVE or not any(map(np.iscomplexobj, inputs)):
        return function(*inputs)
    reals = [np.real(each) for each in inputs]
    value = function(*reals)
    if value.dtype == bool:
        return value
    result = value.astype(complex)
    for derivative, each in zip(DERIVATIVES[function], inputs, strict=True):
        if np.iscomplexobj(each):
            slope = derivative(*reals, value) * each.imag
            result.imag += np.where(each.imag == 0, 0, slope)  # the root of a constant zero has no slope
    return result
