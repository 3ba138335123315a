"""Where the tables of a sheet are, and their headers of up to four rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.tables.answers import Answers
from assess.tables.headers.header import SAMPLE, Header
from assess.tables.headers.headings import Heading, Rank, read_heading, split_units
from assess.tables.headers.pairs import one_stock_a_table
from assess.tables.headers.selection import select
from assess.tables.headers.unnamed import with_values_found
from assess.tables.request import Request
from assess.tables.sheets.sheet import MAX_TITLE_ROWS, Sheet
from assess.tables.words import dates
from assess.tables.words.numerals import as_year, readings
from assess.tables.words.spelling import Cell, as_typed, is_missing, is_page_number, without_brackets
from assess.tables.words.times import MONTH_NAMES, PIECES, spelt_out, time_in
from assess.tables.words.vocabulary import GENERAL, Meaning

MAX_DEPTH, MAX_TABLES = 4, 200
MOST_SEARCHED = 5000  # rows, whose first cells are each tried as a heading
MOST_TITLES = 6  # over a table that is not the first of its sheet
RECENT = range(dates.FIRST_YEAR, dates.LAST_YEAR + 1)  # the years that may head a report's columns
MONTH_NUMBERS = list(range(1, 13))
KEYS = ("stock", "species", "date", *PIECES)
TELLING = ("stock", "species", "cumulative", "to_date", "alive", "version", "quantity", "ignore")


@dataclass(frozen=True)
class Layout:
    """A search for the tables that could serve a request."""

    request: Request
    answers: Answers

    def headers(self, sheet: Sheet) -> Iterator[Header]:
        """Yield a header for each table, whether they stand one under another or side by side."""
        waiting, year = [sheet], None
        for count in range(1, MAX_TABLES + 1):
            header = replace(self._best(waiting.pop(0)), year_above=year)
            may_part = self.request.value and count + len(waiting) < MAX_TABLES - 1
            if may_part and (parts := self._parts(header)):
                waiting[:0] = parts
            else:
                yield with_values_found(header)
                year = header.about.get("year") if waiting else None
            if not waiting:
                return

    def _best(self, sheet: Sheet) -> Header:
        """Return the first header with all that is required, or else the one that lacks least."""
        nearest: list[Header] = []
        for last in range(min(len(sheet.cells), MAX_TITLE_ROWS)):
            is_title = _is_title(sheet, last) or self._gives_the_year(sheet, last)
            if (last and self._is_data(sheet, last)) or (is_title and nearest):
                continue
            header = max(self._ending_at(sheet, last), key=self._merit)
            if self._is_whole(header) and not is_title and not self._goes_on(header):
                return header
            nearest.append(header)
        return max(nearest, key=lambda each: (not _is_title(sheet, each.last), self._merit(each)))

    def _gives_the_year(self, sheet: Sheet, line: int) -> bool:
        """Say whether a line is such as "Year, 2024", with no record under it."""
        label, *values = (cell for cell in sheet.cells[line] if cell != "")
        is_field = len(values) == 1 and as_year(values[0]) and GENERAL.meaning(label).names("year")
        return bool(is_field) and line + 1 < len(sheet.cells) and not self._is_data(sheet, line + 1)

    def _ending_at(self, sheet: Sheet, last: int) -> Iterator[Header]:
        """Yield the headers of each depth that end on one line."""
        for first in range(last, max(last - MAX_DEPTH - 1, -1), -1):  # one more, for a row of units
            if first < last and not self._can_head(sheet, first):
                return
            order = self._date_order(sheet.cells[first : last + 1])
            headings = [
                replace(read_heading(labels, self.request, self.answers, order), position=position)
                for position, labels in enumerate(_stacks(sheet, first, last))
            ]
            if self._is_record(sheet, last):  # there is no header at all
                headings = [Heading(h.labels, Meaning(), position=h.position) for h in headings]
            columns = select(headings, sheet.cells[last + 1 : last + 1 + SAMPLE], self.request, self.answers)
            yield Header(sheet, first, last, columns, self.request, self.answers)

    def _is_whole(self, header: Header) -> bool:
        """Say whether a header has all that is required. A report's title may yet give its year or stock."""
        columns = header.columns
        is_keyed = columns.shared or any(heading.about for heading in columns.counts)
        if self.request.is_report and is_keyed:
            return self.request.value not in columns.missing
        return not columns.missing

    def _merit(self, header: Header) -> tuple[int, ...]:
        """Return how well a header explains its columns. At equal merit the shallowest is best."""
        columns, stocks = header.columns, self.request.vocabulary.stocks
        known = [heading for heading in columns.headings if heading.name]
        distinct = len({(h.name, h.label) for h in known if h.name != self.request.value})
        distinct += len({h.label for h in columns.counts})
        about = sum(len(heading.about) + (heading.about.get("stock") in stocks) for heading in columns.counts)
        sure = sum(heading.rank != Rank.GUESS for heading in known)
        told = sum(bool(h.said.of(*TELLING)) + bool(h.scale) + h.running for h in known)
        told += sum(bool(h.said.of("version", "alive")) or h.said.names("limit", "estimate") for h in known)
        missing = set(columns.missing)
        if self.request.is_report:  # whose title may give the year
            missing.discard("year")
        return -len(missing), distinct + about + sure, told, header.first - header.last

    def _goes_on(self, header: Header) -> bool:
        """Say whether the next line is more header: units, a second language, or stocks under species."""
        line, value, vocabulary = header.last + 1, self.request.value, self.request.vocabulary
        if line == len(header.sheet.cells) or self._is_data(header.sheet, line):
            return False
        below = [as_typed(cell) for cell in header.sheet.cells[line]]
        if not any(vocabulary.words(without_brackets(split_units(label)[0])) for label in below):
            return True
        if "stock" in header.columns.missing and sum(map(self._is_stock, below)) > 1:
            return True
        keys = header.columns.named(*KEYS) if value else header.columns.shared
        named = [self._name(below[heading.position]) for heading in keys if below[heading.position]]
        if not (keys or value) or not set(named) <= set(KEYS if value else self.request.wanted):
            return False
        others = [label for i, label in enumerate(below) if label and i not in {h.position for h in keys}]
        known = [
            each for each in others if not (is_missing(each) or vocabulary.meaning(each).only("unknown"))
        ]
        return len(named) > 1 or bool(known)

    def _can_head(self, sheet: Sheet, line: int) -> bool:
        """Say whether a line could be an upper row of a header, and not a title."""
        filled = [as_typed(cell) for cell in sheet.cells[line] if cell != ""]
        if self._is_data(sheet, line) or filled[0].endswith(":"):
            return False
        if _is_title(sheet, line):
            return self._name(filled[0]) in KEYS
        return len(filled) > 1 or not self.request.vocabulary.meaning(split_units(filled[0])[0]).of("unknown")

    def _is_data(self, sheet: Sheet, line: int) -> bool:
        first, *rest = sheet.cells[line, _margin(sheet) :]
        numbers = [found for cell in rest if (found := next(iter(readings(cell).values()), None)) is not None]
        above = " ".join(map(as_typed, sheet.cells[line - 1])) if line else ""
        are_in_turn = len(numbers) > 2 and numbers[0] and set(np.diff(numbers)) == {1}
        if are_in_turn and GENERAL.meaning(above).of("quantity") & {"week", "month"}:
            return self._name(as_typed(first)) not in KEYS and first != ""
        if numbers[:12] == MONTH_NUMBERS and self._name(as_typed(first)) in ("stock", "species"):
            return False
        besides = self.request.vocabulary.meaning(first).of("cumulative", "likely", "quantity")
        is_date = dates.readings(as_typed(first)) and besides <= {"week", "date"}
        if (as_year(first) or is_date or self._is_stock(first)) and (numbers or all(map(is_missing, rest))):
            return True
        are_years = all(as_year(n) and (n in RECENT or not self.request.is_report) for n in numbers)
        return not are_years or bool(readings(first) and not as_year(first))

    def _is_record(self, sheet: Sheet, line: int) -> bool:
        """Say whether a line has a time, a stock and a count side by side."""
        cells = [as_typed(cell) for cell in sheet.cells[line]]
        times = [cell for cell in cells if as_year(cell) or dates.readings(cell)]
        has_count = any(readings(cell) for cell in cells if cell not in times)
        return len(times) == 1 and has_count and any(map(self._is_stock, cells))

    def _parts(self, header: Header) -> list[Sheet]:
        """Return the sheet cut in parts, if it holds another table above, beside or below this one."""
        sheet = header.sheet
        above = [line for line in range(header.first) if self._is_data(sheet, line)]
        if len(above) > 1 and above[-1] + 1 < len(sheet.cells) and not _are_settings(sheet, above):
            return [sheet.lines(slice(above[-1] + 1)), sheet.lines(slice(above[-1] + 1, None))]
        if halves := self._side_by_side(header):
            return halves
        if self.request.adds_up and (tables := one_stock_a_table(header)):
            return tables
        cut = self._next_table(header)
        return [sheet.lines(slice(cut)), sheet.lines(slice(cut, None))] if cut else []

    def _side_by_side(self, header: Header) -> list[Sheet]:
        """Return the sheet cut at an empty column, beyond which the rows have keys of their own."""
        sheet, headings = header.sheet, header.columns.headings
        is_filled = sheet.cells[header.first : header.last + 1 + SAMPLE] != ""
        is_used = is_filled.any(axis=0)
        for start in map(int, np.flatnonzero(is_used[1:] & ~is_used[:-1]) + 1):
            if not is_used[:start].any() or is_used[start:].sum() < 2:
                continue
            is_left = np.arange(len(headings)) < start
            halves = [replace(sheet, cells=np.where(side, sheet.cells, "")) for side in (is_left, ~is_left)]
            halves = [half.lines((half.cells != "").any(axis=1)) for half in halves]
            if start in {heading.position for heading in header.columns.named(*KEYS)}:
                has_counts = any(h.label and h.name in ("", self.request.value) for h in headings[:start])
                if has_counts and any(heading.label for heading in headings[start + 1 :]):
                    return halves
            elif self.request.is_report and all(map(self._stands_alone, halves)):
                return halves
        return []

    def _stands_alone(self, sheet: Sheet) -> bool:
        """Say whether some columns are a table by themselves, with a label and a count in their rows."""
        header = Layout(self.request, Answers())._best(sheet)
        first_column = header.sample[:, _margin(sheet)]
        has_labels = bool(header.columns.shared) or not any(map(readings, first_column))
        return self._is_whole(header) and has_labels

    def _next_table(self, header: Header) -> int | None:
        """Return the line of the next table's title or header. With no new title, a header joins pages."""
        sheet, start = header.sheet, header.last + 2
        suspects = np.zeros(max(len(sheet.cells) - start, 0), bool)
        for heading in [*header.columns.named(*KEYS), *header.columns.counts[:2]]:
            cells = pd.Series(sheet.cells[start:, heading.position], dtype=object)
            words = [c for c in cells.unique() if isinstance(c, str) and c[:1].isalpha()][:SAMPLE]
            found = [read_heading([word], self.request, self.answers) for word in words]
            if heading.name in KEYS:
                found = [h for h in found if not (h.about or h.said.of("total"))]
            suspects |= cells.isin([h.labels[0] for h in found if h.name]).to_numpy()
        if (
            len(suspects) < MOST_SEARCHED
        ):  # a summary under a log has its stocks where the log has its vessels
            labels = sheet.cells[start:, _margin(sheet)]
            suspects |= np.array([isinstance(c, str) and self._name(c) == "stock" for c in labels], bool)
        own = sheet.cells[header.first : header.last + 1]
        for line in start + np.flatnonzero(suspects)[:SAMPLE]:
            named = sum(bool(self._name(as_typed(cell))) for cell in sheet.cells[line])
            if self._is_data(sheet, line) or named < 2:
                continue
            cut = line
            while cut > max(start, line - MOST_TITLES) and not self._ends_table(header, cut - 1):
                cut -= 1
            said = self.request.vocabulary.meaning(" ".join(map(as_typed, sheet.cells[cut:line].flat)))
            is_new = said.of(
                "flag", "stock", "month", "alive", "forecast", "quantity", "likely", "version", "neutral"
            ) or time_in(said)
            is_same_title = cut < line and all(map(header.repeats_title, sheet.cells[cut:line]))
            if (is_new and not is_same_title) or not (own == sheet.cells[line]).all(axis=1).any():
                return int(cut)
        return None

    def _ends_table(self, header: Header, line: int) -> bool:
        """Say whether a line is a record or a footnote. A stock alone is a title, unless stocks run down."""
        sheet = header.sheet
        is_title = _is_title(sheet, line) and not header.columns.named("stock", "year", "date")
        return (self._is_data(sheet, line) and not is_title) or _is_footnote(sheet, line)

    def _is_stock(self, cell: Cell) -> bool:
        return self.request.vocabulary.stock_id(cell) in self.request.vocabulary.stocks

    def _name(self, label: str) -> str:
        return "" if is_missing(label) else read_heading([label], self.request, self.answers).name

    def _date_order(self, lines: np.ndarray) -> str | None:
        found = (date[0] for cell in lines.flat for date in dates.NUMERIC.finditer(as_typed(cell)))
        orders = dates.orders(found, "")
        return orders.pop() if len(orders) == 1 else self.answers.date_order


