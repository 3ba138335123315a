"""Rules about which column is which."""

from collections.abc import Iterator, Sequence

import numpy as np

from assess.tables.answers import typable
from assess.tables.findings import Choice, Finding, Kind, fault, listed, question, remark
from assess.tables.headers.header import Header, can_be_typed
from assess.tables.headers.headings import NO_COUNT, Heading, Rank
from assess.tables.roles.candidates import is_sample_size, is_suspect, parts_of
from assess.tables.roles.counters import is_counter, may_number_rows, passed_over
from assess.tables.sheets.sheet import column_letter, quoted
from assess.tables.values.table import Table
from assess.tables.words.spelling import has_word
from assess.text import Bilingual, Text

MOST_CHOICES = 6
RUNNING_OR_NOT = [
    Choice(Text("They are running totals"), {"cumulative": True}),
    Choice(Text("They are the deaths of each period"), {"cumulative": False}),
]


def missing_columns(header: Header) -> Iterator[Finding]:
    """Refuse a table for each required column that it lacks, and offer any that could stand in."""
    request, headings = header.request, header.columns.headings
    for name in header.missing:
        entry, is_value = header.vocabulary.columns[name], name == request.value
        usual: str = Bilingual(entry.get("english", name), entry.get("spanish", name))
        if name == "year" and request.adds_up:
            usual = Bilingual('year" or "date', 'año" ni "fecha')
        if is_value and header.answers.column:
            usual = listed(header.answers.column)
        cause = Text(
            'no column is headed "{name}". The headings found are: {found}. Rename or add one.',
            name=usual,
            found=listed(heading.label for heading in headings if heading.label),
        )
        possible = [
            h for h in headings if _could_be(h, name, request.value) and header.has_numbers(h) == is_value
        ]
        if is_value:
            choices = choices_of_column(header, [h for h in possible if not is_counter(header.numbers(h))])
        else:
            choices = [
                header.reading_as(h, name, f'"{header.option_name(h)}"') for h in possible[:3] if h.label
            ]
        yield fault(header.place(), cause, choices)


def rival_counts(table: Table) -> Iterator[Finding]:
    """Ask which column holds the values, where several could, or where the only one may not."""
    header = table.header
    for best, *rivals in header.columns.contests:
        place = header.place(heading=best)
        if best.rank == Rank.CHOSEN or _passes_over_others(header, best):
            continue
        if rivals:
            is_tie = rivals[0].rank == best.rank and not is_sample_size(header, rivals[0])
            kind = Kind.FAULT if is_tie else Kind.QUESTION
            yield Finding(kind, place, _either(rivals), choices_of_column(header, [best, *rivals]))
        elif best.rank == Rank.GUESS or (header.request.adds_up and is_suspect(header, best)):
            cause = Text('this may not be a count of deaths. If it is not, add a column headed "mortality".')
            if header.request.value == "estimate":
                cause = Text('this may not be the series. If it is not, add a column headed "estimate".')
            if best.about:
                yield question(place, cause, [counting(header, best), header.ignoring(best)])
            else:
                unknown = [h for h in header.columns.headings if not h.name and header.has_numbers(h)]
                yield question(place, cause, [counting(header, h) for h in [*unknown, best][:MOST_CHOICES]])
        elif best.rank == Rank.TOTAL and (parts := parts_of(header, best)):
            yield remark(place, Text("It is the sum of {columns}.", columns=_labels(parts)))


def row_numbers_as_values(table: Table) -> Iterator[Finding]:
    """Refuse a column that may only number the rows, while another may hold the values."""
    header, request = table.header, table.header.request
    unasked = [h for h in header.columns.counts if h.rank != Rank.CHOSEN or request.column_is_assumed]
    for heading in [*unasked, *header.columns.named(request.measured)]:
        if others := _passes_over_others(header, heading):
            cause = Text(
                "this may only number the rows, and the values may be in {columns}. "
                'Keep the right column, and head it "{name}".',
                columns=_labels(others),
                name=header.answers.column[0] if header.answers.column else request.measured,
            )
            choices = [counting(header, each) for each in [*others[: MOST_CHOICES - 1], heading]]
            yield fault(header.place(heading=heading), cause, choices if request.value else ())


