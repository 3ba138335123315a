"""A table with all of its cells read, which is what a rule is given."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.tables.findings import Kind, remark
from assess.tables.headers.header import Header
from assess.tables.headers.headings import Heading, Rank
from assess.tables.roles.body import Body, each
from assess.tables.values.cells import Column, ColumnReader
from assess.tables.words.spelling import Cell, key, plain
from assess.tables.words.times import PIECES
from assess.tables.words.vocabulary import GENERAL, PARTS
from assess.text import Text

_MEANS_ZERO = re.compile(
    r"(blank|empty|dash|blanco|vaci|guion|(^|\W)[-–—])[^.;]{0,25}(=|:|mean|indica|denote|signific|equival|\b(is|are|es|son)\b)"
    r"\W*(que |a )?(zero|0\b|nil|none|no (\w+ )?(death|died|mortal|kill|hubo)|cero|sin (mort|muert)|ningun)"
)


@dataclass(frozen=True, eq=False)
class Table:
    body: Body  # with the findings of every stage so far
    shared: Mapping[str, np.ndarray]  # what is said of each whole row, by the name of its column
    parts: Mapping[str, np.ndarray]  # the labels of the part of the fleet that each row is of
    keys: pd.DataFrame  # each row's stock, time and parts, with NaN for any that a total does not state
    amounts: Mapping[Heading, np.ndarray]  # the counts and totals
    errors: Mapping[Heading, np.ndarray]

    @property
    def header(self) -> Header:
        return self.body.header

    def is_sound(self, headings: Sequence[Heading]) -> bool:
        """Say whether every cell of some columns could be read. If not, a rule would fail for that alone."""
        faulty = {finding.place.column for finding in self.body.findings if finding.kind == Kind.FAULT}
        return faulty.isdisjoint(heading.position for heading in headings)

    def counts(self, headings: Sequence[Heading]) -> np.ndarray:
        """Return the sum of some columns. An empty cell in one does not lose the count in another."""
        if len(headings) == 1:
            return self.amounts[headings[0]]
        columns = np.array([self.amounts[heading] for heading in headings])
        return np.where(np.isnan(columns).all(axis=0), np.nan, np.nansum(columns, axis=0))

    def as_cv(self, error: Heading) -> np.ndarray:
        """Return the CVs that a column of CVs, standard errors or log-scale standard errors comes to."""
        values, request = self.errors[error], self.header.request
        if error.name == "cv":
            return values
        if error.name == "log_se":
            return np.sqrt(np.expm1(np.minimum(values, 10) ** 2))  # any more would only overflow
        own = [h for h in self.header.columns.counts if h.about == error.about and not h.running]
        estimates = self.counts(own) if own else self.shared.get(request.measured, np.nan)
        with np.errstate(all="ignore"):
            return np.where(values == 0, 0, values / estimates)


def table_of(body: Body) -> Table:
    """Return the values of a body's cells, and any faults in them among its findings."""
    header, reader = body.header, ColumnReader(body)
    own = {
        heading.name: reader.read(heading, *_needed_and_optional(header, heading))
        for heading in header.columns.shared
        if heading.name != "species" and not (heading.name in PARTS and header.request.adds_up)
    }
    amounts = _amounts(reader)
    errors = {h: reader.read(_with_units(header, h), _is_needed(header, h)) for h in header.columns.errors}
    columns = [*own.values(), *amounts.values(), *errors.values()]
    body = body.noting(*(finding for column in columns for finding in column.findings))

    shared = {name: column.values for name, column in own.items()}
    shared |= _from_elsewhere(body, set(shared))
    if "year" in shared and "year" not in own:
        text = Text("The year is not in a column, but in a title, the sheet's name or an answer.")
        body = body.noting(remark(header.place(), text))
    parts = _parts(body)
    keys = _keys(body, shared, parts)
    return Table(
        replace(body, is_total=body.is_total & ~_have_no_parts(body, keys)),
        shared,
        parts,
        keys,
        {heading: column.values for heading, column in amounts.items()},
        {heading: column.values for heading, column in errors.items()},
    )


def flag_code(label: Cell) -> Cell:
    """Return a flag under one name for all of its spellings, or any other label as it is."""
    said = GENERAL.meaning(label)
    return said.one("flag") if said.of("flag") and said.only("flag") else label


def _is_needed(header: Header, heading: Heading) -> bool:
    """Say whether every record must fill a column. A value may be unreported, but not its stock or time."""
    request = header.request
    is_key = bool(request.value) and heading.name in ("stock", "year", "date")
    return is_key or (heading.name in request.required and heading.name not in request.gaps)


def _needed_and_optional(header: Header, heading: Heading) -> tuple[bool, bool]:
    """Say whether a column must be filled, and whether it only adds detail to the year."""
    is_optional = heading.name in PIECES[1:]
    if heading.name == "date" and header.columns.named("year"):
        is_optional = not header.request.adds_up or heading.rank > Rank.USUAL
    return _is_needed(header, heading) and not is_optional, is_optional


def _with_units(header: Header, heading: Heading) -> Heading:
    """Return a standard error's heading with the units of its estimate, if it states none of its own."""
    if heading.name != "se" or heading.scale:
        return heading
    measured = [*header.columns.counts, *header.columns.named(header.request.measured)]
    return replace(heading, scale=next((h.scale for h in measured if h.about == heading.about), None))


