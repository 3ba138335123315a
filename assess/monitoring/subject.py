"""Whether a table's numbers are deaths.

A word of deaths in the title is not enough if other words there, or the numbers, speak of something else. But
a title may also name other columns or rows, as "Deaths and limits" does. So a word counts against the numbers
only if no heading or label accounts for it.
"""

import re
from collections.abc import Iterator

import numpy as np

from assess.inputs.stocks import DOLPHINS
from assess.monitoring.limit_sets import PUBLISHED, read_limits
from assess.monitoring.wording import matches, without
from assess.tables.findings import Finding, doubt
from assess.tables.headers.header import SAMPLE, Header
from assess.tables.headers.headings import Rank
from assess.tables.roles.body import Body
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import plain
from assess.text import Text

# These make something else of a count of deaths, as in "deaths per 100 sets".
RECAST = {
    "rates": Text("rates or averages"),
    "by_set": Text("rates or averages"),
    "percentages": Text("percentages"),
    "allowances": Text("limits"),
    "forecasts": Text("forecasts"),
    "differences": Text("differences"),
    "weights": Text("weights"),
    "counts_of_sets": Text("numbers of sets or trips"),
}
# These are other subjects, as in "sets with deaths", unless deaths come first, as in "deaths in sets".
SUBJECTS = {
    "limits": Text("limits"),
    "abundance": Text("abundance"),
    "live_animals": Text("live animals"),
    "samples": Text("samples or strandings"),
    "effort": Text("numbers of sets or trips"),
    "fish": Text("catches of fish"),
}
LEAST_LIMITS = 4  # stocks whose number is their limit, for that not to be chance
SMALLEST_LIMIT = 100  # below any that was published; it spares most tables the comparison
JOINED = re.compile(r"\b(and|y|e|vs|versus|against|with|con|contra|frente)\b|[&/+,(]")
LEAD_IN = re.compile(r"\W*((as|in|a|the|expressed|en|como|un|expresad[oa]s?)\W+)*")


def holds_instead(header: Header) -> str:
    """Return what a table seems to hold, if that is not deaths."""
    notes = [line.split(". ")[0] for line in header.footnotes.values() if matches("figures_are", line)]
    lines = [without("asides", line) for line in header.titles.lines]
    corners = [heading.label for heading in header.columns.named("stock") if heading.rank == Rank.GUESS]
    lines = [*lines, header.sheet.name, *corners, *notes]
    if any(matches("exercises", line) for line in lines):
        return Text("an exercise")
    headings_say_deaths = any(heading.says("mortality") for heading in header.columns.counts)
    says_deaths = headings_say_deaths or any(_is_of_deaths(line) for line in lines)
    if not says_deaths:  # and so any footnote may be all that says what the numbers are
        lines += [line for line in header.footnotes.values() if _is_of_animals(line)]
    of_deaths = [line for line in lines if matches("deaths", line)]
    for line in lines:
        for kind, what in RECAST.items():
            if not headings_say_deaths and of_deaths == [line] and _is_sole_subject(kind, line):
                return what
            if _recasts(kind, line, says_deaths) and not _is_accounted_for(kind, header):
                return what
        # A general title may stand over one that says what this table is of.
        is_subtitle = not (headings_say_deaths or matches("deaths", line) or matches("negation", line))
        for kind, what in SUBJECTS.items():
            can_object = not says_deaths or (is_subtitle and kind in ("live_animals", "abundance"))
            if can_object and matches(kind, line) and not _is_accounted_for(kind, header):
                return what
        if not headings_say_deaths and (things := _other_things_counted(line, header)):
            return things
    return _by_its_numbers(header)


def _is_of_animals(note: str) -> bool:
    return bool(matches("animals", note)) and not (matches("negation", note) or matches("deaths", note))


def _other_things_counted(line: str, header: Header) -> str:
    """Return what a line such as "Number of vials" counts, if that is no animals and has no column."""
    found = matches("number_of", line)
    if not found or matches("animals", line) or matches("deaths", line):
        return ""
    has_column = any(found["what"].split()[-1] in plain(heading.label) for heading in header.columns.headings)
    return "" if has_column else f'"{quoted(found["what"])}"'


