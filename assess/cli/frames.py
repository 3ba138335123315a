"""What the commands whose result is one frame share: argument types, and printing it in any format."""

import argparse
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING

from assess.cli.language import BadOptionError
from assess.cli.shared import number, print_report, save_report, warn
from assess.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from assess.reporting.report import Report

CV = number(float, 0, 3)
FRACTION = number(float, 0, 1)


def animals(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text):
        raise BadOptionError(Text("write {text!r} without a thousands separator", text=text))
    return number(float, 0, 1e12)(text)


def deliver(
    report: "Report",
    frame: "pd.DataFrame",
    warnings: list[str],
    options: argparse.Namespace,
    name: str,
    inputs: list[Path],
    printed: "pd.DataFrame | None" = None,
) -> None:
    """Print the result, and then its warnings and verdict, where they cannot scroll away.

    Save it if asked.
    """
    print_result(report, frame if printed is None else printed, options)
    warn(warnings, options.lang, wrapped=options.format == "table")
    try:
        if options.out:
            # The mark makes Excel read accents rightly.
            report.files[name] = _as_data(frame, "csv").encode("utf-8-sig")
            save_report(report, options.out, options.lang, inputs)
    finally:
        if options.format == "table":
            print_report(report, options.lang, verdict=True)


def print_result(report: "Report", frame: "pd.DataFrame", options: argparse.Namespace) -> None:
    if options.format == "table":
        print_report(report, options.lang)
    else:
        print(_as_data(frame, options.format), end="", flush=True)


def _as_data(frame: "pd.DataFrame", form: str) -> str:
    from assess.reporting.formats.plain import as_csv

    dates = {name: frame[name].dt.strftime("%Y-%m-%d") for name in frame.select_dtypes("datetime").columns}
    frame = frame.assign(**dates).convert_dtypes()  # 184 animals, not 184.0
    if form == "csv":
        return as_csv(frame)
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return json.dumps(records, indent=1, ensure_ascii=False) + "\n"
