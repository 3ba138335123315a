"""A table's computed figures beside the published ones, with the difference."""

from collections.abc import Mapping

from assess.inputs.studies.published import Printed
from assess.reporting.report import Cell, Number
from assess.reporting.tables.layouts import Grid, finite
from assess.text import Text, join

PUBLISHED, DIFFERENCE = Text("published"), Text("difference")


def beside(grid: Grid, printed: Mapping[tuple[int, int], Printed]) -> Grid:
    """`printed` is by row and column. A narrow table gains columns, and a wide one gains rows."""
    columns = sorted({column for _, column in printed})
    layout = _in_columns if len(columns) <= 3 < 12 - len(grid.header) else _in_rows
    header, rows = layout(grid, printed, columns)
    notes = dict.fromkeys(
        join([Text("As printed:"), figure.note], " ") for figure in printed.values() if figure.note
    )
    return Grid(header, rows, [*notes, *grid.notes])


def _in_columns(
    grid: Grid, printed: Mapping[tuple[int, int], Printed], columns: list[int]
) -> tuple[list[str], list[list[Cell]]]:
    header: list[str] = []
    rows: list[list[Cell]] = [[] for _ in grid.rows]
    for column, name in enumerate(grid.header):
        header += [name, PUBLISHED, DIFFERENCE] if column in columns else [name]
        for i, row in enumerate(grid.rows):
            rows[i] += [row[column], *_against(row[column], printed.get((i, column))) * (column in columns)]
    return header, rows


def _in_rows(
    grid: Grid, printed: Mapping[tuple[int, int], Printed], columns: list[int]
) -> tuple[list[str], list[list[Cell]]]:
    rows: list[list[Cell]] = []
    for i, (name, *cells) in enumerate(grid.rows):
        pairs = [_against(cell, printed.get((i, column))) for column, cell in enumerate(cells, 1)]
        published, differences = zip(*pairs, strict=True)
        rows += [
            [name, Text("computed"), *cells],
            [None, PUBLISHED, *published],
            [None, DIFFERENCE, *differences],
        ]
    return [grid.header[0], "", *grid.header[1:]], rows


def _against(computed: Cell, figure: Printed | None) -> tuple[Cell, Cell]:
    if figure is None:
        return None, None
    shown = computed if isinstance(computed, Number) else Number(None)
    published = finite(Number(figure.value, figure.decimals, shown.grouped))
    if shown.value is None or not isinstance(published, Number):
        return published, None
    return published, shown._replace(value=shown.value - figure.value, signed=True, shown="")
