"""A copy of a user's function in which NumPy, `math` and `scipy.stats` all know of the batch.

`np.zeros(n)` must give an array that can hold a whole batch, and no protocol of NumPy's lets it know that.
"""

import math
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
from scipy import special

from assess.models.likelihood.batched import Batched, has_batch, lanes

BLANK: ContextVar[np.ndarray] = ContextVar("blank")  # a zero for each member of the batch that is being run
FROM_MATH = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "lgamma": special.gammaln, "pow": np.power}


def with_batch(function: Callable) -> Callable:
    """Return the function with other globals, which the functions beside it in its file then share."""
    if not isinstance(function, FunctionType):
        return function
    namespace: dict[str, Any] = {}

    def copied(value: Any) -> Any:
        if not (isinstance(value, FunctionType) and value.__globals__ is function.__globals__):
            return _substitute(value)
        copy = FunctionType(value.__code__, namespace, value.__name__, value.__defaults__, value.__closure__)
        copy.__kwdefaults__ = value.__kwdefaults__
        return copy

    namespace.update({name: copied(value) for name, value in function.__globals__.items()})
    return copied(function)


class _Module:
    """A module whose attributes are substituted."""

    def __init__(self, module: Any) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, found := _substitute(getattr(self._module, name)))
        return found


class _Distribution:
    """One of `scipy.stats`, whose densities and distribution functions broadcast over the batch."""

    def __init__(self, distribution: Any, *args: Any, **kwargs: Any) -> None:
        self._distribution, self._args, self._kwargs = distribution, args, kwargs

    def __call__(self, *args: Any, **kwargs: Any) -> "_Distribution":
        return _Distribution(self._distribution, *args, **kwargs)

    def __getattr__(self, name: str) -> Callable:
        def method(*args: Any, **kwargs: Any) -> Any:
            args, kwargs = (*args, *self._args), kwargs | self._kwargs
            original = getattr(self._distribution, name)
            if not has_batch([*args, *kwargs.values()]):
                return original(*args, **kwargs)
            if np.iscomplexobj(BLANK.get()):
                raise TypeError("scipy.stats takes no complex step.")
            return Batched(original(*map(lanes, args), **{key: lanes(each) for key, each in kwargs.items()}))

        return method


def _substitute(value: Any) -> Any:
    stats = sys.modules.get("scipy.stats")  # slow to import, and in use only if the user has done so
    if any(value is module for module in (np, math, sys.modules["scipy"], stats) if module):
        return _Module(value)
    if stats and isinstance(value, stats.rv_continuous | stats.rv_discrete):
        return _Distribution(value)
    return next((new for old, new in _SUBSTITUTES if value is old), value)


def _filled(original: Callable, *args: Any, **kwargs: Any) -> Any:
    """Return a new array as NumPy would, but with room for the batch if it holds real numbers."""
    if original in (np.full, np.full_like) and has_batch(args[1]):
        return _filled(np.zeros if original is np.full else np.zeros_like, args[0]) + args[1]
    plain = [np.zeros(each.shape) if isinstance(each, Batched) else each for each in args]
    array = original(*plain, **kwargs)
    return Batched(array[..., None] + BLANK.get()) if array.dtype == float else array


def _gathered(original: Callable, values: Any, *args: Any, **kwargs: Any) -> Any:
    """Return a function of a list as NumPy would, if the list holds batches."""
    if not has_batch(values):
        return original(values, *args, **kwargs)
    whole = Batched(lanes(values) + BLANK.get())
    return whole if original in (np.array, np.asarray) else original(whole, *args, **kwargs)


_MAKERS = (np.zeros, np.ones, np.empty, np.full, np.zeros_like, np.ones_like, np.empty_like, np.full_like)
_SUBSTITUTES = [
    *((each, partial(_filled, each)) for each in _MAKERS),
    *((each, partial(_gathered, each)) for each in (np.array, np.asarray, np.sum, np.mean)),
    *((getattr(math, name), each) for name, each in FROM_MATH.items()),
]
