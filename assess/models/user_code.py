"""What every function of the user's has: a place in their file, and a record of what it computed."""

import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from inspect import signature
from typing import Any

import numpy as np

from assess.errors import InputError
from assess.models.batch import Batch, Values


@dataclass(frozen=True, eq=False)
class UserCode:
    """A function that the user wrote. Its `witnesses` pair arguments with their results at load time."""

    function: Callable[..., Any]
    witnesses: tuple[tuple[Values, Batch], ...] = field(default=(), kw_only=True)

    @cached_property
    def arguments(self) -> dict[str, bool]:
        """The name of each argument, and whether it has to be given."""
        parameters = signature(self.function).parameters
        return {name: each.default is each.empty for name, each in parameters.items()}

    @property
    def where(self) -> str:
        code = getattr(self.function, "__code__", None)
        return f"{code.co_filename}, line {code.co_firstlineno}" if code else "model"

    def results(self, given: Values) -> Batch:
        """Return all that the function gives for a batch of arguments, as one array."""
        raise NotImplementedError

    def place_of(self, error: BaseException) -> str:
        """Return the last line of the user's own file that an error passed through."""
        return place_in(self.where.rpartition(", line")[0], error) or self.where

    def fault(self, error: BaseException) -> InputError:
        return fault_at(self.place_of(error), error)

    def check_unchanged(self) -> None:
        """Refuse a function that has changed since it was loaded, through something that was not copied."""
        with np.errstate(all="ignore"):
            pairs = ((self.results(given), then) for given, then in self.witnesses)
            if all(np.allclose(now, then, 1e-8, 1e-12, equal_nan=True) for now, then in pairs):
                return
        raise InputError(
            f"{self.where}: this function has changed since its scenario was loaded, through a module, a "
            "class or a file that it reads. Load the scenario again, or pass that value as a parameter."
        )


def place_in(file: str, error: BaseException) -> str | None:
    """Return the last line of a file that an error passed through, if it passed through any."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{file}, line {lines[-1]}" if lines else None


def fault_at(place: str, error: BaseException) -> InputError:
    cause = str(error.msg if isinstance(error, SyntaxError) else error).strip()
    return InputError(f"{place}: {type(error).__name__}: {cause}. Correct the model's code there.")


def is_arithmetic(error: BaseException) -> bool:
    """Say whether an error means only that these numbers are impossible, and not that the code is wrong."""
    # `math` and `int` raise a ValueError for a number that they cannot take, but so do plain mistakes.
    is_of_a_number = isinstance(error, ValueError) and re.search("math domain|^expected a |NaN", str(error))
    return isinstance(error, ArithmeticError | np.linalg.LinAlgError) or bool(is_of_a_number)
