"""What a piece of text says, as a set of terms.

A heading in two rows, or in two languages, means the union of its parts. So "Spinner" over "Eastern—Oriental"
needs no spelling of its own.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, product, takewhile
from pathlib import Path
from typing import Any

from assess.tables.words.spelling import COLUMNS, FLAGS, MONTHS, TERMS, WORDS, key, words

Term = tuple[str, Any]  # a facet, such as "species", and its value, such as "spinner"

STOCK_LIST = tomllib.loads(Path(__file__).with_name("stocks.toml").read_text("utf-8"))
LONGEST_PHRASE, MOST_WORDS = 6, 80


class Meaning(frozenset[Term]):
    def of(self, *facets: str) -> set[Any]:
        """The values that it gives these facets."""
        return {value for facet, value in self if facet in facets}

    def one(self, facet: str) -> Any:
        """The facet's value, or None if it has none or several."""
        values = self.of(facet)
        return values.pop() if len(values) == 1 else None

    def only(self, *facets: str) -> bool:
        return all(facet in facets for facet, _ in self)

    def without(self, *facets: str) -> "Meaning":
        return Meaning(term for term in self if term[0] not in facets)

    def plus(self, terms: Iterable[Term]) -> "Meaning":
        return Meaning([*self, *terms])


@lru_cache(maxsize=2**14)
def meaning(text: str) -> Meaning:
    """The terms of the longest phrases that make it up. A word in none is a "number", or "unknown"."""
    left = [word for each in words(text[: 20 * MOST_WORDS])[:MOST_WORDS] for word in _parted(each)]
    phrases: list[Meaning] = []
    while left:
        lengths = range(min(len(left), LONGEST_PHRASE), 0, -1)
        length = next((n for n in lengths if "".join(left[:n]) in _PHRASES), 0)
        other = ("number", int(left[0][:15])) if left[0].isdecimal() else ("unknown", left[0])
        phrases.append(Meaning(_PHRASES["".join(left[:length])] if length else {other}))
        left = left[length or 1 :]
    return Meaning(chain(*phrases, _last_day(phrases)))


def _last_day(phrases: list[Meaning]) -> Iterator[Term]:
    """The number that goes with the latest month, in "Week 37, to 14 September" or "Sep 29 - Oct 5"."""
    months = [(month, i) for i, phrase in enumerate(phrases) for month in phrase.of("month")]
    if not months:
        return
    at, days = max(months)[1], [max(each.of("number") & set(range(1, 32)), default=0) for each in phrases]
    before, after = [*filter(None, days[at - 1 : at])], [*takewhile(bool, days[at + 1 :])]
    is_taken = at > 1 and (phrases[at - 2].of("month") or "week" in phrases[at - 2].of("quantity"))
    if found := before + after if is_taken else after + before:
        yield "day", found[-1]


def is_phrase(text: str) -> bool:
    return key(text) in _PHRASES


def is_known(word: str) -> bool:
    return len(word) > 2 and (not key(word) or key(word) in _WORDS)


def _parted(word: str) -> list[str]:
    """Without a footnote's digit, as in "spotted1"; and "week12" as two words."""
    stem, digits = match.groups() if (match := re.fullmatch(r"([a-z]+)(\d+)", word)) else (word, "")
    if digits and (stem == "w" or ("quantity", "week") in _PHRASES.get(stem, ())):
        return ["week", digits]
    if len(digits) == 1 and len(stem) > 2 and is_known(stem) and word not in _PHRASES:
        return [stem] * (stem not in WORDS["filler"])
    return [stem, digits] if len(digits) == 4 and is_known(stem) else [word]


def _spellings() -> Iterator[tuple[Term, Iterable[str]]]:
    for name, entry in COLUMNS.items():
        if name != "cumulative":
            yield ("quantity", name), [name, entry.get("spanish", name), *entry.get("spellings", [])]
        yield from (((facet, name), entry.get(facet, [])) for facet in ("fallback", "likely"))
    yield from (((facet, True), phrases) for facet, phrases in TERMS.items())
    yield from ((("flag", code), [code, *names]) for code, names in FLAGS.items())
    yield from ((("month", month), [name]) for name, month in MONTHS.items() if name != "set")
    for q, ordinals in enumerate(map(str.split, WORDS["ordinals"]), 1):
        names = [f"{word} {q}" for word in ("Q", "T", "qtr", "trim", "quarter", "trimestre")]
        names += [f"{ordinal} {word}" for ordinal in ordinals for word in ("quarter", "qtr", "trimestre")]
        yield from ((term, names) for term in [("month", 3 * q), ("quarter", q)])
        halves = [f"{ordinal} {word}" for ordinal in ordinals for word in ("half", "semestre")] * (q < 3)
        yield from ((("month", month), halves) for month in (6 * q - 5, 6 * q))
    yield from (((facet, True), STOCK_LIST[facet]) for facet in ("unlisted", "unidentified"))
    yield from ((("species", species), names) for species, names in STOCK_LIST["species"].items())
    for stock, entry in STOCK_LIST["stocks"].items():
        pairs = list(product(STOCK_LIST["species"].get(entry.get("species"), []), entry.get("forms", [])))
        joined = [*(f"{a} {b}" for a, b in pairs), *(f"{b} {a}" for a, b in pairs)]
        yield ("stock", stock), [stock, *entry["name"], *entry.get("spellings", []), *joined]
        yield ("form", stock), [form for form in entry.get("forms", []) if len(form) > 1]


def _phrases() -> tuple[dict[str, set[Term]], set[str]]:
    phrases: dict[str, set[Term]] = defaultdict(set)
    every_word = set()
    for term, spellings in _spellings():
        for spelling in map(words, spellings):
            phrases["".join(spelling)].add(term)
            every_word.update(spelling)
    return dict(phrases), every_word


_PHRASES, _WORDS = _phrases()
