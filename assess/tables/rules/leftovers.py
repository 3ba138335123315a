"""The rule for columns that nothing has claimed. One that could matter is a question or a doubt."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, Kind, doubt, question
from assess.tables.headers.header import Header
from assess.tables.headers.headings import PERCENT, UNCERTAINTIES, Heading, Rank
from assess.tables.roles.candidates import parts_of
from assess.tables.roles.columns import misspelt_as
from assess.tables.roles.counters import is_counter, is_leading_counter
from assess.tables.rules.columns import choices_of_column
from assess.tables.sheets.sheet import quoted
from assess.tables.values.table import Table
from assess.tables.words.spelling import has_word, key, without_brackets, words
from assess.tables.words.times import PIECES
from assess.text import Text


def unread_columns(table: Table) -> Iterator[Finding]:
    """Yield the first suspicion, if there is any, about each column that was not read."""
    header = table.header
    explained = {heading.position for contest in header.columns.contests for heading in contest}
    if count := _only_count(header):
        explained |= {part.position for part in parts_of(header, count)}
    suspicions = (_may_add, _partial_coverage, _part_of_stock, _other_year, _misspelt, _unknown_numbers)
    for heading in header.columns.unread:
        if heading.label and heading.position not in explained and not heading.said.of("ignore"):
            found = (suspicion(header, heading) for suspicion in suspicions)
            if finding := next(filter(None, found), None):
                yield finding


def _only_count(header: Header) -> Heading | None:
    """Return the column of values, if there is just one and no answer has named it."""
    counts = header.columns.counts
    return counts[0] if len(counts) == 1 and counts[0].rank != Rank.CHOSEN else None


def _may_add(header: Header, heading: Heading) -> Finding | None:
    """Suspect "Late reports" or "Previous total" beside deaths, and a rate beside a bare "N"."""
    count, said, numbers = _only_count(header), heading.said, header.numbers(heading)
    if (
        not count
        or heading.name == header.request.value
        or heading.scale == PERCENT
        or not np.nansum(numbers)
    ):
        return None
    is_rate = {"per", "por"} & set(words(heading.label)) or (said.of("not_count") and not said.of("quantity"))
    if is_rate and not header.request.adds_up and key(without_brackets(count.label)) == "n":
        is_suspect = bool(np.any(numbers % 1 > 0))
    else:
        is_other = said.of("alive", "other_kind", "forecast", "of_which", "other_year")
        is_effort = said.names("sets", "trips", "days") and not heading.says("mortality")
        is_known = is_other or is_effort or said.names("year", "limit", *UNCERTAINTIES)
        is_suspect = has_word(heading.label, "further") and not (is_known or count.running)
    if not is_suspect:
        return None
    # Beside plain "Deaths", "Previous" is as likely to be last year's.
    is_aside = has_word(heading.label, "previous") and count.said.only("quantity") and not count.says("week")
    cause = Text('not read, though it may add to "{other}" or replace it.', other=quoted(count.label))
    kind = Kind.DOUBT if is_aside else Kind.QUESTION
    return Finding(kind, header.place(heading=heading), cause, choices_of_column(header, [count, heading]))


def _partial_coverage(header: Header, heading: Heading) -> Finding | None:
    count, shares = _only_count(header), header.numbers(heading)
    if not (count and "observ" in key(count.label) and re.search("coverage|cobertura", key(heading.label))):
        return None
    if not np.any((shares < 100) & (shares != 1)):
        return None
    cause = Text("not every trip was observed, but only the observed deaths are counted.")
    return doubt(header.place(heading=heading), cause, [header.ignoring(heading)])


def _part_of_stock(header: Header, heading: Heading) -> Finding | None:
    """Suspect an area or a stratum that is what tells the surveys of one year apart."""
    request, columns = header.request, header.columns
    if (
        heading.name not in ("stratum", "group")
        or request.adds_up
        or not (request.value and columns.named("year"))
    ):
        return None
    rows, keys = (
        pd.DataFrame(header.sample),
        [each.position for each in columns.named("year", "stock", "series")],
    )
    if len(rows.drop_duplicates([*keys, heading.position])) == len(rows.drop_duplicates(keys)):
        return None
    cause = Text("not read, so each row is taken for the whole stock. If they are parts of it, add them up.")
    return doubt(header.place(heading=heading), cause)


def _other_year(header: Header, heading: Heading) -> Finding | None:
    """Suspect "Survey year" beside "Year published", where no column is plainly the year."""
    years = [year for year in header.columns.named("year") if year.rank >= Rank.LIKELY]
    if not (years and heading.says("year")):
        return None
    if not 0 < np.max(np.abs(header.numbers(heading) - header.numbers(years[0])), initial=0) < 50:
        return None
    cause = Text('not read, though it could be the year as well as "{other}".', other=quoted(years[0].label))
    return doubt(header.place(heading=heading), cause, [header.ignoring(years[0])])


def _misspelt(header: Header, heading: Heading) -> Finding | None:
    if heading.name or not (name := misspelt_as(header, heading)):
        return None
    cause = Text('not read. If it is meant as "{name}", rename it.', name=name)
    return doubt(
        header.place(heading=heading), cause, [header.reading_as(heading, name), header.ignoring(heading)]
    )


def _unknown_numbers(header: Header, heading: Heading) -> Finding | None:
    """Suspect numbers under a heading that says nothing known of being one more of their neighbours' kind."""
    columns, place = header.columns, header.place(heading=heading)
    if heading.name or not header.has_numbers(heading) or is_leading_counter(header, heading):
        return None
    if columns.across("stock"):  # and so it was found to be no stock
        return None
    if columns.across("flag"):
        choices = [header.reading_as(heading, "other flags", Text("Add them up")), header.ignoring(heading)]
        return question(place, Text("not read, though it may be of another flag."), choices)
    if columns.across(*PIECES):
        return _among_periods(header, heading)
    if not header.request.is_report or is_counter(header.numbers(heading)):
        return None
    # Records of sets have many other numbers. A summary has few.
    is_summary = (
        _only_count(header)
        and not columns.named("set", "trip")
        and not np.any(header.numbers(heading) % 1 > 0)
    )
    for count in columns.counts:
        if (is_summary and not count.running) or (not count.says("mortality") and count.rank > Rank.TOTAL):
            cause = Text(
                'not read, though it could hold the deaths as well as "{other}".', other=quoted(count.label)
            )
            return doubt(place, cause, choices_of_column(header, [count, heading]))
    return None


def _among_periods(header: Header, heading: Heading) -> Finding:
    taken = {count.about["year"] for count in header.columns.counts if "year" in count.about}
    years = re.findall(r"(?:19|2[01])\d\d", heading.label)
    if not years and taken and (re.search(r"\d\d", heading.label) or heading.says("year")):
        years = [str(max(taken) + 1)]
    choices = [
        header.reading_as(heading, year) for year in years if int(year) not in taken or len(years) == 1
    ]
    cause = Text("not read. If it holds counts, head it with their year or month alone.")
    kind = Kind.QUESTION if years else Kind.DOUBT
    return Finding(kind, header.place(heading=heading), cause, [*choices, header.ignoring(heading)])
