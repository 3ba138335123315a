"""The charts of one stock: its fit, its posterior and its future."""

import math
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from assess.analyses.assessment import Assessment
from assess.analyses.projection import Projection
from assess.analyses.results.fit import Z95
from assess.analyses.results.stock_fit import StockFit
from assess.analyses.results.stock_posterior import StockPosterior
from assess.models.observations import SURVEYS
from assess.reporting.cells import show
from assess.reporting.charts.axes import (
    Scale,
    abundance_by_year,
    band,
    by_year,
    heading,
    observations,
)
from assess.reporting.charts.parameters import COLUMNS, draw_parameter, parameters_chart
from assess.reporting.charts.style import BLUE, COLOURS, legend, panels
from assess.reporting.footnotes import spelt_out
from assess.reporting.labels import POLICIES, full_name
from assess.reporting.report import Chart
from assess.text import Text, join


def fit_chart(name: str, assessment: Assessment) -> Chart | None:
    if not isinstance(fit := assessment.fit, StockFit) or not np.isfinite(fit.trajectory["N"]).all():
        return None
    caption = Text(
        "Abundance by maximum likelihood, with its normal 95% interval, and the observations with theirs."
    )
    draw = partial(_draw_fit, fit, full_name(assessment))
    return Chart(name, caption, draw, (7, 3.9), spelt_out(fit.caveats), margins=(0.85, 0.5))


def posterior_chart(name: str, assessment: Assessment) -> Chart | None:
    if not (posterior := assessment.posterior) or not posterior.converged:
        return None
    if not isinstance(posterior, StockPosterior):
        return parameters_chart(name, posterior)
    caption = Text("Posterior abundance, and the prior and posterior of each parameter.")
    rows = math.ceil(len(_plotted(posterior)) / COLUMNS)
    draw = partial(_draw_posterior, posterior, full_name(assessment))
    return Chart(name, caption, draw, (7.5, 3.3 + 1.7 * rows), spelt_out(posterior.caveats))


def projection_chart(name: str, assessment: Assessment) -> Chart | None:
    if not isinstance(posterior := assessment.posterior, StockPosterior) or not assessment.projections:
        return None
    caption = Text(
        "Projected abundance under each level of mortality, and the probability of having reached MNPL."
    )
    count = len(assessment.projections) + ("p_recovered" in assessment.projections[0].yearly)
    draw = partial(_draw_projections, assessment, posterior, count)
    return Chart(name, caption, draw, (7.5, 0.8 + 2.6 * math.ceil(count / 2)), spelt_out(posterior.caveats))


def _draw_fit(fit: StockFit, title: str, figure: Figure, lang: str) -> None:
    axes, trajectory = figure.subplots(), fit.trajectory
    scale = Scale.to_fit(trajectory["N"].max(), fit.scenario.units)
    N, sd = (trajectory[name].to_numpy() / scale.divisor for name in ("N", "sd"))
    axes.plot(trajectory.index, N, color=BLUE, label=show(Text("Estimate"), lang))
    interval = show(Text("{level} interval", level="95%"), lang)
    axes.fill_between(
        trajectory.index, N - Z95 * sd, N + Z95 * sd, color=BLUE, alpha=0.15, lw=0, label=interval
    )
    _draw_observations(axes, fit, fit.x[:, None], scale, lang)
    heading(axes, title, lang)
    abundance_by_year(axes, scale, lang)
    legend(figure)


def _draw_observations(
    axes: Axes, result: StockFit | StockPosterior, x: np.ndarray, scale: Scale, lang: str
) -> None:
    """An index is drawn as the abundance that it implies, at the median over the columns of `x`."""
    model, stock = result.model, result.stock
    history = model.history(x, stock)
    for series, colour, marker in zip(stock.series, cycle(COLOURS[1:]), cycle("os^vD")):
        expected, abundance = history.expected[series.name], series.seen(history.abundance, stock.years[0])
        ratio = np.median(
            np.exp(expected.mean + series.mean_unbiased * expected.sigma**2 / 2) / abundance, axis=1
        )
        name = Text("Surveys") if series.name == SURVEYS else series.name
        name = name if np.allclose(ratio, 1) else Text("{name}, scaled to abundance", name=name)
        implied, sigma = series.estimate / ratio / scale.divisor, np.median(expected.sigma, axis=1)
        observations(axes, series.times, implied, sigma, color=colour, marker=marker, label=show(name, lang))


def _plotted(posterior: StockPosterior) -> list[str]:
    """The estimated parameters, and a K or r that follows from them."""
    derived = (name for name in ("K", "r") if name in posterior.estimates.index)
    return list(
        dict.fromkeys([*posterior.stock.priors, *(n for n in derived if not posterior.marginal(n).is_fixed)])
    )


def _draw_posterior(posterior: StockPosterior, title: str, figure: Figure, lang: str) -> None:
    names, trajectory = _plotted(posterior), posterior.trajectory
    rows = math.ceil(len(names) / COLUMNS)
    grid = figure.add_gridspec(1 + rows, COLUMNS, height_ratios=[2, *[1] * rows])
    axes, scale = (
        figure.add_subplot(grid[0, :]),
        Scale.to_fit(trajectory["N_q975"].max(), posterior.scenario.units),
    )
    band(axes, trajectory, scale.divisor, lang)
    _draw_observations(axes, posterior, posterior.x[:, :200], scale, lang)
    heading(axes, title, lang)
    abundance_by_year(axes, scale, lang)
    for i, name in enumerate(names):
        axes = figure.add_subplot(grid[1 + i // COLUMNS, i % COLUMNS])
        draw_parameter(axes, posterior, name, scale, lang)
    legend(figure)


def _draw_projections(
    assessment: Assessment, posterior: StockPosterior, count: int, figure: Figure, lang: str
) -> None:
    past, futures = posterior.trajectory, assessment.projections
    top = max(frame["N_q975"].max() for frame in (past, *(each.yearly for each in futures)))
    scale, grid = Scale.to_fit(top, posterior.scenario.units), panels(figure, count)
    for axes, projection in zip(grid, futures, strict=False):
        band(axes, past, scale.divisor, lang)
        band(axes, projection.yearly, scale.divisor, lang)
        heading(axes, policy_name(projection), lang)
        axes.set_ylim(top=1.05 * top / scale.divisor)
        abundance_by_year(axes, scale, lang)
    if count > len(futures):
        for projection, colour, dashes in zip(futures, cycle(COLOURS[1:]), cycle(["-", "--", ":", "-."])):
            name = show(policy_name(projection), lang)
            grid[-1].plot(100 * projection.yearly["p_recovered"], color=colour, linestyle=dashes, label=name)
        grid[-1].set_ylim(top=102)
        by_year(grid[-1], Text("Reached MNPL (% probability)"), lang)
    grid[0].set_title(
        show(join([full_name(assessment), policy_name(futures[0])], ". "), lang).replace(". ", "\n"),
        wrap=True,
    )
    legend(figure)


def policy_name(projection: Projection) -> str:
    return POLICIES.get(projection.policy, projection.policy)
