"""The columns that nothing has claimed. One that could change the answer is a question or a doubt."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from assess.inputs.tables.reader.candidates import choices_of_column, parts_of
from assess.inputs.tables.reader.counters import is_counter, is_leading_counter
from assess.inputs.tables.reader.headings import PERCENT, UNCERTAINTIES, Heading, Rank
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import PIECES
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import has_word, key, without_brackets, words
from assess.text import Text


def account_for_the_rest(table: Table) -> None:
    columns = table.columns
    used = {h.position for h in [*columns.shared, *columns.counts, *columns.errors, *table.totals]}
    used |= (
        {part.position for count in columns.counts for part in parts_of(table, count)}
        if _is_long(table)
        else set()
    )
    for heading in (
        h for h in columns.headings if h.label and h.position not in used and not h.said.of("ignore")
    ):
        if _may_add_or_replace(table, heading):
            cause = Text(
                'not read, though it may add to "{other}" or replace it.',
                other=quoted(columns.counts[0].label),
            )
            # Beside plain "Deaths", "Previous" is as likely to be last year's.
            is_aside = (
                has_word(heading.label, "previous")
                and columns.counts[0].said.only("quantity")
                and not columns.counts[0].says("week")
            )
            report = table.reading.doubt if is_aside else table.reading.ask
            report(
                table.place(heading=heading), cause, choices_of_column(table, [columns.counts[0], heading])
            )
        elif _is_long(table) and _is_partial_coverage(table, heading):
            cause = Text("not every trip was observed, but only the observed deaths are counted.")
            table.reading.doubt(table.place(heading=heading), cause, [table.ignoring(heading)])
        elif heading.name in ("stratum", "group") and _parts_a_year(table, heading):
            cause = Text(
                "not read, so each row is taken for the whole stock. If they are parts of it, add them up."
            )
            table.reading.doubt(table.place(heading=heading), cause)
        elif _may_be_the_year(table, heading):
            (year,) = columns.named("year")
            cause = Text(
                'not read, though it could be the year as well as "{other}".', other=quoted(year.label)
            )
            table.reading.doubt(table.place(heading=heading), cause, [table.ignoring(year)])
        elif not heading.name:
            _unknown(table, heading)


def _is_long(table: Table) -> bool:
    """Whether its values are in one column, which no answer has named."""
    counts = table.columns.counts
    return len(counts) == 1 and counts[0].rank != Rank.CHOSEN


def _may_add_or_replace(table: Table, heading: Heading) -> bool:
    """As "Late reports" or "Previous total" may beside deaths, and a rate beside a bare "N"."""
    if not _is_long(table) or heading.name == table.request.value or not np.nansum(table.sample(heading)):
        return False
    (count,), said = table.columns.counts, heading.said
    is_rate = {"per", "por"} & set(words(heading.label)) or (said.of("not_count") and not said.of("quantity"))
    if is_rate and not table.request.adds_up and key(without_brackets(count.label)) == "n":
        return bool(np.any(table.sample(heading) % 1 > 0)) and heading.scale != PERCENT
    is_other = said.of("alive", "fish", "forecast", "of_which", "other_year") or said.of("quantity") & {
        "year",
        "sml",
        *UNCERTAINTIES,
    }
    is_effort = said.of("quantity") & {"sets", "trips", "days"} and not heading.says("mortality")
    return has_word(heading.label, "further") and not (
        is_other or is_effort or count.running or heading.scale == PERCENT
    )


def _is_partial_coverage(table: Table, heading: Heading) -> bool:
    shares = table.sample(heading)
    is_observed = "observ" in key(table.columns.counts[0].label)
    return (
        is_observed
        and bool(re.search("coverage|cobertura", key(heading.label)))
        and bool(np.any((shares < 100) & (shares != 1)))
    )


def _may_be_the_year(table: Table, heading: Heading) -> bool:
    """As "Survey year" may beside "Year published", where no column is plainly the year."""
    years = table.columns.named("year")
    if not (years and years[0].rank >= Rank.LIKELY and heading.says("year")):
        return False
    return bool(0 < np.max(np.abs(table.sample(heading) - table.sample(years[0]))) < 50)


def _parts_a_year(table: Table, heading: Heading) -> bool:
    """Whether it is what tells the surveys of one year apart."""
    keys = [each.position for each in table.columns.named("year", "stock", "series")]
    if table.request.adds_up or not table.request.value or not table.columns.named("year"):
        return False
    rows = pd.DataFrame(table.header.sample)
    return len(rows.drop_duplicates([*keys, heading.position])) > len(rows.drop_duplicates(keys))


def _unknown(table: Table, heading: Heading) -> None:
    """A column that says nothing known is suspected of being one more of its neighbours' kind."""
    columns = table.columns
    if name := _misspelt(table, heading):
        cause = Text('not read. If it is meant as "{name}", rename it.', name=name)
        choices = [table.reading_as(heading, name), table.ignoring(heading)]
        table.reading.doubt(table.place(heading=heading), cause, choices)
    elif not table.has_numbers(heading) or is_leading_counter(table, heading):
        return
    elif columns.across("stock"):
        _beside_stocks(table, heading)
    elif columns.across("flag"):
        choices = [table.reading_as(heading, "other flags", Text("Add them up")), table.ignoring(heading)]
        table.reading.ask(
            table.place(heading=heading), Text("not read, though it may be of another flag."), choices
        )
    elif any(map(columns.across, PIECES)):
        _beside_periods(table, heading)
    elif table.request.dolphins and not is_counter(table.sample(heading)):
        _beside_deaths(table, heading)


