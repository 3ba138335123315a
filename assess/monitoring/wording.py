"""The phrases by which staff mark a row as void, or a table as of something other than deaths."""

import re
import tomllib
from pathlib import Path

from assess.tables.words.spelling import plain

_PHRASES = tomllib.loads(Path(__file__).with_name("wording.toml").read_text("utf-8"))
_PATTERNS = {
    name: re.compile("|".join(f"(?:{each})" for each in phrases)) for name, phrases in _PHRASES.items()
}


def matches(name: str, text: str) -> re.Match[str] | None:
    """Return the first phrase of one kind in a text, whatever its case and accents."""
    return _PATTERNS[name].search(plain(text).replace("_", " "))


def without(name: str, text: str) -> str:
    """Return a text in lower case and without accents, less every phrase of one kind."""
    return _PATTERNS[name].sub(" ", plain(text))
