"""Where the data came from, and the settings that reproduce a report."""

import json
import os
import platform
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy
import pandas
import scipy

from assess import __version__
from assess.inference.priors import Prior
from assess.inputs.data_status import usual_spelling
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.stocks import stock_name
from assess.models.likelihood.target import Likelihood
from assess.reporting.report import Cell, Section, Table
from assess.tables.sheets.decoding import checksums
from assess.text import Text, join, year_ranges

STATUSES = {"published": Text("published"), "recalled": Text("recalled"), "stand-in": Text("stand-in")}


def provenance(scenarios: Sequence[Scenario]) -> Section:
    years: dict[tuple[str, ...], set[int]] = {}
    for source in (source for scenario in scenarios for source in scenario.sources):
        key = source.stock, source.file.name, source.status, source.cv_status, source.source
        years.setdefault(key, set()).update(source.years)
    rows: list[list[Cell]] = [
        [
            stock_name(stock),
            file,
            year_ranges(span),
            STATUSES.get(usual_spelling(status), status),
            STATUSES.get(usual_spelling(cv), cv),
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
    used = [Table(Text("Data"), Text("Data used"), header, rows, [note])] if rows else []
    return Section(Text("Data provenance"), [*used, _readings(scenarios)], printed=False)


def _readings(scenarios: Sequence[Scenario]) -> Table:
    found = {(series, " ".join(lines)): lines for s in scenarios for (_, series), lines in s.readings.items()}
    rows = [[series, join(lines, " ")] for (series, _), lines in found.items()]
    return Table(Text("Readings"), Text("How each file was read"), [Text("Series"), Text("Reading")], rows)


def reproduction(
    command: str, options: Mapping[str, object], scenarios: Sequence[Scenario], files: Sequence[Path]
) -> tuple[Section, str]:
    """A section for the report, and the same in full for `record.json`. The first file is the one run."""
    folder = files[0].parent
    read = {file: digest for scenario in scenarios for file, digest in scenario.checksums.items()}
    read |= checksums(file for file in files if file not in read)
    digests = {_relative(file, folder): read[file] for file in files if file in read}
    record = {
        "format": 1,
        "version": __version__,
        "command": command,
        **options,
        "python": platform.python_version(),
        "libraries": {library.__name__: library.__version__ for library in (numpy, scipy, pandas)},
        "sha256": digests,
        "settings": {_relative(s.files[0], folder): s.settings for s in scenarios},
        "readings": {
            _relative(s.files[0], folder): {
                f"{stock}: {series}": lines for (stock, series), lines in s.readings.items()
            }
            for s in scenarios
        },
    }
    named = [s.files[0] for s in scenarios] if command == "compare" else files[:1]
    line = " ".join(["assess", command, *(_relative(file, folder) for file in named), *_flags(options)])
    how = Text("Made by assess {version} with: {command}", version=__version__, command=line)
    if not named[0].is_file():
        how = Text(
            "Made by assess {version} from Python, with the settings in record.json.", version=__version__
        )
    rows = [[file, digest[:16]] for file, digest in digests.items()]
    inputs = Table(Text("Inputs"), Text("Input files"), [Text("File"), Text("SHA-256 (start)")], rows)
    section = Section(Text("Settings"), [how, _parameters(scenarios), inputs], printed=False)
    return section, json.dumps(record, indent=1, default=str) + "\n"


def _flags(options: Mapping[str, object]) -> Iterator[str]:
    for name, value in options.items():
        if value is not None and value is not False:
            yield "--" + name.replace("_", "-") + ("" if value is True else f" {value}")


def _parameters(scenarios: Sequence[Scenario]) -> Table:
    rows = []
    for scenario in scenarios:
        if isinstance(target := scenario.target, Likelihood):
            priors = {block.name: block.prior for block in target.blocks}
            rows.append([scenario.id, "", _settings({**priors, **target.fixed})])
        else:
            rows += [
                [scenario.id, stock_name(each.name), _settings(each.parameters)] for each in target.stocks
            ]
    header = [Text("Fit"), Text("Stock"), Text("Parameters")]
    if not any(scenario.stocks for scenario in scenarios):
        header, rows = header[::2], [row[::2] for row in rows]
    return Table(Text("Settings"), Text("Parameters and priors"), header, rows)


def _settings(parameters: Mapping[str, Any]) -> str:
    def setting(parameter: Any) -> str:
        if isinstance(parameter, Prior):
            return f"~ {parameter.described}"
        return "= " + ", ".join(f"{each:.10g}" for each in numpy.ravel(parameter))

    return "; ".join(f"{name} {setting(each)}" for name, each in parameters.items())


def _relative(file: Path, folder: Path) -> str:
    """A report does not give away where its author keeps things."""
    if not file.is_file():  # a stand-in for what was passed in Python
        return file.name
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on another drive
        return file.name