def _misspelt(table: Table, heading: Heading) -> str | None:
    """The optional column that it may be meant as. A misspelt CV would otherwise pass for an absent one."""
    read = {each.name for each in [*table.columns.shared, *table.columns.errors]}
    absent = [name for name in table.request.optional if name not in read]
    if "cv" in absent and not set(words(heading.label)).isdisjoint([*UNCERTAINTIES, "sd"]):
        return "cv"
    return next(iter(get_close_matches(key(heading.label), absent, n=1, cutoff=0.8)), None)


def _beside_stocks(table: Table, heading: Heading) -> None:
    """It is a stock too, since to skip it would lose animals."""
    request, counts = table.request, table.columns.counts
    if (
        not request.dolphins
        or heading.label in (request.own_stocks or ())
        or _may_be_dolphins(table, heading)
    ):
        model = min(counts, key=lambda count: abs(count.position - heading.position + 0.5))
        counts.append(replace(heading, name=request.value, about=model.about | {"stock": heading.label}))


def _beside_periods(table: Table, heading: Heading) -> None:
    taken = {count.about["year"] for count in table.columns.counts if "year" in count.about}
    years = re.findall(r"(?:19|2[01])\d\d", heading.label)
    if not years and taken and (re.search(r"\d\d", heading.label) or heading.says("year")):
        years = [str(max(taken) + 1)]
    choices = [table.reading_as(heading, year) for year in years if int(year) not in taken or len(years) == 1]
    cause = Text("not read. If it holds counts, head it with their year or month alone.")
    report = table.reading.ask if years else table.reading.doubt
    report(table.place(heading=heading), cause, [*choices, table.ignoring(heading)])


def _beside_deaths(table: Table, heading: Heading) -> None:
    # Records of sets have many other numbers. A summary has few.
    is_summary = (
        _is_long(table)
        and not table.columns.named("set", "trip")
        and not np.any(table.sample(heading) % 1 > 0)
    )
    for count in table.columns.counts:
        if (is_summary and not count.running) or (not count.says("mortality") and count.rank > Rank.TOTAL):
            cause = Text(
                'not read, though it could hold the deaths as well as "{other}".', other=quoted(count.label)
            )
            table.reading.doubt(
                table.place(heading=heading), cause, choices_of_column(table, [count, heading])
            )


def _may_be_dolphins(table: Table, heading: Heading) -> bool:
    """Not if it numbers the rows or is negative, or if the table's total or wording leaves it out."""
    values = np.nan_to_num(table.sample(heading))
    known = sum(np.nan_to_num(table.sample(count)) for count in table.columns.counts)
    totals = (np.nan_to_num(table.sample(total)) for total in table.totals)
    left_out = values.any() and any(np.array_equal(total, known) for total in totals)
    if all(count.says("mortality") for count in table.columns.counts):  # which this heading would say too
        return False
    return not (left_out or values.min() < 0 or (is_counter(values) and len(values) > 3))
