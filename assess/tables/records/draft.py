"""The records of a reading that is still under way, with all that has been found so far."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np
import pandas as pd

from assess.tables.answers import Answers
from assess.tables.findings import MAX_LISTED, Finding, Kind, Place, fault
from assess.tables.request import Request
from assess.tables.sheets.sheet import Sheet
from assess.tables.values.table import Table


@dataclass(frozen=True, eq=False)
class Draft:
    request: Request
    answers: Answers
    sheets: Sequence[Sheet]  # the part of a sheet that each table takes up, whether it is read or not
    findings: Sequence[Finding]
    tables: Sequence[Table] = ()
    # Indexed by the row in the file. A record's `origin` is its table's number, and `position` its column's.
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def stops(self) -> list[Finding]:
        """The findings that leave no result until they are mended or answered."""
        kinds = {Kind.FAULT, Kind.QUESTION} if self.request.answered_by == "options" else {Kind.FAULT}
        return [finding for finding in self.findings if finding.kind in kinds]

    @property
    def first_stops(self) -> list[Finding]:
        """The stops to show. Those in a header come alone, since the rest may only follow from them."""
        headers = {id(t.header.sheet): t.header.place().rows for t in self.tables}
        stops = list({_gist(finding): finding for finding in self.stops[::-1]}.values())[::-1]
        in_header = [
            each for each in stops if np.array_equal(each.place.rows, headers.get(id(each.place.sheet), 0))
        ]
        return in_header or stops

    @property
    def doubts(self) -> list[Finding]:
        kinds = {Kind.DOUBT} if self.request.answered_by == "options" else {Kind.DOUBT, Kind.QUESTION}
        return [finding for finding in self.findings if finding.kind in kinds]

    def noting(self, *findings: Finding) -> "Draft":
        return replace(self, findings=(*self.findings, *findings))

    def with_frame(self, frame: pd.DataFrame) -> "Draft":
        return replace(self, frame=frame)

    def place(self, records: pd.DataFrame, in_column: bool = False) -> Place:
        """Return the place of those of some records that are in the same table as the first."""
        number, position = records["origin"].iloc[0], records["position"].iloc[0]
        header = self.tables[number].header
        heading = header.columns.headings[position] if in_column else None
        return header.place(records.index[records["origin"] == number], heading)

    def whole(self, records: pd.DataFrame) -> Place:
        """Return the place of the whole table that the first of some records is in."""
        return Place(self.place(records).sheet)

    def refusing(self, records: pd.DataFrame, cause: str, column: str = "") -> Iterator[Finding]:
        """Yield one fault for all of some records, if there are any."""
        if len(records):
            yield fault(self.place(records)._replace(heading=column), cause)

    def refusing_repeats(self, records: pd.DataFrame, keys: list[str], cause: str) -> Iterator[Finding]:
        """Yield a fault for each set of records that agree in all of `keys`."""
        groups = records[records.duplicated(keys, keep=False)].groupby(keys, sort=False, dropna=False)
        for _, repeats in islice(groups, MAX_LISTED + 1):
            yield fault(self.place(repeats), cause)


def _gist(finding: Finding) -> object:
    """Return what is the same for findings that one answer settles together."""
    return str([choice.answer for choice in finding.choices]) if finding.choices else id(finding)
