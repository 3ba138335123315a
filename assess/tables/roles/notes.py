"""Subheadings and notes: the words between and under the records, which may change what they mean."""

import re
from collections.abc import Iterator

import numpy as np

from assess.tables.findings import Finding, Place, doubt, fault
from assess.tables.headers.headings import split_units
from assess.tables.roles.body import Body, carried_down, each
from assess.tables.sheets.sheet import quoted
from assess.tables.words import dates, numerals
from assess.tables.words.spelling import (
    WORDS,
    Cell,
    as_typed,
    has_word,
    is_missing,
    is_page_number,
    plain,
    words,
)
from assess.tables.words.times import time_in, with_month_names
from assess.tables.words.vocabulary import GENERAL, NAMING
from assess.text import Text

MAX_NOTES = 1000
LONGEST_NAME = 4  # words
_NOTE = re.compile(rf"[*†‡§¹²³#`]|({'|'.join(WORDS['note'])})\b")
_SCALED = re.compile(
    r"(\b(in|en) |\()(thousands|miles|millions|millones)\b|\b(thousands of|miles de)\b|\(x ?1"
)


def without_notes(body: Body) -> Body:
    """Return the body less the rows with no count, stock or time. One between records may be a subheading."""
    header, is_keyed = body.header, _keyed(body)
    last = max(np.flatnonzero(is_keyed), default=-1)
    is_note = np.zeros_like(is_keyed)
    # If the first row is a subheading, then others like it are the names of groups, such as ports.
    is_grouped = header.request.is_report and not is_keyed[:1].any()
    headed: dict[str, np.ndarray] = {}
    findings: list[Finding] = []
    for line in np.flatnonzero(~is_keyed)[-MAX_NOTES:]:
        cells = [as_typed(cell) for cell in body.line(line) if cell != ""]
        text, place = " ".join(cells), body.place(line)
        is_marked = _NOTE.match(text.casefold())
        # The first cell is split again, in case the row was typed with another delimiter.
        first, *more = re.split(r"[,;\t]", cells[0])
        if (line < last and not header.request.value) or (more and not is_marked and _is_key(body, first)):
            continue
        is_note[line] = True
        if header.repeats_title(body.line(line)):
            continue
        findings += stray_units(body, text, place, is_prose=True)
        about = _subheading(body, text) if line < last and not is_marked else {}
        for name, value in about.items():
            headed.setdefault(name, np.full(len(is_keyed), "", object))[line] = value
        is_like_title = ":" in text and any(
            each.startswith(text.split(":")[0]) for each in header.titles.lines
        )
        is_a_name = (is_grouped or is_like_title) and len(cells) == 1 and _is_a_name(body, text)
        if not about and _could_matter(body, cells, is_between=line < last and not is_a_name):
            findings.append(doubt(place, Text("read as a note, and not counted.")))
    body = body.inheriting(**{name: carried_down(values, values != "") for name, values in headed.items()})
    return body.noting(*findings).without(is_note, Text("notes or subheadings"))


def stray_units(body: Body, text: str, place: Place, is_prose: bool = False) -> Iterator[Finding]:
    """Yield a fault if a title or note changes the units, since it does not say of which columns."""
    if (is_prose and not _SCALED.search(plain(text))) or (split_units(text)[1] or 1) <= 1:
        return
    amounts = [h for h in body.numeric_columns if body.header.vocabulary.kind(h.name) == "amount"]
    if not all(heading.scale for heading in amounts if heading not in body.header.columns.totals):
        cause = Text(
            '"{text}" speaks of units that the headings do not state. '
            'Add "(thousands)", "(millions)" or "(animals)" to the heading of each column of counts.',
            text=quoted(text),
        )
        yield fault(place, cause)


def may_add(remark: str) -> bool:
    """Say whether a remark speaks of so many more. Dates, and numbers of trips, are no such figures."""
    if not (has_word(remark, "further") or "no inclu" in plain(remark)):
        return False
    nouns = re.findall(r"(?<![\d/.-])\b\d{1,3}\b(?![/-]) *(\w*)", plain(remark))
    return not all(
        GENERAL.meaning(noun).of("month", "quantity") - {"mortality"} or noun in WORDS["documents"]
        for noun in nouns
    )


def _keyed(body: Body) -> np.ndarray:
    """Return which rows have a count, a stock or a time."""
    keyed = body.counted.copy()
    for heading in body.header.columns.shared:
        if body.header.vocabulary.kind(heading.name) not in ("text", "label"):
            keyed[~keyed] = each(body.column(heading)[~keyed], lambda cell: _is_key(body, cell))
    counts = [body.column(heading)[~keyed] for heading in body.header.columns.counts]
    if len(counts) > 2:  # a note does not fill every column, as dashes or miswritten counts do
        keyed[~keyed] = np.all([cells != "" for cells in counts], axis=0)
    if not body.numeric_columns:  # a table of text
        keyed |= sum(column != "" for column in body.cells) > 1
    return keyed


def _subheading(body: Body, text: str) -> dict[str, object]:
    said = body.header.vocabulary.meaning(with_month_names(text))
    if said.of("unknown") - {"table", "cuadro", "season", "temporada"} or said.of("alive", "not_count"):
        return {}
    about = {**time_in(said), "flag": said.one("flag"), "species": said.one("species")}
    return {name: value for name, value in about.items() if value}


def _is_a_name(body: Body, text: str) -> bool:
    said = body.header.vocabulary.meaning(text)
    return (
        len(said) <= LONGEST_NAME
        and said.only("unknown", "quantity")
        and not said.names("mortality", "limit", "sets")
    )


def _could_matter(body: Body, cells: list[str], is_between: bool) -> bool:
    """Say whether a note may hold a count, or change the meaning of the rows under it."""
    text, meaning = " ".join(cells), body.header.vocabulary.meaning
    if all(map(is_missing, cells)) or not meaning(text):
        return False
    said = meaning(with_month_names(re.sub(r"^\W*\d\b|[¹²³⁴-⁹]|[\d.,]+ ?%", " ", text)))
    has_figure = any(not numerals.as_year(float(n)) for n in said.of("number")) and not said.of("month")
    if has_figure and may_add(text):
        return True
    is_of_animals = bool(said.of(*NAMING)) or said.names("mortality")
    if _NOTE.match(text.casefold()) or (text[0].isdigit() and not text[:4].isdigit()):
        return has_figure and is_of_animals and not said.of("includes")
    is_of_animals |= _speaks_of_animals(body, text) or has_word(text, "further")
    is_a_count = has_figure and bool(
        is_of_animals or text[0].isdigit() or said.of("total", "to_date", "flag")
    )
    return (is_between or is_a_count) and not is_page_number(text)


def _speaks_of_animals(body: Body, text: str) -> bool:
    return not set(words(text)).isdisjoint(body.header.vocabulary.entries["words"]["animals"])


def _is_key(body: Body, cell: Cell) -> bool:
    if numerals.as_year(cell) or dates.readings(dates.without_time(cell)):
        return True
    said = body.header.vocabulary.meaning(with_month_names(as_typed(cell)))
    is_label = said.of(*NAMING, "total", "month", "flag") and not said.of("unknown")
    return bool(is_label) and not _NOTE.match(as_typed(cell).casefold())
