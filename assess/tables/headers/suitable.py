"""Which of a file's tables hold what is requested, and what becomes of every other sheet and table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from assess.errors import InputError, suggestion
from assess.tables.answers import Answers, folded
from assess.tables.findings import Choice, Finding, Kind, Place, doubt, left_out, question
from assess.tables.headers.header import SAMPLE, Header
from assess.tables.headers.headings import Rank
from assess.tables.headers.layout import Layout
from assess.tables.request import Request
from assess.tables.sheets.sheet import Sheet
from assess.tables.words.numerals import has_numbers
from assess.tables.words.spelling import has_word
from assess.tables.words.vocabulary import NAMING
from assess.text import Text


class Found(NamedTuple):
    headers: list[Header]  # of the tables to read; or, if there are none, of the one that lacks least
    sheets: list[Sheet]  # the part of a sheet that each table takes up, whether it is read or not
    findings: list[Finding]


def tables_in(sheets: Sequence[Sheet], request: Request, answers: Answers) -> Found:
    """Return the tables of one file that have what is requested. Every other is accounted for."""
    layout, chosen = Layout(request, answers), _chosen(sheets, answers.sheet)
    headers = [header for sheet in chosen if sheet.cells.size for header in layout.headers(sheet)]
    if not headers:
        raise InputError(Text("{file} is empty. Save the table in it.", file=sheets[0].file))
    others = [sheet for sheet in sheets if sheet.cells.size and sheet not in chosen]
    parts = [*(header.sheet for header in headers), *others]
    findings = [finding for sheet in others for finding in _of_unchosen(sheet, layout, chosen)]
    ignored = [header for header in headers if answers.meant(header.name) == "ignore"]
    findings += [left_out(Place(header.sheet), Text("as asked")) for header in ignored]
    headers = [header for header in headers if header not in ignored]
    if not (whole := [header for header in headers if not header.missing and len(header.cells)]):
        return Found(
            sorted(headers, key=lambda h: (not len(h.cells), not _has_counts(h), len(h.missing)))[:1],
            parts,
            findings,
        )
    suitable = [header for header in whole if _is_preferred(header)]
    if not suitable:
        suitable = whole
        findings += [_not_deaths(header) for header in whole if request.holds_instead(header)]
    for header in (header for header in headers if header not in suitable):
        findings += _of_passed_over(header, suitable)
    return Found(suitable, parts, findings)


def _chosen(sheets: Sequence[Sheet], names: Sequence[str]) -> list[Sheet]:
    """Return the sheets that are named, or else all that are visible."""
    file = sheets[0].file
    if not names:
        return [sheet for sheet in sheets if not sheet.hidden]
    if not sheets[0].name:
        raise InputError(Text("{file} is not a workbook, so it has no sheets. Do not name one.", file=file))
    for name in names:
        if folded(name) not in (folded(sheet.name) for sheet in sheets):
            remedy = suggestion(name, (sheet.name for sheet in sheets))
            raise InputError(
                Text('{file} has no sheet "{name}". {remedy}', file=file, name=name, remedy=remedy)
            )
    return [sheet for sheet in sheets if folded(sheet.name) in map(folded, names)]


def _is_preferred(header: Header) -> bool:
    """Say whether a report's table is not of something else, or any other table has the usual headings."""
    if header.request.is_report:
        return not header.request.holds_instead(header)
    best = min((heading.rank for heading in header.columns.counts), default=Rank.USUAL)
    return best < Rank.LIKELY and all(heading.rank != Rank.GUESS for heading in header.columns.shared)


def _not_deaths(header: Header) -> Finding:
    """Refuse a table of something else. If the user has pointed at its sheet or column, only doubt it."""
    cause = Text(
        "this table seems to hold {what}, and not deaths. If they are deaths, let its title say only that.",
        what=header.request.holds_instead(header),
    )
    is_pointed_at = header.answers.sheet or header.answers.column
    return Finding(Kind.DOUBT if is_pointed_at else Kind.FAULT, Place(header.sheet), cause)


def _of_unchosen(sheet: Sheet, layout: Layout, chosen: list[Sheet]) -> Iterator[Finding]:
    """Account for a sheet that is not read. A hidden one may be an old copy, or a month that is finished."""
    yield left_out(Place(sheet), Text("not chosen") if layout.answers.sheet else Text("hidden"))
    if layout.request.is_report and not (layout.answers.sheet or has_word(sheet.name, "old")):
        header = next(layout.headers(sheet))
        if _has_counts(header) and not header.missing and not layout.request.holds_instead(header):
            visible = tuple(each.name for each in chosen if each.cells.size)
            choices = [
                Choice(Text("Add them up"), {"sheet": (*visible, sheet.name)}),
                _leaving_out(header, visible),
            ]
            yield doubt(Place(sheet), Text("this sheet is hidden, and its counts are left out."), choices)


def _of_passed_over(header: Header, suitable: list[Header]) -> Iterator[Finding]:
    """Account for a table that is not read. Any counts in it are a question: they may be the latest."""
    if what := header.request.holds_instead(header):
        yield left_out(Place(header.sheet), what)
    elif not _has_counts(header):
        yield left_out(Place(header.sheet), Text("no counts to read"))
    else:
        yield left_out(Place(header.sheet), Text("not understood"))
        names = tuple(dict.fromkeys(each.sheet.name for each in suitable))
        cause = Text(
            "there seem to be counts here too, but their table was not understood. "
            "Give it the usual headings."
        )
        report = doubt if header.sheet.name in names or header.answers.sheet else question
        yield report(header.place(), cause, [_leaving_out(header, names)])


def _leaving_out(header: Header, others: tuple[str, ...]) -> Choice:
    """Return the choice of leaving a table out. To name several sheets would also add them up."""
    can_name = header.sheet.name not in others and (len(others) == 1 or header.sheet.hidden)
    return Choice(
        Text("Leave it out"), {"sheet": others} if can_name else {"read_as": {header.name: "ignore"}}
    )


def _has_counts(header: Header) -> bool:
    request, columns, cells = header.request, header.columns, header.sheet.cells
    if not request.is_report:
        return any(header.has_numbers(h) and h.rank < Rank.FALLBACK for h in columns.counts)
    keys = {heading.position for heading in columns.shared}
    possible = [h for h in columns.headings if h.name in ("", request.value) and h.position not in keys]
    possible = [h for h in possible if h.name or not has_word(h.label, "code")]  # as in a list of the stocks
    is_lone_row = len(cells) == 1 and has_numbers(cells[0])  # with no header
    said = [header.vocabulary.meaning(cell) for cell in set(cells[:SAMPLE].flat) if isinstance(cell, str)]
    has_stocks = any(each.of(*NAMING) and len(each.of("unknown")) < 2 for each in said)
    is_named = has_stocks or any(heading.says(request.value) for heading in columns.headings)
    is_prose = (
        not has_stocks and len(cells) < 4 and all(heading.rank == Rank.GUESS for heading in columns.counts)
    )
    return is_named and not is_prose and (is_lone_row or any(map(header.has_numbers, possible)))
