"""A paper's figures as it printed them, to set beside the computed ones."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from assess.bundle import DATA
from assess.errors import InputError
from assess.inputs.limit_sets import PUBLISHED
from assess.inputs.schema import validate
from assess.inputs.studies.schema import Published
from assess.inputs.tables import read_table
from assess.inputs.yaml_file import Document

KEY = ["table", "scenario", "stock", "quantity"]
DOES_NOT_REACH = "DNR"


class Printed(NamedTuple):
    value: float
    decimals: int
    note: str


class PublishedValues(NamedTuple):
    files: list[Path]
    spec: Published
    values: dict[tuple[str, ...], Printed]  # by KEY


def read_limits(source: str) -> pd.DataFrame:
    """The SML by stock, with any N and Nmin, for "1999", "2009" or a file."""
    return _published_limits(source) if source in PUBLISHED else _limits(Path(source))


@cache
def _published_limits(name: str) -> pd.DataFrame:
    return _limits(DATA / "published" / f"limits_{name}.csv")


def _limits(path: Path) -> pd.DataFrame:
    limits = read_table(path, ["stock", "sml"], ["N", "nmin"]).frame.set_index("stock")
    if limits.index.has_duplicates:
        raise InputError(f"{path}: a stock has more than one limit. Keep one.")
    return limits


def read_published(document: Document) -> PublishedValues:
    """From a YAML file that describes a table of printed figures."""
    key, spec = ("file",), validate(Published, document)
    file = document.path(key, spec.file)
    frame = read_table(file, [*KEY, "published"], ["note"]).frame
    values = {}
    for row, *names, text, note in frame[[*KEY, "published", "note"]].itertuples():
        if text != DOES_NOT_REACH and not re.fullmatch(r"-?\d+(\.\d+)?", text):
            raise document.error(
                key, f'{file}, row {row}: "{text}" is not a plain number. Write it like 3519.5.'
            )
        value = float("inf" if text == DOES_NOT_REACH else text)
        values[tuple(names)] = Printed(value, len(text.partition(".")[2]), spec.remarks.get(note, note))
    return PublishedValues([*document.files, file], spec, values)
