"""The layouts that a study's tables can take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from assess.analyses.assessment import Assessment
from assess.analyses.results.posterior import SUMMARY
from assess.inputs.scenarios.comparable import same_likelihood
from assess.inputs.stocks import stock_name
from assess.inputs.studies.study_keys import Row, TableSpec
from assess.limits import NMIN_PROBABILITY
from assess.models.stock import in_year
from assess.reporting.footnotes import NOT_OFFICIAL, named
from assess.reporting.labels import label, last_year, names, number, result
from assess.reporting.report import Cell, Number
from assess.text import Text

INTERVAL = [Text("Median"), "2.5%", "97.5%"]
NO_POSTERIOR = Text("Bayesian values are blank where no posterior was sampled.")
NOT_COMPARED = Text(
    "AIC is compared only between fits with the same data and errors, where it can be trusted."
)
DOES_NOT_REACH = Text("does not reach")


@dataclass
class Grid:
    """A table's body. `keys` says which scenario, stock and quantity is in a cell, by row and column."""

    header: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keys: dict[tuple[int, int], tuple[str, str, str]] = field(default_factory=dict)

    def add(self, name: str, cells: Sequence[tuple[tuple[str, str, str], Cell]]) -> None:
        self.keys |= {(len(self.rows), column): key for column, (key, _) in enumerate(cells, 1)}
        self.rows.append([name, *(cell for _, cell in cells)])


def estimates(spec: TableSpec, fits: Sequence[Assessment]) -> Grid:
    """A column for each fit, and a row for each quantity."""
    rows = spec.rows or _usual_rows(fits)
    with_sml = any(row.quantity == "sml" for row in rows)
    grid = Grid(
        ["", *(named(name, each, with_sml=with_sml) for name, each in zip(names(fits), fits, strict=True))]
    )
    values = [each.results | compared for each, compared in zip(fits, against_first(fits), strict=True)]
    for row in rows:
        cells = [number(row.quantity, value_of(row, found), spec.thousands, row.decimals) for found in values]
        if row.quantity == "sml":
            cells = [result("sml", found) for found in values]
        keys = [(*each.key, row.quantity) for each in fits]
        grid.add(row.label or label(row.quantity, last_year(fits)), list(zip(keys, cells, strict=True)))
    shown = {row.quantity for row in rows}
    if "delta_aic" in shown and not all("delta_aic" in found for found in values):
        grid.notes.append(NOT_COMPARED)
    if shown & {"nmin_bayes", "sml"} and not all(each.posterior for each in fits):
        grid.notes.append(NO_POSTERIOR)
    grid.notes += [*[NOT_OFFICIAL] * ("sml" in shown)]
    return grid


def posterior(spec: TableSpec, fits: Sequence[Assessment]) -> Grid:
    """Medians and 95% intervals, for one fit after another."""
    grid = Grid(["", *INTERVAL])
    for name, each in zip(names(fits), fits, strict=True):
        if not each.posterior:
            return Grid([], notes=[NO_POSTERIOR])
        if len(fits) == 1:
            grid.header[0] = named(name, each, bayesian=True)
        else:
            grid.rows.append([named(name, each, bayesian=True), None, None, None])
        varying = (
            name for name in each.posterior.estimates.index if not each.posterior.marginal(name).is_fixed
        )
        usual = [Row(quantity=name) for name in varying]
        for row in spec.rows or usual:
            quantities = [f"{row.quantity}_{part}" for part in SUMMARY]
            cells = [
                number(row.quantity, each.results.get(q), spec.thousands, row.decimals) for q in quantities
            ]
            pairs = [
                ((*each.key, q), finite(cell) if "years" in q else cell)
                for q, cell in zip(quantities, cells, strict=True)
            ]
            grid.add(row.label or label(row.quantity, last_year([each])), pairs)
    return grid


def limits(spec: TableSpec, fits: Sequence[Assessment]) -> Grid:
    """As the paper's Table 2: N by maximum likelihood, and the Bayesian Nmin and its SML."""
    quantities = ("N", "nmin_bayes", "sml")
    N = Text("N {year} by maximum likelihood", year=last_year(fits))
    grid = Grid([Text("Stock"), N, Text("Bayesian Nmin"), Text("Recomputed SML")])
    for name, each in zip(_stocks(fits), fits, strict=True):
        cells = [((*each.key, q), result(q, each.results, spec.thousands)) for q in quantities]
        grid.add(named(name, each, with_sml=True), cells)
    grid.notes += [NOT_OFFICIAL if all(each.posterior for each in fits) else NO_POSTERIOR]
    return grid


def yearly_nmin(spec: TableSpec, fits: Sequence[Assessment]) -> Grid:
    last = max(each.stock.years[-1] for each in fits)
    years = range(last - spec.last_years + 1, last + 1)
    grid = Grid([Text("Stock"), *map(str, years)])
    for name, each in zip(_stocks(fits), fits, strict=True):
        if not each.posterior:
            return Grid([], notes=[NO_POSTERIOR])
        values = {f"nmin_bayes_{y}": each.posterior.quantile(in_year(y), NMIN_PROBABILITY) for y in years}
        cells = [((*each.key, q), number(q, value, spec.thousands)) for q, value in values.items()]
        grid.add(named(name, each, bayesian=True), cells)
    return grid


def finite(cell: Number) -> Cell:
    """For a time to recovery."""
    return DOES_NOT_REACH if cell.value == math.inf else cell


def _stocks(fits: Sequence[Assessment]) -> list[str]:
    stocks = [stock_name(each.stock.name) for each in fits]
    return stocks if len(set(stocks)) == len(stocks) else names(fits)


def _usual_rows(fits: Sequence[Assessment]) -> list[Row]:
    parameters = dict.fromkeys(name for each in fits for name in each.stock.parameters)
    quantities = [
        "nll",
        "relative_parameters",
        "delta_aic",
        *parameters,
        "N",
        "sd",
        "cv",
        "nmin",
        "nmin_bayes",
    ]
    return [Row(quantity=quantity) for quantity in quantities]


def value_of(row: Row, results: dict[str, float]) -> float | None:
    if row.quantity in results or row.otherwise is None or "nll" not in results:
        return results.get(row.quantity)
    try:
        return float(row.otherwise)
    except ValueError:
        return results.get(row.otherwise)


def _comparable(one: Assessment, other: Assessment) -> bool:
    fitted = all(e.fit and e.fit.converged and "caveat_joint_mode" not in e.results for e in (one, other))
    return fitted and same_likelihood(one.scenario, other.scenario)


def against_first(fits: Sequence[Assessment]) -> Iterator[dict[str, float]]:
    """Yield each fit's differences in AIC and in parameters from the first fit that is comparable."""
    base = next((each for each in fits if sum(_comparable(each, other) for other in fits) > 1), fits[0])
    for each in fits:
        if _comparable(each, base):
            more = each.scenario.target.parameter_count - base.scenario.target.parameter_count
            yield {"relative_parameters": more, "delta_aic": each.results["aic"] - base.results["aic"]}
        else:
            yield {}
