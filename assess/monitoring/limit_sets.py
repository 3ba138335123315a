"""Sets of Stock Mortality Limits: the two that were published, or those in a file."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pandas as pd

from assess.bundle import DATA
from assess.errors import InputError
from assess.monitoring.deaths import refuse_unknown_stocks
from assess.tables.read import accept, draft_table, new_reading, refuse_repeats
from assess.inputs.tables.reader.request import Request
from assess.tables.reading import Place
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
    request = Request(["stock", "sml"], ["status", "caveats", *more], gaps=["sml"])
    reading = new_reading()
    frame = draft_table(source, request, reading)
    refuse_repeats(frame, ["stock"], Text("a stock has more than one limit. Keep one."), reading)
    if stocks is not None:
        refuse_unknown_stocks(frame, stocks, reading)
    if frame["sml"].isna().all() and not reading.faults:
        reading.refuse(Place(reading.place(frame).sheet), Text("every limit is empty. Fill them in."))
    records = accept(frame, reading)
    name = source.name if isinstance(source, Contents) else Path(source).name
    name = f"{name} (file)" if name in PUBLISHED else name  # or it would pass for the published set
    return LimitSet(name, records.frame.dropna(subset="sml").set_index("stock"), records.warnings)
