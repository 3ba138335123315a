"""A report as a folder, replaced all at once or not at all."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from pathlib import Path

from assess.errors import InputError
from assess.reporting.cells import file_name
from assess.reporting.charts.style import as_png
from assess.reporting.formats.page import as_html
from assess.reporting.formats.plain import as_markdown
from assess.reporting.formats.workbook import as_workbook
from assess.reporting.report import Chart, Report
from assess.text import Text
from assess.workers import Workers

MANY_CHARTS = 5  # enough to be worth sharing out
MANIFEST = ".written.json"  # checksums of what the last report wrote: the only files that may be removed


def save(
    report: Report, folder: Path, lang: str, inputs: Iterable[Path] = (), workers: Workers | None = None
) -> None:
    """Write the page, the workbook, the Markdown tables, the figures and the report's own files."""
    if not workers or len(report.charts) < MANY_CHARTS:
        workers = Workers(1)
    images = dict(sorted(workers.share(partial(_image, chart, lang) for chart in report.charts)))
    files = {
        "report.html": as_html(report, images, lang),
        "tables.md": as_markdown(report, lang),
        "tables.xlsx": as_workbook(report, lang),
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
    replace_files(folder, {name: v.encode() if isinstance(v, str) else v for name, v in files.items()}, read)


def replace_files(folder: Path, files: Mapping[str, bytes], keep: Collection[Path] = ()) -> None:
    """Put `files` in place of the earlier report. If any step fails, the earlier report comes back."""
    folder.mkdir(parents=True, exist_ok=True)
    manifest = {name: _checksum(content) for name, content in files.items()}
    files = {**files, MANIFEST: json.dumps(manifest, indent=1).encode()}
    outdated = {path.name for path in _written_before(folder) if path.resolve() not in keep}
    stage = Path(tempfile.mkdtemp(prefix=".staging-", dir=folder))
    moves = [
        (folder / name, stage / f"old-{name}") for name in outdated | set(files) if (folder / name).is_file()
    ]
    moves += [(stage / name, folder / name) for name in files]
    begun = []
    try:
        for name, content in files.items():
            (stage / name).write_bytes(content)
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:  # Ctrl-C too, or a workbook that Excel has locked
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        shutil.rmtree(stage)
        raise
    shutil.rmtree(stage)


def _image(chart: Chart, lang: str) -> tuple[str, bytes]:
    return chart.name, as_png(chart, lang)


def _written_before(folder: Path) -> list[Path]:
    """The earlier report's files, less any that the user has since changed."""
    try:
        manifest = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, TypeError, ValueError):
        return []
    listed = [path for path in folder.iterdir() if path.name in manifest and path.is_file()]
    return [path for path in listed if manifest[path.name] == _checksum(path.read_bytes())]


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
