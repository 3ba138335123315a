"""Accounting for every column: those that are missing, repeated, unknown or left out."""

import re
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from assess.inputs.tables.reader import dates
from assess.inputs.tables.reader.candidates import choices_of_column, choose_counts, is_counter
from assess.inputs.tables.reader.headings import UNCERTAINTIES, Heading, Rank
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import PIECES
from assess.inputs.tables.reading import Choice, listed
from assess.inputs.tables.sheets.sheet import column_letter, quoted
from assess.inputs.vocabulary import COLUMNS, PARTS, key, words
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
            if (h.name in ("", request.value) or h.rank == Rank.LIKELY) and table.has_numbers(h) == is_value
        ]
        if is_value:
            choices = choices_of_column(table, unknown)
        else:
            names = [table.option_name(heading) for heading in unknown[:3] if heading.label]
            choices = [Choice(f'"{each}"', {"read_as": {each: name}}) for each in names]
        table.reading.refuse(table.place(), cause, choices)


def missing(table: Table) -> list[str]:
    """The check asks for a year once it has seen the other sheets, and may find the stock in the title."""
    supplied = {"year", *table.context.about} if table.request.dolphins else set()
    return [name for name in table.columns.missing if name not in supplied]


def settle_columns(table: Table) -> None:
    columns = table.columns
    choose_counts(table)
    _one_of_each(table)
    _match_errors(table)
    used = {h.position for h in [*columns.shared, *columns.counts, *columns.errors, *table.totals]}
    for heading in columns.headings:
        if heading.position not in used and heading.label and not heading.name:
            _unknown(table, heading)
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


def _unknown(table: Table, heading: Heading) -> None:
    columns, request, place = table.columns, table.request, table.place(heading=heading)
    read = {each.name for each in [*columns.shared, *columns.errors]}
    absent = [name for name in request.optional if name not in read]
    near = get_close_matches(key(heading.label), absent, n=1, cutoff=0.8)
    if "cv" in absent and not set(words(heading.label)).isdisjoint([*UNCERTAINTIES, "sd"]):
        near = ["cv"]
    if near:  # a misspelt CV would otherwise pass for an absent one
        cause = Text('not read. If it is meant as "{name}", rename it.', name=near[0])
        table.reading.doubt(
            place, cause, [Choice(near[0], {"read_as": {heading.label: near[0]}}), table.ignoring(heading)]
        )
    elif not table.has_numbers(heading):
        return
    elif columns.across("stock"):
        # Beside known stocks, an unknown column of numbers is a stock too: to skip it would lose animals.
        if (
            not request.dolphins
            or heading.label in (request.own_stocks or ())
            or _may_be_dolphins(table, heading)
        ):
            model = min(columns.counts, key=lambda count: abs(count.position - heading.position + 0.5))
            about = model.about | {"stock": heading.label}
            columns.counts.append(replace(heading, name=request.value, about=about))
    elif any(map(columns.across, PIECES)):
        cause = Text("not read. If it is a year, head it with the year alone.")
        years = re.findall(r"(?:19|2[01])\d\d", heading.label)
        if not years and (re.search(r"\d\d", heading.label) or heading.says("year")):
            years = [
                str(year + 1)
                for year in sorted(h.about["year"] for h in columns.counts if "year" in h.about)[-1:]
            ]
        choices = [Choice(year, {"read_as": {table.option_name(heading): year}}) for year in years]
        (table.reading.ask if years else table.reading.doubt)(
            place, cause, [*choices, table.ignoring(heading)]
        )
    elif request.dolphins and not is_counter(table.sample(heading)):
        for vague in (h for h in columns.counts if not h.says("mortality") and h.rank > Rank.TOTAL):
            cause = Text(
                'not read, though it could hold the deaths as well as "{other}".', other=quoted(vague.label)
            )
            table.reading.doubt(place, cause, choices_of_column(table, [vague, heading])[:2])


def _may_be_dolphins(table: Table, heading: Heading) -> bool:
    """Not if it numbers the rows or is negative, or if the table's total or wording leaves it out."""
    values = np.nan_to_num(table.sample(heading))
    known = sum(np.nan_to_num(table.sample(count)) for count in table.columns.counts)
    totals = (np.nan_to_num(table.sample(total)) for total in table.totals)
    left_out = values.any() and any(np.array_equal(total, known) for total in totals)
    if all(count.says("mortality") for count in table.columns.counts):  # which this heading would say too
        return False
    return not (left_out or values.min() < 0 or (is_counter(values) and len(values) > 3))
