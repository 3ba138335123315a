"""Which of a header's columns are read, and whether stocks or years run across them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assess.inputs.tables.reader.headings import UNCERTAINTIES, Heading, Rank, Request
from assess.inputs.tables.reader.numerals import has_numbers
from assess.inputs.vocabulary import TOTAL

STAND_INS = {"year": "date", "mortality": "cumulative"}
SERIES = ("mortality", "estimate")


def select(headings: list[Heading], cells: np.ndarray, request: Request) -> list[Heading]:
    """The headings that `request` uses. `cells` are those under them."""
    read = [h for h in _of_this_series(headings, request) if h.name in request.wanted]
    if not any(h.name == "stock" for h in read):
        read = [replace(h, name="stock") if h.name == "species" else h for h in read]
    if request.column:
        read = [h for h in read if h.name not in (request.value, "cumulative") or h.rank == Rank.CHOSEN]

    axis = "" if request.column else _axis(read)
    if axis == "year" and not any(h.name == "stock" for h in read):
        corner = _corner(headings, cells)
        axis, read = ("year", read + corner) if corner else ("", read)
    read = [h for h in read if h.axis in ("", axis)]
    if axis:
        read = _with_own_uncertainty(list(_with_totals(read, axis, request)), request)
    read = _best_ranked(read, request)
    if axis == "stock" and not missing(read, request):
        read += _unknown_stocks(headings, cells, request)
    return read


def missing(read: list[Heading], request: Request) -> list[str]:
    names = {name for heading in read for name in (heading.name, heading.axis)}
    return [name for name in request.required if names.isdisjoint((name, STAND_INS.get(name)))]


def _of_this_series(headings: list[Heading], request: Request) -> Iterator[Heading]:
    """In a file of both catches and an index, a bare CV belongs to the series on its left."""
    owner = ""
    for heading in headings:
        owner = heading.name if heading.name in SERIES else owner
        is_bare = heading.name in UNCERTAINTIES and heading.rank == Rank.USUAL
        if not (is_bare and request.value and owner not in ("", request.value)):
            yield heading


def _axis(read: list[Heading]) -> str:
    """What runs across the table: "stock" or "year", unless it has a column of its own."""
    down = {"year" if h.name == "date" else h.name for h in read if not h.axis}
    across = {h.axis for h in read if h.axis} - down
    return across.pop() if len(across) == 1 else ""


def _corner(headings: list[Heading], cells: np.ndarray) -> list[Heading]:
    """The stocks under an empty corner cell, where years run across."""
    position = next(h.position for h in headings if h.label) - 1
    has_names = position >= 0 and any(isinstance(cell, str) and cell for cell in cells[:, position])
    return [replace(headings[position], name="stock")] * has_names


def _with_totals(read: list[Heading], axis: str, request: Request) -> Iterator[Heading]:
    """Beside a column for each stock or year, a count of no one stock or year can only be their total."""
    for heading in read:
        is_count = heading.name in (request.value, "cumulative")
        if heading.axis or not (is_count or heading.rank == Rank.TOTAL):
            yield heading
        elif heading.rank != Rank.FALLBACK:  # or it may be a catch of tuna
            yield replace(heading, axis=axis, member=TOTAL)


def _with_own_uncertainty(read: list[Heading], request: Request) -> list[Heading]:
    """Where every stock or year is followed by a bare CV, each has its own."""
    counts = {h.position + 1: h for h in read if h.name == request.value}
    bare = {h.position for h in read if h.name in UNCERTAINTIES and not h.axis}
    if any(position not in bare for position, h in counts.items() if h.member != TOTAL):
        return read
    owners = {position: counts[position] for position in bare & counts.keys()}
    return [replace(h, axis=o.axis, member=o.member) if (o := owners.get(h.position)) else h for h in read]


def _best_ranked(read: list[Heading], request: Request) -> list[Heading]:
    """Of the columns for one quantity, those of the best rank. Two of them are a fault, found later."""

    def quantity(heading: Heading) -> tuple[str, str | int]:
        return request.value if heading.name == "cumulative" else heading.name, heading.member

    def rank(heading: Heading) -> tuple[Rank, bool]:
        return heading.rank, heading.name == "cumulative"

    if any(h.name == "year" for h in read):  # beside a year, a "week" is a number
        read = [h for h in read if h.name != "date" or h.rank != Rank.FALLBACK]
    best = {quantity(h): rank(h) for h in sorted(read, key=rank, reverse=True)}
    return [h for h in read if rank(h) == best[quantity(h)]]


def _unknown_stocks(headings: list[Heading], cells: np.ndarray, request: Request) -> list[Heading]:
    """Beside known stocks, an unknown column of numbers is a stock too: to skip it would lose animals."""
    return [
        replace(h, name=request.value, axis="stock", member=h.label)
        for h in headings
        if h.label and not h.name and has_numbers(cells[:, h.position])
    ]
