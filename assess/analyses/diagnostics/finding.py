"""One line of the checklist."""

from dataclasses import dataclass, field

import pandas as pd

from assess.errors import Caveat


@dataclass(frozen=True, eq=False)
class Finding:
    name: str
    passed: bool | None  # None where the diagnostic cannot tell
    text: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    results: dict[str, float] = field(default_factory=dict, repr=False)  # its rows of `results.csv`
    detail: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # more for its figure
    caveats: tuple[Caveat, ...] = field(default=(), repr=False)  # of the fit that it examines
    units: str = field(default="", repr=False)
