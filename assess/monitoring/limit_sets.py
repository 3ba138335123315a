"""Sets of Stock Mortality Limits: the two that were published, or those in a file."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from assess.bundle import DATA
from assess.errors import InputError
from assess.inputs.tables.named_columns import read_columns
from assess.monitoring.names import unknown_stocks
from assess.tables.findings import Finding, fault
from assess.tables.records.draft import Draft
from assess.tables.request import Request
from assess.tables.sheets.sources import Contents, Source
from assess.text import Text

PUBLISHED = ("1999", "2009")


@dataclass
class LimitSet:
    name: str
    limits: pd.DataFrame  # by stock: sml, status and caveats, with N and nmin for a published set
    warnings: list[str]


def read_limits(source: Source, stocks: Collection[str] | None = None) -> LimitSet:
    """The limits of "1999", of "2009" or in a file. If `stocks` are given, it may name no others."""
    if source in PUBLISHED:
        return _published(source)
    if isinstance(source, str) and source.isdigit() and not Path(source).exists():
        raise InputError(Text("There are no limits of {name}. Choose 1999, 2009 or a file.", name=source))
    return _read(source, stocks)


def read_limit_sets(sources: Iterable[Source], stocks: Collection[str] | None = None) -> list[LimitSet]:
    """Each under a name of its own: that of its file, or its whole path where that is needed."""
    sets = {source: read_limits(source, stocks) for source in sources}
    names = [*PUBLISHED, *(each.name for source, each in sets.items() if source not in PUBLISHED)]
    return [
        each
        if source in PUBLISHED or isinstance(source, Contents) or names.count(each.name) == 1
        else replace(each, name=str(Path(source).absolute()))
        for source, each in sets.items()
    ]


@cache
def _published(year: str) -> LimitSet:
    return replace(_read(DATA / "published" / f"limits_{year}.csv", None, "N", "nmin"), name=year)


def _read(source: Source, stocks: Collection[str] | None, *more: str) -> LimitSet:
    rules: list[Callable[[Draft], Iterator[Finding]]] = [_one_limit_each]
    if stocks is not None:
        rules.append(partial(unknown_stocks, stocks))
    request = Request(["stock", "limit"], ["status", "caveats", *more], gaps=["limit"], rules=rules)
    records = read_columns(source, request, [*request.required, *request.optional])
    limits = records.frame.rename(columns={"limit": "sml"}).dropna(subset="sml").set_index("stock")
    name = source.name if isinstance(source, Contents) else Path(source).name
    name = f"{name} (file)" if name in PUBLISHED else name  # or it would pass for the published set
    return LimitSet(name, limits, records.warnings)


def _one_limit_each(draft: Draft) -> Iterator[Finding]:
    yield from draft.refusing_repeats(
        draft.frame, ["stock"], Text("a stock has more than one limit. Keep one.")
    )
    if draft.frame["limit"].isna().all() and not draft.stops:
        yield fault(draft.whole(draft.frame), Text("every limit is empty. Fill them in."))
