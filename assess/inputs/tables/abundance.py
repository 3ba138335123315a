"""Surveys and indices of abundance, by stock and year."""

import numpy as np
import pandas as pd

from assess.inputs.data_status import PROVENANCE
from assess.tables.read import Records, accept, draft_table, new_reading, refuse_repeats
from assess.inputs.tables.reader.request import Request
from assess.tables.reading import Place, Reading
from assess.tables.sheets.sources import Source
from assess.text import Text

ABUNDANCE = ["stock", "series", "year", "timing", "estimate", "cv", *PROVENANCE]
REQUEST = Request(
    ["year", "estimate"],
    ["stock", "series", "cv", *PROVENANCE, "date", "month", "day"],
    "estimate",
    ["estimate"],
)


def read_abundance(path: Source, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Survey estimates or indices by stock, series and year, from a table in any layout.

    `timing` is the share of its year that had passed: that of its date, of the middle of its month, or 0.
    """
    reading = new_reading(sheet, column, by_keys=True)
    frame = draft_table(path, REQUEST, reading)
    frame = frame.assign(year=frame["year"].fillna(frame["date"].dt.year))
    frame = frame.assign(timing=_timing(frame, reading))
    for _, zeros in frame[frame["estimate"] == 0].groupby("origin"):
        cause = Text("an estimate must be above 0. Leave the cell empty for a year with no survey.")
        reading.refuse(reading.place(zeros, in_column=True), cause)
    warnings = []
    if (empty := frame["estimate"].isna()).any():
        warnings.append(reading.place(frame[empty])(Text("left out where there is no estimate.")))
        reading.accounts[-1].left_out.append(Text("rows with no estimate"))
    frame, when = frame[~empty], ["stock", "series", "year", "timing"]
    refuse_repeats(
        frame, [*when, "estimate"], Text("the same estimate appears more than once. Keep one."), reading
    )
    if len(twice := frame[frame.duplicated(when, keep=False)]) and not reading.faults:
        cause = Text(
            "these are of one year, and are fitted as independent. If one revises another, remove it."
        )
        reading.doubt(reading.place(twice), cause)
    _doubt_log_scale(frame, reading)
    records = accept(frame[ABUNDANCE], reading)
    return Records(records.frame, warnings + records.warnings, reading)


def _timing(frame: pd.DataFrame, reading: Reading) -> pd.Series:
    dates = frame["date"]
    if len(astray := frame[dates.notna() & (dates.dt.year != frame["year"])]):
        reading.doubt(
            reading.place(astray), Text("the date is not in the year given, so only the year is used.")
        )
    of_date = ((dates.dt.day_of_year - 0.5) / (365 + dates.dt.is_leap_year)).where(
        dates.dt.year == frame["year"]
    )
    of_month = (frame["month"] - 1 + ((frame["day"] - 0.5) / 31).fillna(0.5)) / 12
    timing = pd.Series(np.where(of_date.notna(), of_date, of_month.fillna(0)), frame.index)
    if timing.any():
        reading.accounts[-1].remarks.append(Text("Each is compared with abundance at its own time of year."))
    return timing


def _doubt_log_scale(frame: pd.DataFrame, reading: Reading) -> None:
    """An SE in the estimate's units rises with it. That of its logarithm is a fraction, and does not."""
    given = frame[frame["se"] > 0] if "se" in frame else frame[:0]
    for _, series in given.groupby(["stock", "series"]):
        se, cv = np.log(series["se"]), np.log(series["cv"])
        if series["se"].between(0.01, 1.5).all() and (
            series["cv"].max() < 0.01 or (len(se) > 3 and se.std() < cv.std() / 2)
        ):
            cause = Text(
                "the standard errors are read in the units of the estimates, but look like those of their "
                'logarithms. If they are, head the column "log_se".'
            )
            reading.doubt(Place(reading.place(series).sheet), cause)
