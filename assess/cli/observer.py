"""`assess observer`: mortality from observed trips, and how many trips to observe."""

import argparse
from pathlib import Path
from typing import Any

from assess.cli.frames import CV, FRACTION, animals, deliver, print_result
from assess.cli.shared import Status, add_command, number
from assess.text import Text


def add_commands(commands: Any) -> None:
    summary = Text("Estimate mortality from observed trips, and plan how many to observe (Lo 1983).")
    observer = commands.add_parser("observer", help=summary, description=summary)
    commands = observer.add_subparsers(title=Text("commands"), metavar="COMMAND", required=True)

    parser = add_command(
        commands,
        "estimate",
        estimate,
        Text("The fleet's mortality and its CV, from the kill per day of observed trips."),
        "--format",
        "--lang",
        "--out",
        "--sheet",
    )
    parser.add_argument(
        "trips", type=Path, metavar="TRIPS", help=Text("year, stratum, days and mortality of each trip")
    )
    parser.add_argument(
        "fleet", type=Path, metavar="FLEET", help=Text("year, stratum, trips and days of the fleet")
    )
    parser.add_argument("--fleet-sheet", metavar="NAME", help=Text("as --sheet, for FLEET"))
    parser.add_argument(
        "--by-stratum", action="store_true", help=Text("with --format csv or json, a row for each stratum")
    )

    each: dict[str, Any] = {"nargs": "+", "required": True}
    parser = add_command(
        commands,
        "plan",
        plan,
        Text("The trips to observe in each stratum, for a wanted CV."),
        "--format",
        "--lang",
    )
    parser.add_argument(
        "--trips", type=number(int, 1, 10**6), metavar="N", help=Text("of the fleet, by stratum"), **each
    )
    parser.add_argument(
        "--cv", type=CV, help=Text("wanted for a stratum's estimate: one, or one each"), **each
    )
    parser.add_argument(
        "--trip-cv",
        type=number(float, 0.01, 10),
        metavar="CV",
        help=Text("of the kill between trips: one, or one each"),
        **each,
    )

    parser = add_command(
        commands,
        "risk",
        risk,
        Text("The risk of closing a stock wrongly, or of failing to close it."),
        "--format",
        "--lang",
    )
    parser.add_argument("--limit", type=animals, required=True, metavar="N", help=Text("in animals"))
    parser.add_argument(
        "--mortality", type=animals, metavar="N", help=Text("the true mortalities to try"), **each
    )
    parser.add_argument("--cv", type=CV, help=Text("of a stratum's estimate: one, or one each"), **each)
    parser.add_argument(
        "--shares",
        type=FRACTION,
        nargs="+",
        default=[1],
        metavar="G",
        help=Text("of mortality, by stratum (default: 1)"),
    )


def estimate(options: argparse.Namespace) -> Status:
    from assess.monitoring.observer import estimate_mortality
    from assess.reporting.documents.nmin_and_observer import estimate_report

    inputs = [options.trips, options.fleet]
    result = estimate_mortality(*inputs, sheet=options.sheet, fleet_sheet=options.fleet_sheet)
    deliver(
        estimate_report(result.frame, result.strata),
        result.frame,
        result.warnings,
        options,
        "estimated_mortality.csv",
        inputs,
        printed=result.strata if options.by_stratum else None,
    )
    return Status.DONE


def plan(options: argparse.Namespace) -> Status:
    from assess.monitoring.observer import sampling_plan
    from assess.reporting.documents.nmin_and_observer import plan_report

    frame = sampling_plan(options.trips, options.cv, options.trip_cv)
    print_result(plan_report(frame), frame, options)
    return Status.DONE


def risk(options: argparse.Namespace) -> Status:
    from assess.monitoring.observer import risk_table
    from assess.reporting.documents.nmin_and_observer import risk_report

    frame = risk_table(options.mortality, options.limit, options.cv, options.shares)
    print_result(risk_report(frame), frame, options)
    return Status.DONE
