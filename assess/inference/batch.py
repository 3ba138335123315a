"""A batch is many sets of parameters at once, which lie along the last axis of every array.

One call then serves all the starts of a search, all the steps of a derivative, or thousands of draws.
A batch is complex when derivatives are wanted, so code branches on real parts and avoids `abs`.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

Batch: TypeAlias = Any  # an array, or a plain number where the whole batch has the same value
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

COMPLEX_STEP = 1e-30  # f(x + ih).imag / h is f'(x) to rounding, since nothing is subtracted
BATCH_SIZE = 4096  # large enough to hide Python's overhead, small enough to stay in cache


def single_threaded(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Run a function with one BLAS thread. More would be slower here, and would change the last digits."""

    @wraps(function)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with _threadpools().limit(limits=1):
            return function(*args, **kwargs)

    return wrapped


@cache
def _threadpools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
