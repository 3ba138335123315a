"""Where the tables of a sheet are, and their headers of up to four rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.inputs.meaning import Meaning, meaning
from assess.inputs.stocks import STOCKS, stock_id
from assess.tables.answers import Answers
from assess.tables.words import dates
from assess.inputs.tables.reader.headings import Heading, Rank, read_heading, split_units
from assess.inputs.tables.reader.herds import mixed_herds
from assess.tables.words.numerals import as_year, readings
from assess.inputs.tables.reader.request import Request
from assess.inputs.tables.reader.selection import Selection, select
from assess.inputs.tables.reader.times import PIECES, spelt_out, time_in
from assess.tables.sheets.sheet import MAX_TITLE_ROWS, Sheet
from assess.tables.words.spelling import Cell, as_typed, is_missing, is_page_number, key, without_brackets

MAX_DEPTH, MAX_TABLES, SAMPLE = 4, 200, 200
KEYS = ("stock", "species", "date", *PIECES)
TELLING = ("stock", "species", "cumulative", "to_date", "alive", "version", "quantity", "ignore")


@dataclass
class Header:
    sheet: Sheet  # its own part of the sheet
    first: int  # its first and last lines there
    last: int
    columns: Selection

    @property
    def sample(self) -> np.ndarray:
        """The first cells under it."""
        return self.sheet.cells[self.last + 1 : self.last + 1 + SAMPLE]

    def repeats_title(self, line: np.ndarray) -> bool:
        """As each page of a long table does, under its own number."""
        return any(_but_page(line) == _but_page(title) for title in self.sheet.cells[: self.first])


@dataclass
class Layout:
    request: Request
    answers: Answers

    def headers(self, sheet: Sheet) -> Iterator[Header]:
        """One for each table, whether they stand one under another or side by side."""
        waiting = [sheet]
        for count in range(1, MAX_TABLES + 1):
            header = self._best(waiting.pop(0))
            if (
                self.request.value
                and count + len(waiting) < MAX_TABLES - 1
                and (parts := self._parts(header))
            ):
                waiting[:0] = parts
            else:
                yield header
            if not waiting:
                return

    def _best(self, sheet: Sheet) -> Header:
        """The first header with all that is required, or else the one that lacks least."""
        nearest: list[Header] = []
        for last in range(min(len(sheet.cells), MAX_TITLE_ROWS)):
            if (last and self._is_data(sheet, last)) or (_is_title(sheet, last) and nearest):
                continue
            header = max(self._ending_at(sheet, last), key=self._merit)
            if not self._lacking(header) and not _is_title(sheet, last) and not self._goes_on(header):
                return header
            nearest.append(header)
        return max(nearest, key=lambda each: (not _is_title(sheet, each.last), self._merit(each)))

    def _ending_at(self, sheet: Sheet, last: int) -> Iterator[Header]:
        for first in range(last, max(last - MAX_DEPTH - 1, -1), -1):  # one more, for a row of units
            if first < last and not self._can_head(sheet, first):
                return
            order = self._date_order(sheet.cells[first : last + 1])
            headings = [
                replace(read_heading(labels, self.request, self.answers, order), position=position)
                for position, labels in enumerate(_stacks(sheet, first, last))
            ]
            sample = sheet.cells[last + 1 : last + 1 + SAMPLE]
            if self._is_record(sheet, last):  # there is no header at all
                headings = [Heading(h.labels, Meaning(), position=h.position) for h in headings]
            yield Header(sheet, first, last, select(headings, sample, self.request, self.answers))

    def _lacking(self, header: Header) -> list[str]:
        """The check can take a year or a stock from the title, which is looked at later."""
        keyed = header.columns.shared or any(heading.about for heading in header.columns.counts)
        return [
            name
            for name in header.columns.missing
            if name == self.request.value or not (self.request.dolphins and keyed)
        ]

    def _merit(self, header: Header) -> tuple[int, ...]:
        columns = header.columns
        known = [heading for heading in columns.headings if heading.name]
        told = sum(len(h.said.of(*TELLING)) > 0 for h in known) + sum(
            bool(h.scale) + h.running for h in known
        )
        distinct = {(h.name, h.label) for h in known if h.name != self.request.value} | {
            h.label for h in columns.counts
        }
        about = sum(len(heading.about) + (heading.about.get("stock") in STOCKS) for heading in columns.counts)
        qualified = sum(
            bool(h.said.of("version", "alive")) or h.says("sml") or h.says("estimate") for h in known
        )
        sure = sum(heading.rank != Rank.GUESS for heading in known)
        return (
            -len(columns.missing),
            len(distinct) + about + sure,
            told + qualified,
            header.first - header.last,
        )

    def _goes_on(self, header: Header) -> bool:
        """Whether the next line is more of the header: units, a second language, or stocks under species."""
        line = header.last + 1
        if line == len(header.sheet.cells) or self._is_data(header.sheet, line):
            return False
        below = [as_typed(cell) for cell in header.sheet.cells[line]]
        if not any(key(without_brackets(split_units(label)[0])) for label in below):
            return True
        keys = header.columns.named(*KEYS) if self.request.value else header.columns.shared
        named = [self._name(below[heading.position]) for heading in keys if below[heading.position]]
        others = [label for i, label in enumerate(below) if label and i not in {h.position for h in keys}]
        return (
            all(name in (KEYS if self.request.value else self.request.wanted) for name in named)
            and (
                len(named) > 1
                or any(not is_missing(label) and not meaning(label).only("unknown") for label in others)
            )
            and bool(keys or self.request.value)
        )

    def _can_head(self, sheet: Sheet, line: int) -> bool:
        """Whether a line could be an upper row of a header, and not a title."""
        filled = [as_typed(cell) for cell in sheet.cells[line] if cell != ""]
        if self._is_data(sheet, line) or filled[0].endswith(":"):
            return False
        if _is_title(sheet, line):
            return self._name(filled[0]) in KEYS
        return len(filled) > 1 or not meaning(split_units(filled[0])[0]).of("unknown")

    def _is_data(self, sheet: Sheet, line: int) -> bool:
        first, *rest = sheet.cells[line, _margin(sheet) :]
        numbers = [found for cell in rest if (found := next(iter(readings(cell).values()), None)) is not None]
        above = meaning(" ".join(map(as_typed, sheet.cells[line - 1]))).of("quantity") if line else set()
        if above & {"week", "month"} and len(numbers) > 2 and numbers[0] and set(np.diff(numbers)) == {1}:
            return self._name(as_typed(first)) not in KEYS and first != ""
        is_date = dates.readings(as_typed(first)) and not meaning(as_typed(first)).of(
            "cumulative", "likely", "quantity"
        ) - {"week", "date"}
        is_key = as_year(first) or is_date or stock_id(as_typed(first)) in STOCKS
        return (
            bool(is_key and (numbers or all(map(is_missing, rest))))
            or not all(map(as_year, numbers))
            or bool(readings(first) and not as_year(first))
        )

    def _is_record(self, sheet: Sheet, line: int) -> bool:
        """Whether it has a time, a stock and a count side by side."""
        cells = [as_typed(cell) for cell in sheet.cells[line]]
        times = [cell for cell in cells if as_year(cell) or dates.readings(cell)]
        has_count = any(readings(cell) for cell in cells if cell not in times)
        return len(times) == 1 and has_count and any(stock_id(cell) in STOCKS for cell in cells)

    def _parts(self, header: Header) -> list[Sheet]:
        """The sheet cut in two, if it holds another table above, beside or below this one."""
        sheet, keys = header.sheet, header.columns.named(*KEYS)
        above = [line for line in range(header.first) if self._is_data(sheet, line)]
        if len(above) > 1 and above[-1] + 1 < len(sheet.cells):
            return [sheet.lines(slice(above[-1] + 1)), sheet.lines(slice(above[-1] + 1, None))]
        gaps = np.flatnonzero((sheet.cells[header.first : header.last + 1 + SAMPLE] == "").all(axis=0))
        counts = [
            h.position for h in header.columns.headings if h.name in ("", self.request.value) and h.label
        ]
        for start in (h.position for h in keys if h.position - 1 in gaps):
            if any(start > position for position in counts) and any(
                h.label for h in header.columns.headings[start + 1 :]
            ):
                left = np.arange(sheet.cells.shape[1]) < start
                halves = (replace(sheet, cells=np.where(side, sheet.cells, "")) for side in (left, ~left))
                return [half.lines((half.cells != "").any(axis=1)) for half in halves]
        if self.request.adds_up and (herds := mixed_herds(sheet, header.columns.headings, header.last)):
            return herds
        cut = self._next_table(header)
        return [sheet.lines(slice(cut)), sheet.lines(slice(cut, None))] if cut else []

    def _next_table(self, header: Header) -> int | None:
        """The line of its title or header. The same header under no new title only joins two pages."""
        sheet, start = header.sheet, header.last + 2
        suspects = np.zeros(max(len(sheet.cells) - start, 0), bool)
        for heading in [*header.columns.named(*KEYS), *header.columns.counts[:2]]:
            cells = pd.Series(sheet.cells[start:, heading.position], dtype=object)
            words = [c for c in cells.unique() if isinstance(c, str) and c[:1].isalpha()][:SAMPLE]
            headings = {word: read_heading([word], self.request, self.answers) for word in words}
            is_key = heading.name in KEYS
            is_heading = [
                word
                for word, h in headings.items()
                if h.name and not (is_key and (h.about or h.said.of("total")))
            ]
            suspects |= cells.isin(is_heading).to_numpy()
        own = sheet.cells[header.first : header.last + 1]
        for line in start + np.flatnonzero(suspects)[:SAMPLE]:
            if (
                self._is_data(sheet, line)
                or sum(bool(self._name(as_typed(c))) for c in sheet.cells[line]) < 2
            ):
                continue
            cut = line
            while cut > max(start, line - 6) and not self._ends_table(header, cut - 1):
                cut -= 1
            titles = meaning(" ".join(map(as_typed, sheet.cells[cut:line].flat)))
            is_new = titles.of(
                "flag", "stock", "month", "alive", "forecast", "quantity", "likely"
            ) or time_in(titles)
            is_same_title = line - cut == 1 and header.repeats_title(sheet.cells[cut])
            if (is_new and not is_same_title) or not (own == sheet.cells[line]).all(axis=1).any():
                return int(cut)
        return None

    def _ends_table(self, header: Header, line: int) -> bool:
        """A stock's name alone on a line is a title, unless the stocks run down the table."""
        sheet = header.sheet
        is_title = _is_title(sheet, line) and not header.columns.named("stock", "year", "date")
        return (self._is_data(sheet, line) and not is_title) or _is_footnote(sheet, line)

    def _name(self, label: str) -> str:
        return "" if is_missing(label) else read_heading([label], self.request, self.answers).name

    def _date_order(self, lines: np.ndarray) -> str | None:
        found = (date[0] for cell in lines.flat for date in dates.NUMERIC.finditer(as_typed(cell)))
        orders = dates.orders(found, "")
        return orders.pop() if len(orders) == 1 else self.answers.date_order


def _stacks(sheet: Sheet, first: int, last: int) -> Iterator[list[str]]:
    """Each column's labels. An upper one spans its merged cells, or else the empty cells to its right."""
    labels = np.vectorize(as_typed, otypes=[object])(sheet.cells[first : last + 1])
    labels[-1] = spelt_out(list(labels[-1]))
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
    """The first column in use."""
    return int(np.argmax((sheet.cells[:SAMPLE] != "").any(axis=0)))


def _is_title(sheet: Sheet, line: int) -> bool:
    first, *rest = sheet.cells[line, _margin(sheet) :]
    return bool(first != "" and rest) and all(cell == "" or is_page_number(as_typed(cell)) for cell in rest)


def _but_page(line: np.ndarray) -> list[Cell]:
    return [cell for cell in line if cell != "" and not is_page_number(as_typed(cell))]


def _is_footnote(sheet: Sheet, line: int) -> bool:
    text = next(as_typed(cell) for cell in sheet.cells[line] if cell != "")
    return not text[0].isalnum() or bool(meaning(text.split()[0]).of("quantity") & {"note", "source"})
