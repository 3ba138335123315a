"""Which columns hold the values, where several could or none surely does.

The file's own arithmetic and wording settle what they can, and the rest is asked.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from assess.inputs.meaning import meaning
from assess.inputs.tables.reader.counters import is_leading_counter, may_number_rows, passed_over
from assess.inputs.tables.reader.headings import BOOKKEEPING, Heading, Rank
from assess.inputs.tables.reader.table import Table, can_be_typed
from assess.tables.reading import Choice, listed
from assess.tables.sheets.sheet import column_letter, quoted
from assess.tables.words.spelling import has_word, key, without_brackets
from assess.text import Text

MOST_CHOICES = 6


def choose_counts(table: Table) -> None:
    """Leaves in `columns.counts` what is to be added up, and in `totals` what is to be checked."""
    columns, groups = table.columns, {}  # type: ignore[var-annotated]
    columns.counts = [heading for heading in columns.counts if not _is_outranked_counter(table, heading)]
    for heading in columns.counts:
        if (
            heading.about
            and heading.said.of("total")
            and any(part.about and part.about != heading.about for part in parts_of(table, heading))
        ):
            table.totals.append(replace(heading, about={}))  # whatever label happens to stand over it
            continue
        # Beside a column for each stock or month, a count of no one stock or month can only be their total.
        is_quarter = heading.said.of("quarter") and not all(
            h.said.of("quarter", "total") for h in columns.counts
        )
        if is_quarter or any(
            heading.about.items() < other.about.items()
            for other in columns.counts
            if other.rank != Rank.GUESS
        ):
            table.totals.append(heading)
        else:
            groups.setdefault(frozenset(heading.about.items()), []).append(heading)
    columns.counts = []
    for group in groups.values():
        if chosen := [heading for heading in group if heading.rank == Rank.CHOSEN]:
            if table.request.column_is_assumed:
                refuse_row_numbers(table, chosen[0])
            columns.counts += chosen
            continue
        # Counts and running totals are compared once they are read.
        plain, running = ([h for h in group if h.running == side] for side in (False, True))
        if running and (
            all(heading.rank == Rank.GUESS or _is_suspect(table, heading) for heading in plain)
            or any(has_word(part.label, "previous") for part in parts_of(table, running[0]))
        ):
            plain = []
        columns.counts += [_best(table, rivals) for rivals in (plain, running) if rivals]


def choices_of_column(table: Table, headings: Sequence[Heading]) -> list[Choice]:
    names = list(dict.fromkeys(_distinct_name(table, heading, headings) for heading in headings))[
        :MOST_CHOICES
    ]
    choices = [Choice(Text('Count "{name}"', name=name), {"column": (name,)}) for name in names]
    if 1 < len(names) < MOST_CHOICES and not any(
        h.said.of("total") and not has_word(h.label, "further") for h in headings
    ):
        choices.append(Choice(Text("Add them up"), {"column": tuple(names)}))
    return choices


def refuse_row_numbers(table: Table, heading: Heading) -> bool:
    """Refuse a column that may number the rows while another may hold the values, and return True if so."""
    if not may_number_rows(table, heading) or not (others := passed_over(table, heading)):
        return False
    cause = Text(
        "this may only number the rows, and the values may be in {columns}. "
        'Keep the right column, and head it "{name}".',
        columns=_labels(others),
        name=table.answers.column[0] if table.answers.column else table.request.measured,
    )
    choices = [choices_of_column(table, [each])[0] for each in [*others[: MOST_CHOICES - 1], heading]]
    table.reading.refuse(table.place(heading=heading), cause, choices if table.request.value else ())
    return True


def _is_outranked_counter(table: Table, heading: Heading) -> bool:
    """Return whether a column may number the rows, beside one that is more surely the values."""
    sure = [h for h in table.columns.counts if h.rank != Rank.GUESS and not _is_sample_size(table, h)]
    is_outranked = any(other.rank < heading.rank or other.about for other in sure)
    is_vague = not heading.says("mortality") and heading.rank not in (Rank.CHOSEN, Rank.TOTAL)
    return is_outranked and is_vague and is_leading_counter(table, heading)


def _best(table: Table, group: list[Heading]) -> Heading:
    group = sorted(group, key=lambda heading: (_is_sample_size(table, heading), heading.rank))
    group = [heading for heading in group if heading is group[0] or table.has_numbers(heading)]
    if table.request.dolphins:
        group = _plausible(table, group)
    group = [
        h for h in group if h is group[0] or not (_is_sample_size(table, h) or _same(table, h, group[0]))
    ]
    for total in group if len(group) > 1 else []:
        parts = parts_of(table, total)
        if parts and all(
            (p.name, p.about) == (total.name, total.about) or p.said.of("segment") for p in parts
        ):
            table.account.remarks.append(Text("It is the sum of {columns}.", columns=_labels(parts)))
            group = [
                heading for heading in group if heading.position not in [part.position for part in parts]
            ]
        elif any(part.said.of("alive") for part in parts) and not total.says("mortality"):
            group = [heading for heading in group if heading is not total]
    best, *rivals = group
    if refuse_row_numbers(table, best):
        return best
    if rivals:
        cause = Text(
            'this and column "{other}" could each be the one to read. Keep the right one.',
            other=listed(h.label for h in rivals),
        )
        is_tie = rivals[0].rank == best.rank and not _is_sample_size(table, rivals[0])
        report = table.reading.refuse if is_tie else table.reading.ask
        report(table.place(heading=best), cause, choices_of_column(table, group))
    elif best.rank == Rank.GUESS or (table.request.adds_up and _is_suspect(table, best)):
        cause = Text('this may not be a count of deaths. If it is not, add a column headed "mortality".')
        if table.request.value == "estimate":
            cause = Text('this may not be the series. If it is not, add a column headed "estimate".')
        unknown = [
            h for h in table.columns.headings if not h.name and table.has_numbers(h) and not best.about
        ]
        choices = choices_of_column(table, [*unknown, best])[: len(unknown) + 1]
        table.reading.ask(
            table.place(heading=best), cause, choices + [table.ignoring(best)] * bool(best.about)
        )
    return best


def _plausible(table: Table, group: list[Heading]) -> list[Heading]:
    """Beside a heading that says "deaths", one that says "catch" or "number" is no rival."""
    group = [heading for heading in group if not _is_suspect(table, heading)] or group
    if any(heading.says("mortality") and heading.rank != Rank.GUESS for heading in group):
        group = [h for h in group if h.says("mortality") or h.said.of("total", "version", "number")]
    return group


def _is_suspect(table: Table, heading: Heading) -> bool:
    is_vague = not (heading.says("mortality") or heading.about)
    is_weight = table.request.dolphins and bool(heading.said.of("tons"))
    return is_weight or (is_vague and may_number_rows(table, heading))


def _is_sample_size(table: Table, heading: Heading) -> bool:
    """As "n" and "N (sets)" are, unless they have decimals."""
    is_of_effort = key(without_brackets(heading.label)) == "n" and bool(
        meaning(heading.label).of("quantity") & {"sets", "trips", "days", BOOKKEEPING}
    )
    return (heading.label == "n" or is_of_effort) and not np.any(table.sample(heading) % 1 > 0)


def _same(table: Table, one: Heading, other: Heading) -> bool:
    cells = table.sheet.cells[table.header.last + 1 :]
    return one.scale == other.scale and bool((cells[:, one.position] == cells[:, other.position]).all())


def parts_of(table: Table, total: Heading) -> list[Heading]:
    """The neighbouring columns that add up to it, if any do."""
    keys = {heading.position for heading in table.columns.shared}
    counts = {heading.position: heading for heading in table.columns.counts}
    numeric = [
        counts.get(h.position, replace(h, name=h.name or BOOKKEEPING))
        for h in table.columns.headings
        if h.position not in keys and abs(h.position - total.position) < 12 and np.nansum(table.sample(h))
    ]
    before, after = ([h for h in numeric if side * (h.position - total.position) > 0] for side in (-1, 1))
    alike = [h for h in before + after if h.name == total.name and h.about == total.about]
    wanted = np.nan_to_num(table.sample(total))
    for run in (before[::-1], after, alike):
        for count, sums in enumerate(accumulate(np.nan_to_num(table.sample(h)) for h in run), 1):
            if count > 1 and np.allclose(sums, wanted, rtol=1e-3):
                return sorted(run[:count], key=lambda heading: heading.position)
    return []


def _distinct_name(table: Table, heading: Heading, rivals: Sequence[Heading]) -> str:
    """In a wide table, the label that tells it from its rivals answers for every stock at once."""
    others = {label for rival in rivals if rival is not heading for label in rival.labels}
    own = [" ".join(label.split()) for label in heading.labels if label not in others]
    if (
        heading.about
        and len(heading.labels) > 1
        and own
        and can_be_typed(name := own[-1 if len(rivals) == 1 else 0])
    ):
        return name
    return table.option_name(heading, prefix="")


def _labels(headings: Sequence[Heading]) -> str:
    return ", ".join(f'"{quoted(h.label) or column_letter(h.position)}"' for h in headings[:MOST_CHOICES])
