"""Observed trips, and the effort of the fleet that they were drawn from."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from assess.inputs.tables.named_columns import read_columns
from assess.tables.findings import Finding, fault
from assess.tables.read import Records
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import plain
from assess.text import Text

STRATUM = ["year", "stratum"]
TRIPS, FLEET = [*STRATUM, "days", "mortality", "stock", "trip", "status"], [*STRATUM, "trips", "days"]


def read_trips(
    trips: str | Path, fleet: str | Path, *, sheet: str | None, fleet_sheet: str | None
) -> Records:
    """Return a record for each observed trip and stock, with its stratum's `fleet_trips` and `fleet_days`."""

    def observed(*rules: Callable[[Draft], Iterator[Finding]]) -> Records:
        request = Request(TRIPS[:4], TRIPS[4:], "mortality", finish=_with_plain_strata, rules=rules)
        return read_columns(trips, request, TRIPS, sheet)

    rules = [partial(_faults_of_fleet, observed(_faults_of_trips).frame)]
    effort = read_columns(fleet, Request(FLEET, finish=_with_plain_strata, rules=rules), FLEET, fleet_sheet)
    by_stratum = effort.frame.set_index(STRATUM).add_prefix("fleet_")
    records = observed(partial(_faults_of_samples, by_stratum))
    return Records(records.frame.join(by_stratum, on=STRATUM), records.warnings + effort.warnings)


def _with_plain_strata(draft: Draft) -> Draft:
    return draft.with_frame(draft.frame.assign(stratum=draft.frame["stratum"].map(plain)))


def _faults_of_trips(draft: Draft) -> Iterator[Finding]:
    trips = draft.frame
    cause = Text("the same trip and stock appear more than once. Keep one.")
    yield from draft.refusing_repeats(trips[trips["trip"] != ""], [*STRATUM, "stock", "trip"], cause)
    yield from draft.refusing(
        trips[trips["days"] == 0], Text("a trip must last more than 0 days. Correct it."), "days"
    )


def _faults_of_fleet(observed: pd.DataFrame, draft: Draft) -> Iterator[Finding]:
    """Refuse a stratum that is repeated, or that has no observed trip and so would go uncounted."""
    fleet = draft.frame
    yield from draft.refusing_repeats(
        fleet, STRATUM, Text("the same year and stratum appear more than once. Keep one.")
    )
    fished = fleet[fleet["year"].isin(observed["year"]) & (fleet["days"] > 0)]
    is_observed = fished.set_index(STRATUM).index.isin(observed.set_index(STRATUM).index)
    cause = Text("no observed trip is in this stratum. Check its name, or merge it with another.")
    yield from draft.refusing(fished[~is_observed], cause, "stratum")


def _faults_of_samples(by_stratum: pd.DataFrame, draft: Draft) -> Iterator[Finding]:
    observed = draft.frame.join(by_stratum, on=STRATUM)
    for _, stratum in observed.groupby(STRATUM):
        if cause := _fault_of_sample(stratum, observed[observed["year"] == stratum["year"].iloc[0]]):
            yield fault(draft.place(stratum), cause)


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
