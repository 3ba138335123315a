"""An ods file is read straight from its XML, since calamine misses its errors, merges and styles."""

import datetime
import io
import re
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from python_calamine import PasswordError

from assess.tables.sheets.sheet import MAX_COLUMNS, check_extent
from assess.tables.sheets.tab import PLAIN, Run, Style, Tab

OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
ROWS_REPEATED, COLUMNS_REPEATED = TABLE + "number-rows-repeated", TABLE + "number-columns-repeated"
ROWS_SPANNED, COLUMNS_SPANNED = TABLE + "number-rows-spanned", TABLE + "number-columns-spanned"
# LibreOffice gives only the type of the line through a run of text, and other programs only its style.
LINE_THROUGH = ("text-line-through-style", "text-line-through-type")
SPACES = {TEXT + "s": " ", TEXT + "tab": "\t", TEXT + "line-break": "\n"}
MAX_SPACES = 200  # in one gap: more than a pasted table has, and too few for a small file to fill the memory
_ERROR = re.compile(r"#[¡¿]?[A-Z]|Err:\d")  # as in #REF!, a Spanish #¡DIV/0! or LibreOffice's own Err:502
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def tabs(parts: dict[str, bytes], file: str) -> Iterator[Tab]:
    """Yield each sheet of an ods file, given the parts of its archive."""
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise PasswordError
    if b"spreadsheet" not in parts["mimetype"]:
        raise ValueError("A text document or a presentation may have tables too.")
    styles = _Styles()
    if "styles.xml" in parts:
        for element in fromstring(parts["styles.xml"]).iterfind(f"{OFFICE}styles/{STYLE}style"):
            styles.add(element)
    reader = _TabReader(file, styles)
    for _, element in iterparse(io.BytesIO(parts["content.xml"])):  # which gives each element as it ends
        if element.tag == TABLE + "table-row":
            reader.add_row(element)
            element.clear()
        elif element.tag == TABLE + "table-column":
            reader.add_column(element)
        elif element.tag == STYLE + "style":
            styles.add(element)
        elif element.tag == TABLE + "table":
            reader.tab.name = element.get(TABLE + "name", "")
            reader.tab.hidden = element.get(TABLE + "style-name") in styles.hidden
            if reader.tab.name:  # a table with no name only stores the result of a link
                yield reader.tab
            reader = _TabReader(file, styles)


class _Styles:
    """This class keeps a workbook's styles by name. A style inherits whatever it does not set."""

    def __init__(self) -> None:
        self.hidden: set[str] = set()  # the names of the styles that hide a sheet
        self.has_line = False  # whether any style is struck
        self._parents: dict[str, str] = {}
        self._fonts: dict[str, dict[str, str]] = {}
        self._resolved: dict[str, Style] = {}

    def add(self, element: Element) -> None:
        name = element.get(STYLE + "name", "")
        if element.find(f"*[@{TABLE}display='false']") is not None:
            self.hidden.add(name)
        if element.get(STYLE + "family") in ("table-cell", "text"):
            self._parents[name] = element.get(STYLE + "parent-style-name", "")
            for font in element.iterfind(STYLE + "text-properties"):
                self._fonts[name] = font.attrib
                self.has_line |= any(font.get(STYLE + line, "none") != "none" for line in LINE_THROUGH)

    def named(self, name: str) -> Style:
        if name not in self._resolved:
            line = self._inherited(name, *LINE_THROUGH) or "none"
            position = self._inherited(name, "text-position")  # "super", or how far it is raised, as "33%"
            is_raised = bool(re.match("super|[1-9]", position))
            self._resolved[name] = Style(struck=line != "none", raised=is_raised)
        return self._resolved[name]

    def _inherited(self, name: str, *attributes: str) -> str:
        """Return the first of the attributes that a style sets, or else that its nearest ancestor sets."""
        seen = set()  # which ends a line of parents that damage has made a loop
        while name and name not in seen:
            seen.add(name)
            for attribute in attributes:
                if value := self._fonts.get(name, {}).get(STYLE + attribute):
                    return value
            name = self._parents.get(name, "")
        return ""


