"""A reading: what became of every sheet, column and row, and what is wrong, open or doubtful about that."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assess.errors import InputError
from assess.tables.answers import Answers, as_options
from assess.tables.sheets.sheet import Sheet, quoted
from assess.text import Text, join, year_ranges

MAX_LISTED = 50
MAX_ROWS_NAMED = 5


class Place(NamedTuple):
    sheet: Sheet
    rows: ArrayLike = ()
    column: int | None = None
    heading: str = ""

    def __call__(self, cause: str) -> str:
        """The cause, led by this place."""
        rows, parts = np.unique(self.rows), [self.sheet.place]
        if rows.size == 1:
            parts.append(Text("row {row}", row=int(rows[0])))
        elif rows.size:
            parts.append(Text("rows {rows}", rows=listed(rows[: MAX_ROWS_NAMED + 1], MAX_ROWS_NAMED)))
        if self.heading:
            parts.append(Text('column "{column}"', column=quoted(self.heading)))
        return join([join(parts), cause], ": ")


class Choice(NamedTuple):
    label: str
    answer: Mapping[str, Any]  # for `Answers.updated`


class Finding(NamedTuple):
    """A fault stops the reading; so does a question, which is a fault with choices. A doubt does not."""

    place: Place
    cause: str
    choices: Sequence[Choice] = ()


@dataclass(eq=False)
class Account:
    """Of one table, or of a sheet that has none."""

    sheet: Sheet
    columns: dict[int, str] = field(default_factory=dict)  # "count", "key" or "total"; the rest are left out
    rows: dict[int, str] = field(
        default_factory=dict
    )  # "header", "total" or "left_out"; the rest are records
    counts: list[str] = field(default_factory=list)  # the headings of the values
    years: list[int] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


class ReadingError(InputError):
    """Brings the reading as far as it got, for a page to show."""

    reading: "Reading"


@dataclass(eq=False)
class Reading:
    answers: Answers = field(default_factory=Answers)
    # How its user can answer. Without "options", a question that has a default is only a doubt.
    answered_by: Literal["options", "keys", "editing"] = "editing"
    accounts: list[Account] = field(default_factory=list)
    origins: list[Place] = field(default_factory=list)  # a record's `origin` is its column's place here
    faults: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)

    @property
    def full(self) -> bool:
        """Whether to stop looking: a file of a million faults should be refused as quickly as any."""
        return len(self.faults) > MAX_LISTED

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(map(self.message, self.doubts)))

    def refuse(self, place: Place, cause: str, choices: Sequence[Choice] = ()) -> None:
        if not (
            choices and any(fault.choices == choices for fault in self.faults)
        ):  # one answer settles both
            self.faults.append(Finding(place, cause, choices))

    def ask(self, place: Place, cause: str, choices: Sequence[Choice] = ()) -> None:
        """A question that has a default, under which a stored scenario must still run."""
        (self.refuse if self.answered_by == "options" else self.doubt)(place, cause, choices)

    def doubt(self, place: Place, cause: str, choices: Sequence[Choice] = ()) -> None:
        if len(self.doubts) < MAX_LISTED:
            self.doubts.append(Finding(place, cause, choices))

    def place(self, records: pd.DataFrame, in_column: bool = False) -> Place:
        """Of those of `records` that are on the same sheet as the first."""
        first = self.origins[records["origin"].iloc[0]]
        alike = [i for i, origin in enumerate(self.origins) if origin.sheet is first.sheet]
        rows = records.index[records["origin"].isin(alike)]
        return first._replace(rows=rows) if in_column else Place(first.sheet, rows)

    def raise_faults(self) -> None:
        if self.faults:
            self.faults.sort(key=lambda fault: np.unique(fault.place.rows)[:1].tolist())
            more = Place(self.faults[0].place.sheet)(Text("there are more faults. Mend these first."))
            error = ReadingError(
                *dict.fromkeys(map(self.message, self.faults[:MAX_LISTED])), *[more] * self.full
            )
            error.reading = self
            raise error

    def without_folders(self) -> "Reading":
        """For a report, which does not give away where its author keeps things."""

        def named(sheet: Sheet) -> Sheet:
            return replace(sheet, file=Path(sheet.file).name)

        accounts = [replace(account, sheet=named(account.sheet)) for account in self.accounts]
        doubts = [d._replace(place=d.place._replace(sheet=named(d.place.sheet))) for d in self.doubts]
        return replace(self, accounts=accounts, doubts=doubts)

    def message(self, finding: Finding) -> str:
        answers = [choice.answer for choice in finding.choices]
        typed = list(map(as_options, answers)) if self.answered_by == "options" else []
        if self.answered_by == "keys":
            pairs = (pair for answer in answers for pair in answer.items() if pair[0] in ("column", "sheet"))
            typed = [f"`{name}: {values[0]}`" for name, values in pairs if len(values) == 1]
        remedy = [Text("To settle it, add: {options}", options=_either(typed))] if typed else []
        return finding.place(join([finding.cause, *remedy], " "))

    def summary(self, what: str) -> Iterator[str]:
        """What was read and what was left out, in a few lines. `what` names the values, such as "Deaths"."""
        used = [account for account in self.accounts if account.counts]
        for account in used[:3]:
            parts = [
                Text("Read {place}.", place=account.sheet.place),
                Text(
                    "{what}: {columns}.",
                    what=what,
                    columns=listed((f'"{each}"' for each in account.counts), 9),
                ),
                *[Text("Years: {years}.", years=year_ranges(account.years))] * bool(account.years),
            ]
            yield join([*parts, *dict.fromkeys(account.remarks)], " ")
        if rest := used[3:]:
            names = listed(account.sheet.name or account.sheet.file for account in rest)
            years = year_ranges(year for account in rest for year in account.years)
            yield Text("Also read: {names}. Years: {years}.", names=names, years=years)
        left_out = list(dict.fromkeys(each for account in self.accounts for each in account.left_out))
        yield Text(
            "Left out: {things}.",
            things=join(left_out[:12] + ["..."] * (len(left_out) > 12) or [Text("nothing")], "; "),
        )


def listed(items: Iterable[object], most: int = 12) -> str:
    names = [quoted(str(item)) for item in items]
    return ", ".join(names[:most] + ["..."] * (len(names) > most))


def _either(options: list[str]) -> str:
    return join([options[0], *(Text("or {option}", option=each) for each in options[1:])], "  ")
