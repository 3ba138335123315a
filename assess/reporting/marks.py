"""Marks that tie each number to its caveats. A caveat has one mark throughout a report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase

from assess.errors import Caveat
from assess.reporting.report import Cell, Report, Table
from assess.text import Text, join

SYMBOLS = {"stand_in": "†", "illustrative": "‡", "simulated": "§"}
NOTES = Text("Notes")


class Noted(Text):
    """A name that brings its caveats, for `with_marks` to set beside it."""

    caveats: Sequence[Caveat]

    @classmethod
    def of(cls, name: str, caveats: Sequence[Caveat]) -> "Noted":
        noted = cls("{name}", name=name)
        noted.caveats = caveats
        return noted


def with_marks(report: Report) -> Report:
    """With a column or a row of marks in each table that needs one, and their meanings among its notes."""
    marks: dict[str, str] = {}  # by text

    def mark(caveat: Caveat) -> str:
        used = sum(each.startswith("(") for each in marks.values())
        letter = ascii_lowercase[used % 26] * (1 + used // 26)
        return marks.setdefault(caveat.text, SYMBOLS.get(caveat.code, f"({letter})"))

    def marked(table: Table) -> Table:
        met: dict[str, str] = {}

        def shown(*cells: Cell) -> str:
            own = {mark(caveat): caveat.text for cell in cells for caveat in _caveats(cell)}
            met.update(own)
            return " ".join(each.strip("()") for each in sorted(own, key=_order))

        header, rows, of_title = list(table.header), [list(row) for row in table.rows], shown(table.title)
        across, down = [shown(name) for name in header], [shown(*row) for row in rows]
        if any(across[1:]):
            rows, down = [*rows, [NOTES, *across[1:]]], [*down, ""]
        if any(down):
            header, rows = [*header, NOTES], [[*row, each] for row, each in zip(rows, down, strict=True)]
        of_all = of_title or (across[0] if across else "")
        title = Text("{title} (notes {marks})", title=table.title, marks=of_all) if of_all else table.title
        legend = [join([each, met[each]], " ") for each in sorted(met, key=_order)]
        return replace(table, title=title, header=header, rows=rows, notes=[*table.notes, *legend])

    sections = (
        replace(each, blocks=[marked(b) if isinstance(b, Table) else b for b in each.blocks])
        for each in report.sections
    )
    return replace(report, sections=list(sections))


def _caveats(cell: object) -> Iterator[Caveat]:
    yield from getattr(cell, "caveats", ())
    for part in cell.values.values() if isinstance(cell, Text) else ():
        yield from _caveats(part)


def _order(mark: str) -> tuple[bool, int, str]:
    return mark.startswith("("), len(mark), mark
