"""Where a table's header is, and whether stocks or years run across it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from assess.inputs.headings import UNCERTAINTIES, Heading, Rank, Request, split_units
from assess.inputs.numerals import as_year, has_numbers, readings
from assess.inputs.sheets import MAX_TITLE_ROWS, Sheet
from assess.inputs.stocks import STOCKS, is_species, stock_of_species
from assess.inputs.vocabulary import TOTAL, Cell, as_typed, key, without_brackets

STAND_INS = {"year": "date", "mortality": "cumulative"}
SERIES = ("mortality", "estimate")


@dataclass
class Header:
    first: int  # its first and last lines in the sheet
    last: int
    headings: list[Heading]  # one for each column
    read: list[Heading]  # those that the request uses
    missing: list[str]

    @property
    def axis(self) -> str:
        return next((heading.axis for heading in self.read if heading.axis), "")


def find_header(sheet: Sheet, request: Request) -> Header:
    """The first header with all the required columns, or else the one that lacks fewest."""
    candidates = []
    for line in range(min(len(sheet.cells), MAX_TITLE_ROWS)):
        header = max(_headers(sheet, line, request), key=_merit)
        if not header.missing:
            return header
        candidates.append(header)
    return min(candidates, key=lambda header: (_is_data(sheet.cells[header.first]), len(header.missing)))


def _merit(header: Header) -> tuple[int, int]:
    return -len(header.missing), sum(bool(h.name) + bool(h.axis) + bool(h.scale) for h in header.headings)


def _is_data(line: Iterable[Cell]) -> bool:
    return any(readings(cell) and not as_year(cell) for cell in line)


def _headers(sheet: Sheet, line: int, request: Request) -> Iterator[Header]:
    """The headers that could start at `line`: that row alone, and with the next."""
    upper, *below = ([as_typed(cell) for cell in row] for row in sheet.cells[line : line + 2])
    if below and not any(key(without_brackets(split_units(label)[0])) for label in below[0]):  # only units
        joined = (f"{a} {b}".strip() for a, b in zip(upper, below[0], strict=True))
        yield _header(sheet, line, line + 1, map(request.heading, joined), request)
        return
    yield _header(sheet, line, line, map(request.heading, upper), request)
    if below and not _is_data(below[0]):
        yield _header(sheet, line, line + 1, _stacked(upper, below[0], request), request)


def _stacked(upper: list[str], lower: list[str], request: Request) -> Iterator[Heading]:
    """The headings of a two-row header, in which an upper cell spans the empty cells to its right."""
    span = ""
    for above, below in zip(upper, lower, strict=True):
        span = above or span
        alone, both = request.heading(below), request.heading(f"{span} {below}".strip())
        if not below:
            yield request.heading(above)
        elif is_species(span) and request.value and (stock := stock_of_species(span, below)) in STOCKS:
            yield replace(both, name=request.value, axis="stock", member=stock)
        elif alone.name and alone.name not in (request.measured, *UNCERTAINTIES):
            span = ""  # a title over the year or the stock says nothing of the counts
            yield alone
        else:
            yield both if both.name or not alone.name else alone


def _header(sheet: Sheet, first: int, last: int, found: Iterable[Heading], request: Request) -> Header:
    headings = [replace(heading, position=position) for position, heading in enumerate(found)]
    read = [h for h in _of_this_series(headings, request) if h.name in request.wanted]
    if not any(h.name == "stock" for h in read):
        read = [replace(h, name="stock") if h.name == "species" else h for h in read]
    down = {h.name for h in read if not h.axis}
    axes = {h.axis for h in read if h.axis} - down - ({"year"} if "date" in down else set())
    axis = axes.pop() if len(axes) == 1 and not request.column else ""
    if axis == "year" and "stock" not in down:
        corner = _corner(sheet, last, headings)
        axis, read = ("year", read + corner) if corner else ("", read)

    read = [h for h in read if h.axis in ("", axis)]
    if request.column:
        read = [h for h in read if h.name not in (request.value, "cumulative") or h.rank == Rank.CHOSEN]
    if axis:
        read = _with_own_uncertainty(_with_totals(read, axis, request), request)
    read = _best_ranked(read, request)
    names = {axis, *(heading.name for heading in read)}
    missing = [name for name in request.required if names.isdisjoint((name, STAND_INS.get(name)))]
    if axis == "stock" and not missing:
        read += _unknown_stocks(sheet, last, headings, request)
    return Header(first, last, headings, read, missing)


def _of_this_series(headings: list[Heading], request: Request) -> Iterator[Heading]:
    """In a file of both catches and an index, a bare CV belongs to the series on its left."""
    owner = ""
    for heading in headings:
        owner = heading.name if heading.name in SERIES else owner
        is_bare = heading.name in UNCERTAINTIES and heading.rank == Rank.USUAL
        if not (is_bare and request.value and owner not in ("", request.value)):
            yield heading


def _with_own_uncertainty(read: list[Heading], request: Request) -> list[Heading]:
    """Where every stock or year is followed by a bare CV, each has its own. Any other is a fault, found later."""
    counts = {h.position: h for h in read if h.name == request.value}
    bare = [h for h in read if h.name in UNCERTAINTIES and not h.axis]
    followed = {h.position - 1 for h in bare}
    if not all(position in followed for position, h in counts.items() if h.member != TOTAL):
        return read
    return [
        replace(h, axis=left.axis, member=left.member)
        if h in bare and (left := counts.get(h.position - 1))
        else h
        for h in read
    ]


def _corner(sheet: Sheet, last: int, headings: list[Heading]) -> list[Heading]:
    """The stocks under an empty corner cell, where years run across."""
    position = next(h.position for h in headings if h.label) - 1
    if position < 0 or not any(isinstance(cell, str) and cell for cell in sheet.cells[last + 1 :, position]):
        return []
    return [replace(headings[position], name="stock")]


def _with_totals(read: list[Heading], axis: str, request: Request) -> list[Heading]:
    """Beside a column for each stock or year, a count of no one stock or year can only be their total."""
    counts = (request.value, "cumulative")
    return [
        replace(h, axis=axis, member=TOTAL)
        if not h.axis and (h.name in counts or h.rank == Rank.TOTAL)
        else h
        for h in read
        if h.axis or h.name not in counts or h.rank != Rank.FALLBACK
    ]


def _unknown_stocks(sheet: Sheet, last: int, headings: list[Heading], request: Request) -> list[Heading]:
    """Beside known stocks, an unknown column of numbers is a stock too: to skip it would lose animals."""
    return [
        replace(h, name=request.value, axis="stock", member=h.label)
        for h in headings
        if h.label and not h.name and has_numbers(sheet.cells[last + 1 :, h.position])
    ]


def _best_ranked(read: list[Heading], request: Request) -> list[Heading]:
    """Of the columns for one quantity, those of the best rank. Two of them are a fault, found later."""
    if any(h.name == request.value and h.rank < Rank.TOTAL for h in read):
        read = [h for h in read if h.name != "cumulative"]
    elif any(h.name == "cumulative" for h in read):
        read = [h for h in read if h.name != request.value]
    if any(h.name == "year" for h in read):  # beside a year, a "week" is a number
        read = [h for h in read if h.name != "date" or h.rank != Rank.FALLBACK]
    best: dict[tuple[str, str | int], Rank] = defaultdict(lambda: Rank.FALLBACK)
    for h in read:
        best[h.name, h.member] = min(best[h.name, h.member], h.rank)
    return sorted((h for h in read if h.rank == best[h.name, h.member]), key=lambda h: h.position)
