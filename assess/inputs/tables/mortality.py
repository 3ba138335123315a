"""Mortality by stock and year, from any number of files and sheets."""

from collections.abc import Collection, Sequence
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from assess.inputs.data_status import PROVENANCE
from assess.inputs.tables import running_totals
from assess.inputs.tables.periods import doubt_periods, parts_of_both, share_days
from assess.tables.read import (
    Records,
    accept,
    ask_which_sheet,
    drafts,
    new_reading,
    set_aside,
    tables_in,
)
from assess.inputs.tables.reader.repeats import CHOICES as REPEATS
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Choice, Place, Reading
from assess.tables.sheets.sources import Source
from assess.text import Text

MORTALITY = ["stock", "year", "mortality", "cv", *PROVENANCE]
LAST_REPORT = (12, 24)  # a year of weekly reports has one on or after this day
NO_YEAR = Text('no year is given. Add a column headed "year" or "date", or give the year with --years.')


def read_mortality(path: Source, *, sheet: str | None = None, column: str | None = None) -> Records:
    """Mortality by stock and year, for a scenario. Records by date, flag or vessel are summed by year.

    NaN is a mortality that was not reported, or a CV that was not given. `column` is the heading
    of the counts, where it is not a usual one.
    """
    reading = new_reading(sheet, column, by_keys=True)
    frame = draft_mortality([path], reading)
    reading.raise_faults()
    whole = Place(reading.place(frame).sheet)
    if frame["date"].notna().any() and ((last := frame["date"].max()).month, last.day) < LAST_REPORT:
        reading.doubt(
            whole, Text("the records end on {date}, so that year may be partial.", date=last.date())
        )
    if frame.duplicated(["stock", "year"]).any():
        frame = by_year(frame)
        if not frame["complete"][frame["mortality"].notna()].all():
            reading.doubt(whole, Text("some records have no count, so their years' sums may be too low."))
    return accept(frame[MORTALITY], reading)


def draft_mortality(
    sources: Sequence[Source], reading: Reading, own_stocks: Collection[str] | None = None
) -> pd.DataFrame:
    """A record for each count, with its `date` if it has one. `own_stocks` is as in `Request`."""
    required = ["stock"] * (own_stocks is not None) + ["year", "mortality"]
    optional = [name for name in [*MORTALITY, "date", "cumulative"] if name not in required]
    request = Request(required, optional, "mortality", ["mortality"], adds_up=True, own_stocks=own_stocks)
    found: dict[Table, pd.DataFrame] = {}
    for source in sources:
        tables = tables_in(source, request, reading)
        _share_years(tables)
        frames = (frame.assign(part=frame.get("part", np.uint64(0))) for frame in drafts(tables, reading))
        of_file = {t: running_totals.settle(t, f) for t, f in zip(tables, frames, strict=True) if len(f)}
        found |= _of_one_file(of_file, reading)
    for table, frame in found.items():
        if frame["year"].isna().any() and not reading.faults:
            _ask_year(table)
    _doubt_unlike_titles(found)
    doubt_periods(found)
    frame = pd.concat([frame.assign(table=i) for i, frame in enumerate(found.values())])
    frame = frame[frame["year"].notna()]
    if frame.empty:
        reading.raise_faults()
    frame = _without_repeats(frame, reading).drop(columns="table")
    return running_totals.as_counts(_until_the_last_count(frame, found), reading).drop(columns="cumulative")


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


def _share_years(tables: Sequence[Table]) -> None:
    """A year in the title of a sheet's first table is that of any below it that give none."""
    for above, table in pairwise(tables):
        if above.sheet.name == table.sheet.name and not table.context.years and "year" in above.context.about:
            table.context.about["year"] = above.context.about["year"]


def _doubt_unlike_titles(found: dict[Table, pd.DataFrame]) -> None:
    """Reports to different dates are one running total, unless they are of different vessels, say."""
    dated = [t for t, frame in found.items() if t.context.is_to_date and frame["cumulative"].notna().any()]
    for one, other in pairwise(dated):
        if one.context.said.of("unknown") != other.context.said.of("unknown") and one.context.about.get(
            "flag"
        ) == other.context.about.get("flag"):
            cause = Text(
                "this is taken to carry on the running total of {other}, though their titles differ.",
                other=one.sheet.place,
            )
            other.reading.doubt(Place(other.sheet), cause)


