"""What the templates show of a visit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from assess.monitoring.check import Check
from assess.reporting.count_labels import name, percent_used, status_of_counts
from assess.reporting.documents.check import season_table, status_word
from assess.reporting.documents.check_notes import (
    cautions,
    checked,
    doubts,
    is_near,
    origins,
    proposal,
    verdict,
)
from assess.reporting.report import Number
from assess.web.marked import ROLES, marked_tables, questions
from assess.web.visit import Visit

WARN_FROM = 80
FULL_BAR = 125  # percent of the limit


class Bar(NamedTuple):
    limit: Number
    percent: Number
    width: float  # as a percentage of the track
    status: str
    word: str


def result(check: Check) -> dict[str, Any]:
    """For the last year checked."""
    # On the page a doubt has buttons, and so no advice about options.
    check = replace(check, reading=replace(check.reading, answered_by="editing"))
    latest = check.of_last_year
    rows = latest.frame
    seasons = rows.dropna(subset=["as_of", "reached_on"], how="all")
    is_history = check.mortality["year"].nunique() > 1
    return {
        "year": check.last_year,
        "is_reached": latest.limit_reached,
        "is_clear": (rows["status"] == "within").all()
        and not is_near(rows, WARN_FROM).any()
        and rows["expected_closing"].isna().all(),
        "verdict": list(verdict(check, WARN_FROM, check.last_year)),
        "proposal": proposal(check),
        "doubts": list(doubts(check)),
        "cautions": [*check.warnings[len(check.doubts) :], *cautions(latest, 101), *status_of_counts(latest)],
        "earlier": list(verdict(replace(check, frame=check.frame.drop(rows.index)), WARN_FROM))
        if is_history
        else [],
        "sets": [each.name for each in check.limit_sets],
        "bars": list(_bars(check, rows)),
        "season": season_table(check, seasons) if len(seasons) else None,
        "charts": ["season"] * (check.cumulative is not None)
        + ["mortality"] * (check.mortality.dropna(subset="mortality")["year"].nunique() > 1),
        "origins": list(origins(latest)),
        "checked": checked(check),
        "read": check.read,
    }


def reading(visit: Visit) -> dict[str, Any]:
    if not (found := visit.reading):
        return {"faults": getattr(visit.outcome, "faults", ())}
    findings = found.faults or found.doubts
    tables = marked_tables(found, findings)
    # A file of limits is read without answers.
    asked = questions(findings, tables, can_answer=found.answered_by == "options")
    return {"tables": tables, "questions": asked, "roles": ROLES}


def _bars(check: Check, rows: pd.DataFrame) -> Iterator[tuple[str, Number, list[Bar | None]]]:
    """For each stock: its name, its mortality, and a bar for each set of limits that has one for it."""
    verdicts: dict = {
        (row.stock, row.limits): row for row in rows.assign(near=is_near(rows, WARN_FROM)).itertuples()
    }
    counts = check.mortality[check.mortality["year"] == check.last_year]
    for stock, mortality in zip(counts["stock"], counts["mortality"], strict=True):
        found = (verdicts.get((stock, each.name)) for each in check.limit_sets)
        yield name(stock), Number(mortality, int(mortality % 1 > 0)), [row and _bar(row) for row in found]


def _bar(row: Any) -> Bar:
    percent = 0 if pd.isna(row.mortality) else 100 * row.mortality / row.sml if row.sml else FULL_BAR
    status = "near" if row.near and row.status == "within" else row.status
    width = 100 * min(percent, FULL_BAR) / FULL_BAR
    return Bar(
        Number(row.sml), percent_used(row.percent_of_sml), width, status, status_word(row.status, row.near)
    )
