"""Columns that number the rows, and so hold no data, whatever their headings say."""

import numpy as np
import pandas as pd

from assess.tables.headers.header import Header
from assess.tables.headers.headings import UNCERTAINTIES, Heading
from assess.tables.words.spelling import WORDS, has_word, words

MOST_SKIPPED = 10  # the usual step between row numbers when a filter has kept one row in ten
LEAST_AGAINST_HEADING = 5  # rows, since deaths of 1, 2, 3 are common enough


def is_counter(values: np.ndarray) -> bool:
    """Say whether the values mostly go up by one, as the numbers of rows or of a trip's sets do."""
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) > 1 and np.mean(steps == 1) > 0.6


def may_number_rows(header: Header, heading: Heading) -> bool:
    """Say whether a column could be row numbers, even after its rows were filtered or sorted."""
    values = pd.Series(header.numbers(heading)).dropna()
    is_whole = len(values) > 0 and (values % 1 == 0).all() and (values >= 0).all()
    if heading.about or heading.running or not is_whole:
        return False
    if not set(words(heading.label)) <= set(WORDS["numbering"]):
        is_exact = values.min() <= 1 and (np.diff(values) == 1).all()
        return is_exact and len(values) >= LEAST_AGAINST_HEADING and heading.name != "covariate"
    if is_counter(values.to_numpy()) or is_counter(np.sort(values)):
        return True
    # The numbers may start again in each series.
    keys = [header.sample[values.index, h.position] for h in header.columns.named("stock", "series")]
    series = values.groupby(keys or np.zeros(len(values)), sort=False)
    steps = series.diff().dropna()
    if _all_rise_a_little(values.diff().dropna()) or _all_rise_a_little(steps):
        return True
    return _leads(header, heading) and len(steps) > 0 and series.nunique().sum() == len(values)


def is_leading_counter(header: Header, heading: Heading) -> bool:
    """Say whether a column has both the look and the place of row numbers."""
    return _leads(header, heading) and may_number_rows(header, heading)


def passed_over(header: Header, heading: Heading) -> list[Heading]:
    """Return the other columns that could hold the values, if this one only numbers the rows."""
    taken = {h.position for h in [heading, *header.columns.shared, *header.columns.totals]}
    return [
        other
        for other in header.columns.headings
        if other.position not in taken
        and header.has_numbers(other)
        and not _is_something_else(header, other)
        and not is_leading_counter(header, other)
    ]


def _leads(header: Header, heading: Heading) -> bool:
    """Say whether a column stands before the year and the stock, as row numbers do and data seldom do."""
    keys = header.columns.named("year", "date", "stock")
    return bool(keys) and all(heading.position < key.position for key in keys)


def _all_rise_a_little(steps: pd.Series) -> bool:
    return len(steps) > 1 and (steps > 0).all() and steps.median() <= MOST_SKIPPED


def _is_something_else(header: Header, heading: Heading) -> bool:
    """Say whether a heading plainly names something other than the values, such as effort or a CV."""
    if heading.name in UNCERTAINTIES or heading.said.of("ignore") or has_word(heading.label, "interval"):
        return True
    if header.request.value == "covariate":  # which may be a measure of anything
        return False
    is_known = heading.name not in ("", header.request.measured)
    return is_known and heading.said.only("quantity") and not heading.says("count")