def _of_one_file(found: dict[Table, pd.DataFrame], reading: Reading) -> dict[Table, pd.DataFrame]:
    """Sheets for other years, dates, stocks or flags go together. One that sums up the rest is left out."""
    for table in sorted(found, key=lambda table: (found[table]["year"].notna().any(), len(found[table]))):
        rest = [frame for other, frame in found.items() if other is not table]
        if rest and not reading.faults and _sums_up(found[table], pd.concat(rest)):
            set_aside(table, Text("a summary, which agrees"))
            del found[table]
    if reading.answers.sheet:  # each was asked for, so they are parts of one count
        names = [table.sheet.name for table in found]
        overlap = any(_overlap(*pair) for pair in combinations(found.values(), 2))
        return {
            t: f.assign(part=f["part"] + np.uint64(overlap * names.index(t.sheet.name)))
            for t, f in found.items()
        }
    pairs = [(a, b) for a, b in combinations(found, 2) if a.sheet.name != b.sheet.name]
    if any(_overlap(found[a], found[b]) for a, b in pairs):
        ask_which_sheet(list(found), reading)
        reading.raise_faults()
    return found


def _sums_up(summary: pd.DataFrame, rest: pd.DataFrame) -> bool:
    def yearly(frame: pd.DataFrame) -> pd.Series:
        latest = frame.groupby(running_totals.SERIES, dropna=False)["cumulative"].max()
        counts = frame.groupby(running_totals.SERIES, dropna=False)["mortality"].sum()
        sums = (counts + latest.fillna(0)).groupby(["year", "stock"], dropna=False).sum()
        return sums[sums > 0]

    own, others = yearly(summary), yearly(rest)
    if summary["date"].nunique() > 1 or summary["part"].nunique() > 1 or len(own) < 2:
        return False
    if summary["date"].notna().any() and summary["cumulative"].isna().all():
        return False
    if summary["year"].isna().all():
        years = [each.droplevel("year") for _, each in others.groupby("year")]
        return any(
            own.droplevel("year").to_dict() == each.to_dict()
            for each in [*years, others.groupby("stock").sum()]
        )
    is_other_flag = summary["part"].any() and not summary["part"].isin(rest["part"]).any()
    return not is_other_flag and own.to_dict().items() <= others.to_dict().items()


def _overlap(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether they could hold the same deaths."""
    if one["year"].isna().any() != other["year"].isna().any():
        return True
    counted = [each.dropna(subset=["mortality", "cumulative"], how="all") for each in (one, other)]
    return share_days(counted, ["stock", "year", *parts_of_both(one, other)])


def _ask_year(table: Table) -> None:
    table.reading.refuse(
        table.place(), NO_YEAR, [Choice(str(year), {"year": year}) for year in table.context.years[-4:]]
    )


def _without_repeats(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Two tables may not both count a stock's year, or its day, unless an answer says what to do."""
    if frame["table"].nunique() == 1 or reading.answers.repeats == "add":
        return frame
    counted = frame[["mortality", "cumulative"]].notna().any(axis=1).to_numpy()
    keys = [
        "stock",
        "year",
        *["part"]
        * bool(frame["part"].groupby(frame["table"].to_numpy()).nunique().max() == 1 or frame["part"].all()),
    ]
    frame = frame[
        counted
        | ~(
            frame.assign(counted=counted).groupby(keys)["counted"].transform("any").to_numpy()
            & frame["date"].isna().to_numpy()
        )
    ]
    undated = (
        frame["date"].isna().groupby([frame[key] for key in keys], dropna=False).transform("any").to_numpy()
    )
    tables = frame.groupby([*(frame[key] for key in keys), frame["date"].mask(undated)], dropna=False)[
        "table"
    ]
    is_earlier = (frame["table"] < tables.transform("max")).to_numpy() & (
        frame["cumulative"].isna().to_numpy() | undated
    )
    if reading.answers.repeats == "drop":
        if is_earlier.any():
            reading.accounts[0].left_out.append(Text("counts that a later table repeats"))
        return frame[~is_earlier]
    if len(
        repeats := frame[is_earlier & (frame[["mortality", "cumulative"]].notna().any(axis=1)).to_numpy()]
    ):
        cause = Text("another table counts the same stock for the same year or date.")
        reading.refuse(reading.place(repeats), cause, REPEATS)
    return frame


def _until_the_last_count(frame: pd.DataFrame, tables: Collection[Table]) -> pd.DataFrame:
    """Empty rows for coming weeks are not part of the season. A year is dated throughout, or not at all."""
    counted = frame[["mortality", "cumulative"]].notna().any(axis=1)
    if (coming := frame["date"] > frame.loc[counted, "date"].max()).any():
        next(reversed(list(tables))).account.left_out.append(Text("later dates that have no counts yet"))
        frame, counted = frame[~coming], counted[~coming]
    undated = frame.loc[frame["date"].isna() & counted, "year"]
    if len(undated) and frame["date"].notna().any():
        is_mixed = frame["year"].isin(undated) & frame["cumulative"].isna()
        frame = frame.assign(date=frame["date"].mask(is_mixed))
    return frame
