"""Sets on mixed herds, whose rows have a second stock and its count: "Stock, Dead, Stock 2, Dead 2"."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from assess.inputs.stocks import STOCKS, stock_id
from assess.inputs.tables.reader.headings import Heading
from assess.tables.sheets.sheet import Sheet
from assess.tables.words.spelling import Cell, as_typed, key

SAMPLE = 5000
_FIRST = re.compile(r"(?<=[^\W\d])[ _#.-]*1$| A$")


def mixed_herds(sheet: Sheet, headings: Sequence[Heading], line: int) -> list[Sheet]:
    """A table for each stock of a row, all under the headings of the first, which are on `line`."""
    if any(heading.about for heading in headings):
        return []
    sample = sheet.cells[line + 1 : line + 1 + SAMPLE]
    stocks = np.array(list(map(cache(_stock), sample.flat)), object).reshape(sample.shape)
    starts = np.flatnonzero((stocks != "").any(axis=0))
    if len(starts) < 2 or len(set(np.diff(starts))) > 1:
        return []
    groups = starts[:, None] + np.arange(starts[1] - starts[0])
    if groups.shape[1] < 2 or groups.max() >= len(headings):
        return []
    labels = [_FIRST.sub("", as_typed(cell)) for cell in sheet.cells[line, groups[0]]]
    are_alike = all(labels[1] and key(labels[1]) in key(headings[group[1]].label) for group in groups)
    first, second = stocks[:, starts[:2]].T
    if not are_alike or np.all((first == second) | (second == "")):
        return []
    tables, totals = [], [h.position for h in headings if h.said.of("total") and h.says("mortality")]
    for group in groups:
        cells = sheet.cells.copy()
        cells[line:, np.setdiff1d([*groups.flat, *totals], group)] = ""
        cells[line, group] = labels
        is_used = ~np.isin(cells[:, group], np.array(["", "0", 0.0], object)).all(axis=1)
        tables.append(replace(sheet, cells=cells).lines(is_used | (np.arange(len(cells)) <= line)))
    return tables


def _stock(cell: Cell) -> str:
    return (
        stock if isinstance(cell, str) and cell[:1].isalpha() and (stock := stock_id(cell)) in STOCKS else ""
    )
