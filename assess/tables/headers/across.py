"""Reports with a column for each vessel or area, whose headings are names that no vocabulary could list."""

from dataclasses import replace

import numpy as np

from assess.tables.headers.header import Header
from assess.tables.headers.headings import Heading, Rank
from assess.tables.headers.selection import select
from assess.tables.words.vocabulary import PARTS


def with_parts_across(header: Header) -> Header:
    """Return the header with its columns of numbers as parts of the fleet, if the table shows that they are.

    Its title must name the values. Then either the last column is the sum of the others, or the title says
    by what they are parted, as in "Deaths by vessel".
    """
    request, said, headings = header.request, header.titles.said, list(header.columns.headings)
    if not (request.is_report and request.value in header.columns.missing and said.names(request.value)):
        return header
    keys = {heading.position for heading in header.columns.named("stock", "year", "date", "month", "week")}
    parts = [h for h in headings if h.label and h.position not in keys and header.has_numbers(h)]
    if len(parts) < 2 or not header.columns.named("stock") or header.answers.column:
        return header
    numbers = np.nan_to_num([header.numbers(heading) for heading in parts])
    if len(parts) > 2 and np.array_equal(numbers[:-1].sum(axis=0), numbers[-1]):
        total = parts.pop()
        headings[total.position] = replace(total, name=request.value, rank=Rank.TOTAL)
    elif not _are_named_as_parts(header, parts):
        return header
    for heading in parts:
        about = {"flag": heading.label}
        headings[heading.position] = replace(heading, name=request.value, rank=Rank.USUAL, about=about)
    return replace(header, columns=select(headings, header.sample, request, header.answers))


def _are_named_as_parts(header: Header, columns: list[Heading]) -> bool:
    """Say whether the title names a part of the fleet that only these columns can stand for."""
    said = header.titles.said
    runs_down = any(h not in columns and said.names(h.name) for h in header.columns.named(*PARTS))
    are_names = all(h.name in ("", *PARTS) and not h.said.of("total") for h in columns)
    return said.names(*PARTS) and are_names and not runs_down
