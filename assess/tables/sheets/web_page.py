"""A web page's tables go one under another on one sheet. Many web reports export such a page as ".xls"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from assess.errors import InputError
from assess.tables.sheets.sheet import MAX_COLUMNS, MAX_ROWS, Sheet, as_sheet, check_extent
from assess.text import Text

MAX_DEPTH = 50  # of tables within tables; one that is deeper is taken to follow a table that was left open
LINE_BREAKS = {"br", "p", "div", "li", "hr", "title", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
ROW_GROUPS = {"thead", "tbody", "tfoot"}
TABLE_PARTS = {"table": 0, "thead": 1, "tbody": 1, "tfoot": 1, "tr": 2, "td": 3, "th": 3}  # with their depths
STROKE = "\N{COMBINING LONG STROKE OVERLAY}"  # marks struck text until its cell's place is known
NOT_READ = {"script", "style", "xml", "sup"}
_TAG_FIRST = re.compile(r'\s*+[^<,;\t|"]*+<[!?a-z]', re.IGNORECASE)  # before anything that could part cells
_PAGE = re.compile(r"<(!doctype html|html|table|frameset)\b", re.IGNORECASE)
_NOT_A_PAGE = re.compile(r"\AMIME-Version:|<(\w+:)?Workbook\s+xmlns|<office:document\s")


@dataclass(slots=True)
class _Cell:
    width: int = 1
    height: int = 1
    column: int = 0
    pieces: list[str] = field(default_factory=list)  # of its text
    inner: list[list["_Cell"]] = field(default_factory=list)  # the rows of any tables within it

    after: list[str] = field(default_factory=list)  # the text since the last of those tables

    def write(self, text: str) -> None:
        if self.inner:
            self.after.append(text)
        else:
            self.pieces.append(text)

    def add_rows(self, rows: list[list["_Cell"]]) -> None:
        self.inner += _as_rows(self.after) + rows
        self.after = []


@dataclass
class _Table:
    outside: _Cell  # which takes its caption, and then its rows
    groups: list[tuple[str, list[list[_Cell]]]] = field(default_factory=lambda: [("tbody", [])])
    row: list[_Cell] | None = None


def is_web_page(text: str) -> bool:
    return bool(_TAG_FIRST.match(text) and _PAGE.search(text))


def is_other_markup(text: str) -> bool:
    """Return whether a text is XML Spreadsheet 2003, flat ods, or a page in a single-file web archive."""
    return text.lstrip().startswith(("<", "MIME-Version:")) and bool(_NOT_A_PAGE.search(text[:2000]))


def web_page_sheet(text: str, file: str) -> Sheet:
    """Return the page's rows, with a row for each line of text that is outside its tables."""
    parser = _Parser(file)
    # A browser takes any "<![" for the start of a comment, where html.parser may raise.
    parser.feed(text.replace("<![", "<! ["))
    parser.close()
    if not parser.page.inner:
        fault = Text(
            "{file} is a web page with no table in it, and not a workbook. "
            "If Excel shows a table in it, save that as .xlsx. Otherwise export the report again.",
            file=file,
        )
        raise InputError(fault)
    page = parser.page
    rows = _as_rows(page.pieces) + page.inner + _as_rows(page.after)
    merged = [
        ((number, cell.column), (number + cell.height - 1, cell.column + cell.width - 1))
        for number, row in enumerate(rows, 1)
        for cell in row
        if cell.width * cell.height > 1
    ]
    struck = [
        (number, cell.column)
        for number, row in enumerate(rows, 1)
        for cell in row
        if STROKE in "".join(cell.pieces)
    ]
    return as_sheet(file, map(_texts, rows), merged=merged, struck=struck)


