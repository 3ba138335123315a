"""Several tables as one. They are added only on evidence that they are disjoint.

Different years, days, stocks or parts of the fleet are such evidence. Tables that have none may be a summary,
a revision or a translation. Equal totals settle that, and otherwise it is a question.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from assess.tables.findings import Choice, Finding, Place, fault, left_out, listed
from assess.tables.headers.header import Header
from assess.tables.records.draft import Draft
from assess.tables.records.extent import NO_YEAR, Extent, Sums
from assess.tables.roles.sums import ENOUGH, evidence
from assess.tables.rules.repeats import ADD, KEEP_LAST
from assess.tables.words.spelling import TOTAL
from assess.text import Text, year_ranges

MOST_CHOICES = 12


def without_overlap(draft: Draft) -> Draft:
    """Return the draft with each death in one record alone, or else with a question about its tables."""
    if draft.frame["origin"].nunique() < 2:
        return draft
    draft = _without_summaries(_without_placeholders(draft))
    frame, extents = draft.frame, _extents(draft)
    conflicts, dropped = [], np.zeros(len(frame), bool)
    offsets = np.zeros(len(draft.tables), np.uint64)
    for (i, earlier), (j, later) in combinations(extents.items(), 2):
        if not _conflict(earlier, later):
            continue
        answer = _answer_for(earlier.header, later.header)
        if not answer and _agree_where_they_meet(earlier, later):
            answer = "drop"
        if answer == "add":
            offsets[j] = j  # so that its running totals are its own
        elif answer == "drop":
            dropped[np.flatnonzero(_counted(frame) & (frame["origin"] == i))[earlier.claimed_by(later)]] = (
                True
            )
        else:
            conflicts.append((i, j))
    if conflicts:
        return draft.noting(_which_tables(draft, extents, conflicts))
    for _, repeated in frame[dropped].groupby("origin"):
        draft = draft.noting(left_out(draft.place(repeated), Text("repeated later")))
    return draft.with_frame(frame.assign(part=frame["part"] + offsets[frame["origin"]])[~dropped])


def _counted(frame: pd.DataFrame) -> np.ndarray:
    return frame[["mortality", "cumulative"]].notna().any(axis=1).to_numpy()


def _extents(draft: Draft) -> dict[int, Extent]:
    groups = draft.frame[_counted(draft.frame)].groupby("origin")
    return {int(number): Extent(draft.tables[number].header, records) for number, records in groups}


def _without_placeholders(draft: Draft) -> Draft:
    """Return the draft less any empty cell for a whole year that another table has counts for."""
    frame, counted = draft.frame, _counted(draft.frame)
    tables = frame["origin"].where(counted).groupby([frame["stock"], frame["year"], frame["part"]])
    is_elsewhere = (tables.transform("max").fillna(frame["origin"]) != frame["origin"]).to_numpy()
    return draft.with_frame(frame[counted | ~is_elsewhere | frame["date"].notna().to_numpy()])


def _without_summaries(draft: Draft) -> Draft:
    """Return the draft less the years for which one table only gives the totals of others."""
    extents = _extents(draft)

    def detail(number: int) -> tuple[int, ...]:
        extent = extents[number]
        return extent.has_year, extent.has_stocks, extent.is_dated, len(extent.deaths), -number

    for number in sorted(extents, key=detail):
        own = extents.pop(number)
        others = [each for each in extents.values() if own.is_near(each) and not _are_files_added(own, each)]
        years = max((_years_summed(own, group) for group in _groups(others)), key=len, default=set())
        frame, header = draft.frame, own.header
        is_own = (frame["origin"] == number).to_numpy()
        if years >= own.sums.keys():  # and so nothing that was found in it matters
            findings = [each for each in draft.findings if each.place.sheet is not header.sheet]
            draft = replace(draft, findings=findings, frame=frame[~is_own])
            draft = draft.noting(left_out(Place(header.sheet), Text("a summary, which agrees")))
        elif years:
            is_summed = is_own & frame["year"].isin(years).to_numpy()
            why = Text("a summary of {years}, which agrees", years=year_ranges(years))
            draft = draft.with_frame(frame[~is_summed]).noting(left_out(draft.place(frame[is_summed]), why))
            extents[number] = Extent(header, frame[is_own & ~is_summed & _counted(frame)])
        else:
            extents[number] = own
    return draft


def _groups(others: list[Extent]) -> Iterator[list[Extent]]:
    """Yield each set of tables that a summary could be of: one alone, those on one form, or all."""
    forms = defaultdict(list)
    for extent in others:
        forms[extent.header.form].append(extent)
        yield [extent]
    yield from (group for group in [*forms.values(), others] if len(group) > 1)


def _years_summed(own: Extent, group: list[Extent]) -> set[int]:
    """Return the years in which a table's totals are those of some others, or of the part that it covers."""
    claimed = [each.claimed_by(own) for each in group]
    could_be_chance = not any(map(np.any, claimed)) or any(
        each.header.form == own.header.form for each in group
    )
    for sums in ([each.sums for each in group], list(map(Extent.sums_of, group, claimed))):
        theirs = _added(sums)
        years = {year for year, counts in own.sums.items() if _agrees(counts, year, theirs)}
        counts = np.array(
            [
                n
                for year in years
                for stock, n in own.sums[year].items()
                if stock != TOTAL or not own.has_stocks
            ]
        )
        if evidence(counts) >= ENOUGH or (
            not could_be_chance and evidence(counts) + np.count_nonzero(counts) > 1
        ):
            return years
    return set()


