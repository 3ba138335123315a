"""The names in a file of deaths or limits, each as a stock of the AIDCP or as other dolphins."""

from collections.abc import Collection, Iterator
from difflib import get_close_matches

import pandas as pd

from assess.inputs.stocks import DOLPHINS, STOCKS, stock_name
from assess.tables.findings import Choice, Finding, doubt, fault, ignoring, left_out, listed, remark
from assess.tables.records.draft import Draft
from assess.tables.sheets.sheet import quoted
from assess.tables.words.vocabulary import OTHER
from assess.text import Text, join

MOST_NAMES = 1000


def with_listed_stocks(draft: Draft) -> Draft:
    """Return the draft less any fish, and with dolphins of no listed stock as "other"."""
    frame, known = draft.frame, (*STOCKS, *draft.request.own_stocks)
    said = {
        name: DOLPHINS.meaning(name) for name in frame["stock"].unique()[:MOST_NAMES] if name not in known
    }
    # "Eastern" alone could be of any species, but not beside "Northeastern" and "Central".
    stocks = {name: each.one("form") for name, each in said.items() if each.only("form") and each.one("form")}
    if len(set(map(DOLPHINS.species_of, stocks.values()))) < 3:
        stocks = {}
    for name in (name for name, each in said.items() if each.of("other_kind")):
        place = draft.place(frame[frame["stock"] == name])._replace(rows=(), heading=name)
        draft, frame = draft.noting(left_out(place, Text("not dolphins"))), frame[frame["stock"] != name]
    if others := [name for name in said if DOLPHINS.is_unlisted(name) and not said[name].of("other_kind")]:
        text = Text("Counted as other dolphins: {names}.", names=listed(others))
        draft = draft.noting(remark(draft.whole(frame), text), *_unidentified(draft, others))
        frame = _without_sum_of_others(frame, others)
    stocks |= dict.fromkeys(others, OTHER)
    return draft.with_frame(frame.assign(stock=frame["stock"].replace(stocks)) if stocks else frame)


def unknown_stocks(known: Collection[str], draft: Draft) -> Iterator[Finding]:
    """Ask what each name is that is not `known`."""
    frame = draft.frame
    for label, records in frame[~frame["stock"].isin([*known, ""])].groupby("stock", sort=False):
        name = str(label)
        alongside = frame.loc[frame.index.isin(records.index), "stock"]  # which have columns of their own
        near = [stock for stock in _nearest_stocks(name) if stock not in set(alongside)]
        cause = [Text('"{name}" is not a known stock.', name=quoted(name))]
        if len(near) == 1:
            cause.append(Text('Did you mean "{name}"?', name=stock_name(near[0])))
        cause.append(Text('Dolphins of no listed stock go under "other".'))
        choices = [
            Choice(stock_name(stock), {"read_as": {name: stock}}) for stock in dict.fromkeys([*near, OTHER])
        ]
        place = draft.place(records, in_column=True)
        place = (
            place._replace(rows=()) if place.heading == name else place._replace(column=None, heading="stock")
        )
        yield fault(place, join(cause, " "), [*choices, ignoring(name)])


def _unidentified(draft: Draft, others: list[str]) -> Iterator[Finding]:
    """Doubt deaths of which only the species is known, since they may be of a stock with a limit."""
    frame = draft.frame
    for name in others:
        records, said = frame[(frame["stock"] == name) & (frame["mortality"] > 0)], DOLPHINS.meaning(name)
        if said.of("unidentified") and said.of("species") and len(records):
            cause = Text(
                '"{name}" are counted as other dolphins, but may be of a stock with a limit.',
                name=quoted(name),
            )
            yield doubt(draft.place(records), cause)


def _without_sum_of_others(frame: pd.DataFrame, others: list[str]) -> pd.DataFrame:
    """Return the records less "other dolphins", if that only heads those that are named, or is their sum."""
    heading, named = (
        frame[frame["stock"].isin(names)].groupby("year")["mortality"].sum(min_count=1)
        for names in ([OTHER], others)
    )
    is_sum = len(others) > 1 and heading.sum() > 0 and heading.equals(named)
    return frame[frame["stock"] != OTHER] if is_sum or heading.isna().all() else frame


def _nearest_stocks(name: str) -> list[str]:
    """Return the stocks that an unknown name may be meant for."""
    said = DOLPHINS.meaning(name)
    alike = [stock for stock in STOCKS if DOLPHINS.species_of(stock) in said.of("species")]
    if said.only("species", "neutral"):
        return alike
    by_key = {
        "".join(DOLPHINS.words(each)): stock for stock in STOCKS for each in DOLPHINS.stocks[stock]["name"]
    }
    near = [
        by_key[each] for each in get_close_matches("".join(DOLPHINS.words(name)), by_key, n=1, cutoff=0.8)
    ]
    return near or [stock for stock in alike or STOCKS if stock in said.of("stock", "form")] or alike
