"""The headings of a table, sorted by what the request wants of them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from assess.tables.answers import Answers, folded
from assess.tables.headers.headings import BOOKKEEPING, RUNNING, UNCERTAINTIES, Heading, Rank, read_heading
from assess.tables.request import Request
from assess.tables.sheets.sheet import column_letter
from assess.tables.words import dates, numerals
from assess.tables.words.spelling import Cell, as_typed, has_word, is_missing, key
from assess.tables.words.times import PIECES, quarter_of, time_in, with_month_names
from assess.tables.words.vocabulary import GENERAL, NAMING, OTHER, PARTS, Meaning

SERIES = ("mortality", "estimate")
LOOKED_AT = 40  # cells of a column, to see what it holds


@dataclass(frozen=True)
class Columns:
    """A table's columns by their roles. The stage of roles narrows them, and fills in the last three."""

    headings: Sequence[Heading]  # one for each column
    shared: Sequence[Heading]  # those that say something of a whole row: its stock, time, flag or status
    counts: Sequence[Heading]  # those that hold the request's value
    errors: Sequence[Heading]  # their CVs and standard errors
    missing: Sequence[str]
    totals: Sequence[Heading] = ()  # those that should be the sums of others
    contests: Sequence[Sequence[Heading]] = ()  # for each of the counts, itself and then any rivals
    twins: Sequence[Sequence[Heading]] = ()  # those that could equally be one key, or one error

    def named(self, *names: str) -> list[Heading]:
        return [heading for heading in self.shared if heading.name in names]

    def across(self, *names: str) -> bool:
        """Say whether any of these, such as stocks or years, run across the table."""
        return any(name in heading.about for heading in self.counts for name in names)

    @property
    def unread(self) -> list[Heading]:
        read = {each.position for each in [*self.shared, *self.counts, *self.errors, *self.totals]}
        return [heading for heading in self.headings if heading.position not in read]


def select(headings: list[Heading], cells: np.ndarray, request: Request, answers: Answers) -> Columns:
    """Return the columns that could serve the request. `cells` are the first of those under the headings."""
    headings = [_by_letter(heading, request, answers) for heading in _with_chosen(headings, request, answers)]
    headings = [_as_its_cells_are(h, cells[:, h.position], request) for h in headings]
    headings = _with_keys_from_cells(headings, cells, request)
    headings = _with_quarters(_with_rest_of_fleet(headings, request), cells, request)
    wanted = [*request.wanted, *PARTS] if request.adds_up else request.wanted
    errors = [h for h in _of_this_series(headings, request) if h.name in UNCERTAINTIES and h.name in wanted]
    shared = [h for h in headings if h.name in wanted and h.name not in (request.value, *UNCERTAINTIES)]
    if not any(h.name == "stock" for h in shared):
        shared = [replace(h, name="stock") if h.name == "species" else h for h in shared]
    down = {h.name for h in shared}
    if "date" in down:
        shared, down = [h for h in shared if h.name not in PIECES[1:]], down | set(PIECES)
    counts = [_without(h, down, request) for h in headings if request.value and h.name == request.value]
    errors = [h for h in errors if down.isdisjoint(h.about)]
    sure = [h for h in counts if h.rank != Rank.GUESS]
    found = down | {name for h in sure + errors for name in (h.name, *h.about)}
    missing = [name for name in request.required if name not in found]
    return Columns(headings, shared, counts, errors, missing)


def _with_chosen(headings: list[Heading], request: Request, answers: Answers) -> list[Heading]:
    """Return the headings with those that the user named as the values. No others then compete."""
    tests: list[Callable[[Heading, str], bool]] = [
        lambda h, text: h.label == text,  # "N" is not the "n" beside it
        lambda h, text: folded(h.label) == folded(text),
        Heading.answers_to,
        Heading.is_called,
        lambda h, text: column_letter(h.position) == text,
    ]
    chosen: set[int] = set()
    for text in answers.column:
        if not (found := next(filter(None, ([h for h in headings if test(h, text)] for test in tests)), [])):
            return [replace(h, name=BOOKKEEPING) if h.name == request.value else h for h in headings]
        chosen |= {heading.position for heading in found}
    is_wide = request.is_report and all(headings[position].about for position in chosen)

    def changed(heading: Heading) -> Heading:
        if heading.position in chosen:
            about = heading.about if is_wide else {}
            return replace(heading, name=request.value, rank=Rank.CHOSEN, about=about)
        for text, name in ((text, name) for text in answers.column for name in UNCERTAINTIES):
            if heading.is_called(f"{text} {name}") or heading.is_called(f"{name} {text}"):
                return replace(heading, name=name, rank=Rank.CHOSEN, about={})
        if not is_wide and (heading.name == request.value or heading.about):
            return replace(heading, name=BOOKKEEPING)
        return heading

    return list(map(changed, headings)) if chosen else headings


