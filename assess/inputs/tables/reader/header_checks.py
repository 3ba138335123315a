"""Columns that are missing, repeated, ambiguous or perhaps misspelt."""

from difflib import get_close_matches

from assess.inputs.tables.reader.findings import Findings, listed, quoted
from assess.inputs.tables.reader.headings import UNCERTAINTIES, Request
from assess.inputs.tables.reader.layout import Header
from assess.inputs.tables.reader.numerals import has_numbers
from assess.inputs.tables.reader.sheets import Sheet
from assess.inputs.vocabulary import COLUMNS, key, words
from assess.text import Bilingual, Text


def check_header(sheet: Sheet, header: Header, request: Request, findings: Findings) -> None:
    row = sheet.rows[header.last]
    for name in header.missing:
        usual = Bilingual(name, COLUMNS[name].get("spanish", name))
        if name == "year" and "date" in request.optional:
            usual = Bilingual('year" or "date', 'año" ni "fecha')
        cause = Text(
            'no column is headed "{name}". The headings found are: {found}. Rename or add one.',
            name=request.column if name == request.value and request.column else usual,
            found=listed(heading.label for heading in header.headings if heading.label),
        )
        findings.refuse(cause, row)

    first = {(heading.name, heading.member): heading for heading in reversed(header.read)}
    for heading in header.read:
        if header.axis and heading.name in UNCERTAINTIES and not heading.axis:
            cause = Text(
                'it is not clear which counts this describes. Name them, as in "Eastern spinner CV".'
            )
            findings.refuse(cause, row, heading.label)
        elif (twin := first[heading.name, heading.member]) is not heading:
            cause = Text(
                'this and column "{other}" could each be the one to read. Keep the right one.',
                other=quoted(twin.label),
            )
            findings.refuse(cause, row, heading.label)
    _warn_of_unread(sheet, header, request, findings)


def _warn_of_unread(sheet: Sheet, header: Header, request: Request, findings: Findings) -> None:
    """A misspelt CV or year would otherwise pass for an absent one."""
    row, read = sheet.rows[header.last], {heading.position for heading in header.read}
    absent = [name for name in request.optional if all(heading.name != name for heading in header.read)]
    for heading in header.headings:
        if heading.position in read or not heading.label or heading.name not in ("", *UNCERTAINTIES):
            continue
        near = get_close_matches(key(heading.label), absent, n=1, cutoff=0.8)
        if "cv" in absent and not set(words(heading.label)).isdisjoint([*UNCERTAINTIES, "sd"]):
            near = ["cv"]
        if near:
            findings.warn(
                Text('not read. If it is meant as "{name}", rename it.', name=near[0]), row, heading.label
            )
        elif header.axis == "year" and has_numbers(sheet.cells[header.last + 1 :, heading.position]):
            findings.warn(Text("not read. If it is a year, head it with the year alone."), row, heading.label)
