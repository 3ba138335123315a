"""The one style of every figure."""

import io
import math
import textwrap
import warnings
from contextlib import AbstractContextManager

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from assess.reporting.cells import show
from assess.reporting.report import Chart

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
GREY = "#555555"
NOTE_HEIGHT = 0.125  # inches for each line of notes

STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "font.size": 9,
    "legend.frameon": False,
    "text.hinting": "no_hinting",  # which takes longer than all the rest of drawing a word
    "text.parse_math": False,  # a dollar sign in a user's title is a dollar sign
}


def _styled() -> AbstractContextManager:
    """From Matplotlib's defaults, since a user's matplotlibrc may ask for LaTeX or a missing font."""
    defaults = {
        key: value
        for key, value in dict.items(mpl.rcParamsDefault)
        if not key.startswith(("backend", "interactive"))
    }
    return mpl.rc_context(defaults | STYLE)  # type: ignore[arg-type,unused-ignore]


def group_thousands(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))


def panels(figure: Figure, count: int, columns: int = 2) -> list[Axes]:
    columns = min(count, columns)
    return [figure.add_subplot(math.ceil(count / columns), columns, i + 1) for i in range(count)]


def legend(figure: Figure) -> None:
    """One for the whole figure, above it."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for pair in pairs for handle, label in pair}
    if handles:
        figure.legend(
            handles.values(), handles.keys(), loc="outside upper center", ncols=min(len(handles), 4)
        )


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot, whose global state a library should leave alone."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        with _styled(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
            canvas = FigureCanvasAgg(self)  # savefig would draw it twice
            canvas.print_png(file, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
        return file.getvalue()


def as_figure(chart: Chart, lang: str) -> NotebookFigure:
    with _styled():
        width, height = chart.size
        lines = [line for note in chart.notes for line in textwrap.wrap(show(note, lang), int(18 * width))]
        strip = NOTE_HEIGHT * (len(lines) + 0.5) if lines else 0
        figure = NotebookFigure(figsize=(width, height + strip), dpi=130)
        _lay_out(figure, chart.margins, strip)
        figure.text(0.01, 0.05 / height, "\n".join(lines), fontsize=7, color=GREY, va="bottom")
        chart.draw(figure, lang)
    return figure


def _lay_out(figure: Figure, margins: tuple[float, float] | None, strip: float) -> None:
    """Leaves a `strip` of so many inches for the notes."""
    width, height = figure.get_size_inches()
    if not margins:
        figure.set_layout_engine("constrained", rect=(0, strip / height, 1, 1 - strip / height))
        return
    left, bottom = margins
    top = 1 - 0.7 / height  # under a legend and a title of two lines
    figure.subplots_adjust(left / width, (bottom + strip) / height, 1 - 0.2 / width, top, 0.3, 0.5)


def as_png(chart: Chart, lang: str) -> bytes:
    return as_figure(chart, lang)._repr_png_()
