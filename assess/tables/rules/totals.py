"""Rules for total rows and columns, which are checked against their parts and never counted."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import MAX_LISTED, Choice, Finding, Kind, Place, ignoring, left_out
from assess.tables.headers.header import Header
from assess.tables.headers.headings import Heading, Rank
from assess.tables.roles.sums import MOST_ROWS
from assess.tables.rules.columns import RUNNING_OR_NOT
from assess.tables.values.table import Table
from assess.tables.words.spelling import as_typed, has_word
from assess.text import Text, join

SPECIES = ("species", "under")  # the keys for a stock's own species, and for the one that it is listed under


def total_columns(table: Table) -> Iterator[Finding]:
    """Check that each total column is the sum of all the counts, or of those of its heading or place."""
    header, body = table.header, table.body
    for total in header.columns.totals if table.is_sound(header.columns.headings) else []:
        stated, place = table.amounts[total], header.place((), total)
        is_checked = body.is_record & ~np.isnan(stated)
        tried = [(is_checked & ~_agree(stated, sums), sums, terms) for sums, terms in _sums(table, total)]
        wrong, sums, terms = min(tried, key=lambda attempt: attempt[0].sum())
        if not wrong.any():
            yield left_out(place, Text("a total, which agrees"))
        elif total.rank == Rank.FALLBACK or (
            total.rank == Rank.LIKELY and not total.says(header.request.value)
        ):
            yield left_out(place, Text("not a count of deaths"))  # such as a catch of fish
        else:
            kind = Kind.FAULT if total.rank < Rank.FALLBACK and not total.running else Kind.QUESTION
            choices = [*_as_next_year(header, total), header.ignoring(total)]
            for line in np.flatnonzero(wrong)[:3]:
                figures = stated[line], sums[line], terms[line]
                yield _mismatch(kind, body.place(line, total), total, *figures, choices)


def total_rows(table: Table) -> Iterator[Finding]:
    """Check that each total row is the sum of the rows that share its keys, or of a block beside it."""
    body = table.body
    if not (body.is_total.any() and table.is_sound(table.header.columns.headings)):
        return
    yield left_out(body.place(body.is_total), Text("totals"))
    for heading, column in table.amounts.items():
        lines = np.flatnonzero(body.is_total & ~np.isnan(column))
        if heading in table.header.columns.totals or not lines.size:
            continue
        parts = np.where(body.is_record & ~body.is_nil, np.nan_to_num(column), 0)
        sums, terms = _by_keys(table, SPECIES, parts, lines)
        agrees = _is_a_sum(table, heading, parts, lines)
        if not agrees.all():  # a formula takes in the rows that are void too
            agrees |= _is_a_sum(table, heading, np.where(body.is_total, 0, np.nan_to_num(column)), lines)
        for i in np.flatnonzero(~agrees)[: MAX_LISTED + 1]:
            choices = _ways_out(table, lines[i], is_first=not parts[: lines[i]].any())
            if table.header.request.is_report and lines[i] and column[lines[i]] == parts[lines[i] - 1]:
                choices = RUNNING_OR_NOT[:1]  # since to leave the total out would sum them
            yield _mismatch(
                Kind.FAULT,
                body.place(lines[i], heading),
                heading,
                column[lines[i]],
                sums[i],
                terms[i],
                choices,
            )


def _is_a_sum(table: Table, heading: Heading, parts: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Return which of the total `lines` of a column are a sum of `parts`, by their keys or by their place."""
    header, is_total, stated = table.header, table.body.is_total, table.amounts[heading][lines]
    agrees = np.zeros(len(lines), bool)
    for ignored in (SPECIES, SPECIES[:1], SPECIES[1:]):
        if not agrees.all():
            agrees |= _agree(stated, _by_keys(table, ignored, parts, lines)[0])
    # A block runs from one total, or an end of the table, to another.
    sums, rows = np.append(0, np.cumsum(parts)), np.append(0, np.cumsum(~is_total))
    edges = np.concatenate([[0], np.flatnonzero(is_total), [len(parts)]])
    is_running = heading.running or header.answers.cumulative or header.titles.said.of("cumulative")
    for i in np.flatnonzero(~agrees)[:MOST_ROWS]:
        blocks = np.abs(sums[edges] - sums[lines[i]])[rows[edges] != rows[lines[i]]]
        agrees[i] = _agree(stated[i], blocks).any() or (bool(is_running) and stated[i] in parts)
    return agrees


