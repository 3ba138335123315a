"""A report as the files of a folder."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from assess.errors import InputError
from assess.reporting.cells import file_name
from assess.reporting.charts.style import as_png
from assess.reporting.formats.page import as_html
from assess.reporting.formats.plain import as_markdown
from assess.reporting.formats.swap import FileInUseError, FolderInUseError, replace_files
from assess.reporting.formats.workbook import as_workbook
from assess.reporting.marks import with_marks
from assess.reporting.report import Chart, Report
from assess.text import Text
from assess.workers import Workers

SPARE = "new"  # the folder for a report that cannot take the earlier one's place
WORKBOOK = "tables.xlsx"
MANY_CHARTS = 5  # enough to be worth sharing out


def save(
    report: Report, folder: Path, lang: str, inputs: Iterable[Path] = (), workers: Workers | None = None
) -> None:
    """Write the page, the workbook, the Markdown tables, the figures and the report's own files."""
    if not workers or len(report.charts) < MANY_CHARTS:
        workers = Workers(1)
    drawing = [partial(_image, chart, lang) for chart in report.charts]
    report = with_marks(report)
    images = dict(sorted(workers.share([partial(_workbook, report, lang), *drawing])))
    workbook = images.pop(WORKBOOK)
    files = {
        "report.html": as_html(report, images, lang),
        "tables.md": as_markdown(report, lang),
        WORKBOOK: workbook,
        **{f"{file_name(name)}.png": png for name, png in images.items()},
        **report.files,
    }
    read = {path.resolve() for path in inputs}
    for name in files:
        if (folder / name).resolve() in read:
            fault = Text(
                "{file} is an input, and would be overwritten. Choose another --out.", file=folder / name
            )
            raise InputError(fault)
    contents = {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}
    try:
        replace_files(folder, contents, read)
    except FileInUseError as error:
        fault = Text(
            "{file} is open in another program, or read-only, so the earlier report is as it was. The new "
            "one is in {spare}. Close the file before the next run.",
            file=error.filename,
            spare=_save_aside(folder, contents),
        )
        raise InputError(fault) from None
    except FolderInUseError as error:
        fault = Text(
            "Another run is writing to {folder}, or was stopped while it did, so this report is in "
            "{spare}. If no other run is going, delete {stage} before the next one.",
            folder=folder,
            spare=_save_aside(folder, contents),
            stage=error.filename,
        )
        raise InputError(fault) from None


def _save_aside(folder: Path, contents: Mapping[str, bytes]) -> Path:
    """Write a report to the first of the subfolders new, new-2, ... that is not in use, and return it."""
    spare, number = folder / SPARE, 1
    while True:
        try:
            replace_files(spare, contents)
        except (FileInUseError, FolderInUseError):
            number += 1
            spare = folder / f"{SPARE}-{number}"
        else:
            return spare


def _image(chart: Chart, lang: str) -> tuple[str, bytes]:
    return chart.name, as_png(chart, lang)


def _workbook(report: Report, lang: str) -> tuple[str, bytes]:
    return WORKBOOK, as_workbook(report, lang)
