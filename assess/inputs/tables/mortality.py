"""Mortality by stock and year."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from assess.inputs.data_status import PROVENANCE
from assess.inputs.stocks import unknown_stock
from assess.inputs.tables.read import Records, accept, draft_table, refuse_repeats
from assess.inputs.tables.reader.findings import Findings, quoted
from assess.inputs.tables.reader.headings import Request
from assess.text import Text, join

MORTALITY = ["stock", "year", "mortality", "cv", *PROVENANCE]
LAST_REPORT = (12, 24)  # a year of weekly reports has one on or after this day
RISING_REPORTS = 6  # so many counts in rising order are unlikely to be chance


def read_mortality(path: str | Path, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Mortality by stock and year, from a table in any layout. Dated records are summed by year.

    NaN is a mortality that was not reported, or a CV that was not given. `column` is the heading
    of the counts, where it is not a usual one.
    """
    frame, findings = draft_mortality(path, sheet, column)
    records = accept(frame, findings).frame
    if records["date"].notna().any():
        last = records["date"].max()
        if (last.month, last.day) < LAST_REPORT:
            findings.warn(Text("the records end on {date}, so that year may be partial.", date=last.date()))
        records = by_year(records)
        if not records["complete"][records["mortality"].notna()].all():
            findings.warn(Text("some records have no count, so their years' sums may be too low."))
    return Records(records[MORTALITY], findings.warnings)


def draft_mortality(
    path: str | Path, sheet: str | None, column: str | None = None, *, by_stock: bool = False
) -> tuple[pd.DataFrame, Findings]:
    """A record for each count in the file, with its `date` if it has one."""
    required = ["stock"] * by_stock + ["year", "mortality"]
    optional = [name for name in [*MORTALITY, "date", "cumulative"] if name not in required]
    frame, findings = draft_table(
        path, Request(required, optional, "mortality", column, gaps=["mortality"]), sheet
    )
    if frame["date"].isna().all():
        cause = Text(
            "the same stock and year appear more than once. If the rows are parts of one count, add them "
            'up, or give each a "date". If one repeats the other, remove it.'
        )
        refuse_repeats(frame, ["stock", "year"], cause, findings)
        frame["mortality"] = frame["mortality"].fillna(frame["cumulative"])
    else:
        frame = _dated(frame, findings)
    return frame.drop(columns="cumulative"), findings


def refuse_unknown_stocks(frame: pd.DataFrame, known: Collection[str], findings: Findings) -> None:
    for stock, records in frame[~frame["stock"].isin([*known, ""])].groupby("stock", sort=False):
        if findings.full:
            return
        cause = unknown_stock(quoted(str(stock)))
        if records["heading"].iloc[0] == stock:
            findings.refuse(
                join([cause, Text("If the column counts no dolphins, remove it.")], " "), column=str(stock)
            )
        else:
            findings.refuse(cause, records.index, "stock")


def by_year(records: pd.DataFrame) -> pd.DataFrame:
    """Sums by stock and year, with errors taken as independent. A sum is `complete` if no count was empty."""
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


def _dated(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    year = frame["date"].dt.year
    cause = Text("the date is not in the year given. Correct one of them, or remove its column.")
    findings.refuse_records(cause, frame[(frame["year"] - year).abs() > 0], "")
    frame = frame.assign(year=year).sort_values("date", kind="stable")
    if frame["cumulative"].notna().any():
        is_running = frame["stock"].isin(frame.loc[frame["cumulative"].notna(), "stock"])
        return pd.concat([frame[~is_running], _increments(frame[is_running], findings)])
    counts = frame.groupby(["stock", "year"])["mortality"]
    rising = counts.is_monotonic_increasing[counts.nunique() >= RISING_REPORTS]
    if len(rising) and rising.all():
        findings.warn(
            Text(
                "the counts never fall, and have been summed. "
                'If they are running totals, add "(cumulative)" to their headings.'
            )
        )
    return frame


def _increments(frame: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Running totals as the deaths since the report before."""
    keys = ["stock", "year"]
    cause = Text("a stock has two running totals for one date. Keep one.")
    refuse_repeats(frame, ["stock", "date"], cause, findings)
    # A later total makes up for an empty one before it.
    frame = frame[frame["cumulative"].notna() | frame.groupby(keys)["cumulative"].bfill().isna()]
    deaths = frame["cumulative"] - frame.groupby(keys)["cumulative"].shift(fill_value=0)
    cause = Text("this running total is lower than the one before it. Correct one of them.")
    for heading, falling in frame[deaths < 0].groupby("heading"):
        findings.refuse(cause, falling.index, str(heading))
    cause = Text(
        "a CV cannot be used with running totals. Remove it, or give only the latest total, by year."
    )
    findings.refuse_records(cause, frame[frame["cv"] > 0], "")
    return frame.assign(mortality=deaths)