def _amounts(reader: ColumnReader) -> dict[Heading, Column]:
    """Return the counts and totals, and any other required amounts that a total row may add up."""
    body, header = reader.body, reader.body.header
    request, columns = header.request, header.columns
    amounts = {heading: reader.read(heading, request.value not in request.gaps) for heading in columns.counts}
    for heading, are_zero in _zeros(body).items():
        values, findings = amounts[heading]
        amounts[heading] = Column(np.where(are_zero, np.nan_to_num(values), values), findings)
    for heading in columns.totals:
        column = reader.read(heading)
        amounts[heading] = Column(column.values) if heading.rank > Rank.TOTAL else column  # perhaps no total
    for heading in columns.named(*request.required):
        if header.vocabulary.kind(heading.name) == "amount" and body.is_total.any():
            amounts[heading] = Column(reader.read(heading).values)
    return amounts


def _zeros(body: Body) -> dict[Heading, np.ndarray]:
    """Return which empty counts are zeros, by an answer or by the table's note. A blank row is no report."""
    header, counts = body.header, body.header.columns.counts
    if header.answers.empty_is_zero:
        return dict.fromkeys(counts, ~body.are_blank(counts) | (len(counts) == 1))
    notes = plain(" ".join([*header.titles.lines, *header.footnotes.values()]))
    if header.answers.empty_is_zero is False or not (header.request.is_report and _MEANS_ZERO.search(notes)):
        return {}
    is_reported = ~body.are_blank([*counts, *header.columns.totals]) | (len(counts) == 1)
    return {h: is_reported & each(body.column(h), lambda cell: cell in ("", "-", "–", "—")) for h in counts}


def _from_elsewhere(body: Body, read: set[str]) -> dict[str, np.ndarray]:
    """Return the times and the stock that no column gives, but a subheading, a title or an answer does."""
    header, count = body.header, len(body.rows)
    request, columns, found = header.request, header.columns, {}
    if request.is_report and "stock" not in read and not columns.across("stock"):
        found["stock"] = np.full(count, header.about["stock"], object)
    if not request.value or "date" in read:
        return found
    given = {}
    if request.is_report:
        has_own_time = not read.isdisjoint(PIECES[1:]) or columns.across(*PIECES[1:])
        has_own_time |= "year" in read and bool(header.titles.lines)  # a title's date is not of every year
        given = {"year": header.answers.year} | header.about
        if has_own_time:
            given = {"year": given["year"]}
    for name in (name for name in PIECES if name not in read):
        values = np.full(count, given.get(name) or np.nan)
        if name in body.inherited:
            inherited = each(body.inherited[name], lambda value: value or np.nan, float)
            values = np.where(np.isnan(inherited), values, inherited)
        lacks_year = (
            name == "year" and header.answers.year and any(name not in h.about for h in columns.counts)
        )
        if (lacks_year or not columns.across(name)) and not np.isnan(values).all():
            found[name] = values
    return found


def _parts(body: Body) -> dict[str, np.ndarray]:
    """Return the labels of each row's part of the fleet, under names that other tables would use too."""
    header, parts = body.header, {}
    if not header.request.adds_up:
        return {}
    if (flags := body.inherited.get("flag", header.about.get("flag"))) is not None:
        parts["of flag"] = np.broadcast_to(np.array(flags, object), len(body.rows))
    if header.titles.owner:
        parts["of title"] = np.broadcast_to(np.array(header.titles.owner, object), len(body.rows))
    for heading in header.columns.named(*PARTS):
        name, cells = f"of {heading.name}", body.column(heading)
        if name in parts or heading.name in ("group", "stratum"):
            name = f"of {key(heading.label)} ({heading.name})"
        parts[name] = each(cells, flag_code, object) if heading.name == "flag" else cells
    return parts


def _keys(body: Body, shared: dict[str, np.ndarray], parts: dict[str, np.ndarray]) -> pd.DataFrame:
    vocabulary = body.header.vocabulary
    measures = ("text", "number", "amount", "fraction")
    labels = {
        name: values for name, values in shared.items() if vocabulary.kind(name) not in measures
    } | parts
    if "species" in body.inherited:  # a stock's own, and the one that it is listed under
        own = each(shared["stock"], vocabulary.species_of, object) if "stock" in shared else ""
        under = np.where(own == "", body.inherited["species"], own)
        labels |= {"species": np.where(body.is_total, under, own).astype(object), "under": under}
    for name, values in labels.items():
        if values.dtype == object and body.is_total.any():
            labels[name] = values = values.copy()
            is_unstated = each(values[body.is_total], lambda cell: cell == "" or body.says_total(cell))
            values[np.flatnonzero(body.is_total)[is_unstated]] = np.nan
    return pd.DataFrame({n: pd.Series(v, dtype=v.dtype) for n, v in labels.items()}, range(len(body.rows)))


def _have_no_parts(body: Body, keys: pd.DataFrame) -> np.ndarray:
    """Return which totals are of a stock and year that has no other row, and are therefore its count."""
    header, names = body.header, [name for name in ("stock", "year") if name in keys]
    has_groups = header.columns.named(*PARTS) or "year" in body.inherited
    could_be = header.request.adds_up and ("stock" in names or (names and has_groups))
    alone = body.is_total & keys[names].notna().all(axis=1).to_numpy() & bool(could_be)
    if alone.any():
        parts = pd.MultiIndex.from_frame(keys.loc[~body.is_total, names])
        alone &= ~pd.MultiIndex.from_frame(keys[names]).isin(parts)
    return alone
