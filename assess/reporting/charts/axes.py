"""What the charts of a stock share: scaled axes, surveys and bands."""

import textwrap
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from assess.analyses.results.fit import Z95
from assess.reporting.cells import show
from assess.reporting.charts.style import BLUE, group_thousands
from assess.reporting.labels import UNITS, WHOLE, is_abundance, label
from assess.text import Text


class Scale(NamedTuple):
    divisor: float
    units: str

    @classmethod
    def to_fit(cls, largest: float, units: str) -> "Scale":
        return (
            cls(1000, Text("thousands of {units}", units=units))
            if units and largest >= 1e5
            else cls(1, units)
        )


def heading(axes: Axes, title: str, lang: str) -> None:
    axes.set_title(textwrap.fill(show(title, lang), 85, max_lines=2))


def name_axes(axes: Axes, x: str, y: str, lang: str) -> None:
    axes.set(xlabel=show(x, lang), ylabel=show(y, lang))


def whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def quantity_axis(axes: Axes, name: str, scale: Scale, lang: str) -> float:
    """Sets up the horizontal axis for a parameter, and returns what to divide its values by."""
    if not scale.units:  # a user's likelihood, whose names are not ours to read
        axes.set_xlabel(name)
        axes.xaxis.set_major_locator(MaxNLocator(3))
        return 1
    divisor, units = scale if is_abundance(name) else (1, UNITS.get(name))
    axes.set_xlabel(
        show(Text("{name} ({units})", name=label(name, ""), units=units) if units else label(name, ""), lang)
    )
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=bool(WHOLE.fullmatch(name))))
    if is_abundance(name):
        group_thousands(axes.xaxis)
    return divisor


def by_year(axes: Axes, title: str, lang: str) -> None:
    """Call it last: it sets the limits."""
    name_axes(axes, Text("Year"), title, lang)
    axes.set_ylim(bottom=0)
    whole_years(axes)
    group_thousands(axes.yaxis)


def abundance_by_year(axes: Axes, scale: Scale, lang: str) -> None:
    by_year(axes, Text("Abundance ({units})", units=scale.units), lang)


def band(axes: Axes, frame: pd.DataFrame, divisor: float, lang: str) -> None:
    """The median and 95% interval of N, and the middle half too if the frame has it."""
    years, N = frame.index.to_numpy(), {name: column.to_numpy() / divisor for name, column in frame.items()}
    axes.plot(years, N["N_median"], color=BLUE, label=show(Text("Median"), lang))
    for low, high, alpha, level in (("q025", "q975", 0.15, "95%"), ("q25", "q75", 0.3, "50%")):
        if f"N_{low}" in N:
            text = show(Text("{level} interval", level=level), lang)
            axes.fill_between(years, N[f"N_{low}"], N[f"N_{high}"], color=BLUE, alpha=alpha, lw=0, label=text)


def observations(
    axes: Axes, years: np.ndarray, values: np.ndarray, sigma: np.ndarray, **style: object
) -> None:
    """Points with lognormal 95% bars."""
    bars = np.abs(values * (np.exp(np.outer([-Z95, Z95], sigma)) - 1))
    axes.errorbar(years, values, bars, linestyle="none", markersize=4, elinewidth=0.8, **style)  # type: ignore[arg-type]
