"""A figure for each diagnostic."""

import math
from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import chdtrc, chdtri

from assess.analyses.diagnostics.derivatives import TOLERANCE
from assess.analyses.diagnostics.finding import Finding
from assess.analyses.diagnostics.profiles import RISE_95
from assess.analyses.results.fit import Z95
from assess.models.observations import SURVEYS
from assess.reporting.cells import show
from assess.reporting.charts.axes import Scale, abundance_by_year, name_axes, quantity_axis, whole_years
from assess.reporting.charts.style import BLUE, COLOURS, GREY, VERMILION, group_thousands, legend, panels
from assess.reporting.footnotes import spelt_out
from assess.reporting.report import Chart
from assess.text import Text, join

TITLES = {
    "convergence": Text("Convergence"),
    "residuals": Text("Residuals"),
    "deviance": Text("Goodness of fit"),
    "profiles": Text("Likelihood profiles"),
    "retrospective": Text("Retrospective"),
    "hindcast": Text("Hindcast"),
    "jitter": Text("Jittered starts"),
    "derivatives": Text("Derivatives"),
    "one_step_ahead": Text("One-step-ahead residuals"),
    "process_errors": Text("Process errors"),
    "laplace": Text("Laplace's approximation"),
    "predictive": Text("Predictive p-values"),
    "leave_one_out": Text("Each survey left out"),
    "other_priors": Text("Other priors"),
    "bounds": Text("Mass on a bound"),
    "mcmc": Text("Independent MCMC"),
}


def diagnostic_chart(finding: Finding, name: str) -> Chart:
    def draw(figure: Figure, lang: str) -> None:
        if finding.name == "profiles":
            _profiles(figure, finding, lang)
        else:
            DRAW[finding.name](figure.subplots(), finding, lang)
        legend(figure)

    rows = len(finding.table)
    heights = {"profiles": 0.6 + 2.2 * math.ceil(rows / 3)}
    heights |= dict.fromkeys(("leave_one_out", "other_priors", "bounds"), 1.6 + 0.22 * min(rows, 60))
    caption = join([TITLES[finding.name], finding.text], ". ")
    return Chart(name, caption, draw, (7, heights.get(finding.name, 3.4)), spelt_out(finding.caveats))


def _by_series(
    column: str, label: str, guides: tuple[float, ...], axes: Axes, finding: Finding, lang: str
) -> None:
    for (name, rows), colour, marker in zip(
        finding.table.groupby("series", sort=False), cycle(COLOURS), cycle("os^vD")
    ):
        title = Text("Surveys") if name == SURVEYS else str(name)
        axes.plot(rows["year"], rows[column], marker, color=colour, label=show(title, lang))
    for level, dashes in zip(guides, ("--", "-", "--"), strict=True):
        axes.axhline(level, color=GREY, lw=0.8, linestyle=dashes)
    name_axes(axes, Text("Year"), label, lang)
    whole_years(axes)


def _process_errors(axes: Axes, finding: Finding, lang: str) -> None:
    axes.bar(finding.table["year"], finding.table["process_error"], color=BLUE)
    axes.axhline(0, color=GREY, lw=0.8)
    name_axes(axes, Text("Year"), Text("Process error (log units)"), lang)
    whole_years(axes)


def _deviance(axes: Axes, finding: Finding, lang: str) -> None:
    chi2, dof = finding.results["chi2"], finding.results["chi2_dof"]
    grid = np.linspace(0, max(1.1 * chi2, chdtri(dof, 0.001)), 200)
    axes.plot(grid, 100 * chdtrc(dof, grid), color=BLUE, label=show(Text("If the model is right"), lang))
    axes.axvline(chi2, color=VERMILION, linestyle="--", label=show(Text("Observed"), lang))
    name_axes(axes, Text("Chi-square (squared SDs)"), Text("Probability of a higher value (%)"), lang)


def _profiles(figure: Figure, finding: Finding, lang: str) -> None:
    for axes, row in zip(
        panels(figure, len(finding.table), 3), finding.table.to_dict("records"), strict=True
    ):
        curve = finding.detail[finding.detail["quantity"] == row["quantity"]]
        divisor = quantity_axis(
            axes, row["quantity"], Scale.to_fit(curve["value"].max(), finding.units), lang
        )
        axes.plot(curve["value"] / divisor, curve["rise"], color=BLUE, label=show(Text("Profile"), lang))
        values = np.linspace(curve["value"].min(), curve["value"].max(), 60)
        if (reach := row["hessian_upper"] - row["estimate"]) > 0:
            parabola = RISE_95 * ((values - row["estimate"]) / reach) ** 2
            axes.plot(values / divisor, parabola, "--", color=VERMILION, label=show(Text("Hessian"), lang))
        axes.axhline(RISE_95, color=GREY, lw=0.8, label=show(Text("{level} interval", level="95%"), lang))
        axes.set(ylim=(-0.1, RISE_95 + 1.5), ylabel=show(Text("Rise in NLL (log units)"), lang))


