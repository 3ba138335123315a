"""Surveys and indices of abundance, by stock and year."""

from collections.abc import Iterator

import numpy as np

from assess.inputs.data_status import PROVENANCE
from assess.inputs.tables.named_columns import read_columns
from assess.tables.findings import Finding, Place, doubt, fault, left_out, remark
from assess.tables.read import Records
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sources import Source
from assess.text import Text

ABUNDANCE = ["stock", "series", "year", "timing", "estimate", "cv", *PROVENANCE]
WHEN = ["stock", "series", "year", "timing"]


def read_abundance(path: Source, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Return survey estimates or indices by stock, series and year, from a table in any layout.

    `timing` is the share of its year that had passed: that of its date, of the middle of its month, or 0.
    """
    records = read_columns(path, REQUEST, ABUNDANCE, sheet, column)
    is_empty, warnings = records.frame["estimate"].isna(), records.warnings
    if is_empty.any():
        table = next(account.sheet for account in records.reading.accounts if account.counts)
        place = Place(table, records.frame.index[is_empty])
        warnings = [place(Text("left out where there is no estimate.")), *warnings]
    return Records(records.frame[~is_empty], warnings, records.reading)


def _with_timing(draft: Draft) -> Draft:
    frame, dates = draft.frame, draft.frame["date"].dt
    years = frame["year"].fillna(dates.year)
    of_date = ((dates.day_of_year - 0.5) / (365 + dates.is_leap_year)).where(dates.year == years)
    of_month = (frame["month"] - 1 + ((frame["day"] - 0.5) / 31).fillna(0.5)) / 12
    return draft.with_frame(
        frame.assign(year=years, timing=np.where(of_date.notna(), of_date, of_month.fillna(0)))
    )


def _timings(draft: Draft) -> Iterator[Finding]:
    frame = draft.frame
    if len(astray := frame[frame["date"].notna() & (frame["date"].dt.year != frame["year"])]):
        yield doubt(draft.place(astray), Text("the date is not in the year given, so only the year is used."))
    if frame["timing"].any():
        yield remark(draft.whole(frame), Text("Each is compared with abundance at its own time of year."))


def _absent_estimates(draft: Draft) -> Iterator[Finding]:
    frame = draft.frame
    for _, zeros in frame[frame["estimate"] == 0].groupby(["origin", "position"]):
        cause = Text("an estimate must be above 0. Leave the cell empty for a year with no survey.")
        yield fault(draft.place(zeros, in_column=True), cause)
    if len(empty := frame[frame["estimate"].isna()]):
        yield left_out(draft.place(empty), Text("no estimate"))


def _repeats(draft: Draft) -> Iterator[Finding]:
    frame = draft.frame.dropna(subset="estimate")
    cause = Text("the same estimate appears more than once. Keep one.")
    yield from draft.refusing_repeats(frame, [*WHEN, "estimate"], cause)
    if len(twice := frame[frame.duplicated(WHEN, keep=False)]):
        cause = Text(
            "these are of one year, and are fitted as independent. If one revises another, remove it."
        )
        yield doubt(draft.place(twice), cause)


def _errors_on_log_scale(draft: Draft) -> Iterator[Finding]:
    """Doubt SEs that do not rise with their estimates, as those in the same units would."""
    if "se" not in draft.frame:
        return
    for _, series in draft.frame.query("se > 0 and estimate > 0").groupby(["stock", "series"]):
        se, cv = np.log(series["se"]), np.log(series["cv"])
        are_steady = series["cv"].max() < 0.01 or (len(se) > 3 and se.std() < cv.std() / 2)
        if series["se"].between(0.01, 1.5).all() and are_steady:
            cause = Text(
                "the standard errors are read in the units of the estimates, but look like those of their "
                'logarithms. If they are, head the column "log_se".'
            )
            yield doubt(draft.whole(series), cause)


REQUEST = Request(
    ["year", "estimate"],
    ["stock", "series", "cv", *PROVENANCE, "date", "month", "day"],
    value="estimate",
    gaps=["estimate"],
    answered_by="keys",
    finish=_with_timing,
    rules=[_timings, _absent_estimates, _repeats, _errors_on_log_scale],
)
