"""The sheets of an xlsx, xls or ods workbook."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from assess.errors import InputError
from assess.tables.sheets.decoding import MEGABYTE
from assess.tables.sheets import formulas, ods, xls, xlsx
from assess.tables.sheets.percentages import as_percent
from assess.tables.sheets.sheet import Sheet, as_sheet, check_extent
from assess.tables.words.spelling import Cell
from assess.text import Text

MAX_UNPACKED_BYTES = 100 * MEGABYTE
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLD_EXCEL))


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    try:
        return list(_sheets(content, file))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage can surface anywhere, and in calamine as a panic
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(Text("{file} has a password. Save a copy without one.", file=file)) from None
        fault = Text("{file} is damaged, or is not a workbook. Save it again as .xlsx.", file=file)
        raise InputError(fault) from error


def _sheets(content: bytes, file: str) -> Iterator[Sheet]:
    is_xlsx = is_struck = False
    if content.startswith(ZIP):
        parts = _unpacked(content, file)
        if ods.has_password(parts):
            raise PasswordError
        # calamine makes room for every cell up to the farthest, so that must be checked first.
        if is_xlsx := "content.xml" not in parts:
            for rows, columns in xlsx.extents(parts):
                check_extent(file, rows, columns)
            content, is_struck = _packed(xlsx.as_shown(parts)), xlsx.has_struck_cells(parts)
        else:
            check_extent(file, *ods.extent(parts["content.xml"]))
            content = _packed(parts | {"content.xml": ods.as_shown(parts["content.xml"])})
    percent = xls.percent_cells(content) if content.startswith(OLD_EXCEL) else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
    cells, as_cell = 0, lru_cache(2**14, typed=True)(_cell)
    for tab in tabs:
        source = book.get_sheet_by_name(tab.name)
        merged = [
            ((top + 1, left), (end + 1, right))
            for (top, left), (end, right) in source.merged_cell_ranges or []
        ]
        lines = source.to_python(skip_empty_area=False)
        _show_percentages(lines, percent.get(book.sheet_names.index(tab.name), []))
        sheet = as_sheet(
            file,
            ([v if type(v) is float else as_cell(v) for v in line] for line in lines),
            name=tab.name,
            one_of_several=len(tabs) > 1,
            hidden=tab.visible != SheetVisibleEnum.Visible,
            merged=merged,
            hides_superscripts=not is_xlsx,
            may_be_struck=is_struck,
        )
        check_extent(file, (cells := cells + sheet.cells.size) // 1000, 1000)  # for all the sheets together
        if is_xlsx and formulas.MARK.encode() in content:
            formulas.calculate(sheet)
        yield sheet


def _show_percentages(lines: list[list[Any]], places: list[tuple[int, int]]) -> None:
    for row, column in places:
        with suppress(IndexError):  # a formula that gives nothing may lie beyond the last value
            if type(lines[row][column]) in (int, float):
                lines[row][column] = as_percent(lines[row][column])


def _unpacked(content: bytes, file: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            fault = Text(
                "{file} unpacks to over the limit of {limit:g} MB. Save the sheet as CSV.",
                file=file,
                limit=MAX_UNPACKED_BYTES / MEGABYTE,
            )
            raise InputError(fault)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(Text("{file} is a binary workbook. Save it again as .xlsx.", file=file))
        return {name: archive.read(name) for name in archive.namelist()}


def _packed(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return re.sub("_x000[9AD]_", " ", value) if "_x" in value else value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return float(value) if type(value) is int else str(value)
