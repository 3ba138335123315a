"""Running totals: telling them from counts, and turning them into counts."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, Kind, Place, doubt, fault, left_out, question, remark
from assess.tables.headers.header import Header
from assess.tables.headers.titles import PERIODS
from assess.tables.records.draft import Draft
from assess.tables.rules.columns import RUNNING_OR_NOT, counting
from assess.tables.rules.repeats import KEEP_LAST
from assess.tables.values.table import Table
from assess.tables.words.spelling import plain
from assess.text import Text

SERIES = ["stock", "year", "part"]  # a running total is kept for each
SURE_RISES = 12  # with no fall, which are too many for chance or for a table that was only sorted


def told_apart(table: Table, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Return a table's records with a `mortality` or a `cumulative`, by answer, arithmetic or words."""
    header, counts, running = table.header, frame["mortality"], frame["cumulative"]
    findings: list[Finding] = []
    are_running = header.answers.cumulative
    if are_running is None and (counts.notna() & running.notna()).any():
        are_running = _is_latest_period(header, frame)
        findings += [] if are_running else _compared(header, frame)
    elif are_running is None and counts.notna().any() and frame["date"].notna().any():
        if _is_said_to_run(table, frame):
            are_running = not _steps(frame, SERIES)["step"].lt(0).any()
        if are_running is False:
            cause = Text("its title or a heading speaks of running totals, but the counts sometimes fall.")
            findings.append(fault(header.place(), cause, RUNNING_OR_NOT))
    elif are_running is None and header.request.is_report and frame["year"].nunique() > 2:
        # A doubt follows if they then run on through the years.
        are_running = bool(header.titles.said.of("cumulative")) or None
    if are_running is not None:
        preferred, other = (running, counts) if are_running else (counts, running)
        has_own = preferred.notna().groupby(frame["position"].to_numpy()).transform("any").to_numpy()
        frame = frame.assign(mortality=np.nan, cumulative=np.nan)
        frame["cumulative" if are_running else "mortality"] = np.where(has_own, preferred, other)
    if (frame["cumulative"].notna() & frame["date"].notna()).any():
        findings.append(remark(header.place(), Text("The counts are running totals.")))
    return frame, findings


def as_counts(draft: Draft) -> Draft:
    """Return the draft with running totals as the deaths since the report before, marked as `running`."""
    frame = draft.frame
    draft = draft.noting(*_doubts_of_extent(draft), *_unlike_titles(draft))
    dates = frame["date"].where(frame["cumulative"].notna())
    last = dates.groupby([frame[key] for key in SERIES]).transform("max")
    is_later = (frame["date"] > last) & frame["mortality"].notna()  # than the last total, and so adds to it
    is_running = (last.notna() & frame["date"].notna() & ~is_later).to_numpy()
    counts = frame[~is_running].assign(
        mortality=lambda f: f["mortality"].fillna(f["cumulative"]), running=False
    )
    if not is_running.any():
        return draft.with_frame(counts).noting(*_may_be_running(draft, counts))
    totals = frame[is_running].sort_values("date", kind="stable")
    latest = totals.drop_duplicates([*SERIES, "date"], keep="last")
    # A later total makes up for an empty one before it.
    latest = latest[latest["cumulative"].notna() | latest.groupby(SERIES)["cumulative"].bfill().isna()]
    deaths = latest["cumulative"] - latest.groupby(SERIES)["cumulative"].shift(fill_value=0)
    draft = draft.noting(*_faults_of_totals(draft, totals, latest[deaths < 0]))
    return draft.with_frame(pd.concat([counts, latest.assign(mortality=deaths, running=True)]))


def _is_latest_period(header: Header, frame: pd.DataFrame) -> bool:
    """Say whether the counts are those of one week or month, beside the running totals that include them."""
    plain_counts = [heading for heading in header.columns.counts if not heading.running]
    are_said_to_be = all(re.search(r"week|seman|month|\bmes\b", plain(h.label)) for h in plain_counts)
    are_within = (frame["mortality"].fillna(0) <= frame["cumulative"]).all()
    return header.request.is_report and are_said_to_be and are_within and not frame.duplicated(SERIES).any()


