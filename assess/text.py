"""Messages that read as English and can be rendered in Spanish later, by whoever shows them."""

import tomllib
from collections.abc import Iterable
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, Self

LANGUAGES = ("en", "es")


class Text(str):
    """An English string that remembers its template, the key to its translation in `locale/`."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        text = super().__new__(cls, template.format(**values))
        text.template, text.values = template, values
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Text, self.template, **self.values), ()


class Bilingual(str):
    """A name or title that brings its own Spanish."""

    spanish: str

    def __new__(cls, english: str, spanish: str = "") -> Self:
        text = super().__new__(cls, english)
        text.spanish = spanish or english
        return text


def translate(text: str, lang: str) -> str:
    """`text` in `lang`. A plain string is the user's own, and stays as it is."""
    if lang == "es" and isinstance(text, Bilingual):
        return text.spanish
    if lang == "es" and isinstance(text, Text):
        values = {key: translate(v, lang) if isinstance(v, str) else v for key, v in text.values.items()}
        return spanish().get(text.template, text.template).format(**values)
    return str(text)


def join(parts: Iterable[str], separator: str = ", ") -> Text:
    """Like `str.join`, but each part can still be translated."""
    values = {f"part{i}": part for i, part in enumerate(parts)}
    return Text(separator.join(f"{{{key}}}" for key in values), **values)


def year_ranges(years: Iterable[int]) -> str:
    """Such as "1986-1990, 2003"."""
    ordered = enumerate(sorted(set(map(int, years))))
    runs = [[year for _, year in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


@cache
def spanish() -> dict[str, str]:
    """Spanish templates by English template."""
    files = sorted((Path(__file__).parent / "locale" / "es").glob("*.toml"))
    return {en: es for file in files for en, es in tomllib.loads(file.read_text("utf-8")).items()}
