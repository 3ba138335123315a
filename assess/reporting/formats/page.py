"""A report as one HTML page that needs no other file."""

import base64
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from assess import __version__
from assess.reporting.cells import numeric_columns, show
from assess.reporting.report import Report
from assess.text import Text


def as_html(report: Report, images: Mapping[str, bytes], lang: str) -> str:
    """`images` holds the PNG of each chart, by name."""
    encoded = {name: base64.b64encode(png).decode() for name, png in images.items()}
    return templates(lang).get_template("page.html").render(report=report, images=encoded)


@cache
def templates(lang: str, *folders: Path) -> Environment:
    """Those beside this file, and in any more `folders`. Every value is escaped, so text stays text."""
    loader = FileSystemLoader([*folders, Path(__file__).parent])
    jinja = Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    jinja.filters["show"] = partial(show, lang=lang)
    footer = Text(
        "Made with assess {version}, an independent tool that the IATTC has not endorsed.",
        version=__version__,
    )
    jinja.globals.update(lang=lang, numeric_columns=numeric_columns, footer=footer)
    return jinja
