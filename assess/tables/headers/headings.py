"""What a column's heading says: its quantity, its units, and the stock, time or flag that it is about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from assess.tables.answers import Answers, folded
from assess.tables.request import Request
from assess.tables.words import numerals
from assess.tables.words.spelling import GENERAL_WORDS, has_word, key, plain, without_brackets
from assess.tables.words.times import PIECES, time_in, with_month_names
from assess.tables.words.vocabulary import NAMING, PARTS, Meaning, Vocabulary

PERCENT = 0.01
UNITS = {float(scale): re.compile(pattern) for scale, pattern in GENERAL_WORDS["units"].items()}
UNCERTAINTIES = ("cv", "se", "log_se")
BOOKKEEPING = "bookkeeping"  # the name of a column that is known, and is no count
NO_COUNT = ("not_count", "forecast", "of_which", "other_year")
RUNNING = ("cumulative", "to_date")
_PER = re.compile(r"(?<=mort)[a-z.]* ?/ ?(?=set|lance|trip|viaje|d[aií])")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")


class Rank(IntEnum):
    """Of two columns that could hold a quantity, a stored scenario takes the one of lower rank."""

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
        """Whether the heading says that its counts are running totals."""
        is_said = self.said.of(*RUNNING) or (self.said.of("as_of") and "month" in self.about)
        return bool(is_said) and not has_word(self.label, "previous")  # which is only a part of the total

    def says(self, name: str) -> bool:
        return self.said.names(name)

    def answers_to(self, text: str) -> bool:
        return folded(text) in map(folded, (self.label, *self.labels))

    def is_called(self, text: str) -> bool:
        """Say whether `text` is the heading, less any units or remark."""
        return bool(key(text)) and key(without_brackets(split_units(self.label)[0])) == key(text)


def read_heading(
    labels: Sequence[str], request: Request, answers: Answers, order: str | None = None
) -> Heading:
    """Return a column's heading from its labels, top to bottom. `order` is that of day and month."""
    labels, vocabulary = tuple(filter(None, labels)), request.vocabulary
    whole = _stacked(labels, request, answers, order)
    if len(labels) < 2 or vocabulary.is_phrase(whole.label):
        return whole
    lowest = _stacked(labels[-1:], request, answers, order)
    above = _stacked(labels[:-1], request, answers, order)
    completes = "stock" in whole.about and ("stock" not in above.about or lowest.name in PIECES)
    if lowest.name not in ("", request.measured, *UNCERTAINTIES) and not (completes and whole.name):
        # A title over the year or the vessel says nothing of it.
        return lowest if lowest.name != BOOKKEEPING and not above.about else replace(lowest, labels=labels)
    if whole.said.of(*NAMING) and not vocabulary.stock_in(whole.said) and vocabulary.stock_in(lowest.said):
        return lowest  # the label above belongs to the column before
    return whole


def split_units(label: str) -> tuple[str, float | None]:
    """Return a heading without its units, and the factor that they stand for."""
    text, scale = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label)).replace("_", " "), None
    for factor, pattern in UNITS.items():
        text, found = pattern.subn(" ", text)
        if found and not scale:
            scale = factor
    return text, scale


def _stacked(labels: tuple[str, ...], request: Request, answers: Answers, order: str | None) -> Heading:
    """Return the heading that some labels make when they are taken together."""
    vocabulary = request.vocabulary
    texts, scales = zip(*(split_units(answers.meant(label)) for label in labels or [""]), strict=True)
    texts = tuple(with_month_names(str(numerals.as_year(t) or t) if len(t) < 8 else t, order) for t in texts)
    said, least_rank = _said(" ".join(texts), vocabulary), Rank.CHOSEN
    if said.of("unknown") and len(texts) > 1:  # a row that means nothing is a remark, or a kind of count
        levels = [_said(text, vocabulary) for text in texts]
        said = Meaning(term for level in levels if not level.only("unknown") for term in level) or said
        if levels[-1] and levels[-1].only("unknown"):
            least_rank = Rank.GUESS
    heading = Heading(labels, said, scale=next(filter(None, scales), None))
    if (meant := answers.meant(heading.label)) != heading.label:
        if len(labels) > 1:
            said, least_rank = vocabulary.meaning(meant), Rank.CHOSEN
        running = (term for term in vocabulary.meaning(heading.label) if term[0] in RUNNING)
        heading = replace(heading, said=said.plus(running))  # a new name leaves it a running total
    heading = _named(heading, request)
    return replace(heading, rank=max(heading.rank, least_rank))


def _said(text: str, vocabulary: Vocabulary) -> Meaning:
    """Return what a label says. Of a remark in brackets, only what changes the numbers' meaning counts."""
    said = vocabulary.meaning(without_brackets(_PER.sub(" per ", text)))
    if vocabulary.is_phrase(text) or not said:
        return vocabulary.meaning(text)
    for bracket in ("".join(groups) for groups in _BRACKETS.findall(text)):
        inside = vocabulary.meaning(bracket)
        if re.search(r"10|00", re.sub(r"\b[12]\d{3}\b", "", bracket)) and not inside.of("month"):  # (x100)
            inside = Meaning([("not_count", True)])
        elif inside.of("unknown"):
            inside = Meaning(term for term in inside if term[0] in (*NO_COUNT, *RUNNING, "relative"))
        elif inside.of("number") and "limit" in inside.of("quantity") and said.of(*NAMING):  # (limit 648)
            continue
        elif not said.of("quantity") & set(UNCERTAINTIES) and not inside.only("total"):
            decisive = [name for name in inside.of("quantity") if vocabulary.columns[name].get("decisive")]
            inside = inside.without(
                "quantity", "fallback", "likely", "total", "neutral", "version", "segment"
            )
            if not said.of("number"):
                inside = inside.without("number", "month", "day", "as_of")
            inside = inside.plus(("quantity", name) for name in decisive)
        said = said.plus(inside)
    return said


