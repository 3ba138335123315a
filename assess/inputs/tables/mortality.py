"""Mortality by stock and year, from records in any layout."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inputs.data_status import PROVENANCE
from assess.inputs.tables.named_columns import read_columns
from assess.tables.findings import Finding, doubt
from assess.tables.read import Records
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sources import Source
from assess.text import Text

MORTALITY = ["stock", "year", "mortality", "cv", *PROVENANCE]
LAST_REPORT = (12, 24)  # a year of weekly reports has one on or after this day


def read_mortality(path: Source, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Return mortality by stock and year, for a scenario. Records by date, flag or vessel are summed.

    NaN is a mortality that was not reported, or a CV that was not given. `column` is the heading
    of the counts, where it is not a usual one.
    """
    records = read_columns(path, REQUEST, MORTALITY, sheet, column)
    if records.frame.duplicated(["stock", "year"]).any():
        return replace(records, frame=by_year(records.frame)[MORTALITY])
    return records


def by_year(records: pd.DataFrame) -> pd.DataFrame:
    """Return sums by stock and year, with independent errors. A sum is `complete` if no count was empty."""
    keys = ["stock", "year"]
    variance = (records["mortality"] * records["cv"]) ** 2
    years = records.assign(
        variance=variance, complete=records["mortality"].notna() & records.get("complete", True)
    )
    years = years.reset_index(names="row")
    groups = years.groupby(keys, sort=False)
    sums = groups[["mortality", "variance"]].sum(min_count=1).round({"mortality": 9})
    sums["cv"] = (np.sqrt(sums["variance"]) / sums["mortality"]).mask(sums["variance"] == 0, 0)
    sums["complete"], sums["row"] = groups["complete"].all(), groups["row"].min()
    for name in PROVENANCE:
        stated = years.loc[years[name] != "", [*keys, name]].drop_duplicates()
        sums[name] = stated.groupby(keys)[name].agg(_all_of).reindex(sums.index, fill_value="")
    return sums.reset_index().set_index("row").drop(columns="variance")


def _all_of(labels: pd.Series) -> str:
    return "; ".join(dict.fromkeys("; ".join(labels).split("; ")))


def _partial_years(draft: Draft) -> Iterator[Finding]:
    """Doubt a year whose records end early, or of which some have no count."""
    frame = draft.frame
    if frame["date"].notna().any() and ((last := frame["date"].max()).month, last.day) < LAST_REPORT:
        cause = Text("the records end on {date}, so that year may be partial.", date=last.date())
        yield doubt(draft.whole(frame), cause)
    is_counted = frame["mortality"].notna().groupby([frame["stock"], frame["year"]])
    if (is_counted.any() & ~is_counted.all()).any():
        yield doubt(
            draft.whole(frame), Text("some records have no count, so their years' sums may be too low.")
        )


REQUEST = Request(
    ["year", "mortality"],
    ["stock", "cv", *PROVENANCE, "date", "cumulative"],
    value="mortality",
    gaps=["mortality"],
    answered_by="keys",
    adds_up=True,
    rules=[_partial_years],
)
