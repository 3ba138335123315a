"""An array with a hidden batch, which lets code written for one set of parameters run on many at once.

It follows NumPy's protocols for array-like types (NEP 13 and NEP 18). Whatever it cannot do raises an error,
and the caller then runs the code on one member at a time.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from assess.inference.batch import Batch
from assess.models.likelihood.elementary import elementwise

# These only move the elements of their first argument about, so they are applied to its positions.
REARRANGING: set[Callable] = {np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack, np.append}
REARRANGING |= {np.reshape, np.ravel, np.transpose, np.squeeze, np.broadcast_to, np.diagonal}
REARRANGING |= {np.tile, np.repeat, np.roll, np.flip, np.take, np.delete}
REDUCING: tuple[Callable, ...] = (np.sum, np.mean, np.prod, np.max, np.min)
ACCUMULATING: tuple[Callable, ...] = (np.cumsum, np.cumprod)


def _operator(ufunc: np.ufunc, is_reflected: bool = False) -> Callable:
    """Return an operator that skips NumPy's dispatch, which would take longer than the arithmetic."""

    def operate(self: "Batched", other: Any) -> "Batched":
        return Batched(ufunc(lanes(other), self.data) if is_reflected else ufunc(self.data, lanes(other)))

    return operate


def _method(function: Callable) -> Callable:
    return lambda self, *args, **kwargs: function(self, *args, **kwargs)


class Batched(NDArrayOperatorsMixin):
    """It looks like an array of its `shape`. Its `data` has one more axis, the last, for the batch."""

    __slots__ = ("data",)
    __hash__ = None  # type: ignore[assignment]
    dtype = np.dtype(float)

    def __init__(self, data: np.ndarray) -> None:
        self.data = data

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    sum, mean, prod, max, min = map(_method, REDUCING)
    cumsum, cumprod = map(_method, ACCUMULATING)
    var, std, dot, clip = _method(np.var), _method(np.std), _method(np.dot), _method(np.clip)
    ravel = flatten = _method(np.ravel)
    T = property(np.transpose)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:-1]

    @property
    def ndim(self) -> int:
        return self.data.ndim - 1

    @property
    def size(self) -> int:
        return self.data[..., 0].size

    def copy(self) -> "Batched":
        return Batched(self.data.copy())

    def reshape(self, *shape: Any) -> "Batched":
        return Batched(self.data.reshape(*np.ravel(shape), self.data.shape[-1]))

    def __len__(self) -> int:
        return len(self.data[..., 0])

    def __iter__(self) -> Iterator["Batched"]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return bool(_shared(self.data))

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        return _shared(self.data)

    def __getitem__(self, key: Any) -> "Batched":
        part = self.data[_before_batch(key)]
        return Batched(part.copy() if part.ndim == 1 else part)  # NumPy too gives one element as a copy

    def __setitem__(self, key: Any, value: Any) -> None:
        self.data[_before_batch(key)] = lanes(value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None) -> Any:
        if method != "__call__":
            return NotImplemented
        if ufunc is np.matmul:
            return _product(*inputs)
        result = elementwise(ufunc, *map(lanes, inputs))
        if result.dtype == bool and (result == result[..., :1]).all():
            return result[..., 0][()]
        if out is None or not out[0].ndim:  # `x += 1` rebinds a number, and changes an array in place
            return Batched(result)
        out[0][...] = Batched(result)
        return out[0]

    def __array_function__(self, function: Callable, types: Any, args: Any, kwargs: Any) -> Any:
        if function in REARRANGING:
            return _rearranged(function, args, kwargs)
        if function in REDUCING or function in ACCUMULATING:
            return _along_axis(function, *args, **kwargs)
        if function in RULES:
            return RULES[function](*args, **kwargs)
        return _member_by_member(function, args, kwargs, self.data.shape[-1])


def lanes(value: Any) -> Batch:
    """Return any number, array or list with a last axis for the batch, which may be of length one."""
    if type(value) is Batched:
        return value.data
    if isinstance(value, float | int):
        return value
    if isinstance(value, list | tuple) and has_batch(value):
        return np.array(np.broadcast_arrays(*(np.atleast_1d(lanes(each)) for each in value)))
    return np.asarray(value)[..., None]


