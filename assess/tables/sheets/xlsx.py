"""An xlsx file is read by calamine, and its XML is then searched for what calamine misses.

That is errors, uncalculated formulas, percentages, superscripts and lines through text. Parsing a large
sheet a second time would be slow, so regular expressions pick out the few cells that matter.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from html import unescape
from xml.etree.ElementTree import Element, fromstring

from assess.tables.sheets.formulas import MARK, STORED_ZERO, calculate
from assess.tables.sheets.sheet import check_extent, column_letter, column_position
from assess.tables.sheets.tab import (
    BUILT_IN_FORMATS,
    PLAIN,
    Run,
    Style,
    Tab,
    calamine_tabs,
    is_percent_format,
)

_ROOT = re.compile(rb"<(\w+:)?(\w+)")  # the first element of a part, with any prefix
_MARKED_FONT = re.compile(rb"strike|superscript")
# Each of these follows a cell's address.
_FILLED = rb"[^<>]*(?<!/)>(?!</c>)"
_NO_RESULT = rb'(?![^<>]*t="str")[^<>]*>\s*<f\b[^<>]*(?:/>|>([^<]*)</f>)\s*(?:<v ?/>|<v>(0?)</v>)?\s*</c>'
_SHARED_TEXT = rb'[^<>]*\st="s"[^<>]*>\s*<v>(\d+)'
_INLINE_TEXT = rb"[^<>]*>\s*(<is>(?!<t\b).*?</is>)"


def tabs(content: bytes, parts: dict[str, bytes], file: str) -> Iterator[Tab]:
    """Yield each sheet of an xlsx file, given its content and the parts that this unpacks to."""
    # Each part is known by its first element, since only Excel always gives the parts the same names.
    worksheets, others = {}, {}
    for name, xml in parts.items():
        root = _ROOT.search(xml)
        if root and root[2] == b"worksheet":
            worksheets[name] = _with_addresses(_unprefixed(xml, root[1]))
            _check_extent(worksheets[name], file)
        elif root:
            others[root[2]] = xml
    styles = _styles(others.get(b"styleSheet", b"<none/>"))
    shared = _marked_shared_texts(others.get(b"sst", b""))
    # Programs that cannot calculate store a 0, and ask Excel to calculate when it opens the file.
    distrust_zeros = bool(re.search(rb'fullCalcOnLoad="(1|true)"', others[b"workbook"]))
    sources = _sheet_sources(others[b"workbook"], parts)
    # calamine drops an error unless it is text, and finds the shared text only under Excel's name for it.
    mended = parts | {name: xml.replace(b't="e"', b't="str"') for name, xml in worksheets.items()}
    if b"sst" in others:
        mended["xl/sharedStrings.xml"] = others[b"sst"]
    if mended != parts:
        content = _packed(mended)
    for _, tab in calamine_tabs(content):
        xml = worksheets.get(sources[tab.name], b"")
        _add_comments(tab, sources[tab.name], parts)
        _add_formulas(tab, xml, distrust_zeros)
        _add_runs(tab, xml, shared)
        _add_styles(tab, xml, styles)
        yield tab


def _unprefixed(xml: bytes, prefix: bytes | None) -> bytes:
    """Return a sheet's XML with <c> for the <x:c> that some programs write, and so for every element."""
    if not prefix:
        return xml
    return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")


def _with_addresses(xml: bytes) -> bytes:
    """Return a sheet's XML with every cell starting as in <c r="B7", where the address may be left out."""
    if not re.search(rb'<c(?! r="[A-Z]+\d)[\s>/]', xml):
        return xml
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        attributes = tag[2].replace(b"'", b'"')
        given = re.search(rb'\sr="([A-Za-z]*)(\d+)"', attributes)
        if tag[1] == b"row":
            row, column = row + 1, -1
        else:
            column += 1
        if given:
            row = int(given[2])
            column = _column(given[1].upper())
            attributes = attributes.replace(given[0], b"")
        if tag[1] == b"row":
            return tag[0]
        return b'<c r="%s%d"%s>' % (column_letter(column).encode(), row, attributes)

    return re.sub(rb"<(row|c)(?=[\s>/])([^<>]*)>", addressed, xml)


def _check_extent(xml: bytes, file: str) -> None:
    """Refuse a vast sheet before calamine reads it, since calamine makes room up to the farthest value."""
    if re.search(rb'<c r="[A-Z](?:[A-Z]|\d{7})', xml):  # a sheet that ends by Z999999 is within the limits
        addresses = re.findall(rb'<c r="([A-Z]+)(\d+)"' + _FILLED, xml)
        rows = max((int(row) for _, row in addresses), default=0)
        columns = max((_column(letters) + 1 for letters, _ in addresses), default=0)
        check_extent(file, rows, columns)


def _sheet_sources(workbook: bytes, parts: dict[str, bytes]) -> dict[str, str]:
    """Return the name of each sheet's part, by the name on its tab."""
    source = next(name for name, xml in parts.items() if xml is workbook)
    targets, sources = _links(source, parts), {}
    for sheet in fromstring(workbook).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        sources[sheet.attrib["name"]] = targets.get(link, "")
    return sources


