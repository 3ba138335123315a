"""The commands that fit models: `run`, `compare` and `init`."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess import bundle
from assess.cli.shared import Status, add_command, number, print_report, progress, save_report, warn
from assess.errors import InputError
from assess.text import LANGUAGES, Text, translate

if TYPE_CHECKING:
    from assess.analyses.assessment import Assessment
    from assess.inputs.studies.study import Study
    from assess.reporting.report import Report

FITTING = ("--out", "--seed", "--lang", "--jobs")


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "run",
        run,
        Text("Fit a scenario or a study, print its tables and write its report."),
        *FITTING,
        "--ml-only",
    )
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        default=bundle.SCENARIOS / "standard.yaml",
        metavar="FILE",
        help=Text("a scenario or a study (default: the bundled standard study)"),
    )
    parser.add_argument(
        "--previous", metavar="1999|2009|FILE", help=Text("earlier limits, to show the change from")
    )
    parser.add_argument("--admb", action="store_true", help=Text("also write .par, .std and .cor files"))
    parser.add_argument("--draws", action="store_true", help=Text("also write each posterior's draws as CSV"))

    parser = add_command(
        commands,
        "compare",
        compare,
        Text("Weigh scenarios against one another by Bayes factor, and average Nmin over them."),
        *FITTING,
    )
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help=Text("scenarios with the same data")
    )
    parser.add_argument(
        "--weights",
        type=number(float, 1e-12, 1e12),
        nargs="+",
        metavar="W",
        help=Text("how likely each is beforehand (default: equal)"),
    )

    parser = add_command(
        commands, "init", init, Text("Copy the bundled scenarios and data into a folder, ready to edit.")
    )
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(options: argparse.Namespace) -> Status:
    if options.ml_only and (options.draws or options.previous):
        raise InputError("--draws and --previous need the posterior. Leave out --ml-only.")
    study = load(options)

    from assess.monitoring.limit_sets import read_limits

    previous = read_limits(options.previous).limits if options.previous else None
    assessments = run_study(study, options)

    from assess.reporting.documents.study import study_report
    from assess.reporting.formats import admb, exports

    report = study_report(study, assessments, "run", recorded(options, "ml_only", "previous"), previous)
    if options.draws:
        report.files |= exports.draws_files(assessments)
    for stem, each in exports.by_file_name(assessments).items():
        if options.admb and each.fit:
            report.files |= admb.admb_files(stem, each.fit)
    return deliver(report, study.name, study.files, options, assessments)


def compare(options: argparse.Namespace) -> Status:
    from assess.inputs.studies.study import study_of_models
    from assess.reporting.documents.study import study_report

    study = study_of_models(options.files, options.weights)
    assessments = run_study(study, options)
    weights = {"weights": " ".join(map(str, options.weights))} if options.weights else {}
    report = study_report(study, assessments, "compare", recorded(options) | weights)
    return deliver(report, study.name, study.files, options, assessments)


def init(options: argparse.Namespace) -> Status:
    from assess.reporting.formats.blank_workbook import FILE_NAME, blank_workbook

    bundle.copy_bundle(options.folder)
    for lang in LANGUAGES:
        if not (form := options.folder / translate(FILE_NAME, lang)).exists():  # one may have been filled in
            form.write_bytes(blank_workbook(lang))
    warn([f'Copied. Next: assess run "{options.folder / "scenarios" / "standard.yaml"}"'], "en")
    return Status.DONE


def load(options: argparse.Namespace) -> "Study":
    from assess.inputs.yaml_document import read_document

    document = read_document(options.file)
    if document.kind == "study":  # a helper can start while the data are read
        options.workers.prepare("assess.analyses.assessment")

    from assess.inputs.studies.study import read_study

    return read_study(document)


def run_study(study: "Study", options: argparse.Namespace) -> list["Assessment"]:
    from assess.analyses.assessment import in_order, run_fits

    warn(dict.fromkeys(text for scenario in study.scenarios for text in scenario.warnings), options.lang)
    fits = run_fits(study, options.seed, getattr(options, "ml_only", False), options.workers)
    finished = [each for found in progress(fits, len(study.scenarios), "fit") for each in found]
    if len(study.scenarios) > 1:
        options.workers.prepare("assess.reporting.documents.study")
    return in_order(study.scenarios, finished)


def recorded(options: argparse.Namespace, *more: str) -> dict[str, object]:
    """The options that the results depend on."""
    return {name: getattr(options, name) for name in ("seed", "lang", *more)}


def deliver(
    report: "Report",
    name: str,
    inputs: Sequence[Path],
    options: argparse.Namespace,
    assessments: Sequence["Assessment"] = (),
) -> Status:
    """Print and save a report, and say on standard error which fits need attention."""
    from assess.reporting.tables.summary import alarms

    try:  # first, so that a folder that cannot be written does not cost the results
        print_report(report, options.lang)
        warn(alarms(assessments), options.lang)
    finally:
        save_report(report, options.out or Path("reports", name), options.lang, inputs, options.workers)
    return Status.FIT_FAILED if any(each.failed for each in assessments) else Status.DONE