def has_batch(value: Any) -> bool:
    """Say whether a value, or anything in a list of them, differs between the members of a batch."""
    return isinstance(value, Batched) or (isinstance(value, list | tuple) and any(map(has_batch, value)))


def _shared(data: np.ndarray) -> np.ndarray:
    """Return the value that every member has. One with a derivative is not shared, lest that be lost."""
    if np.iscomplexobj(data) or not (data == data[..., :1]).all():
        raise TypeError("The members of this batch differ.")
    return data[..., 0]


def _before_batch(key: Any) -> tuple:
    parts = key if isinstance(key, tuple) else (key,)
    return (*parts, slice(None))


def _along_axis(function: Callable, array: Any, axis: Any = None, **options: Any) -> Batched:
    data = lanes(array)
    if axis is None and function in ACCUMULATING:
        data, axis = data.reshape(-1, data.shape[-1]), 0
    axes = np.arange(data.ndim - 1)[slice(None) if axis is None else list(np.ravel(axis))]
    return Batched(function(data, axis=axes[0] if len(axes) == 1 else tuple(axes), **options))


def _rearranged(function: Callable, args: Any, kwargs: Any) -> Batched:
    rows: list[np.ndarray] = []

    def positions(array: Any) -> np.ndarray:
        data, first = np.atleast_1d(lanes(array)), sum(map(len, rows))
        rows.append(data.reshape(-1, data.shape[-1]))
        return np.arange(first, first + len(rows[-1])).reshape(data.shape[:-1])

    count = 2 if function is np.append else 1
    is_list = count == 1 and isinstance(args[0], list | tuple)
    arrays = [list(map(positions, args[0]))] if is_list else list(map(positions, args[:count]))
    order = function(*arrays, *args[count:], **kwargs)
    members = max(each.shape[1] for each in rows)
    return Batched(np.concatenate([np.broadcast_to(each, (len(each), members)) for each in rows])[order])


def _product(left: Any, right: Any) -> Batched:
    """Return the matrix product of two arrays, each with one axis or two."""
    first, second = "ij"[2 - np.ndim(left) :], "jk"[: np.ndim(right)]
    if not isinstance(left, Batched):  # as of a design matrix and coefficients, which BLAS does faster
        return Batched(np.tensordot(left, lanes(right), 1))
    return Batched(
        np.einsum(f"{first}...,{second}...->{first[:-1]}{second[1:]}...", lanes(left), lanes(right))
    )


def _where(condition: Any, one: Any, other: Any) -> Batched:
    return Batched(np.where(lanes(condition), lanes(one), lanes(other)))  # type: ignore[arg-type,unused-ignore]


def _variance(array: Batched, axis: Any = None, ddof: int = 0) -> Batched:
    squares = (array - array.mean(axis, keepdims=True)) ** 2
    total = squares.sum(axis)
    return total / (array.size / total.size - ddof)


def _member_by_member(function: Callable, args: Any, kwargs: Any, count: int) -> Any:
    def member(value: Any, i: int) -> Any:
        if not has_batch(value):
            return value
        data = lanes(value)
        return data[..., min(i, data.shape[-1] - 1)]

    results = [
        function(
            *(member(each, i) for each in args), **{key: member(each, i) for key, each in kwargs.items()}
        )
        for i in range(count)
    ]
    if isinstance(results[0], tuple):
        return tuple(Batched(np.stack(part, axis=-1)) for part in zip(*results, strict=True))
    stacked = np.stack(results, axis=-1)
    return Batched(stacked) if stacked.dtype.kind in "fc" else _shared(stacked)[()]


RULES: dict[Callable, Callable] = {
    np.where: _where,
    np.clip: lambda array, low, high: np.minimum(
        np.maximum(array, -np.inf if low is None else low), np.inf if high is None else high
    ),
    np.dot: _product,
    np.outer: lambda one, other: np.ravel(one)[:, None] * np.ravel(other),
    np.diff: lambda array, n=1, axis=-1: Batched(np.diff(array.data, n, axis % array.ndim)),
    np.var: _variance,
    np.std: lambda *args, **kwargs: np.sqrt(_variance(*args, **kwargs)),
    np.shape: lambda array: array.shape,
    np.ndim: lambda array: array.ndim,
}