def _compared(header: Header, frame: pd.DataFrame) -> Iterator[Finding]:
    """Check that a running total agrees with the counts beside it, within each year or over all of them."""
    frame = frame.sort_values(["year", "date"], kind="stable")
    stated, counts, both = frame["cumulative"].to_numpy(), frame["mortality"].fillna(0), header.columns.counts
    scopes = (SERIES, ["stock", "year"], ["stock"], ["year"])
    sums = [counts.groupby([frame[key] for key in keys], dropna=False).cumsum().to_numpy() for keys in scopes]
    wrong = min((~np.isclose(stated, each) & ~np.isnan(stated) for each in sums), key=np.sum)
    totals = [heading for heading in both if heading.running]
    if wrong.any():
        cause = Text(
            "the running total is {total:,.10g}, but the counts so far add up to {parts:,.10g}.",
            total=stated[wrong][0],
            parts=sums[0][wrong][0],
        )
        choices = RUNNING_OR_NOT
        if len(both) == 2:
            choices = [counting(header, heading) for heading in sorted(both, key=lambda h: not h.running)]
        yield question(header.place(frame.index[wrong][:1], totals[0]), cause, choices)
    for total in totals:
        yield left_out(header.place((), total), Text("a running total"))


def _is_said_to_run(table: Table, frame: pd.DataFrame) -> bool:
    """Say whether a title, or the heading of the dates, says that the counts are running totals."""
    header, columns, times = (
        table.header,
        table.header.columns,
        table.header.columns.named("date", "month", "week"),
    )
    if not times and not columns.across("month", "week") and frame["date"].nunique() == 1:
        is_weekly = any(re.search(PERIODS["weekly"], plain(h.label)) for h in columns.counts)
        return header.titles.is_to_date and not is_weekly
    for total in (heading for heading in columns.totals if heading.running):  # which any title may speak of
        is_sum_of_row = np.array_equal(table.amounts[total], table.counts(columns.counts), equal_nan=True)
        return is_sum_of_row and not columns.across("month", "week") and frame["date"].nunique() > 1
    if header.titles.said.of("cumulative") or any(heading.said.of("cumulative") for heading in times):
        return True
    if header.titles.said.of("to_date") and header.request.is_report:  # which may only say when it ends
        steps = _steps(frame, SERIES)["step"]
        if steps.gt(0).sum() >= SURE_RISES and not steps.lt(0).any():
            return True
    spans = {frozenset(heading.said.of("month")) for heading in columns.counts if "month" in heading.about}
    if len(spans) > 1 and all(1 in span for span in spans):  # Jan, Jan-Feb, Jan-Mar
        return True
    # Beside a column of starts, "To" is the end of a period.
    has_one_date = sum(heading.name == "date" for heading in columns.headings) < 2
    return has_one_date and any(h.said.of("to_date", "as_of") and not h.says("week") for h in times)


def _may_be_running(draft: Draft, counts: pd.DataFrame) -> Iterator[Finding]:
    """Doubt counts that rise too steadily for chance, in the fleet or in each of its parts."""
    if draft.answers.cumulative is not None:
        return
    # A total row that agrees shows them to be counts, and so may a title.
    if all(
        table.body.is_total.any() or table.header.titles.said.of("not_cumulative") for table in draft.tables
    ):
        return
    fewest, choices = 1 if draft.request.answered_by == "options" else 3, RUNNING_OR_NOT
    series = [SERIES, ["stock", "year"]]
    if counts["date"].isna().all():  # the order of the rows is then all that there is, and no answer can help
        if not draft.request.is_report or counts["stock"].nunique() < 2 or not counts.index.has_duplicates:
            return
        counts = counts[counts["mortality"] > 0]
        counts, fewest, choices = counts.assign(date=counts.index), SURE_RISES, []
        series = [
            ["stock", "year", *counts.columns.intersection([part])] for part in ("of vessel", "of flag")
        ]
    for keys in series:
        steps = _steps(counts, keys)
        rises, falls = (steps["step"] > 0).sum(), (steps["step"] < 0).sum()
        is_most_of_it = len(steps) >= (counts["mortality"] > 0).sum() / 3 or keys == ["stock", "year"]
        is_spread = steps.loc[steps["step"] > 0, "date"].nunique() > 1 or rises >= len(steps) / 2
        if rises >= fewest and falls <= rises // 12 and is_spread and is_most_of_it:
            cause = Text("the counts never fall, and have been summed. Are they running totals?")
            yield doubt(draft.whole(counts), cause, choices)
            return


