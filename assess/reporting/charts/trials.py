"""Protection against the kill allowed."""

from itertools import cycle

from matplotlib.figure import Figure

from assess.analyses.trials.experiment import Trials
from assess.reporting.cells import show
from assess.reporting.charts.axes import name_axes
from assess.reporting.charts.style import COLOURS, GREY, group_thousands, legend
from assess.reporting.footnotes import spelt_out
from assess.reporting.report import Chart
from assess.text import Text


def trials_chart(trials: Trials) -> Chart:
    def draw(figure: Figure, lang: str) -> None:
        depletion, chance = figure.subplots(1, 2, sharex=True)
        for (rule, rows), colour, marker in zip(
            trials.summary.groupby("rule", sort=False), cycle(COLOURS), cycle("os^vDPX")
        ):
            faces = [colour if passed else "white" for passed in rows["passed"]]
            for axes, column in ((depletion, "depletion_q05"), (chance, "p_objective")):
                axes.scatter(
                    rows["mean_limit"],
                    100 * rows[column],
                    marker=marker,
                    c=faces,
                    edgecolors=colour,
                    clip_on=False,
                )
            depletion.plot([], [], marker, color=colour, label=show(str(rule), lang).lstrip("_"))
        for wanted in {each.conditions.objective.probability for each in trials.design.trials.values()}:
            chance.axhline(
                100 * wanted, color=GREY, lw=0.8, linestyle="--", label=show(Text("Objective"), lang)
            )
        name_axes(depletion, Text("Mean limit (deaths a year)"), Text("Final N/K, 5th percentile (%)"), lang)
        name_axes(chance, Text("Mean limit (deaths a year)"), Text("Runs that meet the objective (%)"), lang)
        for axes in (depletion, chance):
            axes.set(ylim=(0, 102), xlim=(0, None))
            axes.locator_params(axis="x", nbins=5)
            group_thousands(axes.xaxis)
        legend(figure)

    caption = Text("Protection against the kill allowed. Each point is one trial, and a hollow one failed.")
    notes = spelt_out(caveat for each in trials.caveats.values() for caveat in each)
    return Chart("trade_off", caption, draw, (8, 3.8), notes)
