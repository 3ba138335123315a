"""A file, standard input or an upload becomes sheets here, by its contents and not by its name."""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from assess.errors import InputError
from assess.tables.sheets.decoding import MAX_BYTES, as_declared, decode, over_the_limit, read_bytes
from assess.tables.sheets.delimited import delimited_sheet
from assess.tables.sheets.pasted import split_columns
from assess.tables.sheets.sheet import Sheet
from assess.tables.sheets.web_page import is_other_markup, is_web_page, web_page_sheet
from assess.tables.sheets.workbooks import is_workbook, workbook_sheets
from assess.tables.words.vocabulary import GENERAL, Vocabulary
from assess.text import Text


class Contents(NamedTuple):
    """This class holds a file that is already in memory. Its name is only ever shown, and never opened."""

    name: str
    content: bytes


Source = str | Path | Contents


def standard_input() -> Contents:
    if len(content := sys.stdin.buffer.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise over_the_limit("-", MAX_BYTES)
    return Contents("-", content)


def sheets_of(
    source: Source, is_heading: Callable[[str], bool], vocabulary: Vocabulary = GENERAL
) -> list[Sheet]:
    """Return a file's sheets. In a text file, headings show where cells part, and words show the encoding."""
    if not isinstance(source, Contents):
        source = Contents(str(source), read_bytes(source))
    file, content = source
    if is_workbook(content):
        return [split_columns(sheet, is_heading) for sheet in workbook_sheets(content, file)]
    if (name := Path(file).name).startswith(("~$", ".~lock.")):
        fault = Text(
            '{file} is the lock file that a spreadsheet keeps while it is open. Choose "{name}" itself.',
            file=file,
            name=name.removeprefix("~$").removeprefix(".~lock.").removesuffix("#"),
        )
        raise InputError(fault)
    if content.startswith(b"%PDF"):
        raise InputError(Text("{file} is a PDF. Copy its table, and paste it into a sheet.", file=file))
    text = decode(as_declared(content), file, vocabulary.is_known)
    if is_other_markup(text):
        fault = Text(
            "{file} is an XML spreadsheet or a web archive, which cannot be read. "
            "Open it in a spreadsheet, and save it as .xlsx.",
            file=file,
        )
        raise InputError(fault)
    if is_web_page(text):
        return [web_page_sheet(text, file)]
    is_heading = cache(is_heading)
    return [split_columns(delimited_sheet(text, file, is_heading), is_heading, text)]
