"""The report of what a new survey would be worth."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from assess.analyses.survey_plan import SurveyPlan
from assess.inputs.stocks import stock_name
from assess.inputs.studies.study import Study
from assess.reporting.charts.survey_plan import survey_chart
from assess.reporting.documents.provenance import provenance, reproduction
from assess.reporting.footnotes import NOT_OFFICIAL, spelt_out
from assess.reporting.formats.plain import as_csv
from assess.reporting.report import Report, Section, Table
from assess.reporting.tables.frames import Columns, frame_table
from assess.text import Text

DRIFT: Columns = {
    "year": (Text("Year"), 0),
    "N_median": (Text("Median N"), None),
    "nmin_bayes": ("Nmin", None),
    "nmin_percent": (Text("Nmin (% of the median)"), 1),
    "sml": (Text("Recomputed SML"), 0),
}
OUTCOMES: Columns = {
    "cv": (Text("CV of the survey"), 2),
    "sml_q05": (Text("SML, 5%"), 0),
    "sml_q25": ("25%", 0),
    "sml_median": (Text("Median"), 0),
    "sml_q75": ("75%", 0),
    "sml_q95": ("95%", 0),
    "mean_change": (Text("Mean gain over no survey"), 1),
    "p_lower": (Text("Probability that the SML falls"), 2),
}
NMIN_OUTCOMES: Columns = {
    "cv": OUTCOMES["cv"],
    "nmin_q05": ("Nmin, 5%", None),
    "nmin_q25": ("25%", None),
    "nmin_median": (Text("Median"), None),
    "nmin_q75": ("75%", None),
    "nmin_q95": ("95%", None),
}


def survey_report(study: Study, plans: Sequence[SurveyPlan], options: Mapping[str, object]) -> Report:
    sections, drifts, outcomes = [], [], []
    for i, plan in enumerate(plans, 1):
        posterior, year = plan.posterior, plan.year
        stock = stock_name(posterior.stock.name)
        if not posterior.converged:
            sections.append(
                Section(stock, [Text("{fit} FAILED. {cause}", fit=stock, cause=plan.caveats[0].text)])
            )
            continue
        tables = _sml_tables(plan, stock) if posterior.scenario.counts_animals else _nmin_tables(plan, stock)
        sections.append(
            Section(stock, [*tables, survey_chart(plan, f"survey-{i}" if len(plans) > 1 else "survey")])
        )
        labels = {
            "scenario": posterior.scenario.id,
            "stock": posterior.stock.name,
            "caveats": " ".join(c.code for c in plan.caveats),
        }
        drifts.append(plan.drift.reset_index().assign(**labels))
        rows, later = plan.outcomes.reset_index().assign(year=year, **labels), list(NMIN_OUTCOMES)[1:]
        outcomes.append(rows.drop(columns=later).join(rows[later]))  # released columns keep their places
    settings, record = reproduction("plan-survey", options, study.scenarios, study.files)
    files = {
        f"{name}.csv": as_csv(pd.concat(parts))
        for name, parts in (("drift", drifts), ("outcomes", outcomes))
        if parts
    }
    scenarios = [plan.posterior.scenario for plan in plans]
    return Report(
        Text("What a new survey would be worth"),
        [*sections, provenance(scenarios), settings],
        {**files, "record.json": record},
    )


def _sml_tables(plan: SurveyPlan, stock: str) -> Iterator[Table]:
    notes = [NOT_OFFICIAL, *spelt_out(plan.caveats)]
    title = Text("{stock}: the SML as the data age, with no new survey", stock=stock)
    yield frame_table(Text("No survey"), title, plan.drift.reset_index()[list(DRIFT)], DRIFT, notes)
    title = Text(
        "{stock}: the SML of {year} after a survey that year. With none it is {sml}",
        stock=stock,
        year=plan.year,
        sml=plan.drift.at[plan.year, "sml"],
    )
    yield frame_table(Text("New survey"), title, plan.outcomes.reset_index(), OUTCOMES, notes)


def _nmin_tables(plan: SurveyPlan, stock: str) -> Iterator[Table]:
    notes, shown = spelt_out(plan.caveats), [name for name in DRIFT if name != "sml"]
    title = Text("{stock}: Nmin as the data age, with no new survey", stock=stock)
    yield frame_table(Text("No survey"), title, plan.drift.reset_index()[shown], DRIFT, notes)
    title = Text("{stock}: the Nmin of {year} after a survey that year", stock=stock, year=plan.year)
    yield frame_table(Text("New survey"), title, plan.outcomes.reset_index(), NMIN_OUTCOMES, notes)
