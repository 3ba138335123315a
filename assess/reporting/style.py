"""The one style of every figure."""

import io
import warnings

import matplotlib as mpl
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from assess.reporting.report import Chart

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
GREY = "#555555"

STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # a dollar sign in a user's title is a dollar sign
}


def group_thousands(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))


def as_figure(chart: Chart, lang: str) -> Figure:
    with mpl.rc_context(STYLE):  # type: ignore[arg-type,unused-ignore]
        figure = Figure(figsize=chart.size, layout="constrained")
        chart.draw(figure, lang)
    return figure


def as_png(chart: Chart, lang: str) -> bytes:
    file = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type,unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        as_figure(chart, lang).savefig(file, format="png", dpi=130, metadata={"Software": None})
    return file.getvalue()
