"""The commands that need no model: `check`, `nmin` and `observer`."""

import argparse
import re
from pathlib import Path
from typing import Any

from assess.cli import observer
from assess.cli.frames import CV, FRACTION, animals, deliver
from assess.cli.shared import Status, add_command, number
from assess.errors import InputError
from assess.text import Text


def add_commands(commands: Any) -> None:
    parser = add_command(commands, "check", check, "--format", "--lang", "--out", "--sheet")
    parser.add_argument("file", type=Path, metavar="FILE", help="mortality, as CSV, TSV or xlsx")
    parser.add_argument(
        "--limits",
        action="append",
        metavar="1999|2009|FILE",
        help="repeat to compare sets (default: 1999 and 2009)",
    )
    parser.add_argument("--years", type=years, metavar="1998-2008", help="a year or a span (default: all)")
    parser.add_argument(
        "--warn-from",
        type=number(float, 1, 100),
        default=80,
        metavar="PERCENT",
        help="of a limit (default: 80)",
    )

    parser = add_command(commands, "nmin", nmin, "--format", "--lang", "--out", "--sheet")
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a table with columns N and cv")
    parser.add_argument("--abundance", type=animals, metavar="N", help="one estimate, in place of FILE")
    parser.add_argument("--cv", type=CV, help="its CV, as a fraction")
    parser.add_argument("--rmax", type=FRACTION, help="for PBR (default: the table's, or 0.04)")
    parser.add_argument(
        "--recovery-factor", type=FRACTION, metavar="FR", help="for PBR (default: the table's, or 0.5)"
    )

    observer.add_commands(commands)


def check(options: argparse.Namespace) -> Status:
    """Compare mortality with the Stock Mortality Limits."""
    from assess.monitoring.check import check_mortality
    from assess.reporting.count_labels import status_of_counts
    from assess.reporting.documents.check import check_report
    from assess.reporting.documents.check_notes import cautions, origins

    limits = options.limits or []
    result = check_mortality(options.file, limits, years=options.years, sheet=options.sheet)
    charts = []
    if options.out:
        from assess.reporting.charts.check import check_charts

        charts = check_charts(result)
    report = check_report(result, options.warn_from, charts)
    warnings = [*result.warnings, *cautions(result, options.warn_from)]
    warnings += [] if options.format == "table" else [*origins(result), *status_of_counts(result)]
    deliver(report, result.frame, warnings, options, "check.csv", [options.file, *map(Path, limits)])
    return Status.LIMIT_REACHED if result.limit_reached else Status.DONE


def nmin(options: argparse.Namespace) -> Status:
    """Nmin, SML and PBR from an estimate of abundance and its CV."""
    import pandas as pd

    from assess.inputs.tables.read import Records
    from assess.monitoring.estimates import read_estimates, with_limits
    from assess.reporting.documents.nmin_and_observer import nmin_report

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


def years(text: str) -> range:
    span = re.fullmatch(r"([12]\d{3})(?:\s*[-–:]\s*([12]\d{3}))?", text.strip())
    if span and (chosen := range(int(span[1]), int(span[2] or span[1]) + 1)):
        return chosen
    raise argparse.ArgumentTypeError(f"{text!r} is not a year, or a span such as 1998-2008")