def _steps(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return each `step` of a count from one date to the next, except those from 0 to 0."""
    daily = frame.dropna(subset="mortality").groupby([*keys, "date"])["mortality"].sum().reset_index()
    steps = daily.assign(step=daily.groupby(keys)["mortality"].diff()).dropna(subset="step")
    return steps[(steps["mortality"] > 0) | (steps["step"] != 0)]


def _doubts_of_extent(draft: Draft) -> Iterator[Finding]:
    """Doubt running totals that may run on through several parts of the fleet, or several years."""
    totals = draft.frame.dropna(subset="cumulative").sort_values("date", kind="stable")
    if totals.empty:
        return
    years, dated = totals.groupby(["stock", "year"])["cumulative"], totals.dropna(subset="date")
    are_in_turn = not dated.duplicated(["stock", "date"]).any() if len(dated) else years.size().max() > 2
    if totals["part"].nunique() > 1 and are_in_turn and years.is_monotonic_increasing.all():
        cause = Text("each running total is of another vessel, trip or flag, and all have been added up.")
        yield doubt(draft.whole(totals), cause)
    before = years.max().groupby("stock").shift()
    goes_on = (years.min() >= before)[before > 0]
    is_no_chance = len(goes_on) > 3 or totals["year"].nunique() > 2 or dated["date"].nunique() > 2
    if len(goes_on) and goes_on.all() and is_no_chance:
        cause = Text("the running totals do not start again each year, but each is taken as its year's own.")
        yield doubt(draft.whole(totals), cause)


def _unlike_titles(draft: Draft) -> Iterator[Finding]:
    """Doubt that reports to different dates are one running total, where they may be of different vessels."""
    parts = draft.frame.dropna(subset="cumulative").groupby("origin")["part"].first()
    dated = [number for number in parts.index if draft.tables[number].header.titles.is_to_date]
    for earlier, later in pairwise(dated):
        one, other = draft.tables[earlier].header, draft.tables[later].header
        if parts[earlier] == parts[later] and one.titles.said.of("unknown") != other.titles.said.of(
            "unknown"
        ):
            cause = Text(
                "this is taken to carry on the running total of {other}, though their titles differ.",
                other=one.sheet.place,
            )
            yield doubt(Place(other.sheet), cause)


def _faults_of_totals(draft: Draft, totals: pd.DataFrame, falling: pd.DataFrame) -> Iterator[Finding]:
    cause = Text("these counts are of a stock and year that has running totals too. Check them apart.")
    yield from draft.refusing(totals[totals["mortality"].notna()], cause)
    distinct = totals.drop_duplicates([*SERIES, "date", "cumulative"])
    twice = distinct[distinct.duplicated([*SERIES, "date"], keep=False)]
    if len(twice) and draft.answers.repeats != "drop":
        yield fault(
            draft.place(twice), Text("a stock has two running totals for one date. Keep one."), [KEEP_LAST]
        )
    cause = Text("this running total is lower than the one before it. Correct one of them.")
    for _, records in falling.groupby(["origin", "position"]):
        if draft.answers.cumulative is None:
            yield Finding(Kind.FAULT, draft.place(records, in_column=True), cause, RUNNING_OR_NOT)
        else:  # the answer says that the earlier one was revised
            yield doubt(draft.place(records, in_column=True), cause)
    cause = Text(
        "a CV cannot be used with running totals. Remove it, or give only the latest total, by year."
    )
    yield from draft.refusing(totals[totals["cv"] > 0], cause)
