"""Totals that do not say so, such as "International fleet", but that the arithmetic shows to be."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.tables.findings import Finding, doubt, ignoring
from assess.tables.headers.headings import Heading
from assess.tables.roles.body import Body, each
from assess.tables.words.spelling import Cell, as_typed
from assess.tables.words.times import PIECES
from assess.tables.words.vocabulary import GENERAL, PARTS
from assess.text import Text

ENOUGH = 4  # of `evidence`, for a sum not to agree by chance
MOST_FLAGS = 16  # of which every subset is tried
MOST_ROWS = 5000  # among which such totals are sought


def evidence(counts: np.ndarray) -> np.ndarray:
    """Return the evidence that some counts do not agree by chance. A large count is worth two small ones."""
    return (counts > 1).sum(axis=-1) + (counts > 20).sum(axis=-1)


def with_unmarked_totals(body: Body) -> Body:
    """Return the body less its unmarked totals, and with a doubt where the evidence for one is slight."""
    keys = body.row_labels
    if not (body.header.request.adds_up and keys and 2 < len(body.rows) <= MOST_ROWS):
        return body
    counts = body.rough_counts * body.is_record[:, None]
    found, doubts = np.zeros(len(counts), bool), []
    for heading in (h for h in keys if h.name in PARTS or h not in body.key_columns):
        weight, cells = _evidence_of_sum(body, heading, counts), body.column(heading)
        found |= weight >= ENOUGH
        for label in pd.unique(cells[(weight >= ENOUGH / 3) & ~found]):
            if _is_worded(label) and not GENERAL.meaning(label).of("flag"):
                cause = Text("this equals the sum of the other rows, and is counted as well as they.")
                doubts.append(doubt(body.place(cells == label), cause, [ignoring(label)]))
    found |= _sums_of_rows_above(body, counts * ~found[:, None])
    found |= _flags_over_their_vessels(body, counts * ~found[:, None])
    found |= _sums_of_some_flags(body, counts * ~found[:, None])
    return body.noting(*doubts, *_rows_below_total(body, found)).without(found, Text("the sum of other rows"))


def _evidence_of_sum(body: Body, heading: Heading, counts: np.ndarray) -> np.ndarray:
    """Return for each row the evidence that its label in one column stands for the sum of the others."""
    groups = [np.zeros(len(counts)), *(body.column(h) for h in body.row_labels if h is not heading)]
    groups = pd.factorize(pd.Series(list(zip(*groups, strict=True))))[0]
    sums = pd.DataFrame(counts).groupby(groups).transform("sum").to_numpy()
    rows = pd.Series(counts.any(axis=1)).groupby(groups).transform("sum").to_numpy()
    labels = pd.factorize(body.column(heading))[0]
    adds_up = pd.Series((2 * counts == sums).all(axis=1)).groupby(labels).transform("all")
    return (adds_up * pd.Series(evidence(counts) * (rows > 2)).groupby(labels).transform("sum")).to_numpy()


def _sums_of_rows_above(body: Body, counts: np.ndarray) -> np.ndarray:
    """Return which rows have words for their date or part, and are the sum of the rows just above them."""
    labels = [body.column(h) for h in body.row_labels if h.name not in ("stock", "species")]
    found, before = np.zeros(len(counts), bool), np.zeros(counts.shape[1])
    starts: dict[tuple[float, ...], int] = {}  # the first line with each running sum before it
    for line, row in enumerate(counts):
        start = starts.get(tuple(before - row), line)
        if start < line and evidence(row) >= ENOUGH and any(_is_worded(cells[line]) for cells in labels):
            found[line] = (counts[start:line].any(axis=1) & ~found[start:line]).sum() > 1
        starts.setdefault(tuple(before), line)
        before = before + row * ~found[line]
    return found


def _flags_over_their_vessels(body: Body, counts: np.ndarray) -> np.ndarray:
    """Return which rows are flags that each head the rows adding up to them, as in a compact pivot table."""
    labels = body.column(min(body.row_labels, key=lambda heading: heading.position))
    heads = each(labels, lambda cell: GENERAL.meaning(cell).only("flag") and cell != "")
    parts = pd.DataFrame(counts * ~heads[:, None]).groupby(np.cumsum(heads)).sum()
    return heads & (heads[0] and np.array_equal(parts, counts[heads]))


def _sums_of_some_flags(body: Body, counts: np.ndarray) -> np.ndarray:
    """Return which rows among the flags are no known one, and are the sum of several, as a region is."""
    found = np.zeros(len(counts), bool)
    for heading in body.header.columns.named("flag") if len(counts) <= MOST_FLAGS else []:
        is_flag = np.array([GENERAL.meaning(cell).only("flag") for cell in body.column(heading)])
        subsets = np.arange(2 ** is_flag.sum())[:, None] >> np.arange(is_flag.sum()) & 1
        sums = subsets[subsets.sum(axis=1) > 1] @ counts[is_flag]
        for line in np.flatnonzero(~is_flag & (evidence(counts) >= 2 * ENOUGH)):  # as so many sums are tried
            found[line] = (sums == counts[line]).all(axis=1).any()
    return found


def _rows_below_total(body: Body, found: np.ndarray) -> Iterator[Finding]:
    """Yield a doubt about rows under the sum of all the fleets, which are more likely a comparison."""
    columns, lines = body.header.columns, np.flatnonzero(body.is_total | found)
    parts = columns.named(*PARTS)
    if not len(lines) or not parts or columns.named("date", *PIECES) or body.inherited.keys() - {"species"}:
        return
    counts = body.rough_counts * ~body.is_void[:, None]
    is_below = (np.arange(len(found)) > lines[-1]) & counts.any(axis=1)
    above = counts[~is_below & ~body.is_total & ~found].sum(axis=0)
    if is_below.any() and above.any() and np.array_equal(counts[lines[-1]], above):
        labels = sorted({as_typed(cell) for cell in body.column(parts[0])[is_below]})
        cause = Text("this stands below the total, but is counted as one more part of it.")
        yield doubt(body.place(is_below), cause, [ignoring(*labels)])


def _is_worded(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()
