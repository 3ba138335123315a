"""A yearly covariate of a user's own model."""

from dataclasses import replace

from assess.inputs.data_status import PROVENANCE
from assess.tables.read import Records, accept, draft_table, new_reading, refuse_repeats
from assess.inputs.tables.reader.request import Request
from assess.tables.sheets.sources import Source
from assess.text import Text

REQUEST = Request(["year", "covariate"], ["stock", *PROVENANCE], "covariate", ["covariate"])


def read_covariate(
    path: Source, *, sheet: str | None = None, column: str | None = None, name: str | None = None
) -> Records:
    """Read the values under `column`, or else under the covariate's own `name`."""
    reading = new_reading(sheet, column or name, by_keys=True)
    request = replace(REQUEST, column_is_assumed=not column)
    frame = draft_table(path, request, reading).dropna(subset="covariate")
    refuse_repeats(frame, ["stock", "year"], Text("a year has more than one value. Keep one."), reading)
    return accept(frame[[*REQUEST.required, *REQUEST.optional]], reading)
