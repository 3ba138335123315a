"""The sheets of an Excel workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock

from assess.errors import InputError, suggestion
from assess.inputs.decoding import MEGABYTE
from assess.inputs.tables.reader.findings import quoted
from assess.inputs.tables.reader.sheets import Sheet, as_sheet
from assess.inputs.vocabulary import Cell
from assess.text import Text

MAX_UNPACKED_BYTES = 100 * MEGABYTE
# A formula whose result was never stored, as programs other than Excel leave them.
_UNCALCULATED = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")


def workbook_sheets(content: bytes, file: str, name: str | None) -> list[Sheet]:
    """The sheet called `name`, or else every visible sheet."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            return _sheets(content, file, name)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or openpyxl
        fault = Text("{file} is damaged, or is not an Excel workbook. Save it again as .xlsx.", file=file)
        raise InputError(fault) from error


def _sheets(content: bytes, file: str, name: str | None) -> list[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        fault = Text(
            "{file} unpacks to over the limit of {limit:g} MB. Save the sheet as CSV.",
            file=file,
            limit=MAX_UNPACKED_BYTES / MEGABYTE,
        )
        raise InputError(fault)
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, rich_text=True)
    parts = (archive.read(part) for part in archive.namelist() if "worksheets/" in part)
    formulas = (
        load_workbook(io.BytesIO(content), read_only=True) if any(map(_UNCALCULATED.search, parts)) else None
    )

    titles = [sheet.title for sheet in book.worksheets]
    if name is None:
        chosen = [title for title in titles if book[title].sheet_state == "visible"]
    elif not (chosen := [title for title in titles if title.strip().casefold() == name.strip().casefold()]):
        remedy = suggestion(name, titles)
        raise InputError(Text('{file} has no sheet "{name}". {remedy}', file=file, name=name, remedy=remedy))
    return [
        as_sheet(
            Text('{file}, sheet "{name}"', file=file, name=quoted(title)) if len(titles) > 1 else file,
            _lines(book[title], formulas[title] if formulas else None),
            name=title,
        )
        for title in chosen
    ]


def _lines(results: Any, formulas: Any) -> Iterator[list[Cell]]:
    for sheet in filter(None, (results, formulas)):
        sheet.reset_dimensions()  # some programs declare a size that leaves rows out
    typed_rows = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for row, typed in zip(results.iter_rows(), typed_rows, strict=False):
        line = [_cell(cell) for cell in row]
        for i, formula in enumerate(typed):
            if formula is not None and row[i].value is None and row[i].data_type == "n":
                line[i] = formula if isinstance(formula, str) else "="
        while line and line[-1] == "":
            line.pop()
        yield line


def _cell(cell: Any) -> Cell:
    match cell.value:
        case None:
            return ""
        case datetime.date() as date:
            return f"{date.year:04}-{date.month:02}-{date.day:02}"
        case int() | float() as number if not isinstance(number, bool):
            # 0.22 shown as 22% must not be divided again under the heading "CV (%)".
            in_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
            return f"{100 * number:.15g}%" if in_percent else float(number)
        case CellRichText() as runs:  # 184 with a raised footnote 1 is not 1841
            raised = (isinstance(run, TextBlock) and run.font.vertAlign == "superscript" for run in runs)
            return "".join(
                "*" if is_raised else str(run) for run, is_raised in zip(runs, raised, strict=True)
            ).strip()
        case other:
            return str(other).strip()
