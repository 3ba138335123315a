"""How counts of deaths are named and described, in tables and in charts."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from assess.inputs.data_status import usual_spelling
from assess.inputs.stocks import stock_name
from assess.monitoring.check import Check
from assess.reporting.report import Number
from assess.tables.words.spelling import TOTAL
from assess.text import Text

MEANINGS = {
    "recalled": Text("recalled by a language model and not checked against the source"),
    "stand-in": Text("a stand-in for a figure that was not available"),
    "fictional": Text("fictional, made up as an example"),
    "estimated": Text("estimated from a sample of trips"),
    "published": Text("published"),
}


def name(stock: object) -> str:
    return Text("Total") if stock == TOTAL else stock_name(str(stock))


def percent_used(percent: float) -> Number:
    """A stock that is still open never shows as 100.0% used."""
    return Number(99.9 if 99.9 < percent < 100 else percent, 1)


def status_of_counts(check: Check) -> Iterator[str]:
    counts = check.mortality.dropna(subset="mortality")
    return data_status(counts.loc[counts["stock"] != TOTAL, "data_status"])


def data_status(statuses: pd.Series) -> Iterator[str]:
    """A sentence for each of the commonest statuses."""
    counts = Counter(
        usual_spelling(part) for status in statuses.dropna() for part in status.split("; ") if part
    )
    for status, count in counts.most_common(10):
        yield Text(
            "Status of the data ({count} of {total} values): {status}.",
            count=count,
            total=len(statuses),
            status=MEANINGS.get(status, status),
        )
