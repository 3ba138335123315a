"""The one reader of tables: a file, as it was saved, to a frame with known columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from assess.errors import InputError
from assess.inputs.decoding import decode, read_bytes
from assess.inputs.tables.reader.body import body_of
from assess.inputs.tables.reader.findings import Findings, listed
from assess.inputs.tables.reader.header_checks import check_header
from assess.inputs.tables.reader.headings import Request
from assess.inputs.tables.reader.layout import Header, find_header
from assess.inputs.tables.reader.records import records_of
from assess.inputs.tables.reader.sheets import Sheet, text_sheet
from assess.inputs.vocabulary import COLUMNS, kind
from assess.text import Text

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
    check_header(source, header, request, findings)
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
        from assess.inputs.tables.reader.workbooks import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(content, str(path), name)
    if content.startswith(OLD_EXCEL):
        fault = Text(
            "{file} is an old .xls workbook, or has a password. Save it as a plain .xlsx.", file=path
        )
        raise InputError(fault)
    if name is not None:
        raise InputError(Text("{file} is not a workbook, so it has no sheets. Do not name one.", file=path))
    is_heading = cache(lambda label: not label[:1].isdigit() and bool(request.heading(label).name))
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
