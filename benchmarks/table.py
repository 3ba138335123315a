"""The table of results, and the machine that gave them."""

import platform
import re
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import psutil
from tabulate import tabulate

import assess


class Row(NamedTuple):
    measure: str
    measured: str
    target: str = ""
    met: bool | None = None


def markdown(rows: list[Row]) -> str:
    cells = [(row.measure, row.target, row.measured, _verdict(row.met)) for row in rows]
    table = tabulate(cells, ["Measure", "Target", "Measured", "Verdict"], "github", disable_numparse=True)
    return f"{_machine()}\n\n{table}"


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def _verdict(met: bool | None) -> str:
    return "" if met is None else "met" if met else "**missed**"


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text() if info.exists() else "")
    return (
        f"{named[1] if named else platform.machine()}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()}. assess {assess.__version__}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}."
    )