def _stacks(sheet: Sheet, first: int, last: int) -> Iterator[list[str]]:
    """Yield each column's labels. An upper one spans its merged cells, or else the empty ones after it."""
    labels = np.vectorize(as_typed, otypes=[object])(sheet.cells[first : last + 1])
    labels[-1] = spelt_out(list(labels[-1]))
    above = " ".join(map(as_typed, sheet.cells[last - 1])) if last else ""
    numbered = [i for i, label in enumerate(labels[-1]) if label.isdigit()]
    if [int(labels[-1, i]) for i in numbered] == MONTH_NUMBERS and not GENERAL.meaning(above).names(
        "week", "month"
    ):
        labels[-1, numbered] = MONTH_NAMES
    own = labels != ""
    for level, row in enumerate(sheet.rows[first:last]):
        merges = [(left, right) for (top, left), (_, right) in sheet.merged if top == row and right > left]
        for position in range(1, labels.shape[1]):
            if merges:
                spanned = any(left < position <= right for left, right in merges)
            else:
                spanned = own[level + 1 :, position].any() and not own[: level + 1, position].any()
            if spanned and not own[level, position]:
                labels[level, position] = labels[level, position - 1]
    return (list(stack) for stack in labels.T)


def _margin(sheet: Sheet) -> int:
    """Return the position of the first column in use."""
    return int(np.argmax((sheet.cells[:SAMPLE] != "").any(axis=0)))


def _is_title(sheet: Sheet, line: int) -> bool:
    first, *rest = sheet.cells[line, _margin(sheet) :]
    if as_typed(first).endswith(":") and sum(cell != "" for cell in rest) == 1:  # as in "Year:", 2024
        return True
    return bool(first != "" and rest) and all(cell == "" or is_page_number(as_typed(cell)) for cell in rest)


def _are_settings(sheet: Sheet, lines: list[int]) -> bool:
    """Say whether some lines are a form's own fields, such as "Report no.:" with its number."""
    return all(as_typed(sheet.cells[line, _margin(sheet)]).endswith(":") for line in lines)


def _is_footnote(sheet: Sheet, line: int) -> bool:
    text = next(as_typed(cell) for cell in sheet.cells[line] if cell != "")
    return not text[0].isalnum() or GENERAL.meaning(text.split()[0]).names("note", "source")