def _named(heading: Heading, request: Request) -> Heading:
    """Return the heading with the name of the column that it stands for, and how surely it does."""
    said, measured = heading.said, request.measured
    about = _about(heading, request)
    others = _quantities(said, request) - {measured}
    if about or heading.says(measured):  # "Deaths in the week" are deaths
        others -= {"stock", "species", *PIECES, *PARTS}
    elif said.of("total", *RUNNING):
        others -= set(PIECES)
    # A time accounts for its year, and for one more number if it has a week, or three if it has a day.
    numbers_of_time = bool(about.keys() & set(PIECES)) + bool(about.keys() & {"week", "day"})
    numbers_of_time += 2 * ("day" in about)
    is_unknown = bool(said.of("unknown")) or len(said.of("number")) > numbers_of_time
    if _is_no_count(heading, request):
        return replace(heading, name=BOOKKEEPING)
    if others:
        return _other_quantity(replace(heading, about=about), others, is_unknown, request)
    rank = _rank_as_value(replace(heading, about=about), is_unknown, request)
    if heading.scale == PERCENT or (rank is None and request.is_report and said.of("tons")):
        return replace(heading, name=BOOKKEEPING)
    return heading if rank is None else replace(heading, name=measured, rank=rank, about=about)


def _is_no_count(heading: Heading, request: Request) -> bool:
    said = heading.said
    return bool(
        said.of("ignore", *NO_COUNT)
        or (said.of("other_kind") and request.is_report)
        or (said.of("relative") and request.value != "estimate")
        or (said.of("alive") and not heading.says("mortality"))
    )


def _quantities(said: Meaning, request: Request) -> set[str]:
    names = said.of("quantity", "likely") - ({"count"} - set(request.wanted))  # otherwise only a fallback
    if {"N", "estimate"} <= names:
        names -= {"estimate" if "N" in request.wanted else "N"}
    if names <= set(UNCERTAINTIES):
        names |= said.of("fallback") - ({"mortality"} if "count" in said.of("quantity") else set())
    return names


def _about(heading: Heading, request: Request) -> dict[str, Any]:
    """Return the stock, time and flag that a heading gives for all the values under it."""
    if not request.value:
        return {}
    said = heading.said
    about: dict[str, Any] = time_in(said) if request.is_report else time_in(said, range(1000, 3000))
    if not request.adds_up and about.keys() != {"year"}:
        about = {}
    if request.adds_up and (flag := said.one("flag")):
        about["flag"] = flag
    if (stock := request.vocabulary.stock_in(said)) and not said.of("unknown", "unlisted", "unidentified"):
        about["stock"] = stock
    elif request.is_report and said.of(*NAMING) and not said.of("total"):
        about["stock"] = heading.label  # for the caller to count as other, or to ask about
    return about


def _other_quantity(heading: Heading, names: set[str], is_unknown: bool, request: Request) -> Heading:
    """Return the heading of a column that holds something other than the measured quantity."""
    said, name = heading.said, min(names)
    kind = request.vocabulary.kind(name)
    is_vague = said.of("fallback") and not request.vocabulary.is_phrase(heading.label)
    is_plain = said.only("quantity", "fallback", *RUNNING) and not is_vague
    if len(names) == 1 and name in UNCERTAINTIES:
        if is_unknown:
            return heading
        if said.of("total"):
            return replace(heading, name=name, rank=Rank.TOTAL)
        is_owned = heading.about or request.measured in said.of("quantity", "fallback", "likely")
        return replace(heading, name=name, rank=Rank.CHOSEN if is_owned else Rank.USUAL)
    if len(names) == 1 and not is_unknown and (is_plain or kind != "text" or name in ("species", "fate")):
        if heading.scale == PERCENT and kind == "amount":
            name = BOOKKEEPING
        is_usual = is_plain or said.only("quantity", "fallback", "tons")
        return replace(heading, name=name, rank=Rank.USUAL if is_usual else Rank.LIKELY, about={})
    is_part = request.adds_up and names <= {*PARTS, BOOKKEEPING} and names != {BOOKKEEPING}
    name = min(names & set(PARTS)) if is_part else BOOKKEEPING
    return replace(heading, name=name, rank=Rank.LIKELY, about={})


def _rank_as_value(heading: Heading, is_unknown: bool, request: Request) -> Rank | None:
    """Return how surely a column holds the measured quantity, or None if it cannot."""
    said, measured = heading.said, request.measured
    is_named, is_vague = heading.says(measured), measured in said.of("fallback")
    if not request.value:
        return Rank.USUAL if is_named and said.only("quantity", "fallback", "tons") else None
    if (is_unknown and "stock" not in heading.about) or said.of("segment", "alive"):
        is_possible = is_named or (is_vague and not request.is_report) or "stock" in heading.about
        return Rank.GUESS if is_possible else None
    if said.of("total"):
        return Rank.TOTAL
    if is_named or heading.about or said.of(*RUNNING):
        is_plain = not said.of("likely", "neutral", "version", "relative", "flag", "month", "as_of")
        return Rank.USUAL if is_plain or heading.about else Rank.LIKELY
    if is_vague:
        return Rank.LIKELY if said.of("neutral", "version") else Rank.FALLBACK
    animals = request.vocabulary.entries["words"]["animals"]
    if set(re.findall(r"\w+", plain(heading.label))) & set(animals) and said.only("neutral"):
        return Rank.LIKELY
    return Rank.GUESS if said.of("version") else None