class _Parser(HTMLParser):
    """This parser gathers rows as a browser does, where the next cell or row ends any that was left open."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.page = self.cell = _Cell()
        self.tables: list[_Table] = []
        self.unread: list[str] = []  # the open elements whose text is left out
        self.rows = 0
        self.struck_by = ""  # the open element that draws a line through its text

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        style = attributes.get("style", "").replace(" ", "").lower()
        if tag in TABLE_PARTS:
            self.unread.clear()
            self._end_strike(tag)
        if tag in ("s", "del", "strike") or "line-through" in style:
            self.struck_by = self.struck_by or tag
        if tag == "table":
            self._start_table()
        elif tag in TABLE_PARTS and self.tables:
            self._start_part(tag, attributes)
        elif tag in LINE_BREAKS:
            self.cell.write("\n")
        # A hidden span often holds a key to sort by.
        elif tag in NOT_READ or tag in self.unread or (tag == "span" and "display:none" in style):
            self.unread.append(tag)

    def handle_endtag(self, tag: str) -> None:
        self._end_strike(tag)
        if tag in TABLE_PARTS and self.tables:
            self.unread.clear()
            self._end_part(tag)
        elif tag in LINE_BREAKS:
            self.cell.write("\n")
        elif self.unread[-1:] == [tag]:
            self.unread.pop()

    def handle_data(self, data: str) -> None:
        if not self.unread:
            if self.struck_by:
                data = re.sub(r"(?<=\S)", STROKE, data, count=1)
            self.cell.write(data.replace("\n", " "))
        elif self.unread == ["sup"] and data.strip():  # 184 with a raised footnote 1 is not 1841
            self.cell.write("*")

    def close(self) -> None:
        super().close()
        while self.tables:
            self._end_table()

    def _end_strike(self, tag: str) -> None:
        """End a line through text at its element's end, or at the edge of the table part that holds it."""
        depth = TABLE_PARTS.get(self.struck_by, TABLE_PARTS["td"])
        if tag == self.struck_by or (tag in TABLE_PARTS and TABLE_PARTS[tag] <= depth):
            self.struck_by = ""

    def _start_table(self) -> None:
        if self.tables and (self.cell is self.tables[-1].outside or len(self.tables) == MAX_DEPTH):
            self._end_table()
        self.tables.append(_Table(self.cell))

    def _start_part(self, tag: str, attributes: dict[str, str]) -> None:
        table = self.tables[-1]
        self._end_part(tag)
        if tag in ROW_GROUPS:
            table.groups.append((tag, []))
            return
        if table.row is None:
            table.row = []
            table.groups[-1][1].append(table.row)
            self.rows += 1
        if tag != "tr":
            width = _span(attributes.get("colspan", "")) or 1
            height = _span(attributes.get("rowspan", "")) or MAX_ROWS  # 0 is for all the rows that follow
            self.cell = _Cell(min(width, MAX_COLUMNS), height)
            table.row.append(self.cell)
        check_extent(self.file, self.rows, len(table.row))

    def _end_part(self, tag: str) -> None:
        self.cell = self.tables[-1].outside
        if tag == "table":
            self._end_table()
        elif tag not in ("td", "th"):
            self.tables[-1].row = None

    def _end_table(self) -> None:
        table = self.tables.pop()
        groups = sorted(table.groups, key=lambda group: group[0] == "tfoot")  # which may be written first
        rows = [row for _, group in groups for row in _laid_out(group, self.file)]
        filled = [cell for row in rows for cell in row if any(map(str.strip, cell.pieces))]
        self.cell = table.outside
        if len(filled) > 1:
            self.cell.add_rows(rows)
        elif filled:  # it only frames a title, or the text of the cell that it is in
            self.cell.write("".join(["\n", *filled[0].pieces, "\n"]))


def _laid_out(rows: list[list[_Cell]], file: str) -> Iterator[list[_Cell]]:
    """Yield each row with its cells in their columns, and then the rows of any tables within them."""
    free_from: dict[int, int] = {}  # by column, the first line that no cell above reaches
    for line, row in enumerate(rows):
        column = 0
        for cell in row:
            while free_from.get(column, 0) > line:
                column += 1
            cell.column, cell.height = column, min(cell.height, len(rows) - line)
            column += cell.width
            check_extent(file, len(rows), cell.column + 1)
            if cell.height > 1:
                free_from |= dict.fromkeys(range(cell.column, column), line + cell.height)
        yield row
        for cell in row:
            if cell.inner:
                yield from cell.inner + _as_rows(cell.after)


def _span(attribute: str) -> int:
    digits = re.match(r"\s*(\d{1,9})", attribute)
    return int(digits[1]) if digits else 1


def _lines(pieces: list[str]) -> list[str]:
    lines = (" ".join(line.split()) for line in "".join(pieces).split("\n"))
    return [line for line in lines if line]


def _as_rows(pieces: list[str]) -> list[list[_Cell]]:
    """Return a row for each line of a text that is above or below a table."""
    return [[_Cell(pieces=[line])] for line in _lines(pieces)]


def _texts(row: list[_Cell]) -> list[str]:
    """Return a row's text by column. Line breaks are kept, or 12 over 345 would be read as 12 345."""
    texts = {cell.column: "\n".join(_lines(cell.pieces)).replace(STROKE, "") for cell in row}
    return [texts.get(column, "") for column in range(max(texts, default=-1) + 1)]
