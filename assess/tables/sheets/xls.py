"""What calamine does not see in an xls file: a password, and which cells are shown as percentages.

The offsets are those of Microsoft's specifications [MS-CFB], for the container, and [MS-XLS].
"""

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence

from python_calamine import PasswordError

from assess.tables.sheets.percentages import BUILT_IN_PERCENT, is_percent_format

EOF, PASSWORD, SHEET, FORMAT, STYLE = 0x0A, 0x2F, 0x85, 0x41E, 0xE0
NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA = 0x203, 0x27E, 0xBD, 0x06
EXCEL_97 = b"\x00\x06"
SMALL_STREAM, SMALL_SECTOR = 4096, 64
NO_SECTOR = 0xFFFFFFFA  # this and higher numbers end a chain


def percent_cells(content: bytes) -> dict[int, list[tuple[int, int]]]:
    """Return the row and column of each cell that is shown as a percentage, by its sheet's position."""
    stream = _workbook_stream(content)
    formats = dict.fromkeys(BUILT_IN_PERCENT, "0%")
    styles, starts = [], []
    for kind, data in _records(stream, 0):
        if kind == PASSWORD:  # all that follows is encrypted
            raise PasswordError
        if kind == FORMAT:
            formats[_integer(data[:2])] = _format_code(data, has_unicode=stream[4:6] == EXCEL_97)
        elif kind == STYLE:
            styles.append(_integer(data[2:4]))
        elif kind == SHEET:
            starts.append(_integer(data[:4]))
    percent = {style for style, number in enumerate(styles) if is_percent_format(formats.get(number, ""))}
    if not percent:
        return {}
    found = defaultdict(list)
    for position, start in enumerate(starts):
        for row, column, style in _numeric_cells(stream, start):
            if style in percent:
                found[position].append((row, column))
    return found


def _format_code(data: bytes, has_unicode: bool) -> str:
    if not has_unicode:
        return data[3:].decode("latin-1")
    return data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1", "replace")


def _numeric_cells(stream: bytes, start: int) -> Iterator[tuple[int, int, int]]:
    """Yield the row, column and style of each number or formula in the sheet that begins at `start`."""
    for kind, data in _records(stream, start):
        if kind in (NUMBER, SHORT_NUMBER, FORMULA):
            yield struct.unpack_from("<3H", data)
        elif kind == SHORT_NUMBERS:
            row, first = struct.unpack_from("<2H", data)
            for column, (style, _) in enumerate(struct.iter_unpack("<HI", data[4:-2]), first):
                yield row, column, style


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