def _added(sums: Sequence[Sums]) -> Sums:
    added: Sums = defaultdict(Counter)
    for year, counts in (item for each in sums for item in each.items()):
        for key in {year, NO_YEAR}:
            added[key].update(counts)
    return added


def _agrees(own: Counter[str], year: int, theirs: Sums) -> bool:
    """Say whether one year's sums are another table's. Sums with no year may be of any one, or of all."""
    stocks = own.keys() - {TOTAL} or {TOTAL}
    candidates = theirs.values() if year == NO_YEAR else [theirs.get(year, Counter())]
    return any(all(round(own[stock] - each[stock], 6) == 0 for stock in stocks) for each in candidates)


def _conflict(one: Extent, other: Extent) -> bool:
    """Say whether two tables both have deaths for some stock, time and part of the fleet."""
    pairs = ((one, other), (other, one))
    return one.is_near(other) and all(first.deaths[first.claimed_by(second)].any() for first, second in pairs)


def _agree_where_they_meet(one: Extent, other: Extent) -> bool:
    """Say whether two tables have the same sums for the days that both cover, as overlapping exports do."""
    own, theirs = one.sums_of(one.claimed_by(other)), other.sums_of(other.claimed_by(one))
    counts = [count for sums in own.values() for stock, count in sums.items() if stock != TOTAL]
    return own == theirs and bool(evidence(np.array(counts)) >= ENOUGH)


def _are_sheets_of_one_file(one: Header, other: Header) -> bool:
    return one.sheet.file == other.sheet.file and one.sheet.name != other.sheet.name


def _are_files_added(one: Extent, other: Extent) -> bool:
    return one.header.sheet.file != other.header.sheet.file and one.header.answers.repeats == "add"


def _answer_for(one: Header, other: Header) -> str | None:
    """Return "add" or "drop" if the user has said what to do with two tables. To name sheets adds them up."""
    if _are_sheets_of_one_file(one, other):
        return "add" if one.answers.sheet else None
    return one.answers.repeats


def _which_tables(draft: Draft, extents: dict[int, Extent], conflicts: list[tuple[int, int]]) -> Finding:
    """Return the question of which tables to count. Each choice keeps one, and all disjoint from it."""
    headers = {number: extent.header for number, extent in extents.items()}
    rivals = sorted({number for pair in conflicts for number in pair})
    choices = {}
    for first in rivals[:MOST_CHOICES]:
        kept = [first]
        for number in sorted(rivals, key=lambda n: headers[n].form != headers[first].form):
            if number != first and not any((min(number, k), max(number, k)) in conflicts for k in kept):
                kept.append(number)
        dropped = tuple(number for number in rivals if number not in kept)
        label = Text("Only {tables}", tables=listed((_called(headers[k], draft) for k in sorted(kept)), 3))
        choices[dropped] = Choice(label, _leaving_out([headers[number] for number in dropped], draft))
    pairs = [(headers[i], headers[j]) for i, j in conflicts]
    more = [ADD]
    if any(_are_sheets_of_one_file(*pair) for pair in pairs):
        more = [ADD._replace(answer={"sheet": _sheet_names(draft)})]
    elif not all(extents[i].claimed_by(extents[j]).all() for i, j in conflicts):
        more.append(KEEP_LAST)
    cause = Text(
        "this table may count the same deaths as {other}, and their totals differ.",
        other=_called(pairs[0][0], draft),
    )
    return fault(pairs[0][1].place(), cause, [*choices.values(), *more])


def _called(header: Header, draft: Draft) -> str:
    """Return the shortest name that tells a table from the others: its file, its sheet, or its row."""
    sheets, own = [table.header.sheet for table in draft.tables], header.sheet
    names = [Path(own.file).name] if len({sheet.file for sheet in sheets}) > 1 else []
    if len({sheet.name for sheet in sheets if sheet.file == own.file}) > 1:
        names.append(own.name)
    if sum((sheet.file, sheet.name) == (own.file, own.name) for sheet in sheets) > 1:
        names.append(header.first_cell)
    return " ".join(names)


def _sheet_names(draft: Draft, without: Sequence[Header] = ()) -> tuple[str, ...]:
    return tuple(dict.fromkeys(t.header.sheet.name for t in draft.tables if t.header not in without))


def _leaving_out(dropped: list[Header], draft: Draft) -> dict:
    """Return the answer that leaves some tables out, by naming the other sheets if that is enough."""
    others = _sheet_names(draft, without=dropped)
    is_one_file = len({table.header.sheet.file for table in draft.tables}) == 1
    if is_one_file and len(others) == 1 and not any(header.sheet.name in others for header in dropped):
        return {"sheet": others}
    return {"read_as": {header.name: "ignore" for header in dropped}}
