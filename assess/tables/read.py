"""The line of stages from files, as they were saved, to a frame with known columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import pandas as pd

from assess.tables.answers import Answers
from assess.tables.findings import MAX_LISTED, Choice, Finding, Kind, Place, fault, listed
from assess.tables.headers.header import Header
from assess.tables.headers.headings import Rank, read_heading
from assess.tables.headers.suitable import tables_in
from assess.tables.reading import Reading, ReadingError
from assess.tables.records import running_totals
from assess.tables.records.blocks import records_of
from assess.tables.records.draft import Draft
from assess.tables.records.overlap import without_overlap
from assess.tables.records.season import until_the_last_count, with_years
from assess.tables.request import Request
from assess.tables.roles.columns import with_roles
from assess.tables.roles.rows import body_of
from assess.tables.rules import RULES
from assess.tables.rules.columns import missing_columns
from assess.tables.sheets.sheet import Sheet
from assess.tables.sheets.sources import Source, sheets_of
from assess.tables.values.table import table_of
from assess.tables.weighing import weighed
from assess.tables.words.vocabulary import OTHER
from assess.text import Text

ADDING_UP: Sequence[Callable[[Draft], Draft]] = (
    without_overlap,
    with_years,
    until_the_last_count,
    running_totals.as_counts,
)


@dataclass(frozen=True)
class Records:
    frame: pd.DataFrame  # indexed by the row in the file
    warnings: list[str]
    reading: Reading = field(default_factory=Reading, repr=False)


def read(sources: Sequence[Source], request: Request, answers: Answers) -> Records:
    """Return the records of some files, or raise a ReadingError with their faults and questions."""
    is_heading = partial(_is_heading, request, answers)
    files = [sheets_of(source, is_heading, request.vocabulary) for source in sources]
    draft = weighed(partial(drafted, files, request), answers)
    reading = Reading.of(draft)
    if reading.faults:
        raise ReadingError.of(reading)
    frame, columns = draft.frame.drop(columns=["origin", "position"]), request.vocabulary.columns
    whole = [name for name in frame.columns if columns.get(name, {}).get("kind") in ("year", "whole")]
    frame = frame.astype({name: "int64" for name in whole if frame[name].notna().all()})
    return Records(frame, reading.warnings, reading)


def drafted(files: Sequence[Sequence[Sheet]], request: Request, answers: Answers) -> Draft:
    """Return the records under one set of answers, or as much as there is when a stage has to stop."""
    found = [tables_in(sheets, request, answers) for sheets in files]
    headers = [header for each in found for header in each.headers]
    findings = [finding for each in found for finding in each.findings]
    findings += [finding for header in headers for finding in missing_columns(header)]
    if not request.adds_up:
        findings += _which_sheet(headers)
    draft = Draft(request, answers, [sheet for each in found for sheet in each.sheets], findings)
    if any(finding.kind == Kind.FAULT for finding in findings):
        return draft

    draft = _with_records(
        replace(draft, tables=[table_of(body_of(with_roles(header))) for header in headers])
    )
    if draft.frame.empty:
        cause = Text("there are no records under the headings. Add some.")
        return draft if draft.stops else draft.noting(fault(Place(draft.sheets[0]), cause))
    for stage in ADDING_UP if request.adds_up else ():
        if not draft.stops:
            draft = stage(draft)
    draft = request.finish(draft)
    return draft.noting(
        *(finding for rule in request.rules for finding in islice(rule(draft), MAX_LISTED + 1))
    )


def _with_records(draft: Draft) -> Draft:
    """Return the draft with every rule's findings on each table, and the records that still stand."""
    frames = [draft.frame]
    for number, table in enumerate(draft.tables):
        findings = [finding for rule in RULES for finding in islice(rule(table), MAX_LISTED + 1)]
        frame = records_of(table, findings)
        if draft.request.adds_up:
            frame, more = running_totals.told_apart(table, frame)
            findings += more
        draft = draft.noting(*table.body.findings, *findings)
        frames.append(frame.assign(origin=number))
    return draft.with_frame(pd.concat(frames[1:] or frames))


def _which_sheet(headers: Sequence[Header]) -> list[Finding]:
    """Return the question of which sheet to read, if records that do not add up are on several."""
    names = list(dict.fromkeys(header.sheet.name for header in headers))
    if len(names) < 2:
        return []
    cause = Text(
        "there is such a table on several sheets: {names}. Name the sheet to read (--sheet).",
        names=listed(names),
    )
    choices = [Choice(name, {"sheet": (name,)}) for name in names[:12]]
    return [fault(Place(replace(headers[0].sheet, one_of_several=False)), cause, choices)]


def _is_heading(request: Request, answers: Answers, label: str) -> bool:
    """Say whether some words are surely one whole heading, which shows where a text's cells part."""
    heading, vocabulary = read_heading([label], request, answers), request.vocabulary
    is_named = heading.name and heading.rank != Rank.GUESS and not heading.said.of("unknown")
    # A report takes any name of animals for a heading, which would part a stock's form from its species.
    stock = heading.about.get("stock", OTHER)
    is_half_a_name = stock not in (OTHER, *vocabulary.stocks) and not vocabulary.is_unlisted(label)
    is_caption = heading.said.of("number") and not heading.about  # as "Table 3" is
    return bool(is_named) and not (is_half_a_name or is_caption or label[:1].isdigit())
