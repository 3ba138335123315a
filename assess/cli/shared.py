"""What the commands have in common: options, exit statuses and printing."""

import argparse
import io
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

from assess.cli.language import BadOptionError
from assess.text import LANGUAGES, Text, translate
from assess.workers import Workers

if TYPE_CHECKING:
    from assess.reporting.report import Report

Step = TypeVar("Step")


class Status(IntEnum):
    DONE = 0
    LIMIT_REACHED = 1
    BAD_INPUT = 2
    FIT_FAILED = 3
    INTERNAL_ERROR = 70
    INTERRUPTED = 130


def number(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    """An argument type: an `int` or `float` from `low` to `high`."""

    def parse(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        what = Text("a whole number") if kind is int else Text("a number")
        raise BadOptionError(
            Text("{text!r} is not {what} from {low} to {high}", text=text, what=what, low=low, high=high)
        )

    return parse


OPTIONS: dict[str, dict[str, Any]] = {
    "--out": {
        "type": Path,
        "metavar": "DIR",
        "help": Text("folder for the page, workbook, figures and data files"),
    },
    "--lang": {
        "choices": LANGUAGES,
        "default": argparse.SUPPRESS,
        "help": Text("English or Spanish (default: en)"),
    },
    "--format": {"choices": ("table", "csv", "json"), "default": "table", "help": Text("of standard output")},
    "--sheet": {"metavar": "NAME", "help": Text("the sheet to read, in a workbook with several")},
    "--seed": {"type": number(int, 0, 2**63 - 1), "default": 1, "metavar": "N", "help": Text("(default: 1)")},
    "--jobs": {"type": number(int, 1, 1024), "metavar": "N", "help": Text("cores to use (default: all)")},
    "--dask": {"metavar": "ADDRESS", "help": Text("a Dask scheduler to run on, in place of local cores")},
    "--ml-only": {"action": "store_true", "help": Text("maximum likelihood only: no posterior, and no SML")},
}


def add_command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], Status], summary: str, *shared: str
) -> argparse.ArgumentParser:
    """A command, with the named shared options."""
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(command=run)
    for option in shared:
        parser.add_argument(option, **OPTIONS[option])
    return parser


@contextmanager
def in_utf_8(stream: TextIO) -> Iterator[None]:
    """Print in UTF-8 whatever the locale, and then leave the stream as it was."""
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        yield
    finally:
        with suppress(OSError):  # its reader may have gone
            stream.reconfigure(encoding=encoding, errors=errors)


def warn(messages: Iterable[str], lang: str, wrapped: bool = False) -> None:
    for message in (translate(each, lang) for each in messages):
        print(
            textwrap.fill(message, 100, break_on_hyphens=False) if wrapped else message,
            file=sys.stderr,
            flush=True,
        )


def progress(steps: Iterable[Step], total: int, unit: str) -> Iterable[Step]:
    """A bar on standard error, which is redrawn seldom when that is a file."""
    from tqdm import tqdm

    return tqdm(steps, total=total, unit=unit, ascii=True, mininterval=0.1 if sys.stderr.isatty() else 5)


def print_report(report: "Report", lang: str, verdict: bool = False) -> None:
    from assess.reporting.formats.plain import as_text

    if text := as_text(report, lang, verdict):
        print("\n" * verdict + text, flush=True)


def save_report(
    report: "Report", folder: Path, lang: str, inputs: Iterable[Path] = (), workers: Workers | None = None
) -> None:
    from assess.reporting.formats.folder import save

    save(report, folder, lang, inputs, workers)
    warn([Text("Report: {file}", file=folder / "report.html")], lang)
