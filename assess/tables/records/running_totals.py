"""Running totals: telling them from counts, and turning them into counts."""

import re

import numpy as np
import pandas as pd

from assess.tables.read import refuse_records
from assess.inputs.tables.reader.context import PERIODS
from assess.inputs.tables.reader.repeats import CHOICES as REPEATS
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Choice, Place, Reading
from assess.tables.words.spelling import plain
from assess.text import Text

SERIES = ["stock", "year", "part"]  # a running total is kept for each
CHOICES = [
    Choice(Text("They are running totals"), {"cumulative": True}),
    Choice(Text("They are the deaths of each period"), {"cumulative": False}),
]


def settle(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """Leaves each record with a `mortality` or a `cumulative`, as the answer, arithmetic or wording says."""
    counts, running, answer = frame["mortality"], frame["cumulative"], table.answers.cumulative
    has_both = counts.notna().any() and running.notna().any() and (counts.notna() & running.notna()).any()
    if answer is None and has_both:
        answer = False
        _compare(table, frame)
    elif answer is None and counts.notna().any() and frame["date"].notna().any():
        answer = _by_wording(table, frame) or None
    if answer is not None:
        preferred, other = (running, counts) if answer else (counts, running)
        has_own = preferred.notna().groupby(frame["origin"].to_numpy()).transform("any").to_numpy()
        values = np.where(has_own, preferred, other)
        frame = frame.assign(mortality=np.nan if answer else values, cumulative=values if answer else np.nan)
    if (frame["cumulative"].notna() & frame["date"].notna()).any():
        table.account.remarks.append(Text("The counts are running totals."))
    return frame


def as_counts(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Running totals as the deaths since the report before. `running` marks where they were."""
    _doubt_extent(frame.dropna(subset="cumulative").sort_values("date", kind="stable"), reading)
    last = (
        frame["date"]
        .where(frame["cumulative"].notna())
        .groupby([frame[key] for key in SERIES])
        .transform("max")
    )
    is_later = (frame["date"] > last) & frame["mortality"].notna()  # than the last total, and so adds to it
    is_running = (last.notna() & frame["date"].notna() & ~is_later).to_numpy()
    plain = frame[~is_running].assign(
        mortality=lambda f: f["mortality"].fillna(f["cumulative"]), running=False
    )
    if not is_running.any():
        if reading.answers.cumulative is None and _only_rise(
            plain, fewest=1 if reading.answered_by == "options" else 3
        ):
            cause = Text("the counts never fall, and have been summed. Are they running totals?")
            reading.doubt(Place(reading.place(plain).sheet), cause, CHOICES)
        return plain
    return pd.concat([plain, _increments(frame[is_running].sort_values("date", kind="stable"), reading)])


def _doubt_extent(totals: pd.DataFrame, reading: Reading) -> None:
    """Each is taken to be of one part of the fleet in one year. It may run on through several."""
    if totals.empty:
        return
    years = totals.groupby(["stock", "year"])["cumulative"]
    dates = totals.dropna(subset="date")
    in_turn = not dates.duplicated(["stock", "date"]).any() if len(dates) else years.size().max() > 2
    if totals["part"].nunique() > 1 and in_turn and years.is_monotonic_increasing.all():
        cause = Text("each running total is of another vessel, trip or flag, and all have been added up.")
        reading.doubt(Place(reading.place(totals).sheet), cause)
    before = years.max().groupby("stock").shift()
    goes_on = (years.min() >= before)[before > 0]
    is_no_chance = len(goes_on) > 3 or totals["year"].nunique() > 2 or dates["date"].nunique() > 2
    if len(goes_on) and goes_on.all() and is_no_chance:
        cause = Text("the running totals do not start again each year, but each is taken as its year's own.")
        reading.doubt(Place(reading.place(totals).sheet), cause)


def _compare(table: Table, frame: pd.DataFrame) -> None:
    """A running total must agree with the counts beside it, within each year or over all of them."""
    frame = frame.sort_values(["year", "date"], kind="stable")
    stated, counts = frame["cumulative"].to_numpy(), frame["mortality"].fillna(0)
    scopes = (SERIES, ["stock", "year"], ["stock"], ["year"])
    sums = [counts.groupby([frame[key] for key in keys], dropna=False).cumsum().to_numpy() for keys in scopes]
    wrong = min((~np.isclose(stated, each) & ~np.isnan(stated) for each in sums), key=np.sum)
    both = table.columns.counts
    if wrong.any():
        first, total = frame[wrong].iloc[:1], next(heading for heading in both if heading.running)
        cause = Text(
            "the running total is {total:,.10g}, but the counts so far add up to {parts:,.10g}.",
            total=stated[wrong][0],
            parts=sums[0][wrong][0],
        )
        names = [
            table.option_name(heading, prefix="") for heading in sorted(both, key=lambda h: not h.running)
        ]
        by_column = [Choice(Text('Count "{name}"', name=name), {"column": (name,)}) for name in names]
        table.reading.ask(table.place(first.index, total), cause, by_column if len(both) == 2 else CHOICES)
    for total in (heading for heading in both if heading.running):
        table.account.columns[total.position] = "total"
        table.account.counts.remove(total.label)
        table.leave_out(total, Text("a running total"))


def _by_wording(table: Table, frame: pd.DataFrame) -> bool:
    """Whether a title or the heading of the dates says that they are running totals, and they can be."""
    times = table.columns.named("date", "month", "week")
    said = table.context.said.plus(term for heading in times for term in heading.said)
    if not times and not any(map(table.columns.across, ("month", "week"))) and frame["date"].nunique() == 1:
        is_weekly = any(re.search(PERIODS["weekly"], plain(h.label)) for h in table.columns.counts)
        return table.context.is_to_date and not is_weekly
    spans = [heading.said for heading in table.columns.counts if "month" in heading.about]
    if len({frozenset(each.of("month")) for each in spans}) > 1 and all(
        1 in each.of("month") for each in spans
    ):
        said = said.plus([("cumulative", True)])  # Jan, Jan-Feb, Jan-Mar
    if any(heading.running for heading in table.totals):  # which is what any title speaks of
        return False
    is_said = said.of("cumulative") or any(
        heading.said.of("to_date", "as_of") and not heading.says("week") for heading in times
    )
    # Beside a column of starts, "To" is the end of a period.
    is_said = said.of("cumulative") or (is_said and sum(h.name == "date" for h in table.columns.headings) < 2)
    falls = _steps(frame, SERIES)[1]
    if is_said and falls:
        cause = Text("its title or a heading speaks of running totals, but the counts sometimes fall.")
        table.reading.refuse(table.place(), cause, CHOICES)
    return bool(is_said) and not falls


def _only_rise(frame: pd.DataFrame, fewest: int) -> bool:
    """Whether counts rise too steadily for chance, in the fleet or in each of its parts."""
    for keys in (SERIES, ["stock", "year"]):
        rises, falls, steps = _steps(frame, keys)
        dates = steps.loc[steps["step"] > 0, "date"].nunique()
        if rises >= fewest and falls <= rises // 12 and (dates > 1 or rises >= len(steps) / 2):
            return True
    return False


def _steps(frame: pd.DataFrame, keys: list[str]) -> tuple[int, int, pd.DataFrame]:
    """How often a count rises and falls from one date to the next, and the steps that are not from 0 to 0."""
    daily = frame.dropna(subset="mortality").groupby([*keys, "date"])["mortality"].sum().reset_index()
    steps = daily.assign(step=daily.groupby(keys)["mortality"].diff()).dropna(subset="step")
    steps = steps[(steps["mortality"] > 0) | (steps["step"] != 0)]
    return int((steps["step"] > 0).sum()), int((steps["step"] < 0).sum()), steps


def _increments(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    if len(mixed := frame[frame["mortality"].notna()]):
        cause = Text("these counts are of a stock and year that has running totals too. Check them apart.")
        reading.refuse(reading.place(mixed), cause)
    twice = frame.duplicated([*SERIES, "date"], keep=False) & ~frame.duplicated(
        [*SERIES, "date", "cumulative"], keep=False
    )
    if twice.any() and reading.answers.repeats != "drop":
        cause = Text("a stock has two running totals for one date. Keep one.")
        reading.refuse(reading.place(frame[twice]), cause, REPEATS[1:])
    frame = frame.drop_duplicates([*SERIES, "date"], keep="last")
    # A later total makes up for an empty one before it.
    frame = frame[frame["cumulative"].notna() | frame.groupby(SERIES)["cumulative"].bfill().isna()]
    deaths = frame["cumulative"] - frame.groupby(SERIES)["cumulative"].shift(fill_value=0)
    for _, falling in frame[deaths < 0].groupby("origin"):
        cause = Text("this running total is lower than the one before it. Correct one of them.")
        if reading.answers.cumulative is None:  # an answer says that the earlier one was revised
            reading.refuse(reading.place(falling, in_column=True), cause, CHOICES)
        else:
            reading.doubt(reading.place(falling, in_column=True), cause)
    cause = Text(
        "a CV cannot be used with running totals. Remove it, or give only the latest total, by year."
    )
    refuse_records(frame[frame["cv"] > 0], cause, reading)
    return frame.assign(mortality=deaths, running=True)
