"""The one reader of tables: a file, as it was saved, to a frame with known columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import pandas as pd

from assess.errors import InputError
from assess.inputs.body import body_of
from assess.inputs.files import decode, read_bytes
from assess.inputs.findings import Findings, listed, quoted
from assess.inputs.headings import UNCERTAINTIES, Request
from assess.inputs.layout import Header, find_header
from assess.inputs.records import records_of
from assess.inputs.sheets import Sheet, text_sheet
from assess.inputs.vocabulary import COLUMNS, key, kind, words
from assess.text import Bilingual, Text

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass
class Records:
    frame: pd.DataFrame  # indexed by the row in the file
    warnings: list[str]


def read_table(
    path: str | Path, required: Sequence[str], optional: Sequence[str] = (), *, sheet: str | None = None
) -> Records:
    """The named columns of a CSV, TSV or xlsx file, under any of their spellings.

    Only text and optional columns may have empty cells. An optional column that the file lacks is empty.
    """
    return accept(*draft_table(path, Request(required, optional), sheet))


def draft_table(path: str | Path, request: Request, sheet: str | None) -> tuple[pd.DataFrame, Findings]:
    """The records and their faults so far, to which a caller adds its own before it calls `accept`."""
    source, header = _locate(_sheets(Path(path), request, sheet), request, str(path))
    findings = Findings(source.place)
    _check_header(source, header, request, findings)
    findings.raise_faults()
    frame = records_of(body_of(source, header, findings), header, request, findings)
    if frame.empty:
        findings.refuse(Text("there are no records under the headings. Add some."))
        findings.raise_faults()
    return frame, findings


def accept(frame: pd.DataFrame, findings: Findings) -> Records:
    """The finished records, unless the file has faults."""
    findings.raise_faults()
    frame = frame.drop(columns="heading", errors="ignore")
    whole = [
        n for n in frame.columns if n in COLUMNS and kind(n) in ("year", "whole") and frame[n].notna().all()
    ]
    return Records(frame.astype(dict.fromkeys(whole, "int64")), findings.warnings)


def refuse_repeats(frame: pd.DataFrame, keys: list[str], cause: str, findings: Findings) -> None:
    """A fault for each set of records that agree in all of `keys`."""
    for _, repeats in frame[frame.duplicated(keys, keep=False)].groupby(keys, sort=False):
        if findings.full:
            return
        findings.refuse(cause, repeats.index)


def _sheets(path: Path, request: Request, name: str | None) -> list[Sheet]:
    content = read_bytes(path)
    if content.startswith(ZIP):
        from assess.inputs.workbooks import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(content, str(path), name)
    if content.startswith(OLD_EXCEL):
        fault = Text(
            "{file} is an old .xls workbook, or has a password. Save it as a plain .xlsx.", file=path
        )
        raise InputError(fault)
    if name is not None:
        raise InputError(Text("{file} is not a workbook, so it has no sheets. Do not name one.", file=path))
    is_heading = cache(lambda label: bool(request.heading(label).name))
    return [text_sheet(decode(content, path), str(path), is_heading)]


def _locate(sheets: list[Sheet], request: Request, file: str) -> tuple[Sheet, Header]:
    """The one sheet that holds the table, or else the sheet that comes nearest."""
    found = [(sheet, find_header(sheet, request)) for sheet in sheets if sheet.cells.size]
    if not found:
        raise InputError(Text("{file} is empty. Save the table in it.", file=file))
    suitable = [sheet.name for sheet, header in found if not header.missing]
    if len(suitable) > 1:
        fault = Text(
            "{file} has such a table on several sheets: {names}. Name the sheet to read (--sheet).",
            file=file,
            names=listed(suitable),
        )
        raise InputError(fault)
    return min(found, key=lambda pair: len(pair[1].missing))


def _check_header(sheet: Sheet, header: Header, request: Request, findings: Findings) -> None:
    row = sheet.rows[header.last]
    for name in header.missing:
        usual = Bilingual(name, COLUMNS[name].get("spanish", name))
        cause = Text(
            'no column is headed "{name}". The headings found are: {found}. Rename or add one.',
            name=request.column if name == request.value and request.column else usual,
            found=listed(heading.label for heading in header.headings if heading.label),
        )
        findings.refuse(cause, row)
    first = {(heading.name, heading.member): heading for heading in reversed(header.read)}
    for heading in header.read:
        if (twin := first[heading.name, heading.member]) is not heading:
            cause = Text(
                'it holds the same thing as column "{other}". Remove or rename one.', other=quoted(twin.label)
            )
            findings.refuse(cause, row, heading.label)

    # A misspelt optional column would otherwise pass for an absent one.
    absent = [name for name in request.optional if not any(heading.name == name for heading in header.read)]
    for heading in (h for h in header.headings if h.label and (not h.name or h.name in UNCERTAINTIES)):
        near = get_close_matches(key(heading.label), absent, n=1, cutoff=0.8)
        near += ["cv"] * ("cv" in absent and not set(words(heading.label)).isdisjoint([*UNCERTAINTIES, "sd"]))
        if near and not any(heading.position == other.position for other in header.read):
            findings.warn(
                Text('not read. If it is meant as "{name}", rename it.', name=near[0]), row, heading.label
            )
