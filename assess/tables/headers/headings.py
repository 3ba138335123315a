"""What a column's heading says: its quantity, its units, and the stock, time or flag that it is about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from assess.inputs.meaning import Meaning, is_phrase, meaning
from assess.inputs.stocks import NAMING, stock_in
from assess.tables.answers import Answers, folded
from assess.inputs.tables.reader import numerals
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.times import PIECES, time_in, with_month_names
from assess.tables.words.spelling import PARTS, UNITS, WORDS, has_word, key, kind, plain, without_brackets

PERCENT = 0.01
UNCERTAINTIES = ("cv", "se", "log_se")
BOOKKEEPING = "bookkeeping"  # the name of a column that is known, and is no count
NO_COUNT = ("not_count", "forecast", "of_which", "other_year")
RUNNING = ("cumulative", "to_date")
_PER = re.compile(r"(?<=mort)[a-z.]* ?/ ?(?=set|lance|trip|viaje|d[aií])")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")


class Rank(IntEnum):
    """Of two columns that could hold a quantity, a stored scenario takes the lower rank."""

    CHOSEN = 0
    USUAL = 1
    TOTAL = 2
    FALLBACK = 3
    LIKELY = 4
    GUESS = 5  # never taken unasked


@dataclass(frozen=True, eq=False)
class Heading:
    labels: tuple[str, ...]  # as typed, from the top
    said: Meaning
    name: str = ""  # in the vocabulary; empty if it is not there
    rank: Rank = Rank.USUAL
    scale: float | None = None  # if it states its units
    about: dict[str, Any] = field(default_factory=dict)  # what is true of the whole column
    position: int = 0

    @property
    def label(self) -> str:
        return " ".join(" ".join(dict.fromkeys(self.labels)).split())

    @property
    def running(self) -> bool:
        is_said = self.said.of(*RUNNING) or (self.said.of("as_of") and "month" in self.about)
        return bool(is_said) and not has_word(self.label, "previous")  # which is only a part of the total

    def says(self, name: str) -> bool:
        """Whether it has a word for this quantity, and not only a vague one such as "number"."""
        return name in self.said.of("quantity", "likely")

    def answers_to(self, text: str) -> bool:
        return folded(text) in map(folded, (self.label, *self.labels))


def read_heading(
    labels: Sequence[str], request: Request, answers: Answers, order: str | None = None
) -> Heading:
    """From a column's labels, top to bottom. `order` is that of day and month, if it is known."""
    labels = tuple(filter(None, labels))
    whole = _stacked(labels, request, answers, order)
    if len(labels) < 2 or is_phrase(whole.label):
        return whole
    lowest, above = (
        _stacked(labels[-1:], request, answers, order),
        _stacked(labels[:-1], request, answers, order),
    )
    completes = "stock" in whole.about and ("stock" not in above.about or lowest.name in PIECES)
    if lowest.name not in ("", request.measured, *UNCERTAINTIES) and not (completes and whole.name):
        # A title over the year or the vessel says nothing of it.
        return lowest if lowest.name != BOOKKEEPING and not above.about else replace(lowest, labels=labels)
    conflict = whole.said.of(*NAMING) and not stock_in(whole.said) and stock_in(lowest.said)
    return lowest if conflict else whole


def split_units(label: str) -> tuple[str, float | None]:
    """A heading without its units, and the factor that they stand for."""
    text, scale = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)).replace("_", " "), None
    for factor, pattern in UNITS.items():
        text, found = pattern.subn(" ", text)
        scale = scale or (factor if found else None)
    return text, scale


def _stacked(labels: tuple[str, ...], request: Request, answers: Answers, order: str | None) -> Heading:
    texts, scales = zip(*(split_units(answers.meant(label)) for label in labels or [""]), strict=True)
    texts = tuple(with_month_names(str(numerals.as_year(t) or t) if len(t) < 8 else t, order) for t in texts)
    said, rank = _said(" ".join(texts)), Rank.CHOSEN
    if said.of("unknown") and len(texts) > 1:  # a row that means nothing is a remark, or a kind of count
        levels = list(map(_said, texts))
        said = Meaning(term for level in levels if not level.only("unknown") for term in level) or said
        rank = Rank.GUESS if levels[-1] and levels[-1].only("unknown") else rank
    heading = Heading(labels, said, scale=next(filter(None, scales), None))
    if len(labels) > 1 and (meant := answers.meant(heading.label)) != heading.label:
        heading, rank = replace(heading, said=meaning(meant)), Rank.CHOSEN
    if answers.meant(heading.label) != heading.label:  # a new name leaves it a running total
        heading = replace(
            heading, said=heading.said.plus((f, True) for f in RUNNING if meaning(heading.label).of(f))
        )
    heading = _named(heading, request)
    return replace(heading, rank=max(heading.rank, rank))


def _said(text: str) -> Meaning:
    """Brackets may hold a remark, of which only what changes the numbers' meaning counts."""
    said = meaning(without_brackets(_PER.sub(" per ", text)))
    if is_phrase(text) or not said:
        return meaning(text)
    for bracket in ("".join(groups) for groups in _BRACKETS.findall(text)):
        inside = meaning(bracket)
        if re.search(r"10|00", re.sub(r"\b[12]\d{3}\b", "", bracket)) and not inside.of(
            "month"
        ):  # as in (x100)
            inside = Meaning([("not_count", True)])
        elif inside.of("unknown"):
            inside = Meaning(term for term in inside if term[0] in (*NO_COUNT, *RUNNING, "relative"))
        elif inside.of("number") and ("quantity", "sml") in inside and said.of(*NAMING):  # as in (limit 648)
            continue
        elif not said.of("quantity") & set(UNCERTAINTIES) and not inside.only("total"):
            decisive = {("quantity", name) for name in (*UNCERTAINTIES, "sml", "dolphins_per_set")} & inside
            aside = ("quantity", "fallback", "likely", "total", "neutral", "version", "segment")
            inside = inside.without(
                *aside, *["number", "month", "day", "as_of"] * (not said.of("number"))
            ).plus(decisive)
        said = said.plus(inside)
    return said


