"""A report as one HTML page that needs no other file."""

import base64
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from jinja2 import Environment

from assess import __version__
from assess.reporting.cells import numeric_columns, show
from assess.reporting.report import Report
from assess.text import Text


def as_html(report: Report, images: Mapping[str, bytes], lang: str) -> str:
    """`images` holds the PNG of each chart, by name."""
    jinja = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    jinja.filters["show"] = partial(show, lang=lang)
    template = jinja.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(
        report=report,
        lang=lang,
        images={name: base64.b64encode(png).decode() for name, png in images.items()},
        numeric_columns=numeric_columns,
        footer=Text(
            "Made with assess {version}, an independent tool that the IATTC has not endorsed.",
            version=__version__,
        ),
    )
