"""Which columns hold the values, where several could.

The file's own arithmetic and wording settle what they can. A rule asks about any rivals that remain.
"""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from assess.tables.headers.header import Header
from assess.tables.headers.headings import BOOKKEEPING, Heading, Rank
from assess.tables.headers.selection import Columns
from assess.tables.roles.counters import is_leading_counter, may_number_rows
from assess.tables.words.spelling import has_word, key, without_brackets

REACH = 12  # columns, within which a total's parts are sought


def with_counts(header: Header) -> Columns:
    """Return the columns with `counts` to add up, `totals` to check, and the `contests` for the counts."""
    candidates = [heading for heading in header.columns.counts if not _is_outranked_counter(header, heading)]
    totals: list[Heading] = []
    groups: dict[frozenset, list[Heading]] = {}
    for heading in candidates:
        if _sums_other_stocks(header, heading):
            totals.append(replace(heading, about={}))  # whatever label happens to stand over it
        elif _is_coarser(heading, candidates):
            totals.append(heading)
        else:
            groups.setdefault(frozenset(heading.about.items()), []).append(heading)
    contests = [contest for group in groups.values() for contest in _contests(header, group)]
    counts = [contest[0] for contest in contests]
    return replace(header.columns, counts=counts, totals=totals, contests=contests)


def parts_of(header: Header, total: Heading) -> list[Heading]:
    """Return the neighbouring columns that add up to a column, if any do."""
    keys = {h.position for h in header.columns.shared if not (h.name == "group" and h.said.of("unknown"))}
    counts = {heading.position: heading for heading in header.columns.counts}
    numeric = [
        counts.get(h.position, replace(h, name=h.name or BOOKKEEPING))
        for h in header.columns.headings
        if h.position not in keys
        and abs(h.position - total.position) < REACH
        and np.nansum(header.numbers(h))
    ]
    before = [h for h in numeric if h.position < total.position]
    after = [h for h in numeric if h.position > total.position]
    alike = [h for h in before + after if h.name == total.name and h.about == total.about]
    wanted = np.nan_to_num(header.numbers(total))
    for run in (before[::-1], after, alike):
        for count, sums in enumerate(accumulate(np.nan_to_num(header.numbers(h)) for h in run), 1):
            if count > 1 and np.allclose(sums, wanted, rtol=1e-3):
                return sorted(run[:count], key=lambda heading: heading.position)
    return []


def is_suspect(header: Header, heading: Heading) -> bool:
    """Say whether a column of counts could as well be weights or row numbers."""
    if header.request.is_report and heading.said.of("tons"):
        return True
    return not (heading.says("mortality") or heading.about) and may_number_rows(header, heading)


def is_sample_size(header: Header, heading: Heading) -> bool:
    """Say whether a column is headed as "n" or "N (sets)" is, and has no decimals."""
    is_of_effort = header.vocabulary.meaning(heading.label).names("sets", "trips", "days", BOOKKEEPING)
    is_headed_so = heading.label == "n" or (key(without_brackets(heading.label)) == "n" and is_of_effort)
    return is_headed_so and not np.any(header.numbers(heading) % 1 > 0)


def _is_outranked_counter(header: Header, heading: Heading) -> bool:
    """Say whether a column may number the rows, beside one that is more surely the values."""
    if heading.says("mortality") or heading.about or heading.rank in (Rank.CHOSEN, Rank.TOTAL):
        return False
    sure = [h for h in header.columns.counts if h.rank != Rank.GUESS and not is_sample_size(header, h)]
    is_outranked = any(other.rank < heading.rank or other.about for other in sure)
    return is_outranked and is_leading_counter(header, heading)


def _sums_other_stocks(header: Header, heading: Heading) -> bool:
    """Say whether a total, or a span such as "Jan-Dec", is the sum of other stocks or times than its own."""
    if not (heading.about and (heading.said.of("total") or len(heading.said.of("month")) > 1)):
        return False
    return any(part.about and part.about != heading.about for part in parts_of(header, heading))


def _is_coarser(heading: Heading, candidates: list[Heading]) -> bool:
    """Say whether others divide a column's stock or time more finely, so that it can only be their total."""
    if heading.said.of("quarter") and not all(h.said.of("quarter", "total") for h in candidates):
        return True
    return any(heading.about.items() < h.about.items() for h in candidates if h.rank != Rank.GUESS)


def _contests(header: Header, group: list[Heading]) -> list[list[Heading]]:
    """Return the contests among the columns of one stock and time. Running totals have their own."""
    if chosen := [[heading] for heading in group if heading.rank == Rank.CHOSEN]:
        return chosen
    if "stock" in group[0].about and any(_is_renamed(header, heading) for heading in group):
        return [[heading] for heading in group]  # since two names for one stock are parts of it
    plain, running = [h for h in group if not h.running], [h for h in group if h.running]
    if running:
        are_weak = all(heading.rank == Rank.GUESS or is_suspect(header, heading) for heading in plain)
        if are_weak or any(has_word(part.label, "previous") for part in parts_of(header, running[0])):
            plain = []
    return [_ranked(header, rivals) for rivals in (plain, running) if rivals]


def _is_renamed(header: Header, heading: Heading) -> bool:
    return header.vocabulary.meaning(
        header.answers.meant(heading.label)
    ).is_a_name and header.answers.has_word_on(heading.label)


def _ranked(header: Header, group: list[Heading]) -> list[Heading]:
    """Return the best of some columns, and after it those that neither wording nor arithmetic rules out."""
    group = sorted(group, key=lambda heading: (is_sample_size(header, heading), heading.rank))
    group[1:] = [heading for heading in group[1:] if header.has_numbers(heading)]
    if header.request.is_report:
        group = [heading for heading in group if not is_suspect(header, heading)] or group
        # Beside a heading that says "deaths", one that says "catch" or "number" is no rival.
        if any(heading.says("mortality") and heading.rank != Rank.GUESS for heading in group):
            group = [h for h in group if h.says("mortality") or h.said.of("total", "version", "number")]
    group[1:] = [h for h in group[1:] if not (is_sample_size(header, h) or _are_equal(header, h, group[0]))]
    if len(group) == 1:
        return group
    for total in group:
        parts = parts_of(header, total)
        if parts and all(
            (p.name, p.about) == (total.name, total.about) or p.said.of("segment") for p in parts
        ):
            group = [heading for heading in group if heading.position not in [p.position for p in parts]]
        elif any(part.said.of("alive") for part in parts) and not total.says("mortality"):
            group = [heading for heading in group if heading is not total]
        elif total.rank == Rank.TOTAL and all(p.said.of("unknown") for p in parts):  # such as areas
            group = [
                h for h in group if h.rank != Rank.GUESS or h.position not in [p.position for p in parts]
            ]
    return group


def _are_equal(header: Header, one: Heading, other: Heading) -> bool:
    cells = header.cells
    return one.scale == other.scale and bool((cells[:, one.position] == cells[:, other.position]).all())
