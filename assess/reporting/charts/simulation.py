"""The chart of a simulation experiment."""

from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from assess.analyses.simulation.experiment import Simulation
from assess.reporting.cells import show
from assess.reporting.charts.axes import name_axes
from assess.reporting.charts.style import COLOURS, GREY, legend
from assess.reporting.footnotes import spelt_out
from assess.reporting.report import Chart
from assess.text import Text


def simulation_chart(simulation: Simulation) -> Chart:
    caption = Text("Error in the last abundance, over the replicates.")
    return Chart("simulation", caption, partial(_draw, simulation), (7, 3.5), spelt_out(simulation.caveats))


def _draw(simulation: Simulation, figure: Figure, lang: str) -> None:
    axes, final = figure.subplots(), simulation.replicates.query("quantity == 'N'").dropna(subset="estimate")
    errors = 100 * (final["estimate"] / final["truth"] - 1)
    names = final["estimator"] + (", " + final["stock"] if final["stock"].nunique() > 1 else "")
    for (name, these), colour, dashes in zip(errors.groupby(names), cycle(COLOURS), cycle(["-", "--", ":"])):
        below = np.linspace(0.01, 0.99, 99)
        axes.plot(
            these.quantile(below), 100 * below, color=colour, linestyle=dashes, label=show(str(name), lang)
        )
    axes.axvline(0, color=GREY, lw=0.8)
    name_axes(axes, Text("Error in N (% of the truth)"), Text("Replicates with a lower error (%)"), lang)
    legend(figure)
