"""The faults and doubts of one file, gathered so that all are reported at once."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from assess.errors import InputError
from assess.text import Text, join

MAX_LISTED = 50
MAX_ROWS_NAMED = 5
MAX_QUOTED = 60


@dataclass
class Findings:
    file: str
    faults: list[tuple[int, str]] = field(default_factory=list)  # each with its first row
    warnings: list[str] = field(default_factory=list)

    @property
    def full(self) -> bool:
        """Whether to stop looking: a file of a million faults should be refused as quickly as any."""
        return len(self.faults) > MAX_LISTED

    def refuse(self, cause: str, rows: ArrayLike = (), column: str = "") -> None:
        rows = np.unique(rows)
        self.faults.append((rows[0] if rows.size else 0, self._placed(cause, rows, column)))

    def refuse_records(self, cause: str, records: pd.DataFrame, column: str) -> None:
        """One fault for all of `records`, if there are any."""
        if len(records):
            self.refuse(cause, records.index, column)

    def warn(self, cause: str, rows: ArrayLike = (), column: str = "") -> None:
        if len(self.warnings) < MAX_LISTED:
            self.warnings.append(self._placed(cause, np.unique(rows), column))

    def raise_faults(self) -> None:
        faults = list(dict.fromkeys(fault for _, fault in sorted(self.faults, key=lambda fault: fault[0])))
        more = [self._placed(Text("there are more faults. Mend these first."), np.array([]), "")]
        if faults:
            raise InputError(*faults[:MAX_LISTED], *more * self.full)

    def _placed(self, cause: str, rows: np.ndarray, column: str) -> str:
        place = [self.file]
        if rows.size == 1:
            place.append(Text("row {row}", row=int(rows[0])))
        elif rows.size:
            place.append(Text("rows {rows}", rows=listed(rows[: MAX_ROWS_NAMED + 1], MAX_ROWS_NAMED)))
        if column:
            place.append(Text('column "{column}"', column=quoted(column)))
        return join([join(place), cause], ": ")


def listed(items: Iterable[object], most: int = 12) -> str:
    names = [quoted(str(item)) for item in items]
    return ", ".join(names[:most] + ["..."] * (len(names) > most))


def quoted(text: str) -> str:
    """A user's text, short enough for a message and unable to steer the terminal."""
    text = "".join(c if c.isprintable() else " " for c in text[: MAX_QUOTED + 1])
    return text if len(text) <= MAX_QUOTED else text[:MAX_QUOTED] + "..."
