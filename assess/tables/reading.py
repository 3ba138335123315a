"""A reading: what became of every sheet, column and row, and what is wrong, open or doubtful about that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from assess.errors import InputError
from assess.tables.answers import Answers, as_options
from assess.tables.findings import MAX_LISTED, Finding, Kind, Place, listed
from assess.tables.records.draft import Draft
from assess.tables.request import AnsweredBy
from assess.tables.sheets.sheet import Sheet, column_letter, quoted
from assess.tables.values.table import Table
from assess.text import Text, join, year_ranges

MOST_MARKED = 1000  # rows of one finding
MOST_DESCRIBED, MOST_LEFT_OUT = 3, 12  # tables and omissions, in a summary


@dataclass(frozen=True, eq=False)
class Account:
    """What became of one table, or of a sheet that has none."""

    sheet: Sheet
    columns: Mapping[int, str] = field(default_factory=dict)  # "count", "key" or "total", unless left out
    rows: Mapping[int, str] = field(default_factory=dict)  # "header", "total" or "left_out", unless a record
    counts: Sequence[str] = ()  # the headings of the values
    years: Sequence[int] = ()
    remarks: Sequence[str] = ()
    left_out: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Reading:
    answers: Answers = field(default_factory=Answers)
    answered_by: AnsweredBy = "editing"
    accounts: Sequence[Account] = ()
    faults: Sequence[Finding] = ()
    doubts: Sequence[Finding] = ()

    @classmethod
    def of(cls, draft: Draft) -> "Reading":
        accounts = [_account(draft, sheet) for sheet in draft.sheets]
        faults = sorted(draft.first_stops, key=lambda fault: np.unique(fault.place.rows)[:1].tolist())
        return cls(draft.answers, draft.request.answered_by, accounts, faults, draft.doubts[:MAX_LISTED])

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(map(self.message, self.doubts)))

    def without_folders(self) -> "Reading":
        """Return the reading for a report, which does not give away where its author keeps things."""

        def named(sheet: Sheet) -> Sheet:
            return replace(sheet, file=Path(sheet.file).name)

        accounts = [replace(account, sheet=named(account.sheet)) for account in self.accounts]
        doubts = [d._replace(place=d.place._replace(sheet=named(d.place.sheet))) for d in self.doubts]
        return replace(self, accounts=accounts, doubts=doubts)

    def message(self, finding: Finding) -> str:
        """Return a finding in words, with the answers that would settle it and the totals under each."""
        sentences, typed = [finding.cause], []
        if self.answered_by == "options":
            typed = [as_options(choice.answer) for choice in finding.choices]
            if totals := [join([each.label, each.totals], ": ") for each in finding.choices if each.totals]:
                sentences.append(Text("The deaths under each answer: {totals}.", totals=join(totals, "; ")))
        elif self.answered_by == "keys":
            pairs = (pair for choice in finding.choices for pair in choice.answer.items())
            typed = [
                f"`{key}: {names[0]}`"
                for key, names in pairs
                if key in ("column", "sheet") and len(names) == 1
            ]
        if typed:
            options = join([typed[0], *(Text("or {option}", option=each) for each in typed[1:])], "  ")
            sentences.append(Text("To settle it, add: {options}", options=options))
        return finding.place(join(sentences, " "))

    def summary(self, what: str) -> Iterator[str]:
        """Yield a few lines on what was read and what was left out. `what` names the values."""
        used = [account for account in self.accounts if account.counts]
        for account in used[:MOST_DESCRIBED]:
            columns = listed((f'"{each}"' for each in account.counts), 9)
            sentences = [
                Text("Read {place}.", place=account.sheet.place),
                Text("{what}: {columns}.", what=what, columns=columns),
            ]
            if account.years:
                sentences.append(Text("Years: {years}.", years=year_ranges(account.years)))
            yield join([*sentences, *dict.fromkeys(account.remarks)], " ")
        if rest := used[MOST_DESCRIBED:]:
            names = listed(account.sheet.name or account.sheet.file for account in rest)
            years = year_ranges(year for account in rest for year in account.years)
            yield Text("Also read: {names}. Years: {years}.", names=names, years=years)
        left_out = list(dict.fromkeys(each for account in self.accounts for each in account.left_out))
        if len(left_out) > MOST_LEFT_OUT:
            left_out[MOST_LEFT_OUT:] = ["..."]
        yield Text("Left out: {things}.", things=join(left_out or [Text("nothing")], "; "))


class ReadingError(InputError):
    """The faults of a reading, with the reading as far as it got, for a page to show."""

    reading: Reading

    @classmethod
    def of(cls, reading: Reading) -> "ReadingError":
        messages = list(dict.fromkeys(map(reading.message, reading.faults[:MAX_LISTED])))
        if len(reading.faults) > MAX_LISTED:
            whole = Place(reading.faults[0].place.sheet)
            messages.append(whole(Text("there are more faults. Mend these first.")))
        error = cls(*messages)
        error.reading = reading
        return error


def _account(draft: Draft, sheet: Sheet) -> Account:
    findings = [finding for finding in draft.findings if finding.place.sheet is sheet]
    omissions = [finding for finding in findings if finding.kind in (Kind.LEFT_OUT, Kind.NIL)]
    number = next((i for i, table in enumerate(draft.tables) if table.header.sheet is sheet), None)
    if whole := [each for each in omissions if not np.size(each.place.rows) and not each.place.heading]:
        return Account(sheet, left_out=[_table_left_out(draft, sheet, whole[0].cause)])
    if number is None:
        return Account(sheet)
    table, frame = draft.tables[number], draft.frame
    columns, checked = table.header.columns, {each.place.column for each in omissions}
    counts = [heading for heading in columns.counts if heading.position not in checked]
    roles = {
        "key": [*columns.shared, *columns.errors],
        "total": [*columns.totals, *columns.counts],
        "count": counts,
    }
    left_out = list(map(_in_words, omissions))
    if unread := [f'"{heading.label}"' for heading in columns.unread if heading.label]:
        left_out.insert(0, Text("columns {names}", names=listed(unread)))
    values = counts or columns.named(draft.request.measured) or columns.shared
    return Account(
        sheet,
        {heading.position: role for role, headings in roles.items() for heading in headings},
        _roles_of_rows(table, omissions),
        [heading.label or column_letter(heading.position) for heading in values],
        frame.loc[frame["origin"] == number, "year"].dropna().unique().tolist() if "year" in frame else [],
        [finding.cause for finding in findings if finding.kind == Kind.REMARK],
        left_out,
    )


def _roles_of_rows(table: Table, omissions: list[Finding]) -> dict[int, str]:
    header, body = table.header, table.body
    rows = {
        "left_out": np.concatenate([[], *(np.ravel(each.place.rows)[:MOST_MARKED] for each in omissions)]),
        "total": body.rows[body.is_total][:MOST_MARKED],
        "header": header.sheet.rows[: header.last + 1],
    }
    return {int(row): role for role, numbers in rows.items() for row in numbers}


def _in_words(omission: Finding) -> str:
    if omission.place.heading:
        return Text('column "{name}" ({why})', name=quoted(omission.place.heading), why=omission.cause)
    return Text("{rows} ({why})", rows=omission.place.rows_in_words, why=omission.cause)


def _table_left_out(draft: Draft, sheet: Sheet, why: str) -> str:
    if sum((each.file, each.name) == (sheet.file, sheet.name) for each in draft.sheets) > 1:
        rows = Text("rows {rows}", rows=f"{sheet.rows[0]}-{sheet.rows[-1]}")
        return Text("{rows} ({why})", rows=rows, why=why)
    if not sheet.name:
        return Text("{rows} ({why})", rows=quoted(Path(sheet.file).name), why=why)
    return Text('sheet "{name}" ({why})', name=quoted(sheet.name), why=why)
