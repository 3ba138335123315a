"""One table while it is being read."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from assess.tables.answers import Answers, folded
from assess.inputs.tables.reader import numerals
from assess.inputs.tables.reader.context import Context, read_context
from assess.inputs.tables.reader.headings import Heading
from assess.inputs.tables.reader.layout import Header
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.selection import Selection
from assess.tables.reading import Account, Choice, Place, Reading, listed
from assess.tables.sheets.sheet import Sheet, column_letter, quoted
from assess.text import Text


@dataclass(eq=False)
class Table:
    header: Header
    request: Request
    reading: Reading
    account: Account
    totals: list[Heading] = field(default_factory=list)  # columns that should be the sum of others

    @property
    def sheet(self) -> Sheet:
        return self.header.sheet

    @property
    def columns(self) -> Selection:
        return self.header.columns

    @property
    def answers(self) -> Answers:
        return self.reading.answers

    @cached_property
    def context(self) -> Context:
        return read_context(self.header, self.answers)

    def place(self, rows: ArrayLike | None = None, heading: Heading | None = None) -> Place:
        """With no `rows`, in the header."""
        rows = self.sheet.rows[self.header.last] if rows is None else rows
        if heading is None:
            return Place(self.sheet, rows)
        return Place(self.sheet, rows, heading.position, heading.label or column_letter(heading.position))

    def sample(self, heading: Heading) -> np.ndarray:
        """The first numbers of a column, roughly read, and NaN for any other cell."""
        cells = self.header.sample[:, heading.position]
        return np.array([max(numerals.readings(cell).values(), default=np.nan) for cell in cells], float)

    def has_numbers(self, heading: Heading) -> bool:
        return numerals.has_numbers(self.sheet.cells[self.header.last + 1 :, heading.position])

    def option_name(self, heading: Heading, prefix: str = "column ") -> str:
        """What an answer calls a column: its heading, or its letter where that will not do."""
        alike = [h for h in self.columns.headings if folded(h.label) == folded(heading.label)]
        label = heading.label
        return label if can_be_typed(label) and len(alike) == 1 else prefix + column_letter(heading.position)

    def reading_as(self, heading: Heading, meant: str, label: str | None = None) -> Choice:
        return Choice(label or meant, {"read_as": {self.option_name(heading): meant}})

    def ignoring(self, *headings: Heading) -> Choice:
        names = [self.option_name(heading) for heading in headings]
        return ignoring(*names)

    def leave_out(self, heading: Heading, why: str) -> None:
        name = quoted(heading.label) or column_letter(heading.position)
        self.account.left_out.append(Text('column "{name}" ({why})', name=name, why=why))

    def leave_out_rows(self, rows: ArrayLike, why: str, role: str = "left_out") -> None:
        if (rows := np.unique(rows)).size:
            self.account.rows |= dict.fromkeys(rows[:1000].tolist(), role)
            where = (
                Text("row {row}", row=int(rows[0]))
                if rows.size == 1
                else Text("rows {rows}", rows=listed(rows[:6], 5))
            )
            self.account.left_out.append(Text("{rows} ({why})", rows=where, why=why))


def can_be_typed(label: str) -> bool:
    """Whether it will do as the value of an option."""
    return bool(label) and label == quoted(label) and label[0] != "-"


def ignoring(*labels: str) -> Choice:
    return Choice(
        Text('Leave out "{label}"', label=listed(labels)), {"read_as": dict.fromkeys(labels, "ignore")}
    )
