"""What each of a header's columns is for, as far as its heading and its first cells show."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from assess.inputs.meaning import meaning
from assess.inputs.stocks import NAMING, OTHER, stock_id
from assess.tables.answers import Answers, folded
from assess.tables.words import dates, numerals
from assess.inputs.tables.reader.headings import (
    BOOKKEEPING,
    RUNNING,
    UNCERTAINTIES,
    Heading,
    Rank,
    names_column,
    read_heading,
)
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.times import PIECES, quarter_of, time_in, with_month_names
from assess.tables.sheets.sheet import column_letter
from assess.tables.words.spelling import PARTS, Cell, as_typed, has_word, is_missing, key

SERIES = ("mortality", "estimate")


@dataclass
class Selection:
    headings: list[Heading]  # one for each column
    shared: list[Heading]  # those that say something of a whole row: its stock, time, flag or status
    counts: list[Heading]  # those that could hold the request's value
    errors: list[Heading]  # their CVs and standard errors
    missing: list[str]

    def named(self, *names: str) -> list[Heading]:
        return [heading for heading in self.shared if heading.name in names]

    def across(self, name: str) -> bool:
        """Whether stocks, years or months run across the table."""
        return any(name in heading.about for heading in self.counts)


def select(headings: list[Heading], cells: np.ndarray, request: Request, answers: Answers) -> Selection:
    """`cells` are the first of those under the headings."""
    headings = [_by_letter(heading, request, answers) for heading in _with_chosen(headings, request, answers)]
    headings = _with_keys_from_cells(
        [_as_its_cells_are(h, cells[:, h.position]) for h in headings], cells, request
    )
    headings = _with_rest_of_fleet(headings, request)
    if request.dolphins and not any({h.name, *h.about} & {"date", *PIECES[1:]} for h in headings):
        headings = [
            replace(h, name="month")
            if has_word(h.label, "quarter")
            and h.name == "group"
            and _mostly(cells[:, h.position], quarter_of)
            else h
            for h in headings
        ]
    wanted = [*request.wanted, *PARTS * request.adds_up]
    errors = [h for h in _of_this_series(headings, request) if h.name in UNCERTAINTIES and h.name in wanted]
    shared = [
        h for h in headings if h.name in wanted and h.name not in (request.value or None, *UNCERTAINTIES)
    ]
    if not any(h.name == "stock" for h in shared):
        shared = [replace(h, name="stock") if h.name == "species" else h for h in shared]
    down = {h.name for h in shared}
    if "date" in down:
        shared, down = [h for h in shared if h.name not in PIECES[1:]], down | set(PIECES)
    counts = [_without(h, down, request) for h in headings if request.value and h.name == request.value]
    errors = [h for h in errors if down.isdisjoint(h.about)]
    sure = [h for h in counts if h.rank != Rank.GUESS]
    found = down | {name for h in sure + errors for name in (h.name, *h.about)}
    return Selection(
        headings, shared, counts, errors, [name for name in request.required if name not in found]
    )


def _with_chosen(headings: list[Heading], request: Request, answers: Answers) -> list[Heading]:
    """The columns that the user named, by heading or by letter, are the values. No others compete."""
    chosen: set[int] = set()
    for text in answers.column:
        tests: list[Callable[[Heading, str], bool]] = [
            lambda h, text: h.label == text,  # "N" is not the "n" beside it
            lambda h, text: folded(h.label) == folded(text),
            Heading.answers_to,
            names_column,
            lambda h, text: column_letter(h.position) == text,
        ]
        if not (found := next(filter(None, ([h for h in headings if test(h, text)] for test in tests)), [])):
            return [replace(h, name=BOOKKEEPING) if h.name == request.value else h for h in headings]
        chosen |= {heading.position for heading in found}
    wide = request.dolphins and all(headings[position].about for position in chosen)

    def changed(heading: Heading) -> Heading:
        if heading.position in chosen:
            return replace(heading, name=request.value, rank=Rank.CHOSEN, about=heading.about if wide else {})
        for text, name in ((text, name) for text in answers.column for name in UNCERTAINTIES):
            if names_column(heading, f"{text} {name}") or names_column(heading, f"{name} {text}"):
                return replace(heading, name=name, rank=Rank.CHOSEN, about={})
        if heading.name == request.value and not wide:
            return replace(heading, name=BOOKKEEPING)
        return replace(heading, name=BOOKKEEPING) if heading.about and not wide else heading

    return list(map(changed, headings)) if chosen else headings


def _by_letter(heading: Heading, request: Request, answers: Answers) -> Heading:
    """A column with no heading of its own is answered for as "column C"."""
    name = f"column {column_letter(heading.position)}"
    if answers.meant(name) == name:
        return heading
    meant = read_heading([name], request, answers)
    return replace(meant, labels=heading.labels or meant.labels, position=heading.position)


def _as_its_cells_are(heading: Heading, cells: np.ndarray) -> Heading:
    """A "Week" or "Month" may hold dates, and a "Population" or "This year" counts."""
    if heading.name in ("week", "day", "month") and _mostly(cells, _is_date):
        return replace(heading, name="date", rank=Rank.FALLBACK)
    if heading.said.of("as_of", *RUNNING) and not heading.about and _mostly(cells, _is_date_or_serial):
        return replace(heading, name="date", rank=Rank.LIKELY)
    if heading.name == "year" and heading.rank == Rank.LIKELY and not _mostly(cells, _is_year):
        return replace(heading, name="")
    if key(heading.label) in ("population", "poblacion") and _mostly(
        cells, lambda c: bool(numerals.readings(c))
    ):
        return replace(heading, name=BOOKKEEPING)
    return heading


def _with_keys_from_cells(headings: list[Heading], cells: np.ndarray, request: Request) -> list[Heading]:
    """A column of stocks or of times is that, whatever heads it: "Row Labels", or nothing."""
    first = min((h.position for h in headings if h.name == request.value), default=len(headings))
    names = {name for h in headings for name in (h.name, *h.about)}
    across = any(h.about.keys() - {"stock"} for h in headings if h.name == request.value)
    tests: dict[str, Callable[[Cell], bool]] = {}
    if request.value and names.isdisjoint(("stock", "species")) and (across or "stock" in request.required):
        tests["stock"] = _is_stock
    if request.value and names.isdisjoint(("year", "date")):
        tests["year"] = _is_year
    if request.adds_up and (request.dolphins or names.isdisjoint(("year", "date"))):
        tests |= {"date": _is_date} | ({} if names & {"month", "date"} else {"month": _is_month})
    headings = headings.copy()
    for name, test in tests.items():
        for heading in headings[: None if name == "date" else first]:
            is_open = heading.name == "" or (heading.name == BOOKKEEPING and heading.rank == Rank.LIKELY)
            is_open |= request.dolphins and heading.name == "stratum" and name != "stock"  # "Period"
            is_corner = name == "stock" and across and not heading.label and heading.position == first - 1
            own = cells[:40, heading.position]
            own = own[[not meaning(as_typed(cell)).of("flag") for cell in own]]  # which a pivot table nests
            if is_open and _mostly(own, _is_text if is_corner else test):
                headings[heading.position] = replace(heading, name=name, rank=Rank.GUESS)
                if name != "date":
                    break
    return headings


def _with_rest_of_fleet(headings: list[Heading], request: Request) -> list[Heading]:
    """Among flags, "Other", "Unknown" or "(blank)" is a flag too, and no kind of dolphin."""
    flags = [h for h in headings if h.name == request.value and "flag" in h.about]
    if not flags or any("stock" in h.about for h in flags):
        return headings

    def is_rest(heading: Heading) -> bool:
        label = heading.labels[-1] if heading.labels else ""
        return bool(label) and (
            is_missing(label) or stock_id(label) == OTHER or bool(meaning(label).of("unidentified"))
        )

    return [
        replace(flags[0], labels=h.labels, about=flags[0].about | {"flag": h.label}, position=h.position)
        if h.position > flags[0].position and is_rest(h)
        else h
        for h in headings
    ]


def _of_this_series(headings: list[Heading], request: Request) -> Iterator[Heading]:
    """In a file of both catches and an index, a bare CV belongs to the series on its left."""
    owner = ""
    for heading in headings:
        owner = heading.name if heading.name in SERIES else owner
        is_bare = heading.name in UNCERTAINTIES and heading.rank == Rank.USUAL
        if not (is_bare and request.value and owner not in ("", request.value)):
            yield heading


def _without(heading: Heading, down: set[str], request: Request) -> Heading:
    """A heading cannot be about a stock or a time that has a column of its own."""
    if down.isdisjoint(heading.about):
        return heading
    about = {name: value for name, value in heading.about.items() if name not in down}
    is_sure = about or heading.says(request.value) or heading.rank == Rank.CHOSEN
    rank = (
        Rank.CHOSEN
        if heading.rank == Rank.CHOSEN
        else max(heading.rank, Rank.LIKELY if is_sure else Rank.GUESS)
    )
    return replace(heading, about=about, rank=rank)


def _mostly(cells: np.ndarray, test: Callable[[Cell], object]) -> bool:
    filled = [cell for cell in cells[:40] if not is_missing(cell)]
    return bool(filled) and sum(bool(test(cell)) for cell in filled) >= len(filled) / 2


def _is_text(cell: Cell) -> bool:
    return not numerals.readings(cell) and not _is_date(cell) and not _is_month(cell)


def _is_stock(cell: Cell) -> bool:
    return bool(meaning(as_typed(cell)).of(*NAMING))


def _is_year(cell: Cell) -> bool:
    return dates.FIRST_YEAR <= (numerals.as_year(cell) or 0) <= dates.LAST_YEAR


def _is_date(cell: Cell) -> bool:
    text = dates.without_time(cell)
    in_pieces = time_in(meaning(with_month_names(text))).keys()
    return not numerals.readings(cell) and (bool(dates.readings(text)) or len(in_pieces) > 1)


def _is_date_or_serial(cell: Cell) -> bool:
    return _is_date(cell) or ("40000" < as_typed(cell) < "60000" and bool(dates.readings(as_typed(cell))))


def _is_month(cell: Cell) -> bool:
    return bool(meaning(as_typed(cell)).of("month")) and meaning(as_typed(cell)).only("month", "quarter")
