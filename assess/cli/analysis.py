"""The commands that examine a model: `diagnose`, `simulate`, `trials` and `plan-survey`."""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from assess.cli.assessment import FITTING, deliver, load, recorded, run_study
from assess.cli.shared import Status, add_command, number, progress, warn
from assess.text import Text


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "diagnose",
        diagnose,
        Text("Say whether to trust a fit: a checklist, with tables and figures behind it."),
        *FITTING,
        "--ml-only",
    )
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help=Text("a scenario, or a study for the fits that set its limits"),
    )

    parser = add_command(
        commands,
        "simulate",
        simulate,
        Text(
            "Draw data from a known truth, refit them, and score the estimates. An interrupted run resumes."
        ),
        *FITTING,
        "--dask",
    )
    parser.add_argument(
        "file", type=Path, metavar="FILE", help=Text("an experiment, or a scenario to test on itself")
    )
    parser.add_argument(
        "--replicates", type=number(int, 1, 10**6), metavar="N", help=Text("(default: the file's, or 200)")
    )
    parser.add_argument("--truth-from", choices=("fit", "prior"), help=Text("(default: the file's, or fit)"))
    parser.add_argument(
        "--method",
        choices=("maximum_likelihood", "posterior"),
        help=Text("(default: the file's, or the first)"),
    )

    parser = add_command(
        commands,
        "trials",
        trials,
        Text("Test rules for setting a limit, by running a stock forward under each."),
        *FITTING,
        "--dask",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help=Text("the rules and the trials"))
    parser.add_argument(
        "--runs", type=number(int, 1, 10**6), metavar="N", help=Text("(default: the file's, or 1,000)")
    )

    parser = add_command(
        commands,
        "plan-survey",
        plan_survey,
        Text("Show how the SML drifts as the data age, and what SML a new survey might bring."),
        "--out",
        "--seed",
        "--lang",
    )
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help=Text("a scenario, or a study for the fits that set its limits"),
    )
    parser.add_argument("--year", type=number(int, 0, 9999), required=True, help=Text("of the new survey"))
    parser.add_argument(
        "--cv",
        type=number(float, 0.01, 3),
        nargs="+",
        default=[0.1, 0.2, 0.3],
        help=Text("to try (default: 0.1 0.2 0.3)"),
    )


def diagnose(options: argparse.Namespace) -> Status:
    options.workers.prepare("assess.analyses.diagnostics.checklist")
    if not options.ml_only:
        options.workers.prepare("emcee")
    study = load(options)

    from assess.analyses.diagnostics.checklist import checklist
    from assess.reporting.documents.diagnose import diagnostic_sections
    from assess.reporting.documents.study import study_report

    assessments = run_study(study, options)
    chosen = [each for each in assessments if each.scenario.files[0] in (s.files[0] for s in study.main)]
    checklists = [
        (each, checklist(each, options.seed, options.workers))
        for each in progress(chosen, len(chosen), "checklist")
    ]
    extras = {
        each: {name: v for finding in findings for name, v in finding.results.items()}
        for each, findings in checklists
    }
    assessments = [replace(each, extra=extras.get(each, {})) for each in assessments]
    report = study_report(study, assessments, "diagnose", recorded(options, "ml_only"))
    limits, *rest = (replace(section, printed=False) for section in report.sections)
    report.sections = [limits, *diagnostic_sections(checklists), *rest]
    return deliver(report, f"{study.name}-diagnose", study.files, options, assessments)


def simulate(options: argparse.Namespace) -> Status:
    from assess.analyses.simulation import experiment
    from assess.inputs.studies.study import report_name
    from assess.reporting.documents.simulate import simulation_report

    options.out = options.out or Path("reports", f"{report_name(options.file)}-simulate")
    settings = {
        name: getattr(options, name)
        for name in ("replicates", "truth_from", "method", "seed", "jobs", "dask")
    }
    store, bar = options.out / "replicates.sqlite", partial(progress, unit="batch")
    simulation = experiment.simulate(options.file, store=store, progress=bar, **settings)
    if simulation.set_aside:
        notice = Text(
            "{file} also holds {count:,} replicates of another version, seed or experiment. They are kept, "
            "and not used.",
            file=store,
            count=simulation.set_aside,
        )
        warn([notice], options.lang)
    return deliver(
        simulation_report(simulation, options.seed, options.lang), "", simulation.experiment.files, options
    )


def trials(options: argparse.Namespace) -> Status:
    from assess.analyses.trials import experiment
    from assess.inputs.studies.study import report_name
    from assess.reporting.documents.trials import trials_report

    options.out = options.out or Path("reports", report_name(options.file))
    settings = {name: getattr(options, name) for name in ("runs", "seed", "jobs", "dask")}
    found = experiment.trials(
        options.file, store=options.out / "runs.sqlite", progress=partial(progress, unit="block"), **settings
    )
    warn(
        dict.fromkeys(text for scenario in found.design.scenarios for text in scenario.warnings), options.lang
    )
    return deliver(trials_report(found, options.seed, options.lang), "", found.design.files, options)


def plan_survey(options: argparse.Namespace) -> Status:
    from assess.analyses import survey_plan
    from assess.inputs.studies.study import load_study
    from assess.reporting.documents.plan_survey import survey_report

    study = load_study(options.file)
    stocks = [(scenario, stock.name) for scenario in study.main for stock in scenario.model.stocks]
    plans = [
        survey_plan.plan_survey(scenario, options.year, options.cv, options.seed, stock)
        for scenario, stock in progress(stocks, len(stocks), "stock")
    ]
    report = survey_report(study, plans, recorded(options, "year") | {"cv": " ".join(map(str, options.cv))})
    deliver(report, f"{study.name}-plan-survey", study.files, options)
    return Status.DONE if all(plan.posterior.converged for plan in plans) else Status.FIT_FAILED
