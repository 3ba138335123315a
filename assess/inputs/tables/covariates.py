"""A yearly covariate of a user's own model."""

from collections.abc import Iterator
from dataclasses import replace

from assess.inputs.data_status import PROVENANCE
from assess.inputs.tables.named_columns import read_columns
from assess.tables.findings import Finding
from assess.tables.read import Records
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sources import Source
from assess.text import Text


def read_covariate(
    path: Source, *, sheet: str | None = None, column: str | None = None, name: str | None = None
) -> Records:
    """Return the values under `column`, or else under the covariate's own `name`."""
    request = replace(REQUEST, column_is_assumed=not column)
    return read_columns(path, request, [*REQUEST.required, *REQUEST.optional], sheet, column or name)


def _one_value_a_year(draft: Draft) -> Iterator[Finding]:
    return draft.refusing_repeats(
        draft.frame, ["stock", "year"], Text("a year has more than one value. Keep one.")
    )


REQUEST = Request(
    ["year", "covariate"],
    ["stock", *PROVENANCE],
    value="covariate",
    gaps=["covariate"],
    answered_by="keys",
    finish=lambda draft: draft.with_frame(draft.frame.dropna(subset="covariate")),
    rules=[_one_value_a_year],
)
