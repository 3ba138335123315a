"""The columns that a reader asks for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from assess.tables.words.spelling import kind


@dataclass(frozen=True)
class Request:
    required: Sequence[str]
    optional: Sequence[str] = ()
    value: str = ""  # the one that a wide table spreads over a column for each stock or time
    gaps: Sequence[str] = ()  # required columns in which a cell may be empty
    adds_up: bool = False  # whether rows by date, flag or vessel are parts of a year's count
    # For the check, the names of stocks beyond the AIDCP's. Its values are dolphins, and never tons of fish.
    own_stocks: Collection[str] | None = None
    column_is_assumed: bool = False  # whether the `column` in the answers is a default, and not the user's

    @property
    def dolphins(self) -> bool:
        return self.own_stocks is not None

    @cached_property
    def wanted(self) -> list[str]:
        names = [*self.required, *self.optional]
        names += ["se", "log_se"] * ("cv" in names) + ["species"] * ("stock" in names)
        return list(dict.fromkeys(names + ["month", "week", "day"] * self.adds_up))

    @cached_property
    def measured(self) -> str:
        """The column that a CV or SE describes."""
        return self.value or next((name for name in self.required if kind(name) == "amount"), "")
