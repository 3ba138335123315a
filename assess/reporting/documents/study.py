"""The report of a run: limits and cautions first, and then all that stands behind them."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from assess.analyses.assessment import Assessment, in_order
from assess.analyses.averaging import averaged_future
from assess.inputs.studies.study import Item, Study
from assess.inputs.studies.study_keys import TableSpec
from assess.reporting.charts.study import study_charts, usual_charts
from assess.reporting.documents.provenance import provenance, reproduction
from assess.reporting.formats import exports
from assess.reporting.report import Chart, Report, Section, Table
from assess.reporting.tables import summary
from assess.reporting.tables.likelihood import likelihood_tables
from assess.reporting.tables.status import status_table
from assess.reporting.tables.study import study_table
from assess.text import Text


def study_report(
    study: Study,
    assessments: Sequence[Assessment],
    command: str,
    options: Mapping[str, object],
    previous: pd.DataFrame | None = None,
) -> Report:
    """`command` and `options` are recorded as the way to reproduce it."""
    limiting = _limiting(study, assessments)
    counted = [each for each in limiting if each.scenario.counts_animals]
    weighed = [each for each in limiting if each.scenario.stocks and each not in counted]
    leading: list[Table | str] = [summary.limits_table(counted, previous)] if counted else []
    for year in {
        item.published.spec.last_year
        for item in study.tables
        if item.published and item.spec.layout == "limits"
    }:
        leading += summary.against_published(counted, year)
    leading += [status_table(weighed)] if weighed else []
    pairs = [study_table(item, assessments) for item in study.tables]
    tables = [table for table, _ in pairs]
    for each in assessments:
        if not each.scenario.stocks:
            tables += likelihood_tables(each)
        elif not pairs:
            tables.append(summary.estimates_table(each))
    averages = list(_averages(study, assessments))
    settings, record = reproduction(command, options, study.scenarios, study.files)
    heading = Text("Status and cautions") if weighed else Text("Cautions")
    sections = [
        Section(
            Text("Limits and cautions") if counted else heading,
            [*leading, *summary.cautions(assessments)],
        ),
        Section(
            Text("Tables"),
            tables
            + [summary.projection_table(each) for each in [*assessments, *averages] if each.projections],
        ),
        Section(Text("Figures"), _charts(study, assessments, limiting)),
        Section(Text("Fit verdicts"), [summary.verdicts_table(assessments)], printed=False),
        Section(Text("Computed against published"), _against_published(study.tables, pairs), printed=False),
        provenance(study.scenarios),
        settings,
    ]
    files = (
        exports.data_files([*assessments, *averages])
        | exports.limits_file([each for each in limiting if each.scenario.stocks])
        | {"record.json": record}
    )
    return Report(study.title, sections, dict(files))


def _averages(study: Study, assessments: Sequence[Assessment]) -> Iterator[Assessment]:
    for item in (item for item in study.tables if item.spec.layout == "models"):
        rivals = [in_order(entry, assessments) for entry in item.entries]
        if all(len(each) == 1 for each in rivals):
            yield from filter(
                None,
                [
                    averaged_future(
                        f"averaged-{item.spec.id}", [each for (each,) in rivals], item.spec.weights
                    )
                ],
            )


def _limiting(study: Study, assessments: Sequence[Assessment]) -> list[Assessment]:
    """One for each stock, since a joint fit may repeat one that is listed alone."""
    firsts: dict[str, Assessment] = {}
    for each in in_order(study.main, assessments):
        firsts.setdefault(each.group, each)
    return list(firsts.values())


def _charts(study: Study, assessments: Sequence[Assessment], limiting: Sequence[Assessment]) -> list[Chart]:
    if not study.figures:
        return list(usual_charts(limiting if study.tables else assessments))
    fits = (
        [each for entry in item.entries for each in in_order(entry, assessments)] for item in study.figures
    )
    return [
        chart
        for item, these in zip(study.figures, fits, strict=True)
        for chart in study_charts(item.spec, these)
    ]


def _against_published(
    items: Sequence[Item[TableSpec]], pairs: Sequence[tuple[Table, Table | None]]
) -> list[Table | str]:
    notes = dict.fromkeys(
        item.published.spec.note for item in items if item.published and item.published.spec.note
    )
    return [*notes, *(table for _, table in pairs if table)]
