"""Surveys and indices of abundance, by stock and year."""

from pathlib import Path

from assess.inputs.data_status import PROVENANCE
from assess.inputs.tables.read import Records, accept, draft_table, refuse_repeats
from assess.inputs.tables.reader.headings import Request
from assess.text import Text

ABUNDANCE = ["stock", "series", "year", "estimate", "cv", *PROVENANCE]


def read_abundance(path: str | Path, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Survey estimates or indices by stock, series and year, from a table in any layout."""
    request = Request(
        ["year", "estimate"], ["stock", "series", "cv", *PROVENANCE], "estimate", column, gaps=["estimate"]
    )
    frame, findings = draft_table(path, request, sheet)
    cause = Text("the same stock, series and year appear more than once. Keep one, or name each series.")
    refuse_repeats(frame, ["stock", "series", "year"], cause, findings)
    for heading, zeros in frame[frame["estimate"] == 0].groupby("heading"):
        cause = Text("an estimate must be above 0. Leave the cell empty for a year with no survey.")
        findings.refuse(cause, zeros.index, str(heading))
    empty = frame["estimate"].isna()
    if empty.any():
        findings.warn(Text("left out where there is no estimate."), frame.index[empty])
    return accept(frame.loc[~empty, ABUNDANCE], findings)
