"""A column that says whether the animals of each row died."""

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.inputs.tables.reader.body import Body, each
from assess.inputs.tables.reader.headings import BOOKKEEPING, Heading
from assess.inputs.tables.reader.table import Table, ignoring
from assess.tables.reading import Choice
from assess.tables.sheets.sheet import quoted
from assess.tables.words.spelling import Cell, as_typed
from assess.text import Text

MOST_FATES = 30
BLANK = "(blank)"


def survivors(table: Table, body: Body, keys: pd.DataFrame, has_deaths: np.ndarray) -> np.ndarray:
    """The rows of animals that lived. `has_deaths` marks the rows whose counts are not all zero."""
    lived = np.zeros_like(has_deaths)
    says_deaths = any(count.says("mortality") for count in table.columns.counts)
    for heading in table.columns.headings:
        if heading.name not in ("", "fate", "status", "quantity", "group", BOOKKEEPING) or heading.said.of(
            "ignore"
        ):
            continue
        cells = body.column(heading)
        if len(distinct := pd.unique(cells[has_deaths & ~body.is_total])) > MOST_FATES:
            continue
        fates = {cell: _fate(table.answers.meant(BLANK) if cell == "" else cell) for cell in distinct}
        found = set(fates.values())
        is_named = heading.name == "fate" and not says_deaths
        if not (is_named or "lived" in found or ("died" in found and not says_deaths)):
            if (
                not says_deaths
                and heading.name in ("", "status")
                and _tells_apart(cells, keys, table, heading)
            ):
                cause = Text("this tells rows of one date and stock apart, and all are counted as deaths.")
                labels = [as_typed(cell) for cell in distinct if cell != ""]
                table.reading.doubt(table.place((), heading), cause, list(map(ignoring, labels)))
            continue
        # Alone, or beside a column of deaths, "released" may be said of the herd and not of these animals.
        settled = {"died", "ignored", *["lived"] * ("died" in found and not says_deaths)}
        for cell in (cell for cell, fate in fates.items() if fate not in settled):
            _ask(table, heading, as_typed(cell) or BLANK, body.sheet.rows[(cells == cell) & has_deaths])
        lived |= each(cells, lambda cell: fates.get(cell) in ("lived", "ignored"))  # noqa: B023
        table.account.columns[heading.position] = "key"
    table.leave_out_rows(body.sheet.rows[lived], Text("not a count of deaths"))
    return lived


def _fate(cell: Cell) -> str:
    said = meaning(as_typed(cell))
    if said.of("ignore"):
        return "ignored"
    others = said.of("alive", "not_count", "forecast") or said.of("quantity", "likely") & {
        "sml",
        "estimate",
        "sets",
    }
    if "mortality" in said.of("quantity", "likely"):
        return "" if others or said.of("neutral", "unknown") else "died"
    return "lived" if others and not said.of("unknown") else ""


def _ask(table: Table, heading: Heading, fate: str, rows: np.ndarray) -> None:
    choices = [Choice(Text("They died"), {"read_as": {fate: "dead"}}), ignoring(fate)]
    cause = Text('it is not clear whether the animals marked "{fate}" died.', fate=quoted(fate))
    table.reading.ask(table.place(rows, heading), cause, choices)


def _tells_apart(cells: np.ndarray, keys: pd.DataFrame, table: Table, heading: Heading) -> bool:
    """Whether its few words are all that parts most rows from another, as a code for their fate would."""
    if len(pd.unique(cells)) > 5 or table.has_numbers(heading) or keys.empty:
        return False
    return keys.duplicated().sum() - keys.assign(word=cells).duplicated().sum() > len(keys) / 4
