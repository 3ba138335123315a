"""The text of a cell, without the differences of spelling that mean nothing."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

Cell = str | float  # a float is a workbook's own number, which no spelling can make ambiguous

GENERAL_WORDS = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text("utf-8"))
WORDS: dict[str, list[str]] = GENERAL_WORDS["words"]
MONTHS = {name: month for month, names in enumerate(WORDS["months"], 1) for name in names.split()}
TOTAL = "total"  # in place of a stock, for a count of all stocks together

_FILLER = frozenset(WORDS["filler"])
_FOOTNOTE = re.compile(r"(?<=\S) ?([*†‡§¹²³⁰⁴-⁹ᵃᵇᶜᵈᵉᵖ]{1,4}|\[\w\]|\([a-dp1-9]\)|(?<=[^\W\d] )[1-9a-d]/)$")


def as_typed(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def plain(text: str) -> str:
    """Return text in lower case, without accents, invisible characters or a footnote mark."""
    if not text[-1:].isalnum() or not text.isascii():
        text = _FOOTNOTE.sub("", text)  # first, or a raised 2 would become a digit
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return text.casefold().replace("\0", "").strip()


def words(text: str) -> list[str]:
    """Return the words that tell one name from another."""
    return [word for word in re.findall(r"[^\W_]+", plain(text)) if word not in _FILLER]


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Return what all the spellings of a name have in common."""
    return "".join(words(text))


def without_brackets(text: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in WORDS["missing"]


def has_word(text: str, group: str) -> bool:
    """Say whether a text has any word of a group in `WORDS`."""
    return not set(words(text)).isdisjoint(WORDS[group])


def is_page_number(text: str) -> bool:
    return bool(re.fullmatch(r"(page|pagina|p\.) \d+( \w+ \d+)?", plain(text)))
