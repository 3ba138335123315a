"""What calamine does not see in an xlsx file: superscripts, percentages, errors and uncalculated formulas.

Each is written into the XML as the text that a reader of the sheet would take it for.
"""

import re
from collections.abc import Iterator
from html import unescape

from assess.tables.sheets.formulas import MARK, STORED_ZERO
from assess.tables.sheets.percentages import BUILT_IN_PERCENT, as_percent, is_percent_format
from assess.tables.sheets.sheet import column_position

_RUN = re.compile(rb"<r>.*?</r>", re.DOTALL)
_FORMULA = re.compile(rb"<c ([^<>]*)><f(?: [^<>]*)?(?:/>|>([^<]*)</f>)(?:<v ?/>|<v>(0?)</v>)?</c>")
_ERROR = re.compile(rb'<c ([^<>]*\bt="e"[^<>]*)>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<]*)</v></c>')


def as_shown(parts: dict[str, bytes]) -> dict[str, bytes]:
    percent = _percent_styles(_unprefixed(parts.get("xl/styles.xml", b"")))
    # Programs that cannot calculate store a 0, and ask Excel to calculate when it opens the file.
    stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts.get("xl/workbook.xml", b"")))
    shown = {name: _as_shown(xml, percent, stale) if _has_cells(xml) else xml for name, xml in parts.items()}
    # calamine looks for the shared text only under the name that Excel gives it.
    return {"xl/sharedStrings.xml" if b"<sst" in xml[:1000] else name: xml for name, xml in shown.items()}


def extents(parts: dict[str, bytes]) -> Iterator[tuple[int, int]]:
    """The rows and columns up to the farthest value, for each sheet that could be over the limits."""
    for xml in map(_unprefixed, filter(_has_cells, parts.values())):
        if b"'" in xml:
            xml = xml.replace(b"'", b'"')
        if re.search(rb'r="[A-Za-z](?:[A-Za-z]|\d{7})', xml):
            cells = re.findall(rb'<c\s[^<>]*?\br="([A-Za-z]+)(\d+)"[^<>]*(?<!/)>(?!</c>)', xml)
            columns = [
                column_position(letters.decode().upper()) + 1 for letters in {cell[0] for cell in cells}
            ]
            yield max((int(row) for _, row in cells), default=0), max(columns, default=0)


def has_struck_cells(parts: dict[str, bytes]) -> bool:
    """Whether any cell that holds something has a line through it."""
    styles = _unprefixed(parts.get("xl/styles.xml", b""))
    fonts = re.findall(rb"<font(?: ?/>|>.*?</font>)", styles.partition(b"</fonts>")[0], re.DOTALL)
    struck = {b"%d" % i for i, font in enumerate(fonts) if re.search(rb'<strike(?! val="(0|false)")', font)}
    used = b"|".join(_styles_with(styles, b"fontId", struck))
    return bool(used) and any(
        re.search(rb'\bs="(%s)"[^<>]*(?<!/)><(\w+:)?[vfi]' % used, xml) for xml in parts.values()
    )


def _has_cells(xml: bytes) -> bool:
    return bool(re.search(rb"<(\w+:)?(worksheet|sst)\b", xml[:1000]))


def _unprefixed(xml: bytes) -> bytes:
    """Some programs write <x:c> where Excel writes <c>."""
    root = re.search(rb"<(\w+:)(worksheet|sst|styleSheet)\b", xml[:1000])
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</") if root else xml


def _as_shown(xml: bytes, percent: list[bytes], stale: bool) -> bytes:
    def formula(cell: re.Match[bytes]) -> bytes:
        attributes, typed, stored = cell.groups()
        if b't="str"' in attributes or (stored and not stale):
            return cell[0]
        return _text(attributes, MARK.encode() + (typed or b"") + STORED_ZERO.encode() * bool(stored))

    xml = _unprefixed(xml)
    if b"superscript" in xml:  # 184 with a raised footnote 1 is not 1841
        xml = _RUN.sub(lambda run: b"<r><t>*</t></r>" if b'"superscript"' in run[0] else run[0], xml)
    if b"<f" in xml:
        xml = _FORMULA.sub(formula, re.sub(rb"(</f>|/>|</v>|\">)\s+(?=</?[cfv]\b)", rb"\1", xml))
    if b't="e"' in xml:
        xml = _ERROR.sub(lambda cell: _text(*cell.groups()), xml)
    if percent:
        number = rb'<c ((?![^<>]*\bt="[^n])[^<>]*\bs="(?:%s)"[^<>]*)>'
        number += rb"(?:<f[^<>]*>(?:[^<]*</f>)?)?<v>([^<]+)</v></c>"
        xml = re.sub(
            number % b"|".join(percent), lambda c: _text(c[1], as_percent(float(c[2])).encode()), xml
        )
    return xml


def _text(attributes: bytes, text: bytes) -> bytes:
    return b'<c %s t="inlineStr"><is><t>%s</t></is></c>' % (re.sub(rb'\bt="\w+"', b"", attributes), text)


def _percent_styles(styles: bytes) -> list[bytes]:
    formats = {b"%d" % number for number in BUILT_IN_PERCENT}
    for tag in re.findall(rb"<numFmt [^>]*>", styles):
        number, code = re.search(rb'numFmtId="(\d+)"', tag), re.search(rb'formatCode="([^"]*)"', tag)
        if number and code and is_percent_format(unescape(code[1].decode())):
            formats.add(number[1])
    return _styles_with(styles, b"numFmtId", formats)


def _styles_with(styles: bytes, attribute: bytes, values: set[bytes]) -> list[bytes]:
    cells = re.search(rb"<cellXfs.*?</cellXfs>", styles, re.DOTALL)
    used = (
        re.search(rb'%s="(\d+)"' % attribute, tag)
        for tag in re.findall(rb"<xf\b[^>]*>", cells[0] if cells else b"")
    )
    return [b"%d" % style for style, number in enumerate(used) if number and number[1] in values]
