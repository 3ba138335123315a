"""What a table's counts cover: which stocks, which days, and which parts of the fleet."""

import re
from collections import Counter, defaultdict
from functools import cached_property

import numpy as np
import pandas as pd

from assess.tables.headers.header import Header
from assess.tables.records.blocks import part_labels
from assess.tables.records.running_totals import SERIES
from assess.tables.roles.body import each
from assess.tables.words.spelling import TOTAL, as_typed, key, plain
from assess.tables.words.vocabulary import OTHER

NO_YEAR = 0
DAYS = {"week": 7, "month": 28}  # that a count of such a period surely covers
_PERIODS = {"week": r"week|seman", "month": r"month|\bmes\b"}  # as a column of dates may be headed

Sums = dict[int, Counter[str]]  # by year, and then by stock and TOTAL


class Extent:
    """The records of one table that have a count, in a form in which they can be compared with another's."""

    def __init__(self, header: Header, records: pd.DataFrame) -> None:
        self.header, self.labels = header, part_labels(records.dropna(axis=1, how="all"))
        self.is_running = bool((records["cumulative"].notna() & records["date"].notna()).any())
        self.is_dated = bool(records["date"].notna().all())
        years = records["year"].fillna(NO_YEAR).astype(int)
        self.has_year, self.has_stocks = bool(years.all()), bool((records["stock"] != TOTAL).all())

        in_order = records.reset_index(drop=True).sort_values("date", kind="stable")
        before = in_order.groupby(SERIES, dropna=False)["cumulative"].shift(fill_value=0).sort_index()
        before = before.to_numpy() * records["date"].notna()
        self.deaths = records["mortality"].fillna(records["cumulative"] - before).to_numpy()
        # A day is numbered within its year, and a count with no date is of all of them.
        end = records["date"].dt.day_of_year
        start = (end - _days_covered(header) + 1).where(records["cumulative"].isna())
        self.columns = {
            "year": years.tolist(),
            "stock": each(records["stock"].to_numpy(), self._listed, object).tolist(),
            "start": start.fillna(1).tolist(),
            "end": end.fillna(366).tolist(),
            "cumulative": records["cumulative"].tolist(),
        }
        for name in self.labels:
            labels = records[name].fillna("").to_numpy()
            self.columns[name] = each(labels, lambda label: key(as_typed(label)), object).tolist()
        self._spans: dict[tuple[str, ...], dict[tuple, tuple[float, float]]] = {}

    @cached_property
    def sums(self) -> Sums:
        return self.sums_of(np.ones(len(self.deaths), bool))

    @cached_property
    def sole_parts(self) -> dict[str, str]:
        """The labels that are the same for every record, such as the flag that a sheet is of."""
        return {name: self.columns[name][0] for name in self.labels if len(set(self.columns[name])) == 1}

    def sums_of(self, chosen: np.ndarray) -> Sums:
        sums: Sums = defaultdict(Counter)
        for i in np.flatnonzero(chosen):
            for stock in {self.columns["stock"][i], TOTAL}:
                sums[self.columns["year"][i]][stock] += self.deaths[i]
        return dict(sums)

    def is_near(self, other: "Extent") -> bool:
        """Say whether two tables reach into the same days, and are not each of a different part."""
        if any(other.sole_parts.get(name, label) != label for name, label in self.sole_parts.items()):
            return False
        names = ("year",) if self.has_year and other.has_year else ()
        spans = other.spans(names)
        return any(_meet(span, spans.get(year)) for year, span in self.spans(names).items())

    def claimed_by(self, other: "Extent") -> np.ndarray:
        """Return which records are of a stock, a time and a part of the fleet that another counts too."""
        names = [name for name in self.labels if name in other.labels]
        if self.has_year and other.has_year:
            names.append("year")
        if self.has_stocks and other.has_stocks:
            names.append("stock")
        # Reports on one form follow one another, and so do running totals. Those repeat only on one date.
        is_one_series = self.is_running and other.is_running and self.labels == other.labels
        if is_one_series or (self.header.form == other.header.form and self.is_dated and other.is_dated):
            names.append("end")
        spans, own = other.spans(tuple(names)), zip(self.columns["start"], self.columns["end"], strict=True)
        claimed = np.array(
            [_meet(span, spans.get(k)) for k, span in zip(self._keys(names), own, strict=True)]
        )
        if is_one_series:  # the same total, given twice, is no conflict
            agreeing = other.spans((*names, "cumulative"))
            claimed &= [each not in agreeing for each in self._keys([*names, "cumulative"])]
        return claimed

    def spans(self, names: tuple[str, ...]) -> dict[tuple, tuple[float, float]]:
        """Return the first and last day of the records with each value of some columns."""
        if names not in self._spans:
            spans = self._spans[names] = {}
            days = zip(self.columns["start"], self.columns["end"], strict=True)
            for values, (start, end) in zip(self._keys(list(names)), days, strict=True):
                first, last = spans.get(values, (start, end))
                spans[values] = min(first, start), max(last, end)
        return self._spans[names]

    def _keys(self, names: list[str]) -> list[tuple]:
        return list(zip([""] * len(self.deaths), *(self.columns[name] for name in names), strict=True))

    def _listed(self, name: str) -> str:
        """Return the stock that a name is counted under, so that two tables may name it differently."""
        vocabulary = self.header.vocabulary
        return OTHER if vocabulary.is_unlisted(name) else vocabulary.meaning(name).one("form") or name


def _meet(span: tuple[float, float], other: tuple[float, float] | None) -> bool:
    return other is not None and span[0] <= other[1] and other[0] <= span[1]


def _days_covered(header: Header) -> int:
    """Return how many days each of a table's counts covers, up to its date."""
    headings = header.columns.named("date", "month", "week", "day")
    pieces = {h.name for h in headings} | {name for h in header.columns.counts for name in h.about}
    pieces |= {piece for piece, said in _PERIODS.items() for h in headings if re.search(said, plain(h.label))}
    pieces = pieces & {"date", "month", "week", "day"} or set(header.about)
    if "week" in pieces:
        return DAYS["week"]
    return DAYS["month"] if "month" in pieces and "day" not in pieces else 1
