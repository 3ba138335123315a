"""Reports in which no heading names the values, though their title does."""

import re
from dataclasses import replace

import numpy as np

from assess.tables.headers.header import SAMPLE, Header
from assess.tables.headers.headings import Heading, Rank
from assess.tables.headers.selection import select
from assess.tables.words.spelling import has_word, plain
from assess.tables.words.vocabulary import NAMING, PARTS, Meaning

MANY_NAMES = 5  # more columns than there could be versions of one count
ONE_A_ROW = "1 ×"  # the heading of the counts in a table that has a row for each animal
_BY = re.compile(r"\b(?:by|per|por) (\w+ ?\w*)")
_BY_ANIMAL = re.compile(
    r"\b(row|line|record|fila|linea|registro) (per|for each|por|por cada) "
    r"(\w+ )?(animal|carcass|individu|ejemplar)"
)


def with_values_found(header: Header) -> Header:
    """Return the header with its values, if the table shows where they are."""
    request = header.request
    if not (request.is_report and request.value in header.columns.missing) or header.answers.column:
        return header
    if not (header.titles.said.names(request.value) and header.columns.named("stock")):
        return header
    return _with_one_a_row(header) if _is_by_animal(header) else _with_parts_across(header)


def _is_by_animal(header: Header) -> bool:
    has_specimens = any(has_word(heading.label, "specimen") for heading in header.columns.headings)
    return has_specimens or bool(_BY_ANIMAL.search(plain(" ".join(header.titles.lines))))


def _with_one_a_row(header: Header) -> Header:
    """Return the header with a further column, which counts one animal in each row that names a stock."""
    sheet, position = header.sheet, len(header.columns.headings)
    names = sheet.cells[:, header.columns.named("stock")[0].position]
    ones = [1.0 if header.vocabulary.meaning(name).of(*NAMING) else "" for name in names]
    sheet = replace(sheet, cells=np.column_stack([sheet.cells, np.array(ones, object)]))
    heading = Heading(
        (ONE_A_ROW,), Meaning([("quantity", header.request.value)]), header.request.value, position=position
    )
    headings = [*header.columns.headings, heading]
    columns = select(headings, sheet.cells[header.last + 1 :][:SAMPLE], header.request, header.answers)
    return replace(header, sheet=sheet, columns=columns)


def _with_parts_across(header: Header) -> Header:
    """Return the header with its columns of numbers as parts of the fleet, whose names no vocabulary lists.

    The last must be the sum of the others, or they must be many, or the title must say "by vessel".
    """
    request, headings = header.request, list(header.columns.headings)
    keys = {heading.position for heading in header.columns.named("stock", "year", "date", "month", "week")}
    parts = [h for h in headings if h.label and h.position not in keys and header.has_numbers(h)]
    if len(parts) < 2:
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
    """Say whether some columns have names, and are many or are what the title parts the values by."""
    titles = [plain(line) for line in header.titles.lines]
    said = header.vocabulary.meaning(" ".join(word for line in titles for word in _BY.findall(line)))
    runs_down = any(h not in columns and said.names(h.name) for h in header.columns.named(*PARTS))
    are_names = all((h.name in PARTS or h.said.of("unknown")) and not h.said.of("total") for h in columns)
    are_many = len(columns) >= MANY_NAMES and not any(h.said.of("version", "not_count") for h in columns)
    return (said.names(*PARTS) or are_many) and are_names and not runs_down
