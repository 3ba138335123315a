"""A CSV or TSV file becomes one sheet here."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from assess.errors import InputError
from assess.tables.sheets.sheet import MAX_COLUMNS, MAX_TITLE_ROWS, Sheet, as_sheet
from assess.text import Text

DELIMITERS = ",;\t|"
_YEAR = re.compile(r"(19|20)\d\d")  # which may head a column too


def delimited_sheet(text: str, file: str, is_heading: Callable[[str], bool]) -> Sheet:
    """Return text as a sheet, split at the delimiter that it declares or that reveals most headings."""
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        start = text[: csv.field_size_limit() - 1]
        delimiter = max(DELIMITERS, key=lambda d: (_most_headings(start, d, is_heading), start.count(d)))
    return as_sheet(file, _lines(text, delimiter, file), delimiter=delimiter)


def _most_headings(start: str, delimiter: str, is_heading: Callable[[str], bool]) -> int:
    lines = csv.reader(io.StringIO(start), delimiter=delimiter, skipinitialspace=True)
    split = (line[:MAX_COLUMNS] for line in islice(lines, MAX_TITLE_ROWS) if len(line) > 1)
    counts = (sum(is_heading(cell) or bool(_YEAR.fullmatch(cell)) for cell in line) for line in split)
    return max(counts, default=0)


def _lines(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    source = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")  # lighter than a StringIO
    row = 1
    try:
        # Strict, because a quotation mark left open would swallow the rows after it.
        for line in csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield line
            row += 1
    except csv.Error:
        fault = Text(
            "{file}, row {row}: a quotation mark is out of place, or a cell is too long. Mend that row.",
            file=file,
            row=row,
        )
        raise InputError(fault) from None