def _by_letter(heading: Heading, request: Request, answers: Answers) -> Heading:
    """Return the heading as an answer has it, where that calls its column "column C"."""
    name = f"column {column_letter(heading.position)}"
    if answers.meant(name) == name:
        return heading
    meant = read_heading([name], request, answers)
    return replace(meant, labels=heading.labels or meant.labels, position=heading.position)


def _as_its_cells_are(heading: Heading, cells: np.ndarray, request: Request) -> Heading:
    """Return the heading as its cells show it: a "Week" may hold dates, and a "Population" counts."""
    if heading.name in ("week", "day", "month") and _mostly(cells, _is_date):
        return replace(heading, name="date", rank=Rank.FALLBACK)
    if heading.said.of("as_of", *RUNNING) and not heading.about and _mostly(cells, _is_date_or_serial):
        return replace(heading, name="date", rank=Rank.LIKELY)
    if heading.name == "year" and heading.rank == Rank.LIKELY and not _mostly(cells, _is_year):
        return replace(heading, name="")
    if key(heading.label) in ("population", "poblacion") and _mostly(cells, numerals.readings):
        return replace(heading, name=BOOKKEEPING)
    if not request.is_report or heading.said.of("ignore") or heading.rank == Rank.CHOSEN:
        return heading
    meaning = request.vocabulary.meaning
    if heading.name in ("stock", "species"):
        said = [meaning(cell) for cell in cells[:LOOKED_AT] if cell != ""]
        if said and all(each.of("total") and each.only("total", "neutral") for each in said):  # "All stocks"
            return replace(heading, name=BOOKKEEPING)
    # The corner of a table may hold its title, and "Set time" may hold dates.
    is_corner = heading.name in (request.value, BOOKKEEPING) and not heading.about
    if is_corner and _mostly(cells, lambda cell: isinstance(cell, str) and meaning(cell).is_a_name):
        return replace(heading, name="")
    if heading.name in ("set", BOOKKEEPING) and heading.said.names(BOOKKEEPING) and _mostly(cells, _is_date):
        return replace(heading, name="")
    return heading


def _with_keys_from_cells(headings: list[Heading], cells: np.ndarray, request: Request) -> list[Heading]:
    """Return the headings with any column of stocks or times as that, whether headed "Row Labels" or not."""
    first = min((h.position for h in headings if h.name == request.value), default=len(headings))
    names = {name for h in headings for name in (h.name, *h.about)}
    is_across = any(h.about.keys() - {"stock"} for h in headings if h.name == request.value)
    tests: dict[str, Callable[[Cell], object]] = {}
    if (
        request.value
        and names.isdisjoint(("stock", "species"))
        and (is_across or "stock" in request.required)
    ):
        tests["stock"] = lambda cell: _names_animals(request.vocabulary.meaning(cell))
    if request.value and names.isdisjoint(("year", "date")):
        tests["year"] = _is_year
    if request.adds_up and (request.is_report or names.isdisjoint(("year", "date"))):
        tests["date"] = _is_date
        if names.isdisjoint(("month", "date")):
            tests["month"] = _is_month
    headings = headings.copy()
    for name, test in tests.items():
        for heading in headings[: None if name == "date" else first]:
            is_open = heading.name == "" or (heading.name == BOOKKEEPING and heading.rank == Rank.LIKELY)
            is_open |= request.is_report and heading.name == "stratum" and name != "stock"  # "Period"
            is_corner = name == "stock" and is_across and not heading.label and heading.position == first - 1
            own = cells[:LOOKED_AT, heading.position]
            own = own[[not GENERAL.meaning(cell).of("flag") for cell in own]]  # which a pivot table nests
            if is_open and _mostly(own, _is_text if is_corner else test):
                headings[heading.position] = replace(heading, name=name, rank=Rank.GUESS)
                if name != "date":
                    break
    return headings