def _by_keys(table: Table, ignored: tuple[str, ...], parts: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Return for each of `lines` the sum and the number of the parts that have every key that it states."""
    keys = table.keys.drop(columns=list(ignored), errors="ignore").assign(all=0)
    found, states = np.zeros((2, len(lines))), keys.iloc[lines].notna().to_numpy()
    for pattern in np.unique(states, axis=0):
        groups = keys.groupby(list(keys.columns[pattern]), sort=False, dropna=False).ngroup().to_numpy()
        alike = (states == pattern).all(axis=1)
        found[:, alike] = [
            np.bincount(groups, each)[groups[lines[alike]]] for each in (parts, table.body.is_record)
        ]
    return found


def _sums(table: Table, total: Heading) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each sum that a total column may be meant as, with the number of its terms."""
    columns, vocabulary, values = table.header.columns, table.header.vocabulary, table.amounts

    def species(heading: Heading) -> str:
        stock = heading.about.get("stock", "")
        return vocabulary.species_of(stock) or vocabulary.meaning(stock).one("species") or ""

    keys = table.keys
    years = keys["date"].dt.year if "date" in keys else keys.get("year", pd.Series(0, keys.index))
    counts = [h for h in columns.counts if total.about.items() <= h.about.items()]
    of_species = [h for h in counts if species(h) in total.said.of("species")]
    previous = max((h.position for h in columns.totals if h.position < total.position), default=-1)
    block = [h for h in columns.counts if previous < h.position < total.position]
    for group in filter(None, (of_species, counts, [h for h in block if h in counts], block, columns.counts)):
        alike = [h for h in group if h.running == total.running] or group
        sums = np.sum([np.nan_to_num(values[heading]) for heading in alike], axis=0)
        terms = np.sum([~np.isnan(values[heading]) for heading in alike], axis=0)
        yield sums, terms
        if total.running:
            yield pd.Series(sums).groupby(years, dropna=False).cumsum().to_numpy(), terms
        if not group[0].about.keys().isdisjoint(("month", "week")):  # beside running totals, it is the latest
            yield values[alike[-1]], 0 * terms


def _as_next_year(header: Header, total: Heading) -> list[Choice]:
    """Return the choice of taking "YTD", beside earlier years, as the one in progress."""
    years = [each.about["year"] for each in header.columns.counts if each.about.keys() == {"year"}]
    return [header.reading_as(total, str(max(years) + 1))] if years and total.running else []


def _ways_out(table: Table, line: int, is_first: bool) -> list[Choice]:
    """Return the choice of ignoring a total row, or of counting it if it is such as "Brought forward"."""
    sheet, keys = table.header.sheet, table.keys
    labels = [
        as_typed(cell)
        for cell in sheet.cells[np.searchsorted(sheet.rows, table.body.rows[line])]
        if cell != ""
    ]
    label = next(filter(table.body.says_total, labels), labels[0])
    if is_first and has_word(label, "further"):
        before = [f"{max(keys[name].min() - 1, 1):.0f}" for name in ("week", "month") if name in keys]
        if "date" in keys and keys["date"].notna().any():
            before = [str((keys["date"].min() - pd.Timedelta(days=1)).date())]
        if before:
            return [Choice(Text("Add them up"), {"read_as": {label: before[0]}})]
    return [ignoring(label)] if label[0].isalpha() or table.body.says_total(label) else []


def _agree(stated: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return np.isclose(stated, sums, 1e-12)


def _mismatch(
    kind: Kind,
    place: Place,
    heading: Heading,
    total: float,
    parts: float,
    terms: float,
    choices: list[Choice],
) -> Finding:
    last_digit = 10.0 ** -max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in (total, parts))
    cause = Text(
        "the total is {total:,.10g}, but its parts add up to {parts:,.10g}.", total=total, parts=parts
    )
    remedy = Text("Correct them, or remove the total.")
    if round(abs(total - parts) / last_digit) <= terms / 2:
        kind, remedy, choices = Kind.DOUBT, Text("It may be from rounding. The parts are used."), []
    elif parts == 2 * total and terms > 2 and not heading.running:
        # To leave the total out would hide that each death is there twice.
        kind, remedy, choices = (
            Kind.FAULT,
            Text("Some rows or columns seem to be the sums of others. Remove those."),
            [],
        )
    return Finding(kind, place, join([cause, remedy], " "), choices, is_contradiction=True)
