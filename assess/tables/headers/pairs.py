"""Tables whose rows have a second stock and its count: "Stock, Dead, Stock 2, Dead 2"."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from assess.tables.headers.header import Header
from assess.tables.sheets.sheet import Sheet
from assess.tables.words.spelling import Cell, as_typed, key

SAMPLE = 5000  # rows, since few may have a second stock
_FIRST = re.compile(r"(?<=[^\W\d])[ _#.-]*1$| A$")


def one_stock_a_table(header: Header) -> list[Sheet]:
    """Return a table for each stock of a row, all under the headings of the first; or none."""
    sheet, headings, line = header.sheet, header.columns.headings, header.last
    if any(heading.about for heading in headings):
        return []

    @cache
    def stock_in(cell: Cell) -> str:
        stock = header.vocabulary.stock_id(cell) if isinstance(cell, str) and cell[:1].isalpha() else ""
        return stock if stock in header.vocabulary.stocks else ""

    sample = header.cells[:SAMPLE]
    stocks = np.array(list(map(stock_in, sample.flat)), object).reshape(sample.shape)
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
