"""Accounting for every column: those that are missing, repeated, unknown or left out."""

from dataclasses import replace

import pandas as pd

from assess.tables.words import dates
from assess.inputs.tables.reader.candidates import choices_of_column, choose_counts, refuse_row_numbers
from assess.inputs.tables.reader.counters import is_counter
from assess.inputs.tables.reader.headings import NO_COUNT, Heading, Rank
from assess.inputs.tables.reader.leftovers import account_for_the_rest
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Choice, listed
from assess.tables.sheets.sheet import column_letter, quoted
from assess.tables.words.spelling import COLUMNS, PARTS, words
from assess.text import Bilingual, Text


def refuse_missing(table: Table) -> None:
    request, headings = table.request, table.columns.headings
    for name in missing(table):
        usual: str = Bilingual(name, COLUMNS[name].get("spanish", name))
        if name == "year" and request.adds_up:
            usual = Bilingual('year" or "date', 'año" ni "fecha')
        is_value = name == request.value
        cause = Text(
            'no column is headed "{name}". The headings found are: {found}. Rename or add one.',
            name=listed(table.answers.column) if is_value and table.answers.column else usual,
            found=listed(heading.label for heading in headings if heading.label),
        )
        unknown = [
            h
            for h in headings
            if (
                h.name in ("", request.value, "estimate", "N") or h.rank == Rank.LIKELY or _speaks_of(h, name)
            )
            and table.has_numbers(h) == is_value
        ]
        if is_value:
            choices = choices_of_column(table, [h for h in unknown if not is_counter(table.sample(h))])
        else:
            names = [table.option_name(heading) for heading in unknown[:3] if heading.label]
            choices = [Choice(f'"{each}"', {"read_as": {each: name}}) for each in names]
        table.reading.refuse(table.place(), cause, choices)


def _speaks_of(heading: Heading, name: str) -> bool:
    return heading.says(name) and not heading.said.of(*NO_COUNT)


def missing(table: Table) -> list[str]:
    """The check asks for a year once it has seen the other sheets, and may find the stock in the title."""
    supplied = {"year", *table.context.about} if table.request.dolphins else set()
    return [name for name in table.columns.missing if name not in supplied]


def settle_columns(table: Table) -> None:
    columns = table.columns
    choose_counts(table)
    _one_of_each(table)
    for heading in columns.named(table.request.measured):
        refuse_row_numbers(table, heading)
    _match_errors(table)
    account_for_the_rest(table)
    roles = {"key": columns.shared + columns.errors, "total": table.totals, "count": columns.counts}
    table.account.columns = {
        heading.position: role for role, headings in roles.items() for heading in headings
    }
    counts = columns.counts or columns.named(table.request.measured) or columns.shared
    table.account.counts = [heading.label or column_letter(heading.position) for heading in counts]
    if unread := [
        f'"{h.label}"' for h in columns.headings if h.label and h.position not in table.account.columns
    ]:
        table.account.left_out.append(Text("columns {names}", names=listed(unread)))


def _one_of_each(table: Table) -> None:
    """Of the columns for one thing, the best named. Several may name the stock, or the part of the fleet."""
    columns = table.columns
    for name in {heading.name for heading in columns.shared} - {"species", *PARTS * table.request.adds_up}:
        twins = columns.named(name)
        best = min(twins, key=lambda heading: heading.rank)
        rivals = [heading for heading in twins if heading.rank == best.rank and heading is not best]
        if name == "stock":  # as in two languages
            columns.shared = [replace(h, name="species") if h in rivals else h for h in columns.shared]
        elif name == "date" and rivals and all(_years(table, h) == _years(table, best) for h in rivals):
            best = max([best, *rivals], key=lambda h: ("set" in words(h.label), h.position))
        elif rivals:
            _refuse_twins(table, [best, *rivals])
        columns.shared = [heading for heading in columns.shared if heading.name != name or heading is best]


def _years(table: Table, heading: Heading) -> list[set[int]]:
    codes, distinct = pd.factorize(table.sheet.cells[table.header.last + 1 :, heading.position])
    years = [{date.year for date in dates.readings(dates.without_time(cell)).values()} for cell in distinct]
    return [years[code] for code in codes]


def _refuse_twins(table: Table, twins: list[Heading]) -> None:
    cause = Text(
        'this and column "{other}" could each be the one to read. Keep the right one.',
        other=quoted(twins[1].label),
    )
    choices = [table.ignoring(*(other for other in twins if other is not kept)) for kept in twins[:4]]
    table.reading.refuse(table.place(heading=twins[0]), cause, choices)


def _match_errors(table: Table) -> None:
    """Each CV or SE to its counts. Where every stock has a bare CV after it, that is its own."""
    columns, found = table.columns, {}  # type: ignore[var-annotated]
    wide = {heading.position + 1: heading for heading in columns.counts if heading.about}
    each_has_one = wide.keys() <= {heading.position for heading in columns.errors if not heading.about}
    for error in sorted(columns.errors, key=lambda heading: heading.rank):
        if wide and not error.about:
            if error.rank == Rank.TOTAL or error.position - 1 in [
                heading.position for heading in table.totals
            ]:
                continue
            if not (each_has_one and error.position in wide):
                cause = Text(
                    'it is not clear which counts this describes. Name them, as in "Eastern spinner CV".'
                )
                table.reading.refuse(table.place(heading=error), cause, [table.ignoring(error)])
                continue
            error = replace(error, about=wide[error.position].about)
        twin = found.setdefault((error.name, frozenset(error.about.items())), error)
        if twin is not error and twin.rank == error.rank:
            _refuse_twins(table, [twin, error])
    columns.errors = list(found.values())
