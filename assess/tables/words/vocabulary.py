"""What a piece of text says, as a set of terms.

A heading in two rows, or in two languages, means the union of its parts. So a species over a stock's form, as
"Cod" over "Northern—Norteño", needs no spelling of its own.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain, product, takewhile
from pathlib import Path
from typing import Any

from assess.tables.words.spelling import GENERAL_WORDS, MONTHS, WORDS, Cell, as_typed, words
from assess.text import Bilingual

Term = tuple[str, Any]  # a facet and its value, such as ("month", 3)

LONGEST_PHRASE, MOST_WORDS, MOST_SHORTENED = 6, 80, 3
PARTS = [name for name, entry in GENERAL_WORDS["columns"].items() if entry.get("part")]
NUMERIC_KINDS = ("whole", "number", "amount", "fraction")
NAMING = ("stock", "species", "form", "unlisted", "unidentified")  # the facets that name animals
OTHER = "other"  # the stock of all the animals that are of no listed one
_ONLY_SAY_SO = {("quantity", "stock"), ("likely", "species")}  # as in "Eastern stock" and "Other spp."


class Meaning(frozenset[Term]):
    """The terms of a piece of text."""

    def of(self, *facets: str) -> set[Any]:
        """Return the values that the text gives these facets."""
        return {value for facet, value in self if facet in facets}

    def one(self, facet: str) -> Any:
        """Return the facet's value, or None if it has none or several."""
        values = self.of(facet)
        return values.pop() if len(values) == 1 else None

    def only(self, *facets: str) -> bool:
        return all(facet in facets for facet, _ in self)

    def names(self, *columns: str) -> bool:
        """Say whether the text has a word for any of these columns, and not just a vague one."""
        return not self.of("quantity", "likely").isdisjoint(columns)

    def without(self, *facets: str) -> "Meaning":
        return Meaning(term for term in self if term[0] not in facets)

    def plus(self, terms: Iterable[Term]) -> "Meaning":
        return Meaning([*self, *terms])

    @property
    def is_a_name(self) -> bool:
        """Whether the text names animals, and says nothing else that matters."""
        return bool(self.of(*NAMING)) and Meaning(self - _ONLY_SAY_SO).only(*NAMING, "neutral")


class Vocabulary:
    """The words that tables may use, in the form of `vocabulary.toml`."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self.entries = entries
        self.columns: dict[str, dict[str, Any]] = entries["columns"]
        self.stocks: dict[str, dict[str, Any]] = entries["stocks"]
        self._filler = frozenset(entries["words"]["filler"])
        self.meaning = lru_cache(maxsize=2**14)(self._meaning)

    def extended(self, file: Path) -> "Vocabulary":
        """Return the vocabulary with the words of another TOML file too."""
        return Vocabulary(_merged(self.entries, tomllib.loads(file.read_text("utf-8"))))

    def kind(self, column: str) -> str:
        return str(self.columns[column]["kind"])

    def words(self, text: str) -> list[str]:
        return [word for word in words(text) if word not in self._filler]

    def is_phrase(self, text: str) -> bool:
        return "".join(self.words(text)) in self._phrases

    def is_known(self, word: str) -> bool:
        return len(word) > 2 and self._every_word.issuperset(self.words(word))

    def stock_id(self, name: Cell) -> str:
        """Return the id of a stock under any of its spellings. Any other name comes back as typed."""
        said = self.meaning(name)
        return (said.is_a_name and self.stock_in(said)) or as_typed(name)

    def stock_name(self, stock: str) -> str:
        """Return the name to show for a stock's id, in English and Spanish."""
        return Bilingual(*self.stocks[stock]["name"]) if stock in self.stocks else stock

    def species_of(self, stock: str) -> str:
        return str(self.stocks.get(stock, {}).get("species", ""))

    def stock_in(self, said: Meaning) -> str | None:
        """Return the one stock that a text names. A form such as "Eastern" needs its species."""
        stocks, species = said.of("stock", "form"), said.of("species")
        if stocks == {OTHER}:
            return OTHER
        if len(stocks) != 1 or said.of("unlisted", "unidentified"):
            return None
        (stock,) = stocks
        is_settled = species == {self.species_of(stock)} or (said.of("stock") and not species)
        return stock if is_settled else None

    def is_unlisted(self, name: str) -> bool:
        """Say whether a name is that of animals which belong to no listed stock."""
        said = self.meaning(name)
        return bool(said.of("unlisted", "unidentified")) and said.of("stock", "form") <= {OTHER}

    def _meaning(self, cell: Cell) -> Meaning:
        """Return the terms of a text's longest phrases. A word in none is a "number", or "unknown"."""
        first_words = self.words(as_typed(cell)[: 20 * MOST_WORDS])[:MOST_WORDS]
        found = [part for word in first_words for part in self._parted(word)]
        said = self._terms(found)
        if 0 < len(said.of("unknown")) <= MOST_SHORTENED and 1 < len(found) <= 2 * LONGEST_PHRASE:
            return self._as_abbreviated(found, said)
        return said

    def _as_abbreviated(self, found: list[str], said: Meaning) -> Meaning:
        """Return the terms of a stock's name with words cut short or in the plural, if one stock fits."""
        short = said.of("unknown")
        in_full = [self._stock_words.get(word, []) if word in short else [word] for word in found]
        readings = (self._terms(list(each)) for each in product(*in_full))
        stocks = {
            self.stock_in(each): each for each in readings if self.stock_in(each) and not each.of("unknown")
        }
        return stocks.popitem()[1] if len(stocks) == 1 else said

    def _terms(self, left: list[str]) -> Meaning:
        phrases: list[Meaning] = []
        while left:
            lengths = range(min(len(left), LONGEST_PHRASE), 0, -1)
            if length := next((n for n in lengths if "".join(left[:n]) in self._phrases), 0):
                phrases.append(Meaning(self._phrases["".join(left[:length])]))
            elif left[0] == "a" and left[1:2] and left[1] in MONTHS:  # "a junio"; alone it may be a code
                phrases.append(Meaning([("neutral", True)]))
            elif left[0].isdecimal():
                phrases.append(Meaning([("number", int(left[0][:15]))]))
            else:
                phrases.append(Meaning([("unknown", left[0])]))
            left = left[length or 1 :]
        return Meaning(chain(*phrases, _last_day(phrases)))

    def _parted(self, word: str) -> list[str]:
        """Return a word without a footnote's digit, as in "total1"; or "week12" as two words."""
        if not (match := re.fullmatch(r"([a-z]+)(\d+)", word)):
            return [word]
        stem, digits = match.groups()
        if stem == "w" or ("quantity", "week") in self._phrases.get(stem, ()):
            return ["week", digits]
        if len(digits) == 1 and self.is_known(stem) and word not in self._phrases:
            return self.words(stem)
        return [stem, digits] if len(digits) == 4 and self.is_known(stem) else [word]

    @cached_property
    def _spelt(self) -> list[tuple[Term, list[str]]]:
        return [(term, self.words(each)) for term, texts in _spellings(self.entries) for each in texts]

    @cached_property
    def _phrases(self) -> dict[str, set[Term]]:
        phrases: dict[str, set[Term]] = defaultdict(set)
        for term, spelling in self._spelt:
            phrases["".join(spelling)].add(term)
        return dict(phrases)

    @cached_property
    def _stock_words(self) -> dict[str, list[str]]:
        """The words of the stocks' names, by their plurals and by each start that can stand for them."""
        starts = defaultdict(list)
        for word in {word for term, spelling in self._spelt if term[0] in NAMING for word in spelling}:
            for variant in (f"{word}s", f"{word}es", *(word[: length + 1] for length in range(1, len(word)))):
                starts[variant].append(word)
        return starts

    @cached_property
    def _every_word(self) -> set[str]:
        return {word for _, spelling in self._spelt for word in spelling}


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict):
        return old | {name: _merged(old.get(name), value) for name, value in new.items()}
    return old + new if isinstance(old, list) else new


