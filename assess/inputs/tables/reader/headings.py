"""What a column's heading says: its quantity, its units, and the stock or year it belongs to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

from assess.inputs.stocks import STOCKS, stock_id
from assess.inputs.tables.reader.numerals import as_year
from assess.inputs.vocabulary import (
    COLUMNS,
    TOTAL_KEYS,
    UNITS,
    WORDS,
    key,
    kind,
    plain,
    without_brackets,
    words,
)

MAX_WORDS = 12  # anything longer is prose
PERCENT = 0.01
UNCERTAINTIES = ("cv", "se")
_TO_DATE = re.compile(rf"\b({'|'.join(WORDS['to_date'])})\b")


class Rank(IntEnum):
    """Of two columns that could hold a quantity, the lower rank does."""

    CHOSEN = 0
    USUAL = 1
    TOTAL = 2
    FALLBACK = 3


@dataclass(frozen=True)
class Heading:
    label: str  # as typed
    name: str = ""  # in the vocabulary; empty if it is not there
    rank: Rank = Rank.USUAL
    scale: float | None = None  # if it states its units
    axis: str = ""  # "stock" or "year", if the whole column belongs to one
    member: str | int = ""  # that stock or year
    position: int = 0


@dataclass(frozen=True)
class Request:
    """The columns that a reader asks for."""

    required: Sequence[str]
    optional: Sequence[str] = ()
    value: str = ""  # the one that a wide table spreads over a column for each stock or year
    column: str | None = None  # the file's own heading for that value
    gaps: Sequence[str] = ()  # required columns in which a cell may be empty

    @cached_property
    def wanted(self) -> list[str]:
        names = [*self.required, *self.optional]
        return names + ["se"] * ("cv" in names) + ["species"] * ("stock" in names)

    @cached_property
    def spellings(self) -> dict[str, tuple[str, Rank]]:
        """Later entries win, so "N" is an estimate to a reader of surveys."""
        found: dict[str, tuple[str, Rank]] = {}
        for name in [*COLUMNS, *self.wanted]:
            entry = COLUMNS[name]
            usual = [name, entry.get("spanish", name), *entry.get("spellings", [])]
            found |= {key(spelling): (name, Rank.FALLBACK) for spelling in entry.get("fallback", [])}
            found |= {key(spelling): (name, Rank.USUAL) for spelling in usual}
        found |= {key(name): (name, Rank.USUAL) for name in self.wanted}
        if self.value:
            found |= dict.fromkeys(TOTAL_KEYS, (self.value, Rank.TOTAL))
        return found

    def heading(self, label: str) -> Heading:
        if len(words(label)) > MAX_WORDS:
            return Heading(label)
        text, scale = split_units(label)
        text = _TO_DATE.sub("cumulative", text)
        heading = Heading(label, scale=scale)
        if self.column and plain(label) == plain(self.column):
            return replace(heading, name=self.value, rank=Rank.CHOSEN)
        found = self._meaning(heading, words(text))
        if not found and not any(map(_may_be_a_unit, words(text))):  # so the brackets hold only a remark
            found = self._meaning(heading, words(without_brackets(text)))
        if not found:
            return heading
        if scale == PERCENT and kind(found.name) == "amount":  # a percentage is no count
            return replace(heading, name="bookkeeping")
        is_cumulative = found.name == self.value and set(words(text)) & set(WORDS["cumulative"])
        return replace(found, name="cumulative") if is_cumulative else found

    def _meaning(self, heading: Heading, terms: list[str]) -> Heading | None:
        """A quantity, a stock or a year; or a quantity of one of these, as in "Eastern spinner CV"."""
        if self.value and terms:
            terms = [term for term in terms if term not in WORDS["cumulative"]] or [self.value]
        splits = [(terms[:i], terms[i:]) for i in range(1, len(terms))]
        compounds = (self._compound(heading, *parts) for split in splits for parts in (split, split[::-1]))
        return self._subject(heading, terms) or next(filter(None, compounds), None)

    def _compound(self, heading: Heading, quantity: list[str], of: list[str]) -> Heading | None:
        name, rank = self.spellings.get("".join(quantity), ("", Rank.USUAL))
        subject = self._subject(heading, of) if name else None
        if not subject or subject.name != self.measured:
            return None
        is_total = subject.rank == Rank.TOTAL
        if name in UNCERTAINTIES:
            return replace(subject, name=name, rank=Rank.TOTAL if is_total else Rank.CHOSEN)
        if name == self.measured and rank != Rank.TOTAL and (subject.axis or is_total):
            return replace(subject, rank=max(rank, subject.rank))
        return None

    def _subject(self, heading: Heading, terms: list[str]) -> Heading | None:
        text = " ".join(terms)
        if self.column and terms and key(text) == key(self.column):
            return replace(heading, name=self.value, rank=Rank.CHOSEN)
        if spelling := self.spellings.get(key(text)):
            return replace(heading, name=spelling[0], rank=spelling[1])
        if self.value and (stock := stock_id(text)) in STOCKS:
            return replace(heading, name=self.value, axis="stock", member=stock)
        if self.value and (year := as_year(text.removesuffix(" 0"))):  # "2025.0" has lost its point
            return replace(heading, name=self.value, axis="year", member=year)
        return None

    @cached_property
    def measured(self) -> str:
        """The column that a CV or SE describes."""
        return self.value or next((name for name in self.required if kind(name) == "amount"), "")


def _may_be_a_unit(word: str) -> bool:
    return word in WORDS["not_counts"] or bool(re.search("10|00", word) and not as_year(word))


def split_units(label: str) -> tuple[str, float | None]:
    """A heading without its units, and the factor that they stand for."""
    text, scale = plain(label).replace("_", " "), None
    for factor, pattern in UNITS.items():
        text, found = pattern.subn(" ", text)
        scale = scale or (factor if found else None)
    return text, scale
