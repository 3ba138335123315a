"""Where the data came from, and the settings that reproduce a report."""

import hashlib
import json
import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from assess import __version__
from assess.inputs.scenario import Scenario
from assess.inputs.stocks import stock_name
from assess.models.priors import Prior
from assess.reporting.report import Cell, Section, Table
from assess.text import Text, join, year_ranges

STATUSES = {"published": Text("published"), "recalled": Text("recalled"), "stand-in": Text("stand-in")}


def provenance(scenarios: Iterable[Scenario]) -> Section:
    years: dict[tuple[str, ...], set[int]] = {}
    for source in (source for scenario in scenarios for source in scenario.sources):
        key = source.stock, source.file.name, source.status, source.cv_status, source.source
        years.setdefault(key, set()).update(source.years)
    rows: list[list[Cell]] = [
        [
            stock_name(stock),
            file,
            year_ranges(span),
            STATUSES.get(status, status),
            STATUSES.get(cv, cv),
            credit,
        ]
        for (stock, file, status, cv, credit), span in sorted(
            years.items(), key=lambda row: (row[0][:2], sorted(row[1]))
        )
    ]
    header = [
        Text("Stock"),
        Text("File"),
        Text("Years"),
        Text("Status"),
        Text("Status of the CV"),
        Text("Source"),
    ]
    note = Text("A mortality with no CV, or a CV of 0, is taken as exact.")
    return Section(
        Text("Data provenance"), [Table(Text("Data"), Text("Data used"), header, rows, [note])], printed=False
    )


def reproduction(
    command: str, options: Mapping[str, object], scenarios: Sequence[Scenario], files: Sequence[Path]
) -> tuple[Section, str]:
    """A section for the report, and the same in full for `record.json`. The first file is the one run."""
    checksums = {
        _relative(file, files[0].parent): hashlib.sha256(file.read_bytes()).hexdigest() for file in files
    }
    record = {
        "format": 1,
        "version": __version__,
        "command": command,
        **options,
        "python": platform.python_version(),
        "libraries": {name: version(name) for name in ("numpy", "scipy", "pandas")},
        "sha256": checksums,
        "settings": {_relative(s.files[0], files[0].parent): s.settings for s in scenarios},
    }
    given = {
        f"--{name.replace('_', '-')}": value
        for name, value in options.items()
        if value not in (None, False) or type(value) is int
    }
    flags = [flag if value is True else f"{flag} {value}" for flag, value in given.items()]
    how = Text(
        "Made by assess {version} with: {command}",
        version=__version__,
        command=" ".join(["assess", command, files[0].name, *flags]),
    )
    parameters: list[list[Cell]] = [
        [
            scenario.id,
            stock_name(stock.name),
            join([f"{name} {_setting(p)}" for name, p in stock.parameters.items()], "; "),
        ]
        for scenario in scenarios
        for stock in scenario.model.stocks
    ]
    tables = [
        Table(
            Text("Settings"),
            Text("Parameters and priors"),
            [Text("Fit"), Text("Stock"), Text("Parameters")],
            parameters,
        ),
        Table(
            Text("Inputs"),
            Text("Input files"),
            [Text("File"), Text("SHA-256 (start)")],
            [[file, digest[:16]] for file, digest in checksums.items()],
        ),
    ]
    return Section(Text("Settings"), [how, *tables], printed=False), json.dumps(
        record, indent=1, default=str
    ) + "\n"


def _setting(parameter: float | Prior) -> str:
    if isinstance(parameter, Prior):
        return f"~ {parameter.described}"
    return f"= {parameter:.10g}"


def _relative(file: Path, folder: Path) -> str:
    """A report does not give away where its author keeps things."""
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.name