def _last_day(phrases: list[Meaning]) -> Iterator[Term]:
    """Yield the number that goes with the latest month, in "Week 37, to 14 September" or "Sep 29 - Oct 5"."""
    months = [(month, i) for i, phrase in enumerate(phrases) for month in phrase.of("month")]
    if not months:
        return
    at, days = max(months)[1], [max(each.of("number") & set(range(1, 32)), default=0) for each in phrases]
    before, after = [*filter(None, days[at - 1 : at])], [*takewhile(bool, days[at + 1 :])]
    is_taken = at > 1 and (phrases[at - 2].of("month") or "week" in phrases[at - 2].of("quantity"))
    if found := before + after if is_taken else after + before:
        yield "day", found[-1]


def _spellings(entries: dict[str, Any]) -> Iterator[tuple[Term, Iterable[str]]]:
    """Yield each term with the ways in which it is written."""
    for name, entry in entries["columns"].items():
        if name != "cumulative":
            yield ("quantity", name), [name, entry.get("spanish", name), *entry.get("spellings", [])]
        for facet in ("fallback", "likely"):
            yield (facet, name), entry.get(facet, [])
    yield from (((facet, True), phrases) for facet, phrases in entries["terms"].items())
    yield from ((("flag", code), [code, *names]) for code, names in entries["flags"].items())
    yield from ((("month", month), [name]) for name, month in MONTHS.items() if name != "set")
    for q, ordinals in enumerate(map(str.split, WORDS["ordinals"]), 1):
        names = [f"{word} {q}" for word in ("Q", "T", "qtr", "trim", "quarter", "trimestre")]
        names += [f"{ordinal} {word}" for ordinal in ordinals for word in ("quarter", "qtr", "trimestre")]
        yield from ((term, names) for term in [("month", 3 * q), ("quarter", q)])
        if q <= 2:
            halves = [f"{ordinal} {word}" for ordinal in ordinals for word in ("half", "semestre")]
            yield from ((("month", month), halves) for month in (6 * q - 5, 6 * q))
    yield from ((("species", species), names) for species, names in entries["species"].items())
    for stock, entry in entries["stocks"].items():
        pairs = list(product(entries["species"].get(entry.get("species"), []), entry.get("forms", [])))
        joined = [*(f"{a} {b}" for a, b in pairs), *(f"{b} {a}" for a, b in pairs)]
        yield ("stock", stock), [stock, *entry["name"], *entry.get("spellings", []), *joined]
        yield ("form", stock), [form for form in entry.get("forms", []) if len(form) > 1]


GENERAL = Vocabulary(GENERAL_WORDS)
