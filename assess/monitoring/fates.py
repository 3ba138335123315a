"""The rule for a column that says whether the animals of each row died."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.inputs.stocks import DOLPHINS
from assess.tables.findings import Choice, Finding, Kind, doubt, ignoring, left_out, question
from assess.tables.headers.headings import BOOKKEEPING, Heading
from assess.tables.roles.body import Body
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import Cell, as_typed
from assess.text import Text

MOST_FATES, MOST_CODES = 30, 5
BLANK = "(blank)"
COULD_BE_FATES = ("", "fate", "status", "quantity", "group", BOOKKEEPING)


def survivors(body: Body) -> Iterator[Finding]:
    """Yield the rows of animals that lived, and a question about any whose fate is not clear."""
    header = body.header
    says_deaths = any(count.says("mortality") for count in header.columns.counts)
    for heading in header.columns.headings:
        if heading.name not in COULD_BE_FATES or heading.said.of("ignore"):
            continue
        cells, has_deaths = body.column(heading), body.rough_counts.any(axis=1) & body.is_record
        if len(distinct := pd.unique(cells[has_deaths])) > MOST_FATES:
            continue
        fates = {cell: _fate(header.answers.meant(BLANK) if cell == "" else cell) for cell in distinct}
        is_of_fates = not says_deaths and (heading.name == "fate" or "died" in fates.values())
        plainly_lived = [
            cell for cell in fates if fates[cell] == "lived" and not DOLPHINS.meaning(cell).of("unknown")
        ]
        if not is_of_fates and not any(DOLPHINS.meaning(cell).of("alive") for cell in plainly_lived):
            for cell in plainly_lived:  # such as "Forecast", which says nothing of the other rows
                yield _ask(body, heading, as_typed(cell), (cells == cell) & has_deaths)
            if not says_deaths and heading.name in ("", "status") and _tells_apart(body, heading):
                cause = Text("this tells rows of one date and stock apart, and all are counted as deaths.")
                choices = [ignoring(as_typed(cell)) for cell in distinct if cell != ""]
                yield doubt(header.place((), heading), cause, choices)
            continue
        # Alone, or beside a column of deaths, "released" may be said of the herd and not of these animals.
        is_sure = "died" in fates.values() and not says_deaths
        for cell, fate in fates.items():
            if fate == "ignored":
                yield left_out(body.place((cells == cell) & has_deaths), Text("as asked"))
            elif fate == "lived" and is_sure:
                yield Finding(Kind.NIL, body.place(cells == cell), Text("not a count of deaths"))
            elif fate != "died":
                yield _ask(body, heading, as_typed(cell) or BLANK, (cells == cell) & has_deaths)


def _fate(cell: Cell) -> str:
    """Return "died", "lived" or "ignored" where a label is plain, and otherwise nothing."""
    said = DOLPHINS.meaning(cell)
    if said.of("ignore"):
        return "ignored"
    is_other = said.of("alive", "not_count", "forecast") or said.names("limit", "estimate", "sets")
    if said.names("mortality"):
        return "" if is_other or said.of("neutral", "unknown") else "died"
    is_a_word = len(as_typed(cell)) > 2  # and no code, as "N" is
    return (
        "lived"
        if is_other and is_a_word and (said.of("alive") or said.names("sets") or not said.of("unknown"))
        else ""
    )


def _ask(body: Body, heading: Heading, fate: str, chosen: np.ndarray) -> Finding:
    choices = [Choice(Text("They died"), {"read_as": {fate: "dead"}}), ignoring(fate)]
    cause = Text('it is not clear whether the animals marked "{fate}" died.', fate=quoted(fate))
    return question(body.place(chosen, heading), cause, choices)


def _tells_apart(body: Body, heading: Heading) -> bool:
    """Say whether a column's few words are all that parts many rows from another, as codes of fates are."""
    cells = body.column(heading)
    if len(pd.unique(cells)) > MOST_CODES or body.header.has_numbers(heading) or not body.key_columns:
        return False
    keys = pd.DataFrame({each.position: body.column(each) for each in body.key_columns}, dtype=object)
    return keys.duplicated().sum() - keys.assign(word=cells).duplicated().sum() > len(keys) / 4
