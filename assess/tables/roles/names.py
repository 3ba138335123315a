"""Each row's stock and time, where the table gives them once for a group of rows."""

import numpy as np
import pandas as pd

from assess.inputs.meaning import Meaning, meaning
from assess.inputs.stocks import NAMING, OTHER, STOCKS, is_a_name, is_unlisted, species_of, stock_id, stock_in
from assess.inputs.tables.reader.body import (
    Body,
    carried_down,
    each,
    key_columns,
    labels_that,
    rough_counts,
    says_total,
)
from assess.inputs.tables.reader.table import Table
from assess.inputs.tables.reader.times import time_in, with_month_names
from assess.tables.words.spelling import WORDS, Cell, as_typed, is_missing, plain
from assess.text import Text

GROUPING = ("species", "year", "month", "week", "day", "flag")


def with_groups(table: Table, body: Body) -> Body:
    """With a label in every row that it stands for, and each stock under its id."""
    if not len(body.counted):
        return body
    for cells in map(body.column, key_columns(table)):
        if (dittos := labels_that(cells, lambda cell: plain(cell) in WORDS["ditto"])).any():
            cells[:] = carried_down(cells, ~dittos)
    body = _without_subheadings(table, body)
    _fill_down(table, body)
    for stock in table.columns.named("stock"):
        body.sheet.cells[:, stock.position] = _stocks(table, body, body.column(stock))
    return body


def _without_subheadings(table: Table, body: Body) -> Body:
    """A row that names only a species, a year or a flag heads the stocks under it. Its figures are totals."""
    if not (stocks := table.columns.named("stock")):
        return body
    labels = body.column(stocks[0])
    groups = each(labels, _group, object)
    heads = groups != None  # noqa: E711
    if not heads.any() or heads.all():
        return body
    if _break_down(table, body, heads):
        table.leave_out_rows(body.sheet.rows[heads], Text("parts of the row above"))
        return body.only(~heads)
    forms = {
        species_of(stock) for label in set(labels) for stock in meaning(as_typed(label)).of("stock", "form")
    }
    for line in np.flatnonzero(heads & body.counted):  # "Spinner" with no stocks of it is a count of its own
        heads[line] = groups[line].get("species", "") in forms | {""}
    for name in GROUPING:
        values = np.array(
            [group.get(name, "") if head else "" for group, head in zip(groups, heads, strict=True)], object
        )
        if (values != "").any():
            earlier = body.inherited.get(name, "")
            carried = carried_down(values, values != "")
            body.inherited[name] = np.where(carried == "", earlier, carried)
    body.is_total |= heads
    labels[heads] = ""
    table.leave_out_rows(body.sheet.rows[heads & ~body.counted], Text("notes or subheadings"), "header")
    return body.only(~heads | body.counted)


def _break_down(table: Table, body: Body, heads: np.ndarray) -> bool:
    """Whether these rows are no heads, but add up to the stock above them, as flags do in a pivot table."""
    counts, above = rough_counts(table, body), np.cumsum(~heads) - 1
    if heads[0] or len(set(above[heads])) < 2:
        return False
    parts = pd.DataFrame(counts[heads]).groupby(above[heads]).sum()
    return bool(parts.to_numpy().any()) and np.array_equal(parts, counts[~heads][parts.index])


def _group(label: Cell) -> dict[str, object] | None:
    said = meaning(with_month_names(as_typed(label)))
    about = {**time_in(said), "flag": said.one("flag"), "species": said.one("species")}
    about = {name: value for name, value in about.items() if value}
    is_group = said.only("species", "number", "month", "day", "quarter", "flag", "neutral", "quantity")
    return about if about and is_group else None


def _fill_down(table: Table, body: Body) -> None:
    """A label that is written once for each group of rows, as merged cells are saved in CSV."""
    keys = sorted(key_columns(table), key=lambda heading: heading.position)
    for i, heading in enumerate(keys[:-1] if table.request.value else []):
        cells, records = body.column(heading), ~body.is_total | (body.column(heading) != "")
        blank = cells[records] == ""
        if (
            blank.sum() < 2
            or blank[0]
            or blank.mean() < 1 / 3
            or (~blank[1:] & (cells[records][1:] == cells[records][:-1])).any()
        ):
            continue
        stated = (cells != "") & ~each(cells, says_total)
        inner = (body.sheet.cells[:, [each.position for each in keys[i + 1 :]]] != "").any(axis=1)
        if heading.name != "species":  # which `_stocks` carries down only to a name that needs it
            cells[:] = np.where((cells == "") & inner, carried_down(cells, stated), cells)
            table.account.remarks.append(
                Text('An empty "{column}" is that of the row above.', column=heading.label)
            )


def _stocks(table: Table, body: Body, labels: np.ndarray) -> np.ndarray:
    """Joins each name to its species, from a column, a subheading or the title."""
    beside = np.full(len(labels), "", object)
    for heading in table.columns.named("species"):
        beside = beside + each(body.column(heading), lambda cell: f"{as_typed(cell)} " * (cell != ""), object)
    above = carried_down(beside, beside != "")
    if "species" in body.inherited:
        above = np.where(above == "", body.inherited["species"], above)
    if not (above != "").any() and table.request.dolphins:
        above[:] = table.context.said.one("species") or ""
    body.inherited["species"] = each(above, lambda cell: meaning(as_typed(cell)).one("species") or "", object)
    codes = (
        pd.DataFrame({"label": labels, "beside": beside, "above": above}, dtype=object)
        .groupby(["label", "beside", "above"], sort=False)
        .ngroup()
        .to_numpy()
    )
    firsts = np.unique(codes, return_index=True)[1]
    names = [
        _stock("" if is_missing(labels[i]) else as_typed(labels[i]), beside[i].strip(), above[i])
        for i in firsts
    ]
    for i in firsts:
        if len({stock_id(as_typed(labels[i])), stock_id(beside[i].strip())} & set(STOCKS) - {OTHER}) > 1:
            cause = Text("this row names two stocks. Give each a row of its own.")
            table.reading.refuse(table.place(body.sheet.rows[codes == codes[i]]), cause)
        if says_total(labels[i]):
            body.inherited["species"][codes == codes[i]] = (
                meaning(as_typed(labels[i])).one("species") or body.inherited["species"][i]
            )
    return np.array(names, object)[codes]


def _stock(label: str, beside: str, above: str) -> str:
    own = meaning(label or beside)
    if (stock := stock_id(label or beside)) in STOCKS and not (
        label and stock != OTHER and is_unlisted(beside)
    ):
        return stock
    if says_total(label or beside):
        own = own.without("total")
        return (is_a_name(own) and stock_in(own)) or label or beside
    both = own.plus(Meaning(term for term in meaning(beside or above) if term[0] in NAMING))
    if label and is_a_name(own) and (joined := stock_in(both)):
        return joined
    return (
        f"{beside} {label}" if label and is_unlisted(beside) and not is_unlisted(label) else label or beside
    )
