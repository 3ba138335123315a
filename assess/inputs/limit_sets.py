"""Sets of Stock Mortality Limits: the two that were published, or those in a file."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from assess.bundle import DATA
from assess.errors import InputError
from assess.inputs.reader.headings import Request
from assess.inputs.series import refuse_unknown_stocks
from assess.inputs.tables import accept, draft_table, refuse_repeats
from assess.text import Text

PUBLISHED = ("1999", "2009")


@dataclass
class LimitSet:
    name: str
    limits: pd.DataFrame  # sml, status and caveats, by stock
    warnings: list[str]


def read_limit_sets(sources: Iterable[str | Path], stocks: Collection[str]) -> list[LimitSet]:
    """Each source is "1999", "2009" or a file, which may name only the given `stocks`."""
    sources = list(dict.fromkeys(sources))
    file_names = [Path(source).name for source in sources]
    sets = []
    for source, name in zip(sources, file_names, strict=True):
        if source in PUBLISHED:
            sets.append(_read(name, DATA / "published" / f"limits_{source}.csv", stocks))
        elif str(source).isdigit() and not Path(source).exists():
            raise InputError(Text("There are no limits of {name}. Choose 1999, 2009 or a file.", name=name))
        else:
            is_distinct = file_names.count(name) == 1 and name not in PUBLISHED
            sets.append(_read(name if is_distinct else str(Path(source).absolute()), Path(source), stocks))
    return sets


def _read(name: str, path: Path, stocks: Collection[str]) -> LimitSet:
    frame, findings = draft_table(path, Request(["stock", "sml"], ["status", "caveats"], gaps=["sml"]), None)
    refuse_repeats(frame, ["stock"], Text("a stock has more than one limit. Keep one."), findings)
    refuse_unknown_stocks(frame, stocks, findings)
    if frame["sml"].isna().all() and not findings.faults:
        findings.refuse(Text("every limit is empty. Fill them in."))
    records = accept(frame, findings)
    return LimitSet(name, records.frame.dropna(subset="sml").set_index("stock"), records.warnings)
