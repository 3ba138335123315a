"""Where a table's header is, in one row or two."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from assess.inputs.stocks import STOCKS, is_species, stock_of_species
from assess.inputs.tables.reader.headings import UNCERTAINTIES, Heading, Request, split_units
from assess.inputs.tables.reader.numerals import as_year, readings
from assess.inputs.tables.reader.selection import missing, select
from assess.inputs.tables.reader.sheets import MAX_TITLE_ROWS, Sheet
from assess.inputs.vocabulary import Cell, as_typed, key, without_brackets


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
            yield replace(both, name=both.name or request.value, axis="stock", member=stock)
        elif alone.name and alone.name not in (request.measured, *UNCERTAINTIES):
            span = ""  # a title over the year or the stock says nothing of the counts
            yield alone
        else:
            yield both if both.name or not alone.name else alone


def _header(sheet: Sheet, first: int, last: int, found: Iterable[Heading], request: Request) -> Header:
    headings = [replace(heading, position=position) for position, heading in enumerate(found)]
    read = select(headings, sheet.cells[last + 1 :], request)
    return Header(first, last, headings, read, missing(read, request))
