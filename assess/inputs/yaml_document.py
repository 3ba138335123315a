"""YAML as people save it, with the file and line of every key."""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from assess.errors import InputError, suggestion
from assess.tables.sheets.decoding import decode, read_text

MAX_BYTES, MAX_DEPTH, MAX_VALUES, MAX_EXTENDS = 200_000, 12, 20_000, 20
KINDS = {
    "trials": {"trials", "rules"},
    "study": {"fits", "tables", "include"},
    "experiment": {"truth", "estimators"},
}
WORDS = {"null": None, "~": None, "true": True, "false": False}
NAMING_KEYS = {"id", "title", "label", "stock", "series", "sheet", "column"}  # where 1.10 is not 1.1
NUMBER = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9_]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
QUOTED_PATH = re.compile(r'"[^"\n]*\.(csv|tsv|txt|xlsx|ya?ml)"', re.IGNORECASE)

Key = tuple[str | int, ...]


class Place(NamedTuple):
    file: Path
    line: int  # 0 for settings that were passed in Python


@dataclass
class Document:
    """A file's mapping, merged over those of the files that it extends."""

    file: Path
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, Place] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    objects: dict[str, Any] = field(
        default_factory=dict
    )  # tables and functions from Python, by stand-in name

    @property
    def kind(self) -> str:
        """Told by its keys: "trials", "study", "experiment" or "scenario"."""
        return next((kind for kind, keys in KINDS.items() if keys & self.data.keys()), "scenario")

    def place(self, key: Key) -> Place:
        """Of the key, or of the nearest key above it."""
        known = (self.places[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.places)
        return next(known, self.places.get((), Place(self.file, 1)))

    def fault(self, key: Key, cause: str) -> str:
        file, line = self.place(key)
        name = ".".join(part for part in key if isinstance(part, str))
        inherited = f" (as extended by {self.file.name})" if file != self.file else ""
        return f"{file}{f', line {line}' * bool(line)}{inherited}{', ' if name else ''}{name}: {cause}"

    def error(self, key: Key, cause: str) -> InputError:
        return InputError(self.fault(key, cause))

    def path(self, key: Key, written: str) -> Path:
        """A path is relative to the file that states it."""
        if written in self.objects:
            return Path(written)
        path = self.place(key).file.parent / written.replace("\\", "/").replace("\0", "?")
        tidy = Path(os.path.normpath(path))
        return tidy if os.path.realpath(tidy) == os.path.realpath(path) else path


def read_settings(file: Path, content: bytes | None = None) -> Document:
    """One file's mapping, which opens no other. Given its `content`, even the file is not opened."""
    own = Document(file, files=[file])
    text = read_text(file, MAX_BYTES) if content is None else decode(content[:MAX_BYTES], file)
    data = own.data = _Builder(own).build(_events(text, file))
    if not isinstance(data, dict) or not data:
        raise own.error((), "there are no settings here. Write one `key: value` to a line.")
    return own


def read_document(file: Path, extended_by: tuple[Path, ...] = ()) -> Document:
    return extended(read_settings(file), extended_by=extended_by)


def extended(own: Document, base: Document | None = None, extended_by: tuple[Path, ...] = ()) -> Document:
    """Return a document merged over the file that it `extends`, and both of them over any `base`."""
    data = dict(own.data)
    if (written := data.pop("extends", None)) is not None:
        parent = read_document(_parent(own, written, extended_by), (*extended_by, own.file))
        base = extended(parent, base) if base else parent
    base = base or Document(own.file)
    # A different fit does not go by its base's title.
    inherited = {
        key: value for key, value in base.data.items() if key != "title" or base.file.stem == own.file.stem
    }
    merged = _merge(inherited, data, own, ())
    return Document(
        own.file, merged, base.places | own.places, own.files + base.files, base.objects | own.objects
    )


def _parent(own: Document, written: object, extended_by: tuple[Path, ...]) -> Path:
    key = ("extends",)
    if not isinstance(written, str) or not os.path.isfile(parent := own.path(key, written)):
        raise own.error(key, f'there is no file "{written}". Name one file, by its path from this one.')
    if any(file.exists() and parent.samefile(file) for file in (*extended_by, own.file)):
        raise own.error(key, f"{parent.name} leads back to this file. Remove one `extends` of the cycle.")
    if len(extended_by) >= MAX_EXTENDS:
        raise own.error(key, f"more than {MAX_EXTENDS} files extend one another. Shorten the chain.")
    return parent


def _merge(base: dict[str, Any], changes: dict[str, Any], own: Document, above: Key) -> dict[str, Any]:
    """Mappings merge key by key, and null removes a key."""
    merged = dict(base)
    for name, value in changes.items():
        if isinstance(value, dict):
            inherited = base.get(name)
            merged[name] = _merge(
                inherited if isinstance(inherited, dict) else {}, value, own, (*above, name)
            )
        elif value is not None:
            merged[name] = value
        elif merged.pop(name, None) is None and get_close_matches(name, base, cutoff=0.7):
            raise own.error((*above, name), f"the base has no such key to remove. {suggestion(name, base)}")
    return merged


def _events(text: str, file: Path) -> Iterator[yaml.Event]:
    text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
    # In double quotes YAML would read the \n of "data\new.csv" as a line break.
    text = QUOTED_PATH.sub(lambda path: re.sub(r'(?<!")\\+|\\', "/", path[0]), text)
    try:
        yield from yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = re.match(r" *\t", "".join(text.split("\n")[line : line + 1]))
        remedy = (
            "Indent with spaces, not tabs." if tabbed else "Check the indents, quotes and brackets near it."
        )
        raise InputError(f"{file}, line {line + 1}: {error.problem}. {remedy}") from None
    except yaml.YAMLError:
        line = len(re.split(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text)[0].split("\n"))
        raise InputError(f"{file}, line {line}: there is a control character. Type the line again.") from None


class _Builder:
    """Builds values from parser events, so that limits apply before anything large exists."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.anchors: dict[str, tuple[Any, int]] = {}  # the value, and how many values it holds
        self.count = 0

    def build(self, events: Iterator[yaml.Event]) -> Any:
        self.events = events
        roots: list[Any] = []
        for event in events:
            if isinstance(event, yaml.NodeEvent):
                if roots:
                    raise self._error(event, "a second document starts here. Remove the `---` above it.")
                roots.append(self._value(event, ()))
        return roots[0] if roots else None

    def _value(self, event: Any, key: Key) -> Any:
        before = self.count
        self.count += 1
        if len(key) > MAX_DEPTH:
            raise self._error(event, f"settings are nested more than {MAX_DEPTH} deep. Check the brackets.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(
                    event, f"*{event.anchor} refers to nothing above it. Quote it if it is text."
                )
            value, size = self.anchors[event.anchor]
            self.count += size
        elif event.tag:
            raise self._error(event, f"the tag {event.tag} has no meaning here. Remove it.")
        elif isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, key)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, self._mark(item, (*key, i))) for i, item in enumerate(self._inside())]
        else:
            value = self._mapping(key)
        if self.count > MAX_VALUES:
            raise self._error(event, f"with its aliases the file has over {MAX_VALUES:,} values. Use fewer.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._inside():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a name. Check the brackets and colons.")
            if (name := event.value) in mapping:
                first = self.document.places[*key, name].line
                raise self._error(event, f'"{name}" is repeated from line {first}. Keep one.')
            mapping[name] = self._value(next(self.events), self._mark(event, (*key, name)))
        return mapping

    def _scalar(self, event: yaml.ScalarEvent, key: Key) -> Any:
        """Fewer surprises than YAML 1.1: 1e6 and "0.65" are numbers, while no, 010 and 1:30 are text."""
        text = event.value
        if not text and not event.style and key:
            raise self.document.error(key, "there is no value. Give one, or write null to remove the key.")
        if NUMBER.fullmatch(text) and len(text) < 40 and not (key and key[-1] in NAMING_KEYS):
            digits = text.replace("_", "")
            return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
        return text if event.style else WORDS.get(text.lower(), text)

    def _inside(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _mark(self, event: Any, key: Key) -> Key:
        self.document.places[key] = Place(self.document.file, event.start_mark.line + 1)
        return key

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.document.file}, line {event.start_mark.line + 1}: {cause}")
