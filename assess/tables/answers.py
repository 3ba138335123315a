"""Answers to the reader's questions: as options, from Python, or in a small saved file."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from assess.errors import InputError, suggestion
from assess.tables.words.spelling import plain
from assess.text import Text, join

FORMAT = 1
CHOICES: dict[str, tuple[Any, ...]] = {
    "cumulative": (True, False),
    "repeats": ("add", "drop"),
    "date_order": ("dd/mm", "mm/dd"),
    "decimal": ("point", "comma"),
    "trust_formulas": (True, False),
    "empty_is_zero": (True, False),
}


@dataclass(frozen=True)
class Answers:
    sheet: tuple[str, ...] = ()  # several are added up
    column: tuple[str, ...] = ()  # likewise
    year: int | None = None  # of a table that gives none
    cumulative: bool | None = None
    read_as: Mapping[str, str] = field(default_factory=dict)  # a heading or a label, and what it means
    repeats: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    trust_formulas: bool | None = None
    empty_is_zero: bool | None = None

    def updated(self, given: Mapping[str, Any], origin: str = "reading") -> "Answers":
        """Return the answers with some more, which are checked. One that is None is not given."""
        changes = {name: _checked(name, value, origin) for name, value in given.items() if value is not None}
        changes["read_as"] = {**self.read_as, **changes.get("read_as", {})}
        return replace(self, **changes)

    def meant(self, text: str) -> str:
        """Return what `text` is to be read as, which is usually itself."""
        return self._meanings.get(folded(text), text) if self.read_as else text

    def has_word_on(self, text: str) -> bool:
        """Say whether an answer tells what `text` means, even if that is only itself."""
        return folded(text) in self._meanings

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value not in (None, (), {})}

    def as_yaml(self) -> str:
        lines = (f"{name}: {json.dumps(value, ensure_ascii=False)}\n" for name, value in self.given.items())
        return f"# How to read a report, for assess check --reading.\nformat: {FORMAT}\n{''.join(lines)}"

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {folded(text): meant for text, meant in self.read_as.items()}


def saved_answers(saved: dict[str, Any], file: str) -> Answers:
    """Return the answers in the settings of a saved reading."""
    if saved.pop("format", FORMAT) != FORMAT:
        cause = Text("{file} is in a format that this version does not know. Upgrade assess.", file=file)
        raise InputError(cause)
    return Answers().updated(saved, file)


def as_options(answer: Mapping[str, Any]) -> str:
    """Return an answer as it is typed after `assess check`."""
    return " ".join(option for pair in answer.items() for option in _options(*pair))


def typable(text: str) -> str:
    """Return a text on one line, with nothing that a terminal or a shell would act on."""
    return " ".join("".join(c if c.isprintable() and c not in '"$`\\!' else " " for c in text).split())


def folded(text: str) -> str:
    """Return a text without case, accents or spacing."""
    return plain(f"{typable(text)} ")  # the space keeps "Sheet (2)" from losing a footnote


def _options(name: str, value: Any) -> Iterator[str]:
    option = "years" if name == "year" else name.replace("_", "-")
    if isinstance(value, bool):
        yield f"--{option}" if value else f"--no-{option}"
    elif isinstance(value, Mapping):
        yield from (f'--{option} "{typable(text)}={meant}"' for text, meant in value.items())
    elif isinstance(value, tuple):
        yield from (f'--{option} "{typable(each)}"' for each in value)
    else:
        yield f"--{option} {value}"


def _checked(name: str, value: Any, origin: str) -> Any:
    wanted = Text("write it as text")
    if name in ("sheet", "column"):
        values = value if isinstance(value, list | tuple) else [value]
        if all(type(each) in (str, int) for each in values):
            return tuple(map(str, values))
    elif name == "read_as":
        if isinstance(value, Mapping) and all(type(each) in (str, int) for each in value.values()):
            return {str(text): str(meant) for text, meant in value.items()}
        wanted = Text("write it as {{label: meaning}}")
    elif name == "year":
        if type(value) is int and 1000 <= value <= 2999:
            return value
        wanted = Text("write one year, in four digits")
    elif name not in CHOICES:
        raise InputError(
            Text(
                '{file}: unknown key "{name}". {remedy}',
                file=origin,
                name=name,
                remedy=suggestion(str(name), asdict(Answers())),
            )
        )
    elif isinstance(value, bool | str) and value in CHOICES[name]:
        return value
    else:
        wanted = Text(
            "write {one} or {other}", one=str(CHOICES[name][0]).lower(), other=str(CHOICES[name][1]).lower()
        )
    raise InputError(join([f"{origin}, {name}: ", wanted, "."], ""))
