"""Asking only where the answer matters.

The file is read again under each answer to a question. An answer that contradicts the file's own arithmetic
is not offered. If the rest give the same totals there is no question. Otherwise each shows its totals.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from assess.errors import InputError
from assess.tables.answers import CHOICES, Answers
from assess.tables.findings import Choice, Finding, Kind, remark
from assess.tables.records.draft import Draft
from assess.text import Text, join

# Together these keep the weighing to a few seconds. A question that they cut short is asked without totals.
MOST_READINGS, MOST_CELLS = 30, 3_000_000
MOST_FOLLOWED = 3  # further questions, whose first answers are taken in order to come to any totals
MOST_SHOWN = 3  # years, and stocks


class Trial(NamedTuple):
    """What an answer leads to."""

    choice: Choice
    draft: Draft | None  # None if it was not read

    @property
    def totals(self) -> pd.DataFrame | None:
        return None if self.draft is None or self.draft.stops else _totals(self.draft)


class Scales:
    """Readings of one set of files under other answers, of which only so many can be afforded."""

    def __init__(self, read: Callable[[Answers], Draft], first: Draft) -> None:
        cells = sum(sheet.cells.size for sheet in first.sheets)
        self._read, self._drafts = read, {first.answers.as_yaml(): first}
        self._most = 1 + min(MOST_READINGS, MOST_CELLS // cells)

    def read(self, answers: Answers) -> Draft | None:
        name = answers.as_yaml()
        if name not in self._drafts and len(self._drafts) < self._most:
            with suppress(InputError):  # as when one file lacks the sheet that is named for another
                self._drafts[name] = self._read(answers)
        return self._drafts.get(name)

    def trial(self, answers: Answers, choice: Choice) -> Trial:
        draft = self.read(answers.updated(choice.answer))
        for _ in range(MOST_FOLLOWED):
            if (
                draft
                and draft.stops
                and all(each.choices and not each.is_contradiction for each in draft.stops)
            ):
                for finding in draft.stops:
                    answers = answers.updated(finding.choices[0].answer)
                draft = self.read(answers.updated(choice.answer))
        return Trial(choice, draft)


def weighed(read: Callable[[Answers], Draft], answers: Answers) -> Draft:
    """Return the draft under the user's answers, with only those questions and doubts that matter."""
    draft = read(answers)
    return replace(_weighed(Scales(read, draft), draft, settled=()), answers=answers)


def _weighed(scales: Scales, draft: Draft, settled: Sequence[str]) -> Draft:
    """Return the draft with each question weighed. `settled` has the causes of any that were needless."""
    can_answer = draft.request.answered_by == "options"
    weighed: dict[int, Finding | None] = {}
    for finding in draft.first_stops or (draft.doubts if can_answer else []):
        if not finding.choices or not (can_answer or _is_exhaustive(finding)) or finding.cause in settled:
            continue
        trials = [scales.trial(draft.answers, choice) for choice in finding.choices]
        standing = [trial for trial in trials if not _is_refuted(trial, draft, finding)]
        is_forced = len(standing) == 1 and _is_exhaustive(finding)
        is_needless = can_answer and len(standing) > 1 and _agree(standing)
        offered = standing or (trials if draft.stops else [])  # a question must have some way on
        weighed[id(finding)] = finding._replace(choices=_with_totals(offered))
        if not (is_forced or is_needless):
            continue
        if not draft.stops and _agree([standing[0], standing[0]._replace(draft=draft)]):
            weighed[id(finding)] = None
        if draft.stops and (answered := scales.read(draft.answers.updated(standing[0].choice.answer))):
            return _with_common_dates(
                _weighed(scales, answered, [*settled, finding.cause]), standing, finding
            )
    findings = (weighed.get(id(finding), finding) for finding in draft.findings)
    return replace(draft, findings=[finding for finding in findings if finding])


def _is_exhaustive(finding: Finding) -> bool:
    """Say whether a finding offers every value of its answer, so that one of them must be right."""
    return len(finding.choices) > 1 and all(
        choice.answer.keys() <= CHOICES.keys() for choice in finding.choices
    )


def _is_refuted(trial: Trial, before: Draft, finding: Finding) -> bool:
    """Say whether an answer leaves no records, or brings about a contradiction in the file's arithmetic."""
    if trial.draft is None:
        return False
    known = {each.cause for each in before.doubts if each.is_contradiction}
    new = [each for each in trial.draft.findings if each.is_contradiction and each.cause not in known]
    if not _is_exhaustive(finding):  # a gap that may be from rounding then rules nothing out
        new = [each for each in new if each.kind != Kind.DOUBT]
    return bool(new) or (bool(trial.draft.tables) and trial.draft.frame.empty)


def _totals(draft: Draft) -> pd.DataFrame:
    """Return what the caller uses: the records' yearly sums if they add up, or else the records."""
    frame = draft.frame
    if not draft.request.adds_up:
        return frame
    counts = frame[draft.request.value]
    parts = pd.DataFrame({"count": counts, "gaps": counts.isna(), "variance": (counts * frame["cv"]) ** 2})
    sums = parts.groupby([frame["year"], frame["stock"]]).sum(min_count=1).astype(float).round(6)
    return sums.assign(gaps=sums["gaps"] > 0)


def _agree(trials: Sequence[Trial]) -> bool:
    first, *others = (trial.totals for trial in trials)
    return first is not None and all(each is not None and each.equals(first) for each in others)


def _with_common_dates(draft: Draft, trials: Sequence[Trial], finding: Finding) -> Draft:
    """Return the draft without its dates, if answers that agree in their totals disagree in those."""
    if not draft.request.adds_up or draft.stops:
        return draft
    if len({frozenset(trial.draft.frame["date"].dropna()) for trial in trials if trial.draft}) == 1:
        return draft
    text = join([Text("Only the years of the dates are used:"), finding.cause], " ")
    undated = draft.frame.assign(date=draft.frame["date"].where(draft.frame["year"].isna()))
    return draft.with_frame(undated).noting(remark(finding.place, text))


def _with_totals(trials: Sequence[Trial]) -> list[Choice]:
    """Return the choices, each with its totals for the latest years and any few stocks that differ."""
    known = {
        i: each["count"]
        for i, trial in enumerate(trials)
        if (each := trial.totals) is not None and "count" in each
    }
    choices = [trial.choice for trial in trials]
    if not known:
        return choices
    counts = pd.DataFrame(known).sort_index()
    differing = counts[counts.nunique(axis=1, dropna=False) > 1]
    years = (differing if len(differing) else counts).index.unique("year")[-MOST_SHOWN:]
    for i in known:
        draft = trials[i].draft
        assert draft
        texts = [_year_in_words(draft, int(year), counts[i][year], differing.index) for year in years]
        choices[i] = choices[i]._replace(totals=join(texts))
    return choices


def _year_in_words(draft: Draft, year: int, counts: pd.Series, differing: pd.Index) -> str:
    text = Text("{count:,.10g} in {year}", count=counts.sum(), year=year)
    stocks = [stock for each, stock in differing if each == year]
    if not 0 < len(stocks) <= MOST_SHOWN or len(counts) == 1:
        return text
    name = draft.request.vocabulary.stock_name
    by_stock = [join([name(stock), f"{counts.fillna(0)[stock]:,.10g}"], " ") for stock in stocks]
    return join([text, " (", join(by_stock), ")"], "")
