"""Total rows and columns: checked against their parts, and never counted."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.inputs.stocks import STOCKS, species_of
from assess.inputs.tables.reader.body import Body, rough_counts, row_labels, says_total
from assess.inputs.tables.reader.headings import Heading, Rank
from assess.inputs.tables.reader.table import Table, ignoring
from assess.inputs.tables.reader.times import PIECES
from assess.tables.reading import Choice
from assess.tables.words.spelling import PARTS, Cell, as_typed, has_word
from assess.text import Text, join

SPECIES = ("species", "under")  # the keys for a stock's own species, and for the one that it is listed under
EVIDENCE = 4  # counts that must add up, for that not to be chance
MOST_BY_POSITION = 5000  # totals that are tried against the blocks of rows around them


def check_columns(table: Table, body: Body, values: Mapping[Heading, np.ndarray], years: np.ndarray) -> None:
    """Each total column must be the sum of all the counts, or of those that its heading or place suggests."""
    for total in table.totals:
        stated, records = values[total], ~body.is_total & ~np.isnan(values[total])
        tried = [
            (sums, records & ~_agree(stated, sums), terms)
            for sums, terms in _sums(table, total, values, years)
        ]
        sums, wrong, terms = min(tried, key=lambda attempt: attempt[1].sum())
        if not wrong.any():
            table.leave_out(total, Text("a total, which agrees"))
        elif total.rank == Rank.FALLBACK or (
            total.rank == Rank.LIKELY and not total.says(table.request.value)
        ):
            table.leave_out(total, Text("not a count of deaths"))  # such as a catch of tuna
        else:
            for line in np.flatnonzero(wrong)[:3]:
                _report(
                    table,
                    total,
                    body.sheet.rows[line],
                    stated[line],
                    sums[line],
                    terms[line],
                    [*_as_next_year(table, total), table.ignoring(total)],
                )


def _as_next_year(table: Table, total: Heading) -> list[Choice]:
    """Beside earlier years, "YTD" is the one in progress."""
    years = [each.about["year"] for each in table.columns.counts if each.about.keys() == {"year"}]
    return [table.reading_as(total, str(max(years) + 1))] if years and total.running else []


def check_rows(table: Table, body: Body, keys: pd.DataFrame, values: Mapping[Heading, np.ndarray]) -> None:
    """Each total row must be the sum of the rows that share the keys it states, or of a block beside it."""
    rows, is_total = body.sheet.rows, body.is_total
    species = [name for name in SPECIES if name in keys]
    for heading, column in values.items():
        if heading in table.totals or not (lines := np.flatnonzero(is_total & ~np.isnan(column))).size:
            continue
        parts = np.where(is_total, 0, np.nan_to_num(column))
        sums, terms = _by_keys(keys.drop(columns=species), parts, is_total, lines)
        agrees = _agree(column[lines], sums)
        for name in species if not agrees.all() else []:
            others = [other for other in species if other != name]
            agrees |= _agree(column[lines], _by_keys(keys.drop(columns=others), parts, is_total, lines)[0])
        before = np.cumsum(parts)
        edges = np.concatenate([[0], before[is_total], before[-1:]])
        for i in np.flatnonzero(~agrees)[:MOST_BY_POSITION]:
            line = lines[i]
            blocks = np.abs(edges - before[line])
            is_latest = heading.running or table.answers.cumulative or table.context.said.of("cumulative")
            if _agree(column[line], blocks[blocks > 0]).any() or (is_latest and column[line] in parts):
                continue
            if not table.reading.full:
                labels = [
                    as_typed(cell)
                    for cell in table.sheet.cells[np.searchsorted(table.sheet.rows, rows[line])]
                ]
                label = next(filter(says_total, labels), next(filter(None, labels)))
                choices = [ignoring(label)] if label[0].isalpha() or says_total(label) else []
                if not before[line] and has_word(label, "further") and (when := _before_the_first(keys)):
                    choices = [Choice(Text("Add them up"), {"read_as": {label: when}})]  # "Brought forward"
                _report(table, heading, rows[line], column[line], sums[i], terms[i], choices)
    table.leave_out_rows(rows[is_total], Text("totals"), "total")


def doubt_rows_below(table: Table, body: Body, found: np.ndarray) -> None:
    """Under the sum of all the fleets, a row is more likely a comparison than one more fleet."""
    names = {heading.name for heading in table.columns.shared}
    lines = np.flatnonzero(body.is_total | found)
    if (
        not len(lines)
        or not names & set(PARTS)
        or names & {"date", *PIECES}
        or body.inherited.keys() - {"species"}
    ):
        return
    counts, is_below = rough_counts(table, body), np.arange(len(found)) > lines[-1]
    is_below &= counts.any(axis=1)
    above = counts[~is_below & ~body.is_total & ~found].sum(axis=0)
    if is_below.any() and above.any() and np.array_equal(counts[lines[-1]], above):
        labels = {as_typed(cell) for cell in body.column(table.columns.named(*PARTS)[0])[is_below]}
        cause = Text("this stands below the total, but is counted as one more part of it.")
        table.reading.doubt(table.place(body.sheet.rows[is_below]), cause, [ignoring(*sorted(labels))])


def _before_the_first(keys: pd.DataFrame) -> str:
    if "date" in keys and keys["date"].notna().any():
        return str((keys["date"].min() - pd.Timedelta(days=1)).date())
    return next((f"{max(keys[name].min() - 1, 1):.0f}" for name in ("week", "month") if name in keys), "")


def unmarked(table: Table, body: Body) -> np.ndarray:
    """Totals that do not say so, such as "International fleet", but that the arithmetic shows to be."""
    found = np.zeros_like(body.is_total)
    if not 2 < len(found) <= MOST_BY_POSITION or not (keys := row_labels(table)):
        return found
    counts = rough_counts(table, body)
    counts[body.is_total] = 0
    labels = pd.DataFrame({heading.position: body.column(heading) for heading in keys}, dtype=object)
    for heading in (h for h in keys if h.name in PARTS or h not in table.columns.shared):
        groups = labels.drop(columns=heading.position).assign(all=0).apply(tuple, axis=1).to_numpy()
        sums = pd.DataFrame(counts).groupby(groups).transform("sum").to_numpy()
        others = pd.Series(counts.any(axis=1)).groupby(groups).transform("sum").to_numpy()
        halves = pd.Series((2 * counts == sums).all(axis=1))
        evidence = pd.Series(_evidence(counts) * (others > 2)).groupby(body.column(heading)).transform("sum")
        adds_up = halves.groupby(body.column(heading)).transform("all")
        found |= (adds_up & (evidence >= EVIDENCE)).to_numpy()
        for label in set(body.column(heading)[adds_up & (evidence >= EVIDENCE / 3) & ~found]):
            if not meaning(as_typed(label)).of("flag") and _is_worded(label):
                cause = Text("this equals the sum of the other rows, and is counted as well as they.")
                table.reading.doubt(
                    table.place(body.sheet.rows[body.column(heading) == label]), cause, [ignoring(label)]
                )
    # A row with words for its date or part, that is the sum of the rows above it.
    counts[found], worded = (
        0,
        labels[[h.position for h in keys if h.name not in ("stock", "species")]].map(_is_worded).any(axis=1),
    )
    before = np.zeros(counts.shape[1])
    seen: dict[tuple[float, ...], int] = {}
    for line, row in enumerate(counts):
        start = seen.get(tuple(before - row), line)
        if worded[line] and _evidence(row) >= EVIDENCE and counts[start:line].any(axis=1).sum() > 1:
            found[line], counts[line] = True, 0
        seen.setdefault(tuple(before), line)
        before = before + counts[line]
    return found


def _evidence(counts: np.ndarray) -> np.ndarray:
    """Against a sum agreeing by chance. A large count is worth two small ones."""
    return (counts > 1).sum(axis=-1) + (counts > 20).sum(axis=-1)


def _is_worded(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def without_parts(keys: pd.DataFrame, is_total: np.ndarray, needed: list[str]) -> np.ndarray:
    """Totals of a stock and year that has no other row, and which are therefore its count."""
    alone = is_total & keys[needed].notna().all(axis=1).to_numpy() & bool(needed)
    if alone.any():
        parts = pd.MultiIndex.from_frame(keys.loc[~is_total, needed])
        alone &= ~pd.MultiIndex.from_frame(keys[needed]).isin(parts)
    return alone


def _sums(
    table: Table, total: Heading, values: Mapping[Heading, np.ndarray], years: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    counts = [h for h in table.columns.counts if total.about.items() <= h.about.items()]
    species = [h for h in counts if _species(h) in total.said.of("species")]
    previous = max((h.position for h in table.totals if h.position < total.position), default=-1)
    block = [h for h in table.columns.counts if previous < h.position < total.position]
    for group in filter(
        None, (species, counts, [h for h in block if h in counts], block, table.columns.counts)
    ):
        alike = [h for h in group if h.running == total.running] or group
        sums = sum(np.nan_to_num(values[heading]) for heading in alike) + np.zeros(len(years))
        terms = np.sum([~np.isnan(values[heading]) for heading in alike], axis=0)
        yield sums, terms
        if total.running:
            yield pd.Series(sums).groupby(years, dropna=False).cumsum().to_numpy(), terms
        if not group[0].about.keys().isdisjoint(("month", "week")):  # beside running totals, it is the latest
            yield values[alike[-1]], 0 * terms


def _species(heading: Heading) -> str:
    stock = heading.about.get("stock", "")
    return species_of(stock) if stock in STOCKS else meaning(stock).one("species") or ""


def _by_keys(keys: pd.DataFrame, parts: np.ndarray, is_total: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """For each of `lines`, the sum and the number of the parts that agree in every key that it states."""
    found, states = np.zeros((2, len(lines))), keys.iloc[lines].notna().to_numpy()
    for pattern in np.unique(states, axis=0) if states.size else np.empty((1, 0), bool):
        names = list(keys.columns[pattern])
        groups = (
            keys.groupby(names, sort=False, dropna=False).ngroup().to_numpy()
            if names
            else np.zeros(len(keys), int)
        )
        alike = (states == pattern).all(axis=1)
        found[:, alike] = [
            np.bincount(groups, weights)[groups[lines[alike]]] for weights in (parts, ~is_total)
        ]
    return found


def _agree(stated: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return np.isclose(stated, sums, 1e-12)


def _report(
    table: Table, heading: Heading, row: int, total: float, parts: float, terms: float, choices: list[Choice]
) -> None:
    last_digit = 10.0 ** -max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in (total, parts))
    cause = Text(
        "the total is {total:,.10g}, but its parts add up to {parts:,.10g}.", total=total, parts=parts
    )
    place = table.place(row, heading)
    if round(abs(total - parts) / last_digit) <= terms / 2:
        table.reading.doubt(place, join([cause, Text("It may be from rounding. The parts are used.")], " "))
    elif (
        parts == 2 * total and terms > 2 and not heading.running
    ):  # to leave the total out would hide that each death is there twice
        remedy = Text("Some rows or columns seem to be the sums of others. Remove those.")
        table.reading.refuse(place, join([cause, remedy], " "))
    else:
        was_read = heading not in table.totals or heading.rank < Rank.FALLBACK
        report = (
            table.reading.refuse
            if was_read and not (heading in table.totals and heading.running)
            else table.reading.ask
        )
        report(place, join([cause, Text("Correct them, or remove the total.")], " "), choices)
