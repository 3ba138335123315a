"""The years and dates of records that add up, once their tables are one."""

import pandas as pd

from assess.tables.findings import Choice, doubt, fault, left_out
from assess.tables.records.draft import Draft
from assess.text import Text

NO_YEAR = Text('no year is given. Add a column headed "year" or "date", or give the year with --years.')
LONGEST_DROP = 325  # days, by which a date falls back when January follows December


def with_years(draft: Draft) -> Draft:
    """Return the draft with a question if a table has no year, and a doubt if it runs into a new one."""
    frame = draft.frame
    for number in frame.loc[frame["year"].isna(), "origin"].unique():
        header = draft.tables[number].header
        choices = [Choice(str(year), {"year": year}) for year in header.titles.years[-4:]]
        draft = draft.noting(fault(header.place(), NO_YEAR, choices))
    if _runs_into_new_year(frame):
        cause = Text('January follows December, but both are put in one year. Add a column headed "year".')
        draft = draft.noting(doubt(draft.tables[0].header.place(), cause))
    return draft


def until_the_last_count(draft: Draft) -> Draft:
    """Return the draft less empty rows for coming weeks, and with each year dated fully or not at all."""
    frame = draft.frame
    counted = frame[["mortality", "cumulative"]].notna().any(axis=1)
    if (coming := frame["date"] > frame.loc[counted, "date"].max()).any():
        draft = draft.noting(
            left_out(draft.place(frame[coming]), Text("later dates that have no counts yet"))
        )
        frame, counted = frame[~coming], counted[~coming]
    undated = frame.loc[frame["date"].isna() & counted, "year"]
    if len(undated) and frame["date"].notna().any():
        is_mixed = frame["year"].isin(undated) & frame["cumulative"].isna()
        frame = frame.assign(date=frame["date"].mask(is_mixed))
    return draft.with_frame(frame)


def _runs_into_new_year(records: pd.DataFrame) -> bool:
    """Say whether dates otherwise in order drop from December to January, and stay before the first."""
    dates = records.dropna(subset="date").drop_duplicates(["year", "date"])
    for _, each in dates.groupby("year")["date"]:
        steps = each.diff().dt.days
        if (steps < 0).sum() == 1 and steps.min() < -LONGEST_DROP and each.iloc[-1] < each.iloc[0]:
            return True
    return False
