"""The commands that need no model: `check`, `nmin` and `observer`."""

import argparse
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess.cli.shared import Status, add_command, number, print_report, save_report, warn
from assess.errors import InputError
from assess.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from assess.reporting.report import Report

CV = number(float, 0, 3)
FRACTION = number(float, 0, 1)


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

    summary = "Estimate mortality from observed trips, and plan how many to observe (Lo 1983)."
    observer = commands.add_parser("observer", help=summary, description=summary)
    _add_observer_commands(observer.add_subparsers(title="commands", metavar="COMMAND", required=True))


def _add_observer_commands(commands: Any) -> None:
    parser = add_command(commands, "estimate", estimate, "--format", "--lang", "--out", "--sheet")
    parser.add_argument(
        "trips", type=Path, metavar="TRIPS", help="year, stratum, days and mortality of each trip"
    )
    parser.add_argument(
        "fleet", type=Path, metavar="FLEET", help="year, stratum, trips and days of the fleet"
    )
    parser.add_argument("--fleet-sheet", metavar="NAME", help="as --sheet, for FLEET")

    each: dict[str, Any] = {"nargs": "+", "required": True}
    parser = add_command(commands, "plan", plan, "--format", "--lang")
    parser.add_argument(
        "--trips", type=number(int, 1, 10**6), metavar="N", help="of the fleet, by stratum", **each
    )
    parser.add_argument("--cv", type=CV, help="wanted for a stratum's estimate: one, or one each", **each)
    parser.add_argument(
        "--trip-cv",
        type=number(float, 0.01, 10),
        metavar="CV",
        help="of the kill between trips: one, or one each",
        **each,
    )

    parser = add_command(commands, "risk", risk, "--format", "--lang")
    parser.add_argument("--limit", type=animals, required=True, metavar="N", help="in animals")
    parser.add_argument("--mortality", type=animals, metavar="N", help="the true mortalities to try", **each)
    parser.add_argument("--cv", type=CV, help="of a stratum's estimate: one, or one each", **each)
    parser.add_argument(
        "--shares",
        type=FRACTION,
        nargs="+",
        default=[1],
        metavar="G",
        help="of mortality, by stratum (default: 1)",
    )


def check(options: argparse.Namespace) -> Status:
    """Compare mortality with the Stock Mortality Limits."""
    from assess.management.check import check_mortality
    from assess.reporting.check_notes import cautions, origins, status_of_counts
    from assess.reporting.check_report import check_report

    limits = options.limits or []
    result = check_mortality(options.file, limits, years=options.years, sheet=options.sheet)
    charts = []
    if options.out:
        from assess.reporting.check_charts import check_charts

        charts = check_charts(result)
    report = check_report(result, options.warn_from, charts)
    warnings = [*result.warnings, *cautions(result, options.warn_from)]
    warnings += [] if options.format == "table" else [*origins(result), *status_of_counts(result)]
    _deliver(report, result.frame, warnings, options, "check.csv", [options.file, *map(Path, limits)])
    return Status.LIMIT_REACHED if result.limit_reached else Status.DONE


def nmin(options: argparse.Namespace) -> Status:
    """Nmin, SML and PBR from an estimate of abundance and its CV."""
    import pandas as pd

    from assess.inputs.tables import Records
    from assess.management.estimates import read_estimates, with_limits
    from assess.reporting.monitoring_tables import nmin_report

    one = (options.abundance, options.cv)
    if options.file and one == (None, None):
        estimates = read_estimates(options.file, options.sheet)
    elif not options.file and None not in one and options.sheet is None:
        estimates = Records(pd.DataFrame([one], columns=["N", "cv"]), [])
    else:
        raise InputError(Text("Give either a file, or both --abundance and --cv."))
    frame = with_limits(estimates.frame, options.rmax, options.recovery_factor)
    _deliver(
        nmin_report(frame),
        frame,
        estimates.warnings,
        options,
        "nmin.csv",
        [options.file] * bool(options.file),
    )
    return Status.DONE


def estimate(options: argparse.Namespace) -> Status:
    """The fleet's mortality and its CV, from the kill per day of observed trips."""
    from assess.management.observer import estimate_mortality
    from assess.reporting.monitoring_tables import estimate_report

    inputs = [options.trips, options.fleet]
    result = estimate_mortality(*inputs, sheet=options.sheet, fleet_sheet=options.fleet_sheet)
    _deliver(
        estimate_report(result.frame),
        result.frame,
        result.warnings,
        options,
        "estimated_mortality.csv",
        inputs,
    )
    return Status.DONE


def plan(options: argparse.Namespace) -> Status:
    """The trips to observe in each stratum, for a wanted CV."""
    from assess.management.observer import sampling_plan
    from assess.reporting.monitoring_tables import plan_report

    frame = sampling_plan(options.trips, options.cv, options.trip_cv)
    _print(plan_report(frame), frame, options)
    return Status.DONE


def risk(options: argparse.Namespace) -> Status:
    """The risk of closing a stock wrongly, or of failing to close it."""
    from assess.management.observer import risk_table
    from assess.reporting.monitoring_tables import risk_report

    frame = risk_table(options.mortality, options.limit, options.cv, options.shares)
    _print(risk_report(frame), frame, options)
    return Status.DONE


def years(text: str) -> range:
    span = re.fullmatch(r"([12]\d{3})(?:\s*[-–:]\s*([12]\d{3}))?", text.strip())
    if span and (chosen := range(int(span[1]), int(span[2] or span[1]) + 1)):
        return chosen
    raise argparse.ArgumentTypeError(f"{text!r} is not a year, or a span such as 1998-2008")


def animals(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
        raise argparse.ArgumentTypeError(f"write {text!r} without a thousands separator")
    return number(float, 0, 1e12)(text)


def _deliver(
    report: "Report",
    frame: "pd.DataFrame",
    warnings: list[str],
    options: argparse.Namespace,
    name: str,
    inputs: list[Path],
) -> None:
    """Print the result, then its warnings, where they cannot scroll away; and save it if asked to."""
    _print(report, frame, options)
    warn(warnings, options.lang)
    if options.out:
        # The mark makes Excel read accents rightly.
        report.files[name] = _as_data(frame, "csv").encode("utf-8-sig")
        save_report(report, options.out, options.lang, inputs)


def _print(report: "Report", frame: "pd.DataFrame", options: argparse.Namespace) -> None:
    if options.format == "table":
        print_report(report, options.lang)
    else:
        print(_as_data(frame, options.format), end="", flush=True)


def _as_data(frame: "pd.DataFrame", form: str) -> str:
    from assess.reporting.plain import as_csv

    dates = {name: frame[name].dt.strftime("%Y-%m-%d") for name in frame.select_dtypes("datetime").columns}
    frame = frame.assign(**dates).convert_dtypes()  # 184 animals, not 184.0
    if form == "csv":
        return as_csv(frame)
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return json.dumps(records, indent=1, ensure_ascii=False) + "\n"
