"""Reports as terminal text and as Markdown, and frames as CSV."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import pandas as pd
import tabulate

from assess.reporting.cells import numeric_columns, show
from assess.reporting.marks import with_marks
from assess.reporting.report import Cell, Report, Table

WIDTH = 100


def as_text(report: Report, lang: str, verdict: bool = False) -> str:
    """For a terminal: the printed sections, or else the verdict that follows them. No note is said twice."""

    def paragraph(text: str) -> str:
        return textwrap.fill(show(text, lang), WIDTH, break_on_hyphens=False, break_long_words=False)

    parts, said = [], set()
    sections = (each for each in with_marks(report).sections if each.printed and each.is_verdict == verdict)
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Table) and block.printed:
            notes = [note for note in block.notes if note not in said]
            said.update(notes)
            lines = [paragraph(block.title), _terminal_grids(block, lang), *map(paragraph, notes)]
            parts.append("\n".join(filter(None, lines)))
        elif isinstance(block, str):
            parts.append(paragraph(block))
    return ("\n" if verdict else "\n\n").join(parts)


def as_markdown(report: Report, lang: str) -> str:
    """Every table and paragraph."""

    def escaped(cell: Cell) -> str:
        return re.sub(r"[\\`*|<\[&]|(?<![^\W_])_|^#", r"\\\g<0>", show(cell, lang))

    parts = [f"# {escaped(report.title)}"]
    for section in report.sections:
        body = []
        for block in section.blocks:
            if isinstance(block, Table):
                grid = _grid(block, escaped, list(map(escaped, block.header)), "pipe")
                body += [f"### {escaped(block.title)}", grid, *map(escaped, block.notes)]
            elif isinstance(block, str):
                body.append(escaped(block))
        if body:
            parts += [f"## {escaped(section.heading)}", *body]
    return "\n\n".join(filter(None, parts)) + "\n"


def as_csv(frame: pd.DataFrame) -> str:
    """Full precision, with an apostrophe before text that a spreadsheet would run as a formula."""

    def harmless(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell

    text = {str(name): frame[name].map(harmless) for name in frame.select_dtypes(exclude="number")}
    return frame.assign(**text).rename(columns=harmless).to_csv(index=False, lineterminator="\n")


def _terminal_grids(table: Table, lang: str) -> str:
    """One, or several in turn if it is too wide and can be split."""
    whole = _terminal_grid(table, lang)
    if len(table.breaks) < 2 or max(map(len, whole.split("\n"))) <= WIDTH:
        return whole
    parts = (
        [*range(table.breaks[0]), *range(*pair)] for pair in pairwise([*table.breaks, len(table.header)])
    )
    tables = (
        replace(
            table, header=[table.header[i] for i in part], rows=[[row[i] for i in part] for row in table.rows]
        )
        for part in parts
    )
    return "\n\n".join(_terminal_grid(each, lang) for each in tables)


def _terminal_grid(table: Table, lang: str) -> str:
    """Headers wrap to the width of their column, and prose to the room that the other columns leave."""
    widths = [max([0, *(len(show(row[i], lang)) for row in table.rows)]) for i in range(len(table.header))]
    header = [
        textwrap.fill(
            show(name, lang), max(width, 8), break_long_words=len(name) > 60, break_on_hyphens=False
        )
        for name, width in zip(table.header, widths, strict=True)
    ]
    taken = [max(width, *map(len, name.split("\n"))) for name, width in zip(header, widths, strict=True)]
    room = max(WIDTH - sum(sorted(taken)[:-1]) - 2 * len(widths), 28 if table.breaks else 45)
    return _grid(table, lambda cell: textwrap.fill(show(cell, lang), room), header, "simple")


def _grid(table: Table, text: Callable[[Cell], str], header: list[str], style: str) -> str:
    if not table.rows:
        return ""
    align = ["right" if numeric else "left" for numeric in numeric_columns(table)]
    rows = [[text(cell) for cell in row] for row in table.rows]
    # Given as headers, these would be padded, and two sets of limits would overflow a Windows console.
    grid = tabulate.tabulate([header, *rows], tablefmt=style, colalign=align, disable_numparse=True)
    rule, *lines = grid.split("\n")
    height = 1 + max(name.count("\n") for name in header)
    return "\n".join([*lines[:height], rule, *lines[height : -1 if style == "simple" else None]])