def _with_quarters(headings: list[Heading], cells: np.ndarray, request: Request) -> list[Heading]:
    """Return a report's headings with its quarters as months, if it gives no finer time."""
    if not request.is_report or any({h.name, *h.about} & {"date", *PIECES[1:]} for h in headings):
        return headings

    def has_quarters(h: Heading) -> bool:
        return (
            h.name == "group" and has_word(h.label, "quarter") and _mostly(cells[:, h.position], quarter_of)
        )

    return [replace(h, name="month") if has_quarters(h) else h for h in headings]


def _with_rest_of_fleet(headings: list[Heading], request: Request) -> list[Heading]:
    """Return the headings with "Other", "Unknown" or "(blank)" as a flag, where it stands among flags."""
    flags = [h for h in headings if h.name == request.value and "flag" in h.about]
    if not flags or any("stock" in h.about for h in flags):
        return headings

    def changed(heading: Heading) -> Heading:
        if heading.position <= flags[0].position or not heading.labels:
            return heading
        said = request.vocabulary.meaning(label := heading.labels[-1])
        if is_missing(label) or request.vocabulary.stock_id(label) == OTHER or said.of("unidentified"):
            about = flags[0].about | {"flag": heading.label}
            return replace(flags[0], labels=heading.labels, about=about, position=heading.position)
        return heading

    return list(map(changed, headings))


def _of_this_series(headings: list[Heading], request: Request) -> Iterator[Heading]:
    """Yield the headings, less any bare CV that belongs to another series, which is the one on its left."""
    owner = ""
    for heading in headings:
        if heading.name in SERIES:
            owner = heading.name
        is_bare = heading.name in UNCERTAINTIES and heading.rank == Rank.USUAL
        if not (is_bare and request.value and owner not in ("", request.value)):
            yield heading


def _without(heading: Heading, down: set[str], request: Request) -> Heading:
    """Return a heading that is no longer about any stock or time that has a column of its own."""
    if down.isdisjoint(heading.about):
        return heading
    about = {name: value for name, value in heading.about.items() if name not in down}
    if heading.rank == Rank.CHOSEN:
        return replace(heading, about=about)
    least_rank = Rank.LIKELY if about or heading.says(request.value) else Rank.GUESS
    return replace(heading, about=about, rank=max(heading.rank, least_rank))


def _mostly(cells: np.ndarray, test: Callable[[Cell], object]) -> bool:
    filled = [cell for cell in cells[:LOOKED_AT] if not is_missing(cell)]
    return bool(filled) and sum(bool(test(cell)) for cell in filled) >= len(filled) / 2


def _names_animals(said: Meaning) -> bool:
    """Say whether a label names animals. A form alone may begin the name of a vessel, as "Northern" does."""
    return bool(said.without("form").of(*NAMING)) or said.is_a_name


def _is_text(cell: Cell) -> bool:
    return not numerals.readings(cell) and not _is_date(cell) and not _is_month(cell)


def _is_year(cell: Cell) -> bool:
    return dates.FIRST_YEAR <= (numerals.as_year(cell) or 0) <= dates.LAST_YEAR


def _is_date(cell: Cell) -> bool:
    text = dates.without_time(cell)
    in_pieces = time_in(GENERAL.meaning(with_month_names(text))).keys()
    return not numerals.readings(cell) and (bool(dates.readings(text)) or len(in_pieces) > 1)


def _is_date_or_serial(cell: Cell) -> bool:
    return _is_date(cell) or ("40000" < as_typed(cell) < "60000" and bool(dates.readings(as_typed(cell))))


def _is_month(cell: Cell) -> bool:
    said = GENERAL.meaning(cell)
    return bool(said.of("month")) and said.only("month", "quarter")
