"""The one reader of tables: a file, as it was saved, to a frame with known columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from assess.errors import InputError, suggestion
from assess.inputs.meaning import meaning
from assess.inputs.stocks import NAMING, OTHER, STOCKS, is_unlisted
from assess.tables.answers import Answers, folded
from assess.inputs.tables.reader.body import said_by
from assess.inputs.tables.reader.columns import missing, refuse_missing, settle_columns
from assess.inputs.tables.reader.headings import Rank, read_heading
from assess.inputs.tables.reader.layout import Layout
from assess.tables.words.numerals import has_numbers
from assess.inputs.tables.reader.records import records_of
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.table import Table
from assess.tables.reading import Account, Choice, Place, Reading, listed
from assess.tables.sheets.sheet import Sheet, quoted
from assess.tables.sheets.sources import Source, sheets_of
from assess.tables.words.spelling import COLUMNS, kind
from assess.text import Text


@dataclass
class Records:
    frame: pd.DataFrame  # indexed by the row in the file
    warnings: list[str]
    reading: Reading = field(default_factory=Reading, repr=False)


def read_table(
    path: Source, required: Sequence[str], optional: Sequence[str] = (), *, sheet: str | None = None
) -> Records:
    """The named columns of a text file or a workbook, under any of their spellings.

    Only text and optional columns may have empty cells. An optional column that the file lacks is empty.
    """
    reading = new_reading(sheet)
    return accept(draft_table(path, Request(required, optional), reading)[[*required, *optional]], reading)


def new_reading(sheet: str | None = None, column: str | None = None, by_keys: bool = False) -> Reading:
    """`by_keys` is for a scenario, whose user answers with the keys `sheet` and `column`."""
    return Reading(Answers().updated({"sheet": sheet, "column": column}), "keys" if by_keys else "editing")


def draft_table(source: Source, request: Request, reading: Reading) -> pd.DataFrame:
    """The records of one sheet, to whose faults a caller adds its own before it calls `accept`."""
    tables = tables_in(source, request, reading)
    if len({table.sheet.name for table in tables}) > 1:
        ask_which_sheet(tables, reading)
        reading.raise_faults()
    return pd.concat(drafts(tables, reading))


def drafts(tables: Sequence[Table], reading: Reading) -> list[pd.DataFrame]:
    for table in tables:
        settle_columns(table)
    reading.raise_faults()
    frames = list(map(records_of, tables))
    if all(frame.empty for frame in frames):
        reading.refuse(Place(tables[0].sheet), Text("there are no records under the headings. Add some."))
        reading.raise_faults()
    for table, frame in zip(tables, frames, strict=True):
        table.account.years = frame["year"].dropna().astype(int).unique().tolist() if "year" in frame else []
    return frames


def accept(frame: pd.DataFrame, reading: Reading) -> Records:
    """The finished records, unless the file has faults."""
    reading.raise_faults()
    frame = frame.drop(columns=["origin", "se", "part"], errors="ignore")
    whole = [
        n for n in frame.columns if n in COLUMNS and kind(n) in ("year", "whole") and frame[n].notna().all()
    ]
    return Records(frame.astype(dict.fromkeys(whole, "int64")), reading.warnings, reading)


def refuse_repeats(frame: pd.DataFrame, keys: list[str], cause: str, reading: Reading) -> None:
    """A fault for each set of records that agree in all of `keys`."""
    for _, repeats in frame[frame.duplicated(keys, keep=False)].groupby(keys, sort=False, dropna=False):
        if reading.full:
            return
        reading.refuse(reading.place(repeats), cause)


def refuse_records(records: pd.DataFrame, cause: str, reading: Reading, column: str = "") -> None:
    """One fault for all of `records`, if there are any."""
    if len(records):
        reading.refuse(reading.place(records)._replace(heading=column), cause)


def tables_in(source: Source, request: Request, reading: Reading) -> list[Table]:
    """The tables that have what is requested. Every other sheet is accounted for."""

    def is_heading(label: str) -> bool:
        heading = read_heading([label], request, reading.answers)
        is_named = heading.name and heading.rank != Rank.GUESS and not heading.said.of("unknown")
        # The check takes any name of dolphins for a heading, which would part "Eastern | spinner".
        is_half_a_name = heading.about.get("stock", OTHER) not in STOCKS and not is_unlisted(label)
        is_caption = heading.said.of("number") and not heading.about  # as "Table 3" is
        return bool(is_named) and not (is_half_a_name or is_caption) and not label[:1].isdigit()

    sheets, layout, tables = sheets_of(source, is_heading), Layout(request, reading.answers), []
    chosen = _chosen(sheets, reading.answers.sheet)
    for sheet in sheets:
        if sheet in chosen and sheet.cells.size:
            tables += [
                Table(header, request, reading, Account(header.sheet)) for header in layout.headers(sheet)
            ]
        elif sheet.cells.size:
            why = Text("not chosen") if reading.answers.sheet else Text("hidden")
            reading.accounts.append(Account(sheet, left_out=[_sheet_left_out(sheet, why)]))
            if request.dolphins and not reading.answers.sheet:
                _doubt_hidden(Table(next(layout.headers(sheet)), request, reading, Account(sheet)), chosen)
    if not tables:
        raise InputError(Text("{file} is empty. Save the table in it.", file=sheets[0].file))
    reading.accounts += [table.account for table in tables]
    if not (suitable := [table for table in tables if not missing(table)]):
        refuse_missing(min(tables, key=lambda table: (not _has_counts(table), len(missing(table)))))
        reading.raise_faults()
    suitable = _preferred(suitable)
    for table in (table for table in tables if table not in suitable):
        _account_for(table, suitable)
    return suitable


def ask_which_sheet(tables: Sequence[Table], reading: Reading) -> None:
    names = list(dict.fromkeys(table.sheet.name for table in tables))
    cause = Text(
        "there is such a table on several sheets: {names}. Name the sheet to read (--sheet).",
        names=listed(names),
    )
    choices = [Choice(Text('Sheet "{name}"', name=name), {"sheet": (name,)}) for name in names[:12]]
    choices += [Choice(Text("Add them up"), {"sheet": tuple(names)})] * (
        len(names) <= 12 and tables[0].request.adds_up
    )
    reading.refuse(Place(replace(tables[0].sheet, one_of_several=False)), cause, choices)


def set_aside(table: Table, why: str) -> None:
    """Nothing of this table is counted after all."""
    account, sheet = table.account, table.sheet
    account.columns, account.counts, account.left_out = {}, [], []
    if (
        sum(
            each.sheet.name == sheet.name and each.sheet.file == sheet.file for each in table.reading.accounts
        )
        > 1
    ):
        rows = f"{sheet.rows[0]}-{sheet.rows[-1]}"
        account.left_out.append(Text("{rows} ({why})", rows=Text("rows {rows}", rows=rows), why=why))
    else:
        account.left_out.append(_sheet_left_out(sheet, why))


def _sheet_left_out(sheet: Sheet, why: str) -> str:
    return Text('sheet "{name}" ({why})', name=quoted(sheet.name), why=why)


def _chosen(sheets: list[Sheet], names: Sequence[str]) -> list[Sheet]:
    """Those that are named, or else all that are visible."""
    file = sheets[0].file
    if names and not sheets[0].name:
        raise InputError(Text("{file} is not a workbook, so it has no sheets. Do not name one.", file=file))
    for name in names:
        if folded(name) not in (folded(sheet.name) for sheet in sheets):
            remedy = suggestion(name, (sheet.name for sheet in sheets))
            raise InputError(
                Text('{file} has no sheet "{name}". {remedy}', file=file, name=name, remedy=remedy)
            )
    return [
        sheet for sheet in sheets if (folded(sheet.name) in map(folded, names) if names else not sheet.hidden)
    ]


def _preferred(tables: list[Table]) -> list[Table]:
    """In the check, those not said to be of something else. Otherwise, those under the usual headings."""
    if tables[0].request.dolphins:
        preferred = [t for t in tables if _is_of_deaths(t)]
        if not preferred and not tables[0].answers.sheet:
            cause = Text("its title or name speaks of something other than deaths.")
            tables[0].reading.doubt(Place(tables[0].sheet), cause)
    else:
        preferred = [
            table
            for table in tables
            if all(heading.rank != Rank.GUESS for heading in table.columns.shared)
            and min((heading.rank for heading in table.columns.counts), default=Rank.USUAL) < Rank.LIKELY
        ]
    return preferred or tables


def _is_of_deaths(table: Table) -> bool:
    said = table.context.said
    if meaning(table.sheet.name).of("forecast"):
        return False
    if any(heading.says("mortality") for heading in table.columns.counts):
        return True
    counts_effort = said.of("quantity") & {"sets", "trips"} and not table.columns.named("set", "trip", "date")
    return table.context.is_of_deaths and ("mortality" in said.of("quantity", "likely") or not counts_effort)


def _doubt_hidden(table: Table, visible: list[Sheet]) -> None:
    """It may be an old copy, or a month that is finished."""
    if _has_counts(table) and table.context.is_of_deaths and not missing(table):
        names = tuple(sheet.name for sheet in [*visible, table.sheet] if sheet.cells.size)
        cause = Text("this sheet is hidden, and its counts are left out.")
        table.reading.doubt(Place(table.sheet), cause, [Choice(Text("Add them up"), {"sheet": names})])


def _account_for(table: Table, suitable: list[Table]) -> None:
    """Counts that were passed over are a question, since they may be the latest."""
    if table.request.dolphins and not missing(table):  # and so it is of something else
        set_aside(table, Text("not a count of deaths"))
        return
    has_counts = _has_counts(table) and (table.context.is_of_deaths or not table.request.dolphins)
    set_aside(table, Text("not understood") if has_counts else Text("no counts to read"))
    names = tuple(dict.fromkeys(each.sheet.name for each in suitable))
    cause = Text(
        "there seem to be counts here too, but their table was not understood. Give it the usual headings."
    )
    if has_counts and (table.sheet.name in names or table.answers.sheet):
        table.reading.doubt(table.place(), cause)
    elif has_counts:
        table.reading.ask(table.place(), cause, [Choice(Text("Leave it out"), {"sheet": names})])


def _has_counts(table: Table) -> bool:
    request, headings = table.request, table.columns.headings
    if not request.dolphins:
        return any(table.has_numbers(h) and h.rank < Rank.FALLBACK for h in table.columns.counts)
    keys = {heading.position for heading in table.columns.shared}
    numbers = any(
        table.has_numbers(h) for h in headings if h.name in ("", request.value) and h.position not in keys
    )
    numbers |= len(table.sheet.cells) == 1 and has_numbers(table.sheet.cells[0])  # a row with no header
    said = [said_by(cell) for cell in table.sheet.cells[:200].flat]
    stocks = sum(bool(each.of(*NAMING)) and len(each.of("unknown")) < 2 for each in said)
    return numbers and (stocks > 0 or any(heading.says("mortality") for heading in headings))