def _is_of_deaths(line: str) -> bool:
    """Say whether a line speaks of deaths before any other subject, or else joins them to it with "and"."""
    deaths = matches("deaths", line)
    if not deaths:
        return False
    before = plain(line)[: deaths.start()]
    clause = re.split(r"\band\b|\by\b|&|\bvs\b|[:;,.–—]| - ", before)[-1]
    return not any(matches(kind, clause) for kind in SUBJECTS)


def _is_sole_subject(kind: str, line: str) -> bool:
    """Say whether a line is of one thing, as "Maximum mortality" is. No other row can account for that."""
    if kind in ("by_set", "counts_of_sets"):  # which may head a list of sets, each with its deaths
        return False
    deaths, found = matches("deaths", line), matches(kind, line)
    if not (deaths and found) or JOINED.search(plain(line)):
        return False
    between = plain(line)[min(deaths.end(), found.end()) : max(deaths.start(), found.start())]
    return between.isspace()


def _recasts(kind: str, line: str, says_deaths: bool) -> bool:
    """Say whether a line makes rates, percentages or the like of the numbers, and not of something else."""
    found = matches(kind, line)
    if not found:
        return False
    if not says_deaths or matches("figures_are", line) or LEAD_IN.fullmatch(plain(line)[: found.start()]):
        return True
    sentences = re.split(r"[.;] (?!\d)", line)
    return any(matches(kind, each) and matches("deaths", each) for each in sentences)


def _is_accounted_for(kind: str, header: Header) -> bool:
    """Say whether the table has another column or row of this kind, or a row for each set or trip."""
    columns = header.columns
    if kind in ("by_set", "effort") and columns.named("set", "trip", "date"):
        return True
    counts = {heading.position for heading in columns.counts if heading.name == "mortality"}
    labels = [heading.label for heading in columns.headings if heading.position not in counts]
    for line in header.sample:
        first, *rest = [cell for cell in line if cell != ""]
        if rest and isinstance(first, str):
            labels.append(first)
    kinds = {"allowances": ["limits"], "counts_of_sets": ["effort"], "rates": ["by_set"], "by_set": ["rates"]}
    return any(matches(each, label) for each in [kind, *kinds.get(kind, [])] for label in labels)


def _by_its_numbers(header: Header) -> str:
    """Return "limits" if a table's numbers are the published ones, or "percentages" if they add up to 100."""
    columns, stocks = header.columns, header.columns.named("stock")
    if not columns.counts or not len(header.sample):
        return ""
    numbers = np.array([header.numbers(heading) for heading in columns.counts])
    if stocks:
        names, numbers = [DOLPHINS.stock_id(cell) for cell in header.sample[:, stocks[0].position]], numbers.T
    else:
        names = [heading.about.get("stock", "") for heading in columns.counts]
    by_stock = numbers[[name in DOLPHINS.stocks for name in names]]
    by_stock = by_stock[:, ~np.isnan(by_stock).all(axis=0)]
    if len(by_stock) < LEAST_LIMITS or not by_stock.size:
        return ""
    sums = np.nansum(by_stock, axis=0)
    if np.all(np.abs(sums - 100) <= 1) and (len(sums) > 2 or np.any(by_stock % 1 > 0)):
        return RECAST["percentages"]
    if np.nanmin(by_stock) >= SMALLEST_LIMIT:
        listed = [name for name in names if name in DOLPHINS.stocks]
        limits = np.array([read_limits(year).limits["sml"].reindex(listed) for year in PUBLISHED])
        if np.all((by_stock == limits[:, :, None]).any(axis=0).sum(axis=0) >= LEAST_LIMITS):
            return SUBJECTS["limits"]
    return ""


def unnamed_subject(body: Body) -> Iterator[Finding]:
    """Doubt a table that nowhere speaks of deaths, if it has a title such as "Hours of backdown"."""
    header = body.header
    texts = {header.sheet.name, *header.footnotes.values(), *header.sheet.cells[:SAMPLE].flat}
    if header.answers.column or any(matches("deaths", text) for text in texts if isinstance(text, str)):
        return
    for row, line in zip(header.sheet.rows, header.titles.lines, strict=False):
        if found := matches("subject_of", line):
            cause = Text(
                'nothing here speaks of deaths, and the numbers may be "{what}".', what=quoted(found["what"])
            )
            yield doubt(header.place(row), cause)
