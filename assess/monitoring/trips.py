"""Observed trips, and the effort of the fleet that they were drawn from."""

from pathlib import Path

import numpy as np
import pandas as pd

from assess.tables.read import (
    Records,
    accept,
    draft_table,
    new_reading,
    refuse_records,
    refuse_repeats,
)
from assess.inputs.tables.reader.request import Request
from assess.tables.reading import Reading
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import plain
from assess.text import Text

STRATUM = ["year", "stratum"]


def read_trips(
    trips: str | Path, fleet: str | Path, *, sheet: str | None, fleet_sheet: str | None
) -> Records:
    """A record for each observed trip and stock, with the `fleet_trips` and `fleet_days` of its stratum."""
    request = Request([*STRATUM, "days", "mortality"], ["stock", "trip", "status"], "mortality")
    reading = new_reading(sheet)
    observed = draft_table(trips, request, reading)
    observed["stratum"] = observed["stratum"].map(plain)
    cause = Text("the same trip and stock appear more than once. Keep one.")
    refuse_repeats(observed[observed["trip"] != ""], [*STRATUM, "stock", "trip"], cause, reading)
    cause = Text("a trip must last more than 0 days. Correct it.")
    refuse_records(observed[observed["days"] == 0], cause, reading, "days")
    reading.raise_faults()

    effort = _read_fleet(fleet, fleet_sheet, observed)
    observed = observed.join(effort.frame.set_index(STRATUM).add_prefix("fleet_"), on=STRATUM)
    for _, stratum in observed.groupby(STRATUM):
        if fault := _fault_of_sample(stratum, observed[observed["year"] == stratum["year"].iloc[0]]):
            reading.refuse(reading.place(stratum), fault)
    records = accept(observed, reading)
    return Records(records.frame, records.warnings + effort.warnings)


def _read_fleet(path: str | Path, sheet: str | None, observed: pd.DataFrame) -> Records:
    reading = new_reading(sheet)
    fleet = draft_table(path, Request([*STRATUM, "trips", "days"]), reading)
    fleet["stratum"] = fleet["stratum"].map(plain)
    refuse_repeats(
        fleet, STRATUM, Text("the same year and stratum appear more than once. Keep one."), reading
    )
    _refuse_unobserved(fleet, observed, reading)
    return accept(fleet, reading)


def _refuse_unobserved(fleet: pd.DataFrame, observed: pd.DataFrame, reading: Reading) -> None:
    """A stratum left out would lower the year's estimate without a sign."""
    fished = fleet[fleet["year"].isin(observed["year"]) & (fleet["days"] > 0)]
    is_observed = fished.set_index(STRATUM).index.isin(observed.set_index(STRATUM).index)
    cause = Text("no observed trip is in this stratum. Check its name, or merge it with another.")
    refuse_records(fished[~is_observed], cause, reading, "stratum")


def _fault_of_sample(stratum: pd.DataFrame, year: pd.DataFrame) -> str:
    first = stratum.iloc[0]
    name = quoted(first["stratum"])
    samples = (
        stratum.groupby("stock")["days"].agg(["size", "sum"]).reindex(year["stock"].unique(), fill_value=0)
    )
    trips, days = samples.max()
    if np.isnan(first["fleet_days"]):
        return Text('the fleet\'s table has no stratum "{name}" in this year. Add it there.', name=name)
    if not np.allclose(samples, [trips, days]):
        return Text(
            'in stratum "{name}" the stocks do not have the same trips. '
            "Give every trip a count for every stock, with 0 where none died.",
            name=name,
        )
    if trips > first["fleet_trips"] or round(days - first["fleet_days"], 6) > 0:
        return Text(
            'stratum "{name}" has more trips or days observed than the fleet made. Correct one table.',
            name=name,
        )
    if trips < min(2, first["fleet_trips"]):
        return Text(
            'stratum "{name}" has one trip, and a variance needs two. Merge it with another.', name=name
        )
    return ""
