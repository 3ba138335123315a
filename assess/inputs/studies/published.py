"""A paper's figures as it printed them, to set beside the computed ones."""

import re
from pathlib import Path
from typing import NamedTuple

from assess.inputs.studies.study_keys import Published
from assess.inputs.tables.named_columns import read_table
from assess.inputs.validation import validate
from assess.inputs.yaml_document import Document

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
