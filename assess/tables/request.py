"""What a caller asks of the reader: its columns, its words and its own rules."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from assess.tables.findings import Finding
from assess.tables.words.vocabulary import GENERAL, Vocabulary

if TYPE_CHECKING:
    from assess.tables.headers.header import Header
    from assess.tables.records.draft import Draft
    from assess.tables.roles.body import Body

# How a user can answer. Without "options", a question that has a default is only a doubt.
AnsweredBy = Literal["options", "keys", "editing"]


@dataclass(frozen=True)
class Request:
    """The columns that are wanted, and how to judge what is found."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    value: str = ""  # the column that a wide table spreads over one for each stock or time
    gaps: Sequence[str] = ()  # required columns in which a cell may be empty
    vocabulary: Vocabulary = GENERAL
    answered_by: AnsweredBy = "editing"
    adds_up: bool = False  # whether rows by date, flag or vessel are parts of a year's count
    # A report is written for people: its title may give the year or the stock, and it holds other things too.
    is_report: bool = False
    own_stocks: Sequence[str] = ()  # beyond the vocabulary's
    column_is_assumed: bool = False  # whether the `column` in the answers is a default, and not the user's
    holds_instead: Callable[["Header"], str] = lambda header: ""  # what a table holds, if not the value
    row_rules: Sequence[Callable[["Body"], Iterable[Finding]]] = ()  # which may leave rows out
    finish: Callable[["Draft"], "Draft"] = lambda draft: draft  # the caller's own last stage
    rules: Sequence[Callable[["Draft"], Iterable[Finding]]] = ()  # on the finished records

    @cached_property
    def wanted(self) -> list[str]:
        """The columns to look for, with those from which a requested one can be worked out."""
        names = [*self.required, *self.optional]
        if "cv" in names:
            names += ["se", "log_se"]
        if "stock" in names:
            names += ["species"]
        if self.adds_up:
            names += ["month", "week", "day"]
        return list(dict.fromkeys(names))

    @cached_property
    def measured(self) -> str:
        """The column that a CV or SE describes."""
        amounts = (name for name in self.required if self.vocabulary.kind(name) == "amount")
        return self.value or next(amounts, "")
