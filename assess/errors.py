"""What is wrong with an input, and what is doubtful about a result."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from assess.text import Text


class InputError(ValueError):
    """Bad input, as a kind of ValueError.

    Attributes:
        faults: A message for each fault, which names the file, the place, the cause and the remedy.

    Example:
        >>> try:
        ...     assess.load("absent.yaml")
        ... except assess.InputError as error:
        ...     print(error.faults[0])
        absent.yaml: there is no such file. Check its name and folder.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class MissingFileError(InputError):
    """An input file that is not there. A study may go on without the fits that need it."""

    path: Path


class Caveat(NamedTuple):
    """A doubt that travels with a result: as its `code` in data files, as its `text` elsewhere."""

    code: str
    text: str


def suggestion(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), by_folded, n=1):
        return Text('Did you mean "{name}"?', name=by_folded[nearest[0]])
    return Text("Choose from: {names}.", names=", ".join(by_folded.values()))
