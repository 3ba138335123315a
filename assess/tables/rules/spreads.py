"""Rules for CVs and standard errors that seem to be in the wrong units."""

from collections.abc import Iterator

import numpy as np

from assess.tables.findings import Finding, Kind, doubt, fault
from assess.tables.headers.headings import PERCENT
from assess.tables.roles.body import each
from assess.tables.values.cells import MAX_CV
from assess.tables.values.table import Table
from assess.tables.words.spelling import as_typed
from assess.text import Text


def unlikely_cvs(table: Table) -> Iterator[Finding]:
    """Refuse fractions under a heading of percentages, and doubt a CV that is larger than any on record."""
    body = table.body
    for heading, cvs in table.errors.items():
        if heading.name != "cv":
            continue
        is_bare = each(body.column(heading), lambda cell: not as_typed(cell).endswith("%")) & (cvs > 0)
        is_tiny = is_bare & (cvs < PERCENT)
        if heading.scale == PERCENT and is_tiny.any():
            cause = Text(
                "a CV under 1% looks like a fraction. "
                'If all are fractions, name the column "cv". Otherwise write each as a percentage, with %.'
            )
            could_be_fractions = np.median(cvs[is_bare]) <= MAX_CV * PERCENT
            yield Finding(
                Kind.FAULT if could_be_fractions else Kind.DOUBT, body.place(is_tiny, heading), cause
            )
        if (cvs > MAX_CV).any():
            cause = Text("a CV over {most:.0%} is read as it stands. Check that it is meant.", most=MAX_CV)
            yield doubt(body.place(cvs > MAX_CV, heading), cause)


def wide_standard_errors(table: Table) -> Iterator[Finding]:
    """Refuse a standard error that is several times its estimate."""
    for heading in (heading for heading in table.errors if heading.name != "cv"):
        is_wide = table.body.is_record & (table.as_cv(heading) > MAX_CV)
        if is_wide.any():
            cause = Text(
                "the standard error is over {most} times its estimate. Give both in the same units, "
                'or head it "log_se" if it is that of the logarithm.',
                most=MAX_CV,
            )
            yield fault(table.body.place(is_wide), cause)