def twins(table: Table) -> Iterator[Finding]:
    """Refuse two columns that could equally be one key or one error."""
    header = table.header
    for alike in header.columns.twins:
        cause = _either(alike[1:2])
        choices = [header.ignoring(*(other for other in alike if other is not kept)) for kept in alike[:4]]
        yield fault(header.place(heading=alike[0]), cause, choices)


def errors_of_no_count(table: Table) -> Iterator[Finding]:
    """Refuse a bare CV or SE among the columns of several stocks or times."""
    header = table.header
    for error in header.columns.errors:
        if not error.about and any(count.about for count in header.columns.counts):
            cause = Text('it is not clear which counts this describes. Name them, as in "Stock A CV".')
            yield fault(header.place(heading=error), cause, [header.ignoring(error)])


def partly_running(table: Table) -> Iterator[Finding]:
    """Ask whether all the stocks have running totals, where some headings say so and others do not."""
    header, counts = table.header, table.header.columns.counts
    running = [heading for heading in counts if heading.running and "stock" in heading.about]
    said_so = {heading.about["stock"] for heading in running}
    others = [table.amounts[h][table.body.is_record] for h in counts if h.about.get("stock") not in said_so]
    if not (running and others and header.request.adds_up) or header.answers.cumulative is not None:
        return
    rises, falls = np.sum(np.diff(others) > 0), np.sum(np.diff(others) < 0)
    could_run = min(rises, falls) < max(rises, falls) / 4  # whichever way the rows are sorted
    first, is_no_chance = running[0], rises + falls > (1 if header.request.is_report else 2)
    if could_run and is_no_chance and not header.answers.has_word_on(header.option_name(first)):
        cause = Text("this is a running total, but the other stocks' headings do not say whether theirs are.")
        as_headed = header.reading_as(first, typable(first.label), Text("Only where the heading says so"))
        yield question(header.place(heading=first), cause, [RUNNING_OR_NOT[0], as_headed])


def counting(header: Header, heading: Heading, rivals: Sequence[Heading] = ()) -> Choice:
    name = _distinct_name(header, heading, rivals or [heading])
    return Choice(Text('Count "{name}"', name=name), {"column": (name,)})


def choices_of_column(header: Header, headings: Sequence[Heading]) -> list[Choice]:
    """Return a choice for each of some columns, and one of their sum unless one of them is a total."""
    choices = {each.answer["column"][0]: each for each in (counting(header, h, headings) for h in headings)}
    has_total = any(h.said.of("total") and not has_word(h.label, "further") for h in headings)
    if 1 < len(choices) < MOST_CHOICES and not has_total:
        return [*choices.values(), Choice(Text("Add them up"), {"column": tuple(choices)})]
    return list(choices.values())[:MOST_CHOICES]


def _either(rivals: Sequence[Heading]) -> str:
    others = listed(heading.label for heading in rivals)
    return Text('this and column "{other}" could each be the one to read. Keep the right one.', other=others)


def _could_be(heading: Heading, name: str, value: str) -> bool:
    speaks_of_it = heading.says(name) and not heading.said.of(*NO_COUNT)
    return heading.name in ("", value, "estimate", "N") or heading.rank == Rank.LIKELY or speaks_of_it


def _passes_over_others(header: Header, heading: Heading) -> list[Heading]:
    return passed_over(header, heading) if may_number_rows(header, heading) else []


def _distinct_name(header: Header, heading: Heading, rivals: Sequence[Heading]) -> str:
    """Return what an answer calls a column. In a wide table one label can answer for every stock at once."""
    others = {label for rival in rivals if rival is not heading for label in rival.labels}
    own = [" ".join(label.split()) for label in heading.labels if label not in others]
    if heading.about and len(heading.labels) > 1 and own:
        name = own[-1] if len(rivals) == 1 else own[0]
        if can_be_typed(name):
            return name
    return header.option_name(heading, prefix="")


def _labels(headings: Sequence[Heading]) -> str:
    return ", ".join(f'"{quoted(h.label) or column_letter(h.position)}"' for h in headings[:MOST_CHOICES])
