"""The role of each column: a key, a count, an error, a total, or none."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from assess.tables.headers.header import Header
from assess.tables.headers.headings import UNCERTAINTIES, Heading, Rank
from assess.tables.headers.selection import Columns
from assess.tables.roles.candidates import with_counts
from assess.tables.roles.counters import is_counter, is_leading_counter
from assess.tables.words import dates
from assess.tables.words.spelling import has_word, key, words
from assess.tables.words.vocabulary import PARTS


def with_roles(header: Header) -> Header:
    """Return the header with one role for each column."""
    for step in (with_counts, _without_paperwork, _with_one_of_each, _with_errors, _with_further_stocks):
        header = replace(header, columns=step(header))
    return header


def misspelt_as(header: Header, heading: Heading) -> str | None:
    """Return the optional column that a heading may be meant as. A misspelt CV would pass for none."""
    read = {each.name for each in [*header.columns.shared, *header.columns.errors]}
    absent = [name for name in header.request.optional if name not in read]
    if "cv" in absent and not set(words(heading.label)).isdisjoint([*UNCERTAINTIES, "sd"]):
        return "cv"
    return next(iter(get_close_matches(key(heading.label), absent, n=1, cutoff=0.8)), None)


def _without_paperwork(header: Header) -> Columns:
    """Return the columns less a time such as "Date received", unless it agrees with the year given."""
    columns = header.columns
    paperwork = [heading for heading in columns.named("date", "year") if has_word(heading.label, "paperwork")]
    if not (paperwork and header.request.is_report):
        return columns
    given = header.about.get("year") or header.answers.year
    has_other = len(columns.named("year", "date")) > len(paperwork) or columns.across("year")
    if not has_other and (not given or set().union(*_years(header, paperwork[0])) == {given}):
        return columns
    return replace(columns, shared=[heading for heading in columns.shared if heading not in paperwork])


def _with_one_of_each(header: Header) -> Columns:
    """Return the columns with the best named for each key. Several may name a stock, or a fleet's part."""
    columns = header.columns
    shared, twins = list(columns.shared), []
    for name in dict.fromkeys(heading.name for heading in shared):
        if name == "species" or (name in PARTS and header.request.adds_up):
            continue
        best = min(columns.named(name), key=lambda heading: heading.rank)
        rivals = [h for h in columns.named(name) if h.rank == best.rank and h is not best]
        if name == "stock":  # as in two languages
            shared = [replace(h, name="species") if h in rivals else h for h in shared]
        elif name == "date" and len(of_sets := [h for h in (best, *rivals) if has_word(h.label, "set")]) == 1:
            best = of_sets[0]  # which is when the animals died
        elif name == "date" and rivals and all(_years(header, h) == _years(header, best) for h in rivals):
            best = rivals[-1]
        elif rivals:
            twins.append([best, *rivals])
        shared = [heading for heading in shared if heading.name != name or heading is best]
    return replace(columns, shared=shared, twins=twins)


def _years(header: Header, heading: Heading) -> list[set[int]]:
    """Return the years that each cell of a column of dates could be in."""
    codes, distinct = pd.factorize(header.cells[:, heading.position])
    years = [{date.year for date in dates.readings(dates.without_time(cell)).values()} for cell in distinct]
    return [years[code] for code in codes]


def _with_errors(header: Header) -> Columns:
    """Return the columns with each CV or SE matched to its counts: where all have one, those on its left."""
    columns, twins = header.columns, list(header.columns.twins)
    before = {heading.position + 1: heading for heading in columns.counts if heading.about}
    each_has_one = before.keys() <= {heading.position for heading in columns.errors if not heading.about}
    of_totals = {heading.position + 1 for heading in columns.totals}
    found: dict[tuple[str, frozenset], Heading] = {}
    for error in sorted(columns.errors, key=lambda heading: heading.rank):
        if before and not error.about:
            if error.rank == Rank.TOTAL or error.position in of_totals:
                continue
            if each_has_one and error.position in before:
                error = replace(error, about=before[error.position].about)
        twin = found.setdefault((error.name, frozenset(error.about.items())), error)
        if twin is not error and twin.rank == error.rank and (error.about or not before):
            twins.append([twin, error])
    return replace(columns, errors=list(found.values()), twins=twins)


def _with_further_stocks(header: Header) -> Columns:
    """Return the columns with any unknown one among stocks as a stock too, since it may hold animals."""
    columns = header.columns
    if not columns.across("stock"):
        return columns
    counts = list(columns.counts)
    for heading in (h for h in columns.unread if h.label and not h.name and _may_be_a_stock(header, h)):
        nearest = min(counts, key=lambda count: abs(count.position - heading.position + 0.5))
        about = nearest.about | {"stock": heading.label}
        counts.append(replace(heading, name=header.request.value, about=about))
    return replace(columns, counts=counts)


def _may_be_a_stock(header: Header, heading: Heading) -> bool:
    """Say whether a column could count animals. In a report, its total or its wording may rule that out."""
    request, columns = header.request, header.columns
    if misspelt_as(header, heading) or not header.has_numbers(heading) or is_leading_counter(header, heading):
        return False
    if not request.is_report or heading.label in request.own_stocks:
        return True
    if all(count.says("mortality") for count in columns.counts):  # which this heading would say too
        return False
    values = np.nan_to_num(header.numbers(heading))
    known = sum(np.nan_to_num(header.numbers(count)) for count in columns.counts)
    totals = (np.nan_to_num(header.numbers(total)) for total in columns.totals)
    is_left_out = values.any() and any(np.array_equal(total, known) for total in totals)
    return not (is_left_out or values.min() < 0 or (is_counter(values) and len(values) > 3))