def _named(heading: Heading, request: Request) -> Heading:
    said, measured = heading.said, request.measured
    about = _about(heading, request)
    others = _quantities(said, request) - {measured}
    if about or heading.says(measured) or said.of("total", *RUNNING):  # "Deaths in the week" are deaths
        others -= {"stock", "species", *PIECES, *PARTS} if about or heading.says(measured) else set(PIECES)
    explained = 1 + any(piece in about for piece in ("week", "day")) if about.keys() & set(PIECES) else 0
    unknown = said.of("unknown") or len(said.of("number")) > explained + 2 * ("day" in about)
    no_count = said.of(*NO_COUNT, *["fish"] * request.dolphins, *["relative"] * (request.value != "estimate"))
    if said.of("ignore") or no_count or (said.of("alive") and not heading.says("mortality")):
        return replace(heading, name=BOOKKEEPING)
    if others:
        return _other_quantity(replace(heading, about=about), others, bool(unknown), request)
    rank = _rank_as_value(replace(heading, about=about), bool(unknown), request)
    if heading.scale == PERCENT or (rank is None and request.dolphins and said.of("tons")):
        return replace(heading, name=BOOKKEEPING)
    return heading if rank is None else replace(heading, name=measured, rank=rank, about=about)


def _quantities(said: Meaning, request: Request) -> set[str]:
    names = said.of("quantity", "likely") - ({"count"} - set(request.wanted))  # otherwise only a fallback
    if {"N", "estimate"} <= names:
        names -= {"estimate" if "N" in request.wanted else "N"}
    vague = said.of("fallback") - {"mortality"} if said.of("quantity") & {"count"} else said.of("fallback")
    return names | (vague if names <= set(UNCERTAINTIES) else set())


def _about(heading: Heading, request: Request) -> dict[str, Any]:
    if not request.value:
        return {}
    said = heading.said
    about: dict[str, Any] = time_in(said) if request.dolphins else time_in(said, range(1000, 3000))
    if not request.adds_up:
        about = {"year": about["year"]} if about.keys() == {"year"} else {}
    elif flag := said.one("flag"):
        about["flag"] = flag
    if (stock := stock_in(said)) and not said.of("unknown", "unlisted", "unidentified"):
        about["stock"] = stock
    elif request.dolphins and said.of(*NAMING) and not said.of("total"):
        about["stock"] = heading.label  # for the check to count as other, or to ask about
    return about


def _other_quantity(heading: Heading, names: set[str], unknown: bool, request: Request) -> Heading:
    said, name = heading.said, min(names)
    plainly = said.only("quantity", "fallback", *RUNNING) and not (
        said.of("fallback") and not is_phrase(heading.label)
    )
    if len(names) == 1 and name in UNCERTAINTIES:
        if unknown:
            return heading
        owned = heading.about or request.measured in said.of("quantity", "fallback", "likely")
        return replace(
            heading, name=name, rank=Rank.TOTAL if said.of("total") else Rank.CHOSEN if owned else Rank.USUAL
        )
    if len(names) == 1 and not unknown and (plainly or kind(name) != "text" or name in ("species", "fate")):
        is_share = heading.scale == PERCENT and kind(name) == "amount"
        usual = plainly or said.only("quantity", "fallback", "tons")
        return replace(
            heading,
            name=BOOKKEEPING if is_share else name,
            rank=Rank.USUAL if usual else Rank.LIKELY,
            about={},
        )
    parts = names & set(PARTS) if names <= {*PARTS, BOOKKEEPING} and request.adds_up else set()
    return replace(heading, name=min(parts, default=BOOKKEEPING), rank=Rank.LIKELY, about={})


def _rank_as_value(heading: Heading, unknown: bool, request: Request) -> Rank | None:
    """How surely it holds the measured quantity, if it may at all."""
    said, measured = heading.said, request.measured
    named, vague = heading.says(measured), measured in said.of("fallback")
    if not request.value:
        return Rank.USUAL if named and said.only("quantity", "fallback", "tons") else None
    if (unknown and "stock" not in heading.about) or said.of("segment", "alive"):
        return Rank.GUESS if named or (vague and not request.dolphins) or "stock" in heading.about else None
    if said.of("total"):
        return Rank.TOTAL
    if named or heading.about or said.of(*RUNNING):
        plainly = not said.of("likely", "neutral", "version", "relative", "flag", "month", "as_of")
        return Rank.USUAL if plainly or heading.about else Rank.LIKELY
    if vague:
        return Rank.LIKELY if said.of("neutral", "version") else Rank.FALLBACK
    if set(re.findall(r"\w+", plain(heading.label))) & set(WORDS["animals"]) and said.only("neutral"):
        return Rank.LIKELY
    return Rank.GUESS if said.of("version") else None


def names_column(heading: Heading, text: str) -> bool:
    """Whether `text` is its label, less any units or remark."""
    return bool(key(text)) and key(without_brackets(split_units(heading.label)[0])) == key(text)
