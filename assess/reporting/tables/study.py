"""The tables that a study lists, alone and beside the published figures."""

from collections.abc import Sequence
from pathlib import Path

from assess.analyses.assessment import Assessment, in_order
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.stocks import stock_name
from assess.inputs.studies.published import Printed
from assess.inputs.studies.study import Item
from assess.inputs.studies.study_keys import TableSpec
from assess.limits import sml
from assess.monitoring.limit_sets import read_limits
from assess.reporting.report import Number, Table
from assess.reporting.tables import comparisons, layouts
from assess.reporting.tables.beside import beside
from assess.reporting.tables.layouts import Grid
from assess.reporting.tables.likelihood import side_by_side
from assess.text import Text

LAYOUTS = {
    "estimates": layouts.estimates,
    "posterior": layouts.posterior,
    "limits": layouts.limits,
    "yearly_nmin": layouts.yearly_nmin,
}


def study_table(item: Item[TableSpec], assessments: Sequence[Assessment]) -> tuple[Table, Table | None]:
    """The table, and another that sets it beside the published figures if the study wants them apart."""
    spec, published = item.spec, item.published
    grid = _grid(item, assessments)
    grid.notes[:0] = [*filter(None, [spec.note]), *[Text("Abundance is in thousands.")] * spec.thousands]
    grid.notes += needs(item.entries)
    name, title = Text("Table {id}", id=spec.id), Text("Table {id}. {title}", id=spec.id, title=spec.title)
    if not (published and (printed := _printed(item, grid, assessments))):
        return _table(name, title, grid), None
    if published.spec.beside:
        return _table(name, title, beside(grid, printed)), None
    other = (
        Text("Table {id} and published", id=spec.id),
        Text("Table {id}, computed and published", id=spec.id),
    )
    return _table(name, title, grid), _table(*other, beside(grid, printed))


def needs(entries: Sequence[Sequence[Scenario | Path]]) -> list[str]:
    awaited = dict.fromkeys(
        f"{each.parent.name}/{each.name}" for e in entries for each in e if isinstance(each, Path)
    )
    return [
        Text("Not computed: needs {file}, which is not at hand. Supply it and run again.", file=f)
        for f in awaited
    ]


def _table(name: str, title: str, grid: Grid) -> Table:
    return Table(name, title, grid.header, grid.rows, grid.notes)


def _grid(item: Item[TableSpec], assessments: Sequence[Assessment]) -> Grid:
    spec = item.spec
    if spec.limits:
        return _published_limits(spec.limits)
    ready = [entry for entry in item.entries if not any(isinstance(each, Path) for each in entry)]
    if not ready:
        return Grid([])
    if spec.layout == "bayes_factors":
        return comparisons.bayes_factors(
            [(in_order(pair[:1], assessments), in_order(pair[1:], assessments)) for pair in ready]
        )
    if spec.layout == "models":
        spec = spec.model_copy(
            update={
                "weights": spec.weights
                and [w for w, e in zip(spec.weights, item.entries, strict=True) if e in ready]
            }
        )
        return comparisons.models(spec, [in_order(entry, assessments) for entry in ready])
    fits = [each for entry in ready for each in in_order(entry, assessments)]
    return LAYOUTS[spec.layout](spec, fits) if fits[0].scenario.stocks else side_by_side(spec, fits)


def _published_limits(name: str) -> Grid:
    grid = Grid([Text("Stock"), Text("N (published)"), Text("Nmin (published)"), Text("SML (computed)")])
    for stock, N, nmin in read_limits(name).limits[["N", "nmin"]].itertuples():
        grid.keys[len(grid.rows), 3] = name, stock, "sml"
        grid.rows.append([stock_name(stock), Number(N), Number(nmin), Number(sml(nmin))])
    return grid


def _printed(
    item: Item[TableSpec], grid: Grid, assessments: Sequence[Assessment]
) -> dict[tuple[int, int], Printed]:
    """By row and column. A fit that now ends in another year is no longer the paper's, and is left out."""
    assert item.published
    moved = {
        each.key
        for each in assessments
        if each.scenario.stocks and each.stock.years[-1] != item.published.spec.last_year
    }
    values = {
        at: item.published.values.get((item.spec.id, *key))
        for at, key in grid.keys.items()
        if key[:2] not in moved
    }
    return {at: figure for at, figure in values.items() if figure}
