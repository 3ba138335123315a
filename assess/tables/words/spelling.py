"""The words that tables may use, from `vocabulary.toml`, and how words are compared."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import Any

Cell = str | float  # a float is a workbook's own number, which no spelling can make ambiguous

_VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
COLUMNS: dict[str, dict[str, Any]] = _VOCABULARY["columns"]
WORDS: dict[str, list[str]] = _VOCABULARY["words"]
TERMS: dict[str, list[str]] = _VOCABULARY["terms"]
FLAGS: dict[str, list[str]] = _VOCABULARY["flags"]
PARTS = [name for name, entry in COLUMNS.items() if entry.get("part")]
MONTHS = {name: month for month, names in enumerate(WORDS["months"], 1) for name in names.split()}
UNITS = {float(scale): re.compile(pattern) for scale, pattern in _VOCABULARY["units"].items()}
NUMERIC_KINDS = ("whole", "number", "amount", "fraction")
TOTAL = "total"

_FOOTNOTE = re.compile(r"(?<=\S) ?([*†‡§¹²³⁰⁴-⁹ᵃᵇᶜᵈᵉᵖ]{1,4}|\[\w\]|\([a-dp1-9]\)|(?<=[^\W\d] )[1-9a-d]/)$")


def kind(column: str) -> str:
    return str(COLUMNS[column]["kind"])


def as_typed(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def plain(text: str) -> str:
    """In lower case, without accents, invisible characters or a footnote mark."""
    text = _FOOTNOTE.sub("", text)  # first, or a raised 2 would become a digit
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return text.casefold().replace("\0", "").strip()


def words(text: str) -> list[str]:
    """The words that tell one name from another."""
    return [word for word in re.findall(r"[^\W_]+", plain(text)) if word not in WORDS["filler"]]


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """What all the spellings of a name have in common."""
    return "".join(words(text))


def without_brackets(text: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in WORDS["missing"]


def has_word(text: str, group: str) -> bool:
    """Whether it has one of a group of `WORDS`."""
    return not set(words(text)).isdisjoint(WORDS[group])


def is_page_number(text: str) -> bool:
    return bool(re.fullmatch(r"(page|pagina|p\.) \d+( \w+ \d+)?", plain(text)))
