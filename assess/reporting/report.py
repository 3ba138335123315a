"""What a command has to say, in no particular format or language."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Number(NamedTuple):
    """A cell that is a real number in a workbook, and rounded text elsewhere."""

    value: float | None
    decimals: int = 0
    grouped: bool = True  # False for years
    signed: bool = False
    shown: str = ""  # what text formats write in its place


class Day(NamedTuple):
    """A cell that is a real date in a workbook."""

    value: date
    word: str = ""  # that goes before it


Cell = str | Number | Day | None


@dataclass
class Table:
    name: str  # short, for its sheet and anchor
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    printed: bool = True  # False keeps it out of the terminal
    breaks: Sequence[
        int
    ] = ()  # the columns before which a terminal may split it; those before the first repeat


@dataclass
class Chart:
    name: str  # its file name, less the extension
    caption: str
    draw: Callable[["Figure", str], None]  # onto a blank figure, in a language
    size: tuple[float, float] = (7, 4)  # inches
    notes: Sequence[str] = ()  # drawn into the picture, which may be pasted into a slide without its page
    margins: tuple[float, float] | None = (
        None  # left and bottom, in inches; fitting them to the labels is slow
    )


@dataclass
class Section:
    heading: str
    blocks: Sequence[Table | Chart | str]  # a string is a paragraph
    printed: bool = True  # False keeps it out of the terminal
    is_verdict: bool = False  # which a page and a workbook open on, and a terminal ends with


@dataclass
class Report:
    title: str
    sections: list[Section]
    files: dict[str, str | bytes] = field(default_factory=dict)  # written beside the page

    @property
    def tables(self) -> list[Table]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Table)]

    @property
    def charts(self) -> list[Chart]:
        return [block for section in self.sections for block in section.blocks if isinstance(block, Chart)]
