"""The chart of what a new survey would be worth."""

from functools import partial

from matplotlib.figure import Figure

from assess.analyses.survey_plan import QUANTILES, SurveyPlan
from assess.inputs.stocks import stock_name
from assess.reporting.cells import show
from assess.reporting.charts.axes import Scale, abundance_by_year, band, name_axes
from assess.reporting.charts.style import GREEN, VERMILION, group_thousands, legend
from assess.reporting.footnotes import NOT_OFFICIAL, spelt_out
from assess.reporting.report import Chart
from assess.text import Text


def survey_chart(plan: SurveyPlan, name: str) -> Chart:
    caption = Text(
        "Abundance and Nmin with no new survey, and the middle 50% and 90% of what a survey could bring."
    )
    notes = [*[NOT_OFFICIAL] * plan.posterior.scenario.counts_animals, *spelt_out(plan.caveats)]
    return Chart(name, caption, partial(_draw, plan), (7.5, 3.6), notes)


def _draw(plan: SurveyPlan, figure: Figure, lang: str) -> None:
    (left, right), drift, outcomes = figure.subplots(1, 2), plan.drift, plan.outcomes
    scale = Scale.to_fit(drift["N_q975"].max(), plan.posterior.scenario.units)
    band(left, drift, scale.divisor, lang)
    label = show(Text("With no survey"), lang)
    left.plot(drift["nmin_bayes"] / scale.divisor, "--", color=VERMILION, label=label)
    left.set_title(show(stock_name(plan.posterior.stock.name), lang))
    abundance_by_year(left, scale, lang)
    cvs = [f"{100 * cv:g}" for cv in outcomes.index]
    when = {"year": plan.year, "units": plan.posterior.scenario.units}
    limit, without, title = "sml", "sml", Text("SML of {year} ({units})", **when)
    if not plan.posterior.scenario.counts_animals:
        limit, without, title = "nmin", "nmin_bayes", Text("Nmin of {year} ({units})", **when)
    lowest, low, median, high, highest = (outcomes[f"{limit}_{name}"] for name in QUANTILES)
    right.vlines(cvs, lowest, highest, color=GREEN)
    right.vlines(cvs, low, high, color=GREEN, lw=9, label=show(Text("After a survey"), lang))
    right.plot(cvs, median, "_", color="black", markersize=14)
    right.axhline(drift.at[plan.year, without], color=VERMILION, linestyle="--", label=label)
    right.margins(x=0.25)
    name_axes(right, Text("CV of the survey (%)"), title, lang)
    group_thousands(right.yaxis)
    legend(figure)
