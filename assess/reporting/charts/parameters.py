"""The prior and the posterior of each parameter, in panels."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from assess.analyses.results.posterior import Posterior
from assess.reporting.cells import show
from assess.reporting.charts.axes import Scale, quantity_axis
from assess.reporting.charts.style import BLUE, VERMILION, legend, panels
from assess.reporting.footnotes import spelt_out
from assess.reporting.report import Chart
from assess.text import Text

COLUMNS, MOST_PANELS = 3, 12


def parameters_chart(name: str, posterior: Posterior) -> Chart | None:
    """Return the chart of a user's likelihood. Single numbers come before the elements of vectors."""
    varying = [each for each in posterior.estimates.index if not posterior.marginal(each).is_fixed]
    shown = sorted(varying, key=lambda each: each not in posterior.scenario.shapes)[:MOST_PANELS]

    def draw(figure: Figure, lang: str) -> None:
        for axes, each in zip(panels(figure, len(shown), COLUMNS), shown, strict=True):
            draw_parameter(axes, posterior, each, Scale(1, ""), lang)
        legend(figure)

    caption = Text(
        "The posterior of {shown} of {total} quantities, with any prior.",
        shown=len(shown),
        total=len(varying),
    )
    size = 7.5, 0.6 + 1.9 * math.ceil(len(shown) / COLUMNS)
    return Chart(name, caption, draw, size, spelt_out(posterior.caveats)) if shown else None


def draw_parameter(axes: Axes, posterior: Posterior, name: str, scale: Scale, lang: str) -> None:
    """Draw one posterior as a histogram, with as much of its prior as leaves it legible."""
    parameter = posterior.scenario.parameters(posterior.group).get(name)
    prior = parameter.prior if parameter else None
    low, high = posterior.quantile(name, 0.002), posterior.quantile(name, 0.998)
    if prior:
        room = (high - low) / 2
        low, high = max(low - room, prior.lower), min(high + room, prior.upper)
    edges = np.linspace(low, high, 31)
    if parameter and parameter.domain.whole:
        edges = np.arange(round(low) - 0.5, round(high) + 1)
    shown = edges / quantity_axis(axes, name, scale, lang)
    chance = 100 * np.diff(posterior.marginal(name).cdf(edges))
    axes.stairs(chance, shown, fill=True, color=BLUE, alpha=0.6, label=show(Text("Posterior"), lang))
    if prior and (beforehand := 100 * np.diff(prior.cdf(edges))).any():
        axes.stairs(
            beforehand, shown, baseline=None, color=VERMILION, lw=1.5, label=show(Text("Prior"), lang)
        )
    axes.set_ylabel(show(Text("Probability (%)"), lang), fontsize="small")
    axes.yaxis.set_major_locator(MaxNLocator(3))
