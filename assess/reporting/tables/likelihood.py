"""The tables of a user's likelihood. Its names are the user's own, so none of them is interpreted."""

import math
from collections.abc import Iterator, Sequence

from assess.analyses.assessment import Assessment
from assess.analyses.results.posterior import SUMMARY
from assess.inputs.studies.study_keys import Row, TableSpec
from assess.reporting.cells import significant_decimals
from assess.reporting.footnotes import named
from assess.reporting.labels import LABELS
from assess.reporting.report import Cell, Number, Table
from assess.reporting.tables.layouts import INTERVAL, NOT_COMPARED, Grid, against_first, value_of
from assess.text import Text

DIGITS = 5  # as many as ADMB's .std file has
OF_A_FIT = {"nll": 4, "relative_parameters": 0, "aic": 2, "delta_aic": 2}  # and their decimals
CONSTANTS = Text("AIC and the evidence compare models only if each `nll` keeps the same constants.")


def likelihood_tables(assessment: Assessment) -> Iterator[Table]:
    """Yield one fit in full: its estimates beside any posterior, and then its likelihood by component."""
    fit, posterior, results = assessment.fit, assessment.posterior, assessment.results
    name = named(assessment.scenario.title, assessment)
    header: list[str] = [""]
    suffixes = []
    if fit:
        header += [Text("Maximum likelihood"), "sd"]
        suffixes += ["", "_sd"]
    if posterior:
        header += INTERVAL
        suffixes += [f"_{part}" for part in SUMMARY]
    quantities = dict.fromkeys(name for result in assessment.estimators for name in result.estimates.index)
    rows = [[each, *(figure(results.get(each + suffix)) for suffix in suffixes)] for each in quantities]
    notes = []
    if posterior and posterior.converged:
        notes.append(Text("The posterior has {size:,.0f} effective draws.", size=posterior.effective_size))
    yield Table(Text("Estimates"), Text("Estimates. {name}", name=name), header, rows, notes)
    if fit:
        parts: list[list[Cell]] = [[part, Number(total, 4)] for part, total in fit.components.items()]
        parts += [
            [LABELS["nll"], Number(fit.nll, 4)],
            [Text("Parameters"), Number(assessment.scenario.target.parameter_count)],
            [LABELS["aic"], Number(fit.aic, 2)],
        ]
        yield Table(Text("Likelihood"), Text("Likelihood. {name}", name=name), ["", Text("Value")], parts)


def side_by_side(spec: TableSpec, fits: Sequence[Assessment]) -> Grid:
    """Return a column for each fit. By default its rows are AIC and each quantity that is one number."""
    grid = Grid(["", *(named(each.scenario.title, each) for each in fits)], notes=[CONSTANTS])
    values = [each.results | compared for each, compared in zip(fits, against_first(fits), strict=True)]
    singles = dict.fromkeys(
        name for each in fits for name, shape in each.scenario.shapes.items() if not shape
    )
    if spec.layout == "posterior":
        names = [row.quantity for row in spec.rows] or list(singles)
        rows = [Row(quantity=f"{name}_{part}") for name in names for part in SUMMARY]
    else:
        rows = spec.rows or [Row(quantity=name) for name in (*OF_A_FIT, *singles)]
    for row in rows:
        decimals = OF_A_FIT.get(row.quantity) if row.decimals is None else row.decimals
        cells = [figure(value_of(row, found), decimals) for found in values]
        title = row.label or (LABELS[row.quantity] if row.quantity in OF_A_FIT else row.quantity)
        grid.add(title, [((*each.key, row.quantity), cell) for each, cell in zip(fits, cells, strict=True)])
    if not all("delta_aic" in found for found in values):
        grid.notes.append(NOT_COMPARED)
    return grid


def figure(value: float | None, decimals: int | None = None) -> Number:
    """Return a number to five digits, with an exponent if it is very large or very small."""
    if value is None or decimals is not None or not math.isfinite(value):
        return Number(value, decimals or 0)
    cell = Number(value, significant_decimals(value, DIGITS))
    return cell if value == 0 or 1e-5 < abs(value) < 1e12 else cell._replace(shown=f"{value:.{DIGITS - 1}e}")
