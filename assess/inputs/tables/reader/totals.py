"""Total rows and columns: checked against their parts, and never counted."""

from typing import Any

import numpy as np
import pandas as pd

from assess.inputs.tables.reader.findings import Findings
from assess.text import Text, join


def check_totals(
    parts: pd.DataFrame, totals: pd.DataFrame, keys: list[str], name: str, findings: Findings
) -> None:
    """Each total must be the sum of the parts that share the keys it states. The rest of its keys are NaN."""
    totals = totals.dropna(subset=name)
    states = totals[keys].notna().to_numpy()
    for pattern in np.unique(states, axis=0) if len(totals) else []:
        shared = ["everything", *(key for key, stated in zip(keys, pattern, strict=True) if stated)]
        alike = totals[(states == pattern).all(axis=1)].assign(everything=0)
        sums = parts.assign(everything=0).groupby(shared)[name].agg(parts="sum", terms="count")
        # Several totals may share their keys, as two sets on one day do.
        stated = alike.groupby(shared)[name].transform("sum")
        found = alike.join(sums, on=shared).fillna({"parts": 0, "terms": 0})
        agrees = np.isclose(found[name], found["parts"], 1e-12) | np.isclose(stated, found["parts"], 1e-12)
        for row, total in found[~agrees].iterrows():
            if findings.full:
                return
            _report(total[name], total["parts"], total["terms"], row, total["heading"], findings)


def _report(total: float, parts: float, terms: int, row: Any, column: str, findings: Findings) -> None:
    last_digit = 10.0 ** -max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in (total, parts))
    cause = Text(
        "the total is {total:,.10g}, but its parts add up to {parts:,.10g}.", total=total, parts=parts
    )
    if round(abs(total - parts) / last_digit) <= terms / 2:
        findings.warn(join([cause, Text("It may be from rounding. The parts are used.")], " "), row, column)
    else:
        findings.refuse(join([cause, Text("Correct them, or remove the total.")], " "), row, column)
