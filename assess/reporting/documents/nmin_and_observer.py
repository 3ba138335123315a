"""The one-table reports of `assess nmin` and `assess observer`."""

from collections.abc import Sequence

import pandas as pd

from assess.inputs.stocks import stock_name
from assess.reporting.count_labels import data_status
from assess.reporting.formats.plain import as_csv
from assess.reporting.report import Report, Section
from assess.reporting.tables.frames import Columns, frame_table
from assess.text import Text

HEADINGS: Columns = {
    "stock": (Text("Stock"), None),
    "year": (Text("Year"), 0),
    "N": ("N", 0),
    "mortality": (Text("Mortality"), 1),
    "se": (Text("SE"), 1),
    "cv": (Text("CV"), 3),
    "nmin": ("Nmin", 0),
    "sml": (Text("SML"), 0),
    "rmax": ("Rmax", 3),
    "recovery_factor": ("Fr", 2),
    "pbr": ("PBR", 1),
    "stratum": (Text("Stratum"), 0),
    "observed_trips": (Text("Observed trips"), 0),
    "fleet_trips": (Text("Fleet trips"), 0),
    "trip_cv": (Text("CV between trips"), 2),
    "trips_to_observe": (Text("Trips to observe"), 0),
    "limit": (Text("Limit"), 0),
    "error": (Text("Wrong decision"), None),
    "probability": (Text("Probability"), 3),
}
RESULTS = Text("Results")
ERRORS = {"closing_wrongly": Text("closing wrongly"), "failing_to_close": Text("failing to close")}


def nmin_report(frame: pd.DataFrame) -> Report:
    notes = [
        Text("SML = 0.1% of Nmin, rounded down. PBR = Nmin x Rmax/2 x Fr. These are not official limits."),
        *data_status(frame["data_status"]),
    ]
    return _report(Text("Minimum abundance and limits, in animals"), frame, notes)


def estimate_report(frame: pd.DataFrame, strata: pd.DataFrame) -> Report:
    note = Text("Stratified kill-per-day ratio estimate (Lo 1983, equations 1-4).")
    report = _report(
        Text("Estimated mortality of the fleet, in animals"), frame, [note, *data_status(frame["status"])]
    )
    note = Text("The CV between trips is what `assess observer plan` takes as --trip-cv.")
    report.sections += _report(Text("By stratum"), strata, [note], Text("Strata")).sections
    report.files["strata.csv"] = as_csv(strata).encode("utf-8-sig")
    return report


def plan_report(frame: pd.DataFrame) -> Report:
    note = Text(
        "In all, {observed:,} of {trips:,} trips (Lo 1983, equation 6, rounded up).",
        observed=frame["trips_to_observe"].sum(),
        trips=frame["fleet_trips"].sum(),
    )
    return _report(Text("Trips to observe"), frame, [note])


def risk_report(frame: pd.DataFrame) -> Report:
    note = Text(
        "Mortality is the true one, and the CV is that of the year's estimate (Lo 1983, equations 7 and 8)."
    )
    return _report(
        Text("Risk of a wrong decision"), frame.assign(error=frame["error"].map(ERRORS.get)), [note]
    )


def _report(title: str, frame: pd.DataFrame, notes: Sequence[str], name: str = RESULTS) -> Report:
    shown = [column for column in frame if column in HEADINGS and frame[column].dropna().ne("").any()]
    if "stock" in shown:
        frame = frame.assign(stock=pd.Series(list(map(stock_name, frame["stock"])), frame.index, object))
    table = frame_table(name, title, frame[shown], HEADINGS, notes)
    return Report(title, [Section(name, [table])])
