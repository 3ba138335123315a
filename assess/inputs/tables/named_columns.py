"""A table of which only some named columns are wanted."""

from collections.abc import Sequence
from dataclasses import replace

from assess.inputs.stocks import DOLPHINS
from assess.tables.answers import Answers
from assess.tables.read import Records, read
from assess.tables.request import Request
from assess.tables.sheets.sources import Source


def read_table(
    path: Source, required: Sequence[str], optional: Sequence[str] = (), *, sheet: str | None = None
) -> Records:
    """Return the named columns of a text file or a workbook, under any of their spellings.

    Only text and optional columns may have empty cells. An optional column that the file lacks is empty.
    """
    return read_columns(path, Request(required, optional), [*required, *optional], sheet)


def read_columns(
    path: Source, request: Request, kept: Sequence[str], sheet: str | None = None, column: str | None = None
) -> Records:
    """Return some columns of the records of one file, which may use the words of the AIDCP."""
    answers = Answers().updated({"sheet": sheet, "column": column})
    records = read([path], replace(request, vocabulary=DOLPHINS), answers)
    return replace(records, frame=records.frame[list(kept)])
