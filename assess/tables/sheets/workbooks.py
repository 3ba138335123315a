"""An xlsx, xls or ods workbook becomes sheets here, with the same cells whichever format it is in."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from python_calamine import PasswordError

from assess.errors import InputError
from assess.tables.sheets import ods, xls, xlsx
from assess.tables.sheets.decoding import MEGABYTE
from assess.tables.sheets.sheet import Sheet, as_sheet, check_extent
from assess.tables.sheets.tab import Tab
from assess.tables.words.spelling import Cell
from assess.text import Text

MAX_UNPACKED_BYTES = 100 * MEGABYTE
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ESCAPED_SPACE = re.compile("_x000[9AD]_")  # Excel's way to write a tab or the end of a line


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLD_EXCEL))


def workbook_sheets(content: bytes, file: str) -> list[Sheet]:
    """Return a workbook's sheets, or refuse a file that is damaged, too large or locked by a password."""
    sheets, cells = [], 0
    try:
        for tab in _tabs(content, file):
            sheets.append(_sheet(tab, file))
            cells += sheets[-1].cells.size
            check_extent(file, cells // 1000, 1000)  # the limit on cells is for all the sheets together
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage can surface anywhere, and in calamine as a panic
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(Text("{file} has a password. Save a copy without one.", file=file)) from None
        fault = Text("{file} is damaged, or is not a workbook. Save it again as .xlsx.", file=file)
        raise InputError(fault) from error
    for sheet in sheets:
        sheet.one_of_several = len(sheets) > 1
    return sheets


def _tabs(content: bytes, file: str) -> Iterator[Tab]:
    if content.startswith(OLD_EXCEL):
        return xls.tabs(content)
    parts = _unpacked(content, file)
    if "content.xml" in parts:
        return ods.tabs(parts, file)
    return xlsx.tabs(content, parts, file)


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


def _sheet(tab: Tab, file: str) -> Sheet:
    """Return a tab as a sheet, with every row as long as the widest that has a value."""
    as_cell = lru_cache(2**14, typed=True)(_cell)
    sheet = as_sheet(
        file,
        ([value if type(value) is float else as_cell(value) for value in line] for line in tab.lines),
        name=tab.name,
        hidden=tab.hidden,
        merged=sorted(tab.merged),
        struck=sorted((row + 1, column) for row, column in tab.struck if str(tab.value(row, column)).strip()),
        comments=[(row + 1, column, text) for (row, column), text in tab.comments.items()],
        hides_superscripts=tab.hides_superscripts,
    )
    # The formats differ in whether they store a cell that shows nothing.
    while sheet.cells.size and not (sheet.cells[:, -1] != "").any():
        sheet.cells = sheet.cells[:, :-1]
    sheet.lengths[:] = sheet.cells.shape[1]
    return sheet


def _cell(value: Any) -> Cell:
    """Return a value as a number or as text. A date loses its time of day, and a time is written 09:30:00."""
    if isinstance(value, str):
        return _ESCAPED_SPACE.sub(" ", value)
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return _clock(round(value.total_seconds()))
    return float(value)


def _clock(seconds: int) -> str:
    if seconds < 0:
        return "-" + _clock(-seconds)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
