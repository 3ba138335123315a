"""The `data` of a scenario, as arguments for a user's functions."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from assess.errors import suggestion
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.scenario_keys import DataTable
from assess.inputs.validation import validate
from assess.inputs.yaml_document import Document, Key
from assess.models.batch import Values
from assess.models.likelihood.function import ArrayFunction
from assess.tables.free_form import FreeTable, as_name, read_free_table
from assess.tables.sheets.sources import Contents
from assess.text import Text


class Columns:
    """The data on offer to a user's function.

    Each column is offered by its heading. A named table is offered too, as a matrix and as `table_heading`.
    """

    def __init__(self, data: Data, wanted: Collection[str]) -> None:
        self._data, self._document, self._wanted = data, data.document, wanted
        self.offered: dict[str, list[tuple[Key, Callable[[], np.ndarray]]]] = {}
        for key, spec in _tables(data.document).items():
            for name, offer in self._offers(key, spec).items():
                self.offered.setdefault(name, []).append((key, offer))

    def refuse_idle_tables(self) -> None:
        """Refuse a table of which the functions take nothing, which would be dropped without a word."""
        used = {key for name in self._wanted for key, _ in self.offered.get(name, ())}
        for name, offers in self.offered.items():
            for key in {key for key, _ in offers} - used:
                cause = (
                    f'no function takes any of its columns. Add an argument such as "{name}", or remove it.'
                )
                raise self._document.error(key, cause)

    def __getitem__(self, name: str) -> np.ndarray:
        (key, first), *others = self.offered[name]
        if any(not np.array_equal(other().astype(str), first().astype(str)) for _, other in others):
            cause = (
                f'more than one table has a column "{name}", and they differ. Name the tables, as in data: '
                f"{{catch: {{file: ...}}, survey: {{file: ...}}}}, and take the argument survey_{name}."
            )
            raise self._document.error(key, cause)
        return first()

    def _offers(self, key: Key, spec: DataTable) -> dict[str, Callable[[], np.ndarray]]:
        label = key[-1] if len(key) > 1 and isinstance(key[-1], str) else None
        if spec.columns and not label:
            raise self._document.error(
                (*key, "columns"), "a matrix needs a name. Write data: {NAME: {file: ...}}."
            )
        path = self._document.path((*key, "file"), spec.file)
        contents = Contents(str(path), self._data.read((*key, "file"), path))
        self._data.tables.append(self._data.checksums[path])
        headings = {*map(as_name, spec.columns), *(name.removeprefix(f"{label}_") for name in self._wanted)}
        table = read_free_table(contents, headings, spec.sheet)
        offers: dict[str, Callable] = {name: partial(table.column, name) for name in table.names if name}
        if label:
            offers |= {f"{label}_{name}": column for name, column in offers.items()}
            if spec.columns or label not in offers:
                offers[label] = partial(self._matrix, key, table, spec)
        reading = Text(
            "{file}: {rows:,} rows, given as {names}.",
            file=path.name,
            rows=len(table.sheet.rows),
            names=", ".join(name for name in offers if name in self._wanted),
        )
        self._data.readings[".".join(map(str, key))] = [reading]
        return offers

    def _matrix(self, key: Key, table: FreeTable, spec: DataTable) -> np.ndarray:
        names = list(map(as_name, spec.columns)) or list(filter(None, table.names))
        for name in names:
            if name not in table.names:
                raise self._document.error(
                    (*key, "columns"), f'there is no "{name}". {suggestion(name, table.names)}'
                )
            if table.column(name).dtype != float:
                raise self._document.error(
                    key, f'"{name}" is text. List the numbers of the matrix in `columns`.'
                )
        return np.column_stack([table.column(name) for name in names])


def _tables(document: Document) -> dict[Key, DataTable]:
    """Return the settings of each table, whether `data` is one of them, a list, or a mapping by name."""
    written = document.data.get("data", [])
    sections: dict[Key, object] = {("data",): written}
    if isinstance(written, list):
        sections = {("data", i): each for i, each in enumerate(written)}
    elif isinstance(written, dict) and all(isinstance(each, dict) for each in written.values()):
        sections = {("data", name): each for name, each in written.items()}
    tables = {}
    for key, section in sections.items():
        if not isinstance(section, dict):
            raise document.error(key, "this is no table. Write {file: ...}, or pass a DataFrame.")
        places = {at[len(key) :]: place for at, place in document.places.items() if at[: len(key)] == key}
        tables[key] = validate(DataTable, Document(document.file, section, places))
    return tables


def with_indices(function: ArrayFunction, given: Values) -> ArrayFunction:
    """Return the function with integers for those of its constants that it needs so, as it does an index.

    All else stays real, since integers overflow in silence.
    """

    def runs(constants: Values) -> bool:
        try:
            with np.errstate(all="ignore"):
                replace(function, constants=constants).plainly({name: v[..., 0] for name, v in given.items()})
        except Exception:
            return False
        return True

    real = function.constants
    if runs(constants := dict(real)):
        return function
    whole = [
        name for name, each in real.items() if each.dtype == float and np.array_equal(each, each.round())
    ]
    constants |= {name: real[name].astype(int) for name in whole}
    for name in whole:
        if runs(constants | {name: real[name]}):
            constants[name] = real[name]
    return replace(function, constants=constants)
