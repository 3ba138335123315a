"""The commands that need no model: `check`, `nmin` and `observer`."""

import argparse
import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess.cli import observer
from assess.cli.frames import CV, FRACTION, animals, deliver
from assess.cli.language import BadOptionError
from assess.cli.shared import Status, add_command, number
from assess.errors import InputError
from assess.text import Text

if TYPE_CHECKING:
    from assess.tables.answers import Answers


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands,
        "check",
        check,
        Text("Compare mortality with the Stock Mortality Limits."),
        "--format",
        "--lang",
        "--out",
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help=Text("mortality, in workbooks or text files; - is standard input"),
    )
    parser.add_argument(
        "--limits",
        action="append",
        metavar="1999|2009|FILE",
        help=Text("repeat to compare sets (default: 1999 and 2009)"),
    )
    parser.add_argument(
        "--years", type=years, metavar="1998-2008", help=Text("a year or a span (default: all)")
    )
    parser.add_argument(
        "--warn-from",
        type=number(float, 1, 100),
        default=80,
        metavar="PERCENT",
        help=Text("of a limit (default: 80)"),
    )
    _add_answers(parser.add_argument_group(Text("answers to the reader's questions")))

    parser = add_command(
        commands,
        "nmin",
        nmin,
        Text("Nmin, SML and PBR from an estimate of abundance and its CV."),
        "--format",
        "--lang",
        "--out",
        "--sheet",
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help=Text("a table with columns N and cv")
    )
    parser.add_argument("--abundance", type=animals, metavar="N", help=Text("one estimate, in place of FILE"))
    parser.add_argument("--cv", type=CV, help=Text("its CV, as a fraction"))
    parser.add_argument("--rmax", type=FRACTION, help=Text("for PBR (default: the table's, or 0.04)"))
    parser.add_argument(
        "--recovery-factor", type=FRACTION, metavar="FR", help=Text("for PBR (default: the table's, or 0.5)")
    )

    observer.add_commands(commands)


def _add_answers(group: Any) -> None:
    """No name may start as an older option's does, or a shortened form of that would stop working."""
    group.add_argument(
        "--sheet", action="append", metavar="NAME", help=Text("the sheet to read; repeat it to add sheets up")
    )
    group.add_argument(
        "--column",
        action="append",
        metavar="HEADING",
        help=Text("of the deaths; repeat it to add columns up"),
    )
    group.add_argument(
        "--cumulative",
        action=argparse.BooleanOptionalAction,
        help=Text("whether the counts are running totals"),
    )
    group.add_argument(
        "--read-as",
        action="append",
        type=alias,
        metavar="LABEL=MEANING",
        help=Text("such as a stock, a year, dead or ignore"),
    )
    group.add_argument(
        "--repeats", choices=("add", "drop"), help=Text("add repeated rows up, or keep only the last")
    )
    group.add_argument(
        "--date-order", choices=("dd/mm", "mm/dd"), help=Text("where the dates do not show it")
    )
    group.add_argument("--decimal", choices=("point", "comma"), help=Text("where the numbers do not show it"))
    group.add_argument(
        "--empty-is-zero", action="store_true", default=None, help=Text("an empty cell means no deaths")
    )
    group.add_argument(
        "--trust-formulas",
        action="store_true",
        default=None,
        help=Text("take the 0 that an uncalculated formula stores"),
    )
    group.add_argument("--reading", type=Path, metavar="FILE", help=Text("take the answers from this file"))
    group.add_argument(
        "--keep-reading", type=Path, metavar="FILE", help=Text("save the answers in this file")
    )


def check(options: argparse.Namespace) -> Status:
    from assess.monitoring.check import check_mortality
    from assess.monitoring.deaths import read_answers
    from assess.reporting.count_labels import status_of_counts
    from assess.reporting.documents.check import check_report
    from assess.reporting.documents.check_notes import cautions, doubts, origins
    from assess.tables.answers import Answers
    from assess.tables.sheets.sources import standard_input

    limits, files = options.limits or [], [Path(file) for file in options.files if file != "-"]
    given = {field.name: getattr(options, field.name, None) for field in fields(Answers)}
    answers = read_answers(options.reading) if options.reading else Answers()
    answers = answers.updated(given | {"read_as": dict(options.read_as or [])})
    sources = [standard_input() if file == "-" else file for file in options.files]
    result = check_mortality(sources, limits, years=options.years, reading=answers.given)
    if options.keep_reading:
        _keep(result.reading.answers, options.keep_reading)
    charts = []
    if options.out:
        from assess.reporting.charts.check import check_charts

        charts = check_charts(result)
    report = check_report(result, options.warn_from, charts)
    warnings = [*result.warnings[len(result.doubts) :], *cautions(result, options.warn_from)]
    warnings += (
        []
        if options.format == "table"
        else [*doubts(result), *result.read, *origins(result), *status_of_counts(result)]
    )
    deliver(report, result.frame, warnings, options, "check.csv", [*files, *map(Path, limits)])
    return Status.LIMIT_REACHED if result.limit_reached else Status.DONE


def nmin(options: argparse.Namespace) -> Status:
    import pandas as pd

    from assess.monitoring.estimates import read_estimates, with_limits
    from assess.reporting.documents.nmin_and_observer import nmin_report
    from assess.tables.read import Records

    one = (options.abundance, options.cv)
    if options.file and one == (None, None):
        estimates = read_estimates(options.file, options.sheet)
    elif not options.file and None not in one and options.sheet is None:
        estimates = Records(pd.DataFrame([one], columns=["N", "cv"]), [])
    else:
        raise InputError(Text("Give either a file, or both --abundance and --cv."))
    frame = with_limits(estimates.frame, options.rmax, options.recovery_factor)
    deliver(
        nmin_report(frame),
        frame,
        estimates.warnings,
        options,
        "nmin.csv",
        [options.file] * bool(options.file),
    )
    return Status.DONE


def _keep(answers: "Answers", file: Path) -> None:
    if file.exists() and not file.read_bytes().startswith(answers.as_yaml().partition("\n")[0].encode()):
        raise InputError(
            Text("{file} is already there, and is not a saved reading. Choose another name.", file=file)
        )
    file.write_text(answers.as_yaml(), "utf-8")


def alias(text: str) -> tuple[str, str]:
    label, _, meaning = text.rpartition("=")
    if not (label and meaning):
        raise BadOptionError(
            Text('write {text!r} as LABEL=MEANING, such as "Spinners=eastern_spinner"', text=text)
        )
    return label, meaning


def years(text: str) -> range:
    span = re.fullmatch(r"([12]\d{3})(?:\s*[-–:]\s*([12]\d{3}))?", text.strip())
    if span and (chosen := range(int(span[1]), int(span[2] or span[1]) + 1)):
        return chosen
    raise BadOptionError(Text("{text!r} is not a year, or a span such as 1998-2008", text=text))