def _retrospective(axes: Axes, finding: Finding, lang: str) -> None:
    paths = finding.detail.loc[finding.table["last_year"].min() - 15 :]
    scale = Scale.to_fit(paths.max().max(), finding.units)
    for (last, path), colour in zip(paths.items(), (GREY, *COLOURS), strict=False):
        label = show(Text("Data to {year}", year=last), lang)
        axes.plot(path.dropna() / scale.divisor, color=colour, marker="o", markevery=[-1], label=label)
    abundance_by_year(axes, scale, lang)


def _hindcast(axes: Axes, finding: Finding, lang: str) -> None:
    table = finding.table
    for column, label, marker in (
        ("forecast", Text("Forecast"), "o"),
        ("naive", Text("Previous observation"), "s"),
    ):
        axes.plot(
            table["year"], 100 * (table[column] / table["observed"] - 1), marker, label=show(label, lang)
        )
    axes.axhline(0, color=GREY, lw=0.8)
    name_axes(axes, Text("Year"), Text("Error (% of the observation)"), lang)
    whole_years(axes)


def _jitter(axes: Axes, finding: Finding, lang: str) -> None:
    axes.plot(finding.detail.index + 1, finding.detail["rise"].round(4), "o")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    name_axes(axes, Text("Start (rank)"), Text("Rise in NLL (log units)"), lang)


def _derivatives(axes: Axes, finding: Finding, lang: str) -> None:
    names = [show(name, lang) for name in finding.table["direction"]]
    for column, label, marker in (
        ("gradient_error", Text("Gradient"), "o"),
        ("hessian_error", Text("Hessian"), "s"),
    ):
        axes.plot(np.log10(finding.table[column].clip(1e-16)), names, marker, label=show(label, lang))
    axes.axvline(math.log10(TOLERANCE), color=GREY, linestyle="--", label=show(Text("Tolerance"), lang))
    axes.set_xlabel(show(Text("Difference from numdifftools (log10)"), lang))


def _changes(axes: Axes, finding: Finding, lang: str) -> None:
    axes.barh(finding.table.iloc[:, 0], finding.table["percent_change"], color=BLUE)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.invert_yaxis()
    axes.set_xlabel(show(Text("Change in Nmin (%)"), lang))


def _bounds(axes: Axes, finding: Finding, lang: str) -> None:
    table, places = finding.table, np.arange(len(finding.table))
    axes.barh(places - 0.2, table["posterior_percent"], 0.4, label=show(Text("Posterior"), lang))
    axes.barh(places + 0.2, table["prior_percent"], 0.4, label=show(Text("Prior"), lang))
    axes.set_yticks(places, [f"{row.quantity} = {row.bound:,.8g}" for row in table.itertuples()])
    axes.invert_yaxis()
    axes.set_xlabel(show(Text("Probability near the bound (%)"), lang))


def _mcmc(axes: Axes, finding: Finding, lang: str) -> None:
    detail = finding.detail
    divisor = quantity_axis(axes, "N", Scale.to_fit(detail.max().max(), finding.units), lang)
    axes.plot(detail["main_sampler"] / divisor, 100 * detail.index, label=show(Text("Main sampler"), lang))
    axes.plot(detail["mcmc"] / divisor, 100 * detail.index, "--", label="emcee")
    axes.set_ylabel(show(Text("Cumulative probability (%)"), lang))
    group_thousands(axes.xaxis)


DRAW: dict[str, Callable[[Axes, Finding, str], None]] = {
    "residuals": partial(_by_series, "residual", Text("Residual (SDs)"), (-Z95, 0, Z95)),
    "predictive": partial(
        _by_series, "p", Text("Probability of a higher value (0 to 1)"), (0.025, 0.5, 0.975)
    ),
    "one_step_ahead": partial(_by_series, "residual", Text("Residual (SDs)"), (-Z95, 0, Z95)),
    "process_errors": _process_errors,
    "deviance": _deviance,
    "retrospective": _retrospective,
    "hindcast": _hindcast,
    "jitter": _jitter,
    "derivatives": _derivatives,
    "leave_one_out": _changes,
    "other_priors": _changes,
    "bounds": _bounds,
    "mcmc": _mcmc,
}