class _TabReader:
    """This class fills one tab from its columns and rows, where one element can stand for millions."""

    def __init__(self, file: str, styles: _Styles) -> None:
        self.file = file
        self.styles = styles
        self.tab = Tab()
        self.column_styles: list[str] = []
        self.height = 0  # counting the empty rows
        self.width = 0  # up to the farthest value

    def add_column(self, column: Element) -> None:
        count = min(_count(column, COLUMNS_REPEATED), MAX_COLUMNS - len(self.column_styles))
        self.column_styles += [column.get(TABLE + "default-cell-style-name", "Default")] * count

    def add_row(self, row: Element) -> None:
        rows = range(self.height, self.height + _count(row, ROWS_REPEATED))
        self.height = rows.stop
        end = 0
        for cell in row:
            start, end = end, end + _count(cell, COLUMNS_REPEATED)
            value = _value(cell, self.styles)
            down, across = _count(cell, ROWS_SPANNED) - 1, _count(cell, COLUMNS_SPANNED) - 1
            if value == "" and not (down or across):
                continue
            self.width = max(self.width, end)
            check_extent(self.file, self.height, self.width)
            for comment in cell.findall(OFFICE + "annotation"):
                self.tab.comments[rows.start, start] = "".join(
                    run[0] for run in _paragraphs(comment, self.styles)
                )
            is_percent = cell.get(OFFICE + "value-type") == "percentage"
            for top, left in product(rows, range(start, end)):
                if isinstance(value, list):
                    self.tab.write_runs(top, left, value)
                else:
                    self.tab.write(top, left, value)
                is_struck = self.styles.has_line and self._style(cell, row, left).struck
                if is_struck or is_percent:
                    self.tab.apply(top, left, Style(struck=is_struck, percent=is_percent))
                if down or across:
                    self.tab.merged.append(((top + 1, left), (top + 1 + down, left + across)))
                if down or across or self.tab.struck:  # each of these takes the memory of a short row
                    check_extent(self.file, len(self.tab.merged) + len(self.tab.struck), 1)

    def _style(self, cell: Element, row: Element, column: int) -> Style:
        """Return a cell's own style, or else its row's, or else its column's."""
        name = cell.get(TABLE + "style-name") or row.get(TABLE + "default-cell-style-name")
        if not name and column < len(self.column_styles):
            name = self.column_styles[column]
        return self.styles.named(name or "Default")


def _count(element: Element, attribute: str) -> int:
    count = element.get(attribute)
    if count is None:
        return 1
    return max(int(count), 1)


def _value(cell: Element, styles: _Styles) -> Any:
    """Return what a cell holds. Text that is in the cell's paragraphs is returned as a list of runs."""
    if formula := cell.get(TABLE + "formula"):
        if formula in ("of:=TRUE()", "of:=FALSE()"):  # LibreOffice keeps Excel's booleans so, as 1 and 0
            return formula == "of:=TRUE()"
        shown = "".join(text for text, _ in _paragraphs(cell, styles))
        if _ERROR.match(shown):  # the value that is stored beside an error is a 0 that means nothing
            return shown
    if number := cell.get(OFFICE + "value"):
        return float(number)
    if date := cell.get(OFFICE + "date-value"):
        return date.partition("T")[0]
    if duration := _DURATION.fullmatch(cell.get(OFFICE + "time-value", "")):
        sign, *figures = duration.groups("0")
        days, hours, minutes, seconds = (float(sign + figure) for figure in figures)
        return datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if truth := cell.get(OFFICE + "boolean-value"):
        return truth.lower() in ("true", "1")
    return cell.get(OFFICE + "string-value") or _paragraphs(cell, styles) or ""


def _paragraphs(cell: Element, styles: _Styles) -> list[Run]:
    """Return the runs of a cell's text, with a line break between paragraphs and without any comment."""
    runs: list[Run] = []
    for paragraph in cell.findall(TEXT + "p"):
        runs += [("\n", PLAIN), *_runs(paragraph, PLAIN, styles)]
    return runs[1:]


def _runs(element: Element, style: Style, styles: _Styles) -> Iterator[Run]:
    if name := element.get(TEXT + "style-name"):
        own = styles.named(name)
        style = Style(struck=style.struck or own.struck, raised=style.raised or own.raised)
    yield element.text or "", style
    for child in element:
        if child.tag in SPACES:
            yield SPACES[child.tag] * min(int(child.get(TEXT + "c", 1)), MAX_SPACES), style
        else:
            yield from _runs(child, style, styles)
        yield child.tail or "", style
