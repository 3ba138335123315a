"""What calamine does not see in an ods file: its extent, a password, and percentages."""

import re

from assess.tables.sheets.percentages import as_percent

_PERCENT_CELL = re.compile(rb"<table:[^<>]*\boffice:value-type=[\"']percentage[\"'][^<>]*>")
_VALUE = re.compile(rb"\boffice:value=[\"']([^\"']+)[\"']")


def has_password(parts: dict[str, bytes]) -> bool:
    return b"encryption-data" in parts.get("META-INF/manifest.xml", b"")


def as_shown(xml: bytes) -> bytes:
    """Return the sheets' XML with each percentage as text."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        tag = re.sub(rb"(?<=value-type=.)percentage", b"string", cell[0])
        return _VALUE.sub(
            lambda value: b'office:string-value="%s"' % as_percent(float(value[1])).encode(), tag
        )

    return _PERCENT_CELL.sub(as_text, xml)


def extent(xml: bytes) -> tuple[int, int]:
    """Return the rows and columns up to the farthest value, where one element can stand for millions."""
    row = column = repeats = rows = columns = 0
    for tag, attributes in re.findall(rb"<table:(table|table-row|(?:covered-)?table-cell)([ />][^>]*)", xml):
        repeated = re.search(rb"-repeated=[\"'](\d+)", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag.endswith(b"cell"):
            column += count
            if b"value" in attributes:
                rows, columns = max(rows, row + repeats), max(columns, column)
        else:
            row, column, repeats = (row + repeats, 0, count) if tag == b"table-row" else (0, 0, 0)
    return rows, columns
