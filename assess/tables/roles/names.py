"""Each row's stock and time, where the table gives them once for a group of rows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.tables.findings import fault, remark
from assess.tables.headers.headings import Heading
from assess.tables.roles.body import Body, carried_down, each
from assess.tables.words.spelling import WORDS, Cell, as_typed, is_missing, plain
from assess.tables.words.times import time_in, with_month_names
from assess.tables.words.vocabulary import NAMING, OTHER
from assess.text import Text

GROUPING = ("species", "year", "month", "week", "day", "flag")


def with_groups(body: Body) -> Body:
    """Return the body with a label in every row that it stands for, and each stock under its id."""
    if not len(body.rows):
        return body
    for heading in body.key_columns:
        if (dittos := body.labels_that(heading, lambda cell: plain(cell) in WORDS["ditto"])).any():
            body = body.with_column(heading, carried_down(body.column(heading), ~dittos))
    stocks = body.header.columns.named("stock")
    if not stocks:
        return _filled_down(body)
    return _with_stock_ids(_filled_down(_without_subheadings(body, stocks[0])), stocks[0])


def _without_subheadings(body: Body, stock: Heading) -> Body:
    """Return the body with each row that names only a species, a year or a flag as the head of a group."""
    labels, vocabulary = body.column(stock), body.header.vocabulary
    groups = each(labels, lambda label: _group(body, label), object)
    heads = groups.astype(bool)
    if not heads.any() or heads.all():
        return body
    if _break_down(body, heads):
        return body.without(heads, Text("parts of the row above"))
    stocks = {name for label in set(labels) for name in vocabulary.meaning(label).of("stock", "form")}
    with_stocks = {"", *map(vocabulary.species_of, stocks)}
    for line in np.flatnonzero(heads & body.counted):  # a species with no stocks here is a count of its own
        heads[line] = groups[line].get("species", "") in with_stocks
    for name in GROUPING:
        values = np.where(heads, np.array([group.get(name, "") for group in groups], object), "")
        if (values != "").any():
            carried = carried_down(values, values != "")
            body = body.inheriting(**{name: np.where(carried == "", body.inherited.get(name, ""), carried)})
    body = replace(body.with_column(stock, np.where(heads, "", labels)), is_total=body.is_total | heads)
    return body.without(heads & ~body.counted, Text("notes or subheadings"))


def _break_down(body: Body, heads: np.ndarray) -> bool:
    """Say whether some rows are no heads, but add up to the stock above them, as in a pivot table."""
    counts, above = body.rough_counts, np.cumsum(~heads) - 1
    if heads[0] or len(set(above[heads])) < 2:
        return False
    parts = pd.DataFrame(counts[heads]).groupby(above[heads]).sum()
    return bool(parts.to_numpy().any()) and np.array_equal(parts, counts[~heads][parts.index])


def _group(body: Body, label: Cell) -> dict[str, object]:
    """Return the time, flag or species that a label gives, if that is all that it says."""
    said = body.header.vocabulary.meaning(with_month_names(as_typed(label)))
    if not said.only("species", "number", "month", "day", "quarter", "flag", "neutral", "quantity"):
        return {}
    about = {**time_in(said), "flag": said.one("flag"), "species": said.one("species")}
    return {name: value for name, value in about.items() if value}


def _filled_down(body: Body) -> Body:
    """Return the body with any label that is written once for each group of rows in all of them."""
    keys = sorted(body.key_columns, key=lambda heading: heading.position)
    for i, heading in enumerate(keys[:-1] if body.header.request.value else []):
        cells = body.column(heading)
        # A species is carried down later, and only to a name that needs it.
        if heading.name != "species" and _is_written_once(cells[~body.is_total | (cells != "")]):
            stated = (cells != "") & ~each(cells, body.says_total)
            is_wanting = (cells == "") & ~body.are_blank(keys[i + 1 :])
            body = body.with_column(heading, np.where(is_wanting, carried_down(cells, stated), cells))
            text = Text('An empty "{column}" is that of the row above.', column=heading.label)
            body = body.noting(remark(body.header.place(), text))
    return body


def _is_written_once(cells: np.ndarray) -> bool:
    blank = cells == ""
    if blank.sum() < 2 or blank[0] or blank.mean() < 1 / 3:
        return False
    return not (~blank[1:] & (cells[1:] == cells[:-1])).any()


def _with_stock_ids(body: Body, stock: Heading) -> Body:
    """Return the body with each name joined to its species, from a column, a subheading or the title."""
    header, vocabulary, labels = body.header, body.header.vocabulary, body.column(stock)
    beside = np.full(len(labels), "", object)
    for heading in header.columns.named("species"):
        beside = beside + each(body.column(heading), lambda cell: f"{as_typed(cell)} ".lstrip(), object)
    above = carried_down(beside, beside != "")
    above = np.where(above == "", body.inherited.get("species", ""), above)
    if not (above != "").any() and header.request.is_report:
        above[:] = header.titles.said.one("species") or ""
    kinds = pd.DataFrame({"label": labels, "beside": beside, "above": above}, dtype=object)
    codes = kinds.groupby(list(kinds), sort=False).ngroup().to_numpy()
    names, species = [], []
    for code, i in enumerate(np.unique(codes, return_index=True)[1]):
        label = "" if is_missing(labels[i]) else as_typed(labels[i])
        names.append(_stock(body, label, beside[i].strip(), above[i]))
        own = body.says_total(label) and vocabulary.meaning(label).one("species")
        species.append(own or vocabulary.meaning(above[i]).one("species") or "")
        if (
            len({vocabulary.stock_id(label), vocabulary.stock_id(beside[i])} & {*vocabulary.stocks} - {OTHER})
            > 1
        ):
            cause = Text("this row names two stocks. Give each a row of its own.")
            body = body.noting(fault(body.place(codes == code), cause))
    body = body.with_column(stock, np.array(names, object)[codes])
    return body.inheriting(species=np.array(species, object)[codes])


def _stock(body: Body, label: str, beside: str, above: str) -> str:
    """Return the stock of a row, from its own label and the species `beside` or `above` it."""
    vocabulary, name = body.header.vocabulary, label or beside
    own, stock = vocabulary.meaning(name), vocabulary.stock_id(name)
    is_of_unlisted = bool(label) and vocabulary.is_unlisted(beside)
    if stock in vocabulary.stocks and (stock == OTHER or not is_of_unlisted):
        return stock
    if body.says_total(name):
        own = own.without("total")
        return (own.is_a_name and vocabulary.stock_in(own)) or name
    both = own.plus(term for term in vocabulary.meaning(beside or above) if term[0] in NAMING)
    if label and own.is_a_name and (joined := vocabulary.stock_in(both)):
        return joined
    return f"{beside} {label}" if is_of_unlisted and not vocabulary.is_unlisted(label) else name
