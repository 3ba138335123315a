"""An xls file is read by calamine, and its records are then searched for what calamine misses.

That is errors, percentages, superscripts, lines through text and some passwords. The offsets are those of
Microsoft's specifications [MS-CFB], for the container, and [MS-XLS].
"""

import io
import struct
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from python_calamine import PasswordError

from assess.tables.sheets.tab import (
    BUILT_IN_FORMATS,
    PLAIN,
    Run,
    Style,
    Tab,
    calamine_tabs,
    is_percent_format,
)

EOF, PASSWORD, SHEET, FONT, FORMAT, STYLE, TEXTS, CONTINUE = 0x0A, 0x2F, 0x85, 0x31, 0x41E, 0xE0, 0xFC, 0x3C
NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, BOOLEAN_OR_ERROR = 0x203, 0x27E, 0xBD, 0x06, 0x205
TEXT, RICH_TEXT, SHARED_TEXT = 0x204, 0xD6, 0xFD
ONE_CELL = {NUMBER, SHORT_NUMBER, FORMULA, BOOLEAN_OR_ERROR, TEXT, RICH_TEXT, SHARED_TEXT}
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
IS_WIDE, HAS_PHONETICS, HAS_RUNS = 1, 4, 8  # the flags of a text
EXCEL_97 = b"\x00\x06"
SMALL_STREAM, SMALL_SECTOR = 4096, 64
NO_SECTOR = 0xFFFFFFFA  # this and higher numbers end a chain


@dataclass
class _Book:
    """This class holds what the sheets of a workbook share. It keeps only the styles that matter."""

    starts: list[int] = field(default_factory=list)  # of each sheet's records
    styles: dict[int, Style] = field(default_factory=dict)
    texts: dict[int, list[Run]] = field(default_factory=dict)  # those with a struck or raised part


def tabs(content: bytes) -> Iterator[Tab]:
    """Yield each sheet of an xls file."""
    stream = _workbook_stream(content)
    is_excel_97 = stream[4:6] == EXCEL_97
    book = _book(stream, is_excel_97)
    for position, tab in calamine_tabs(content):
        tab.hides_superscripts = not is_excel_97  # Excel 95 keeps its runs in a way that is not read
        for kind, data in _records(stream, book.starts[position]):
            if kind in ONE_CELL:
                _add_cell(tab, kind, data, book)
            elif kind == SHORT_NUMBERS and book.styles:
                row, first = struct.unpack_from("<2H", data)
                for column, (style,) in enumerate(struct.iter_unpack("<H4x", data[4:-2]), first):
                    if style in book.styles:
                        tab.apply(row, column, book.styles[style])
        yield tab


def _add_cell(tab: Tab, kind: int, data: bytes, book: _Book) -> None:
    """Add to a tab whatever calamine misses in the record of one cell."""
    row, column, style = struct.unpack_from("<3H", data)
    if kind == BOOLEAN_OR_ERROR and data[7]:
        tab.write(row, column, ERRORS.get(data[6], "#N/A"))
    elif kind == FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2:  # no number, but an error
        tab.write(row, column, ERRORS.get(data[8], "#N/A"))
    elif kind == SHARED_TEXT and book.texts and (runs := book.texts.get(_integer(data[6:10]))):
        tab.write_runs(row, column, runs)
    if style in book.styles:
        tab.apply(row, column, book.styles[style])


def _book(stream: bytes, is_excel_97: bool) -> _Book:
    """Read the records that come before the first sheet."""
    book = _Book()
    formats = dict(BUILT_IN_FORMATS)
    fonts: dict[int, Style] = {}
    styles, text_records = [], []
    continued = None  # the kind of record that a CONTINUE goes on with
    for kind, data in _records(stream, 0):
        if kind != CONTINUE:
            continued = kind
        if kind == PASSWORD:  # all that follows is encrypted
            raise PasswordError
        if kind == FONT:
            if len(fonts) == 4:  # no font has the number 4
                fonts[4] = PLAIN
            fonts[len(fonts)] = Style(struck=bool(data[2] & 8), raised=data[8] == 1)
        elif kind == FORMAT:
            formats[_integer(data[:2])] = _format_code(data, is_excel_97)
        elif kind == STYLE:
            styles.append(struct.unpack_from("<2H", data))
        elif kind == SHEET:
            book.starts.append(_integer(data[:4]))
        elif continued == TEXTS:
            text_records.append(data)
    for number, (font, number_format) in enumerate(styles):
        is_struck = fonts.get(font, PLAIN).struck
        is_percent = is_percent_format(formats.get(number_format, ""))
        if is_struck or is_percent:
            book.styles[number] = Style(struck=is_struck, percent=is_percent)
    if any(font != PLAIN for font in fonts.values()):
        texts = enumerate(_shared_texts(text_records, fonts))
        book.texts = {number: runs for number, runs in texts if any(style != PLAIN for _, style in runs)}
    return book