def _links(source: str, parts: dict[str, bytes]) -> dict[str, str]:
    """Return the names of the parts that one part links to, by the id of each link."""
    by_path = {_normal(name): name for name in parts}
    folder, file = posixpath.split(_normal(source))
    links = fromstring(
        parts.get(by_path.get(posixpath.join(folder, "_rels", f"{file}.rels"), ""), b"<none/>")
    )
    return {link.get("Id", ""): by_path.get(_normal(link.get("Target", ""), folder), "") for link in links}


def _add_comments(tab: Tab, source: str, parts: dict[str, bytes]) -> None:
    for name in _links(source, parts).values():
        if b"commentList" in parts.get(name, b""):
            for comment in fromstring(parts[name]).iterfind("{*}commentList/{*}comment"):
                if cell := re.match(r"([A-Z]+)(\d+)", comment.get("ref", "")):
                    tab.comments[int(cell[2]) - 1, column_position(cell[1])] = "".join(comment.itertext())


def _normal(path: str, folder: str = "/") -> str:
    """Return a path from the root of the archive, whichever case and slashes it is written with."""
    return posixpath.normpath(posixpath.join(folder, path.replace("\\", "/").lower()))


def _packed(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def _add_formulas(tab: Tab, xml: bytes, distrust_zeros: bool) -> None:
    """Write each formula that has no result into its cell, and work out those that are sums."""
    if not re.search(rb"<f\b", xml):
        return
    places = []
    for row, column, cell in _cells(xml, _NO_RESULT):
        formula, stored = MARK + unescape((cell[3] or b"").decode()), cell[4]
        if stored and not distrust_zeros:
            continue
        if stored:
            formula += STORED_ZERO
        tab.write(row, column, formula)
        places.append((row, column))
    calculate(tab, places)


def _add_runs(tab: Tab, xml: bytes, shared: dict[int, list[Run]]) -> None:
    """Write again each text that has a struck or raised part, whether it is shared or is in its cell."""
    if shared:
        for row, column, cell in _cells(xml, _SHARED_TEXT):
            if runs := shared.get(int(cell[3])):
                tab.write_runs(row, column, runs)
    if b"<rPr" in xml:
        for row, column, cell in _cells(xml, _INLINE_TEXT):
            if _MARKED_FONT.search(cell[3]):
                tab.write_runs(row, column, _runs(fromstring(cell[3])))


def _add_styles(tab: Tab, xml: bytes, styles: dict[int, Style]) -> None:
    """Give each cell its style. Excel uses a row's or a column's only for cells that are not stored."""
    if 0 in styles:  # which is the style of a cell that names none
        xml = re.sub(rb'(<c r="\w+")(?![^<>]*\ss=)', rb'\1 s="0"', xml)
    if styles:
        numbers = b"|".join(b"%d" % number for number in styles)
        for row, column, cell in _cells(xml, rb'[^<>]*?\ss="(%s)"' % numbers + _FILLED):
            tab.apply(row, column, styles[int(cell[3])])


def _cells(xml: bytes, pattern: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """Yield the row, column and match of each cell that fits a pattern, whose own groups count from 3."""
    for cell in re.finditer(rb'<c r="([A-Z]++)(\d++)"' + pattern, xml, re.DOTALL):
        yield int(cell[2]) - 1, _column(cell[1]), cell


@cache
def _column(letters: bytes) -> int:
    return column_position(letters.decode())


def _styles(xml: bytes) -> dict[int, Style]:
    """Return the cell styles that are struck or that show a percentage, by their numbers."""
    root = fromstring(xml)
    fonts = dict(enumerate(map(_font, root.iterfind("{*}fonts/{*}font"))))
    formats = dict(BUILT_IN_FORMATS)
    for custom in root.iterfind("{*}numFmts/{*}numFmt"):
        formats[int(custom.attrib["numFmtId"])] = custom.get("formatCode", "")
    styles = {}
    for number, element in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        font = fonts.get(int(element.get("fontId", 0)), PLAIN)
        is_percent = is_percent_format(formats.get(int(element.get("numFmtId", 0)), ""))
        if font.struck or is_percent:
            styles[number] = Style(struck=font.struck, percent=is_percent)
    return styles


def _font(font: Element | None) -> Style:
    if font is None:
        return PLAIN
    return Style(
        struck=any(line.get("val") not in ("0", "false") for line in font.iterfind("{*}strike")),
        raised=font.find("{*}vertAlign[@val='superscript']") is not None,
    )


def _marked_shared_texts(xml: bytes) -> dict[int, list[Run]]:
    """Return the runs of each shared text that has a struck or raised part, by the text's number."""
    if not _MARKED_FONT.search(xml):
        return {}
    texts = enumerate(map(_runs, fromstring(xml).iterfind("{*}si")))
    return {number: runs for number, runs in texts if any(style != PLAIN for _, style in runs)}


def _runs(text: Element) -> list[Run]:
    runs = [(text.findtext("{*}t", ""), PLAIN)]
    for run in text.iterfind("{*}r"):
        runs.append((run.findtext("{*}t", ""), _font(run.find("{*}rPr"))))
    return runs
