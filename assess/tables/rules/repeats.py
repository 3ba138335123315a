"""The rule for rows of one table that may count the same deaths twice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import Choice, Finding, Kind, ignoring, left_out
from assess.tables.headers.headings import Heading
from assess.tables.sheets.sheet import quoted
from assess.tables.values.table import Table
from assess.tables.words.spelling import has_word
from assess.text import Text

WITHIN_YEAR = ["date", "month", "week", "day"]
ADD = Choice(Text("Add them up"), {"repeats": "add"})
KEEP_LAST = Choice(Text("Keep only the last"), {"repeats": "drop"})
LEAST_NAMES = 5
MOST_REPORTS = 5000  # rows; a longer table is of sets, and not of reports


def repeated_rows(table: Table) -> Iterator[Finding]:
    """Ask about rows that have the same stock, time and part of the fleet, or leave them out if told to."""
    header, body = table.header, table.body
    if (
        not (header.request.adds_up and table.is_sound(header.columns.shared))
        or header.answers.repeats == "add"
    ):
        return
    counts = [table.amounts[heading] for heading in header.columns.counts]
    has_deaths = np.any([each > 0 for each in counts], axis=0)
    # Beside rows of live animals, a row of zeros may stand for either fate.
    lines = np.flatnonzero(body.is_record & ~body.is_nil & (has_deaths | (not body.is_nil.any())))
    keys, has_deaths = _identities(table).iloc[lines], has_deaths[lines]
    same = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    repeats = same.duplicated(keep=False).to_numpy()
    is_by_animal = all(np.nanmax(each, initial=0) <= 1 for each in counts) and same.nunique() > 2
    if not repeats.any() or (is_by_animal and repeats.mean() < 1):
        return
    is_dated = keys[keys.columns.intersection(WITHIN_YEAR)].notna().any(axis=1).to_numpy()
    is_by_set = header.columns.named("trip") and header.columns.named("set")
    copies = _copies(table, lines, repeats & has_deaths)
    # Two sets on one day are natural. Among reports that each have a date of their own, a second is not.
    is_rare = same.duplicated().sum() <= same.nunique() / 4 and len(lines) < MOST_REPORTS
    kind, cause = Kind.DOUBT, Text("these rows repeat one another or share a date, and all are counted.")
    if is_by_set:
        kind, suspects = Kind.QUESTION, repeats & same.isin(same[has_deaths]).to_numpy()
        cause = Text("the same trip and set appear more than once. If one row repeats the other, remove it.")
    elif (repeats & ~is_dated).any():
        kind, suspects = Kind.FAULT, repeats & ~is_dated
        cause = Text(
            "the same stock and year appear more than once. If the rows are parts of one count, add them "
            'up, or give each a "date". If one repeats the other, remove it.'
        )
    elif (pasted := np.isin(copies, _in_blocks(copies))).any() or not is_rare:
        kind, suspects, same = Kind.QUESTION, pasted, pd.Series(copies)
        cause = Text("these rows come again in the same order, as if they were pasted twice.")
    else:
        suspects = repeats
    if header.answers.repeats == "drop":
        if (earlier := suspects & _repeated_later(same, copies)).any():
            yield left_out(body.place(lines[earlier]), Text("repeated later"))
    elif suspects.any():
        yield Finding(
            kind,
            body.place(lines[suspects]),
            cause,
            [ADD, KEEP_LAST, *_sources(table, lines[suspects], same[suspects])],
        )


def _identities(table: Table) -> pd.DataFrame:
    """Return each row's keys, and any unread label that makes it another event, such as a port or an hour."""
    header, labels = table.header, {"all": 0}
    for heading in header.columns.unread:
        was_a_date = header.vocabulary.meaning(heading.label).names("date") and not header.columns.named(
            "date"
        )
        if (
            was_a_date
            or heading.name == "fate"
            or has_word(heading.label, "event")
            or _has_names(table, heading)
        ):
            labels[f"column {heading.position}"] = pd.Series(table.body.column(heading), dtype=object)
    return table.keys.assign(**labels)


def _has_names(table: Table, heading: Heading) -> bool:
    """Say whether an unknown first column has many names, as of vessels, and not just a few versions."""
    first_count = min(count.position for count in table.header.columns.counts)
    is_unknown = not heading.name or bool(heading.said.of("unknown"))
    if not is_unknown or heading.position > first_count or not table.header.request.is_report:
        return False
    cells = table.header.sample[:, heading.position]
    names = {cell for cell in cells if isinstance(cell, str) and cell[:1].isalpha()}
    unknown = sum(bool(table.header.vocabulary.meaning(name).of("unknown")) for name in names)
    has_total = table.body.is_total.any()  # which shows that its rows are parts
    return unknown >= (2 if has_total else LEAST_NAMES)


def _sources(table: Table, lines: np.ndarray, same: pd.Series) -> list[Choice]:
    """Return a choice for each label, such as "Observer" or "Captain", that tells all the repeats apart."""
    columns = table.header.columns
    for heading in [*columns.unread, *columns.named("source")] if table.header.request.is_report else []:
        cells = table.body.column(heading)[lines]
        labels = [cell for cell in pd.unique(cells) if isinstance(cell, str) and cell[:1].isalpha()]
        is_parted = not pd.DataFrame({"same": same.to_numpy(), "label": cells}).duplicated().any()
        if is_parted and len(labels) == len(pd.unique(cells)) < LEAST_NAMES:
            answers = {kept: ignoring(*(each for each in labels if each != kept)).answer for kept in labels}
            return [Choice(Text("Only {tables}", tables=quoted(kept)), answers[kept]) for kept in labels]
    return []


def _copies(table: Table, lines: np.ndarray, suspects: np.ndarray) -> np.ndarray:
    """Return a number for each of the `lines`, which is the same for `suspects` whose every cell is."""
    cells = pd.DataFrame(
        dict(enumerate(column[lines[suspects]] for column in table.body.cells)), dtype=object
    )
    copies = -1 - np.arange(len(suspects))
    copies[suspects] = cells.groupby(list(cells), sort=False).ngroup()
    return copies


def _repeated_later(same: pd.Series, copies: np.ndarray) -> np.ndarray:
    """Return which rows come again. Where many rows have the same keys, only a whole copy is a repeat."""
    copied = pd.Series(copies).duplicated(keep="last").to_numpy()
    if copied.any() and pd.Series(copies).groupby(same.to_numpy()).nunique().median() > 2:
        return copied
    return same.duplicated(keep="last").to_numpy()


def _in_blocks(copies: np.ndarray) -> np.ndarray:
    """Return the rows of a run that comes again in the same order, or of a table that comes twice."""
    counted = pd.Series(copies[copies >= 0])
    if len(counted) > 1 and counted.duplicated(keep=False).all() and counted.nunique() < 3:
        return counted.to_numpy() if len(counted) == len(copies) else copies[:0]
    # Runs come again by chance among many rows, so the more rows, the longer they must be.
    length = 2 ** (1 + np.searchsorted([200, 20_000], len(copies), side="right"))
    runs = pd.DataFrame({lag: counted.shift(-lag) for lag in range(length)}).dropna()
    again = runs[runs.duplicated(keep=False) & (runs[0] != runs[1])]
    return np.unique(again.to_numpy())