def _format_code(data: bytes, is_excel_97: bool) -> str:
    if not is_excel_97:
        return data[3:].decode("latin-1")
    return data[5:].decode("utf-16-le" if data[4] & IS_WIDE else "latin-1", "replace")


def _shared_texts(records: list[bytes], fonts: dict[int, Style]) -> Iterator[list[Run]]:
    """Yield the runs of each text in the shared table, which goes on from one record into the next."""
    ends = list(accumulate(map(len, records)))
    table = io.BytesIO(b"".join(records))
    table.seek(8)  # past two counts
    while len(header := table.read(3)) == 3:
        length, flags = struct.unpack("<HB", header)
        run_count = phonetic_size = 0
        if flags & HAS_RUNS:
            run_count = _integer(table.read(2))
        if flags & HAS_PHONETICS:
            phonetic_size = _integer(table.read(4))
        text = _characters(table, length, flags, ends)
        runs, style, start = [], PLAIN, 0
        for change, font in struct.iter_unpack("<2H", table.read(4 * run_count)):
            runs.append((text[2 * start : 2 * change], style))
            style, start = fonts.get(font, PLAIN), change
        runs.append((text[2 * start :], style))
        table.seek(phonetic_size, io.SEEK_CUR)
        yield [(piece.decode("utf-16-le", "replace"), style) for piece, style in runs]


def _characters(table: io.BytesIO, length: int, flags: int, ends: list[int]) -> bytes:
    """Read a text as UTF-16. Where it goes on in the next record, a byte says anew how wide it is."""
    text = b""
    while True:
        missing = length - len(text) // 2
        room = ends[bisect_left(ends, table.tell())] - table.tell()
        if flags & IS_WIDE:
            text += table.read(min(2 * missing, room))
        else:
            text += table.read(min(missing, room)).decode("latin-1").encode("utf-16-le")
        if len(text) >= 2 * length:
            return text
        flags = table.read(1)[0]


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and data of each record, from `start` to the end of its part of the workbook."""
    while start + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, start)
        if kind == EOF:
            return
        yield kind, stream[start + 4 : start + 4 + length]
        start += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    """Return the workbook's records, which the container keeps in a chain of sectors."""
    shift, directory, small_table, more_index = struct.unpack_from("<30xH16xI8xI4xI", content)
    sectors = _split(content, 2**shift)[1:]
    index = _integers(content[76:512])
    for _ in sectors:  # which ends a chain that damage has made a loop
        if more_index >= NO_SECTOR:
            break
        *numbers, more_index = _integers(sectors[more_index])
        index += numbers
    table = _integers(b"".join(sectors[number] for number in index[: len(sectors)] if number < len(sectors)))
    entries = _split(_chain(sectors, table, directory), 128)
    named = {
        entry[:64].decode("utf-16-le", "replace").split("\0")[0].lower(): entry for entry in entries[::-1]
    }
    start, size = struct.unpack_from("<116x2I", named.get("workbook") or named["book"])
    if size >= SMALL_STREAM:
        return _chain(sectors, table, start)
    small_sectors = _split(_chain(sectors, table, _integer(entries[0][116:120])), SMALL_SECTOR)
    return _chain(small_sectors, _integers(_chain(sectors, table, small_table)), start)


def _chain(sectors: Sequence[bytes], following: Sequence[int], number: int) -> bytes:
    parts: list[bytes] = []
    while number < len(sectors) and len(parts) < len(sectors):
        parts.append(sectors[number])
        number = following[number]
    return b"".join(parts)


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _integers(data: bytes) -> list[int]:
    return list(map(_integer, _split(data, 4)))


def _integer(data: bytes) -> int:
    return int.from_bytes(data, "little")
