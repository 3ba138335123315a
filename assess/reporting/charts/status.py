"""The Kobe plot, with the status by year beside it."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from assess.analyses.assessment import Assessment
from assess.analyses.results.fit import lognormal_interval
from assess.reporting.cells import show
from assess.reporting.charts.axes import by_year, heading, name_axes
from assess.reporting.charts.style import BLUE, GREEN, GREY, VERMILION, legend
from assess.reporting.footnotes import spelt_out
from assess.reporting.labels import LABELS, full_name
from assess.reporting.report import Chart
from assess.text import Text, join

AXES = ("N_over_mnpl", "F_over_Fmsy")
YELLOW, DRAWS_SHOWN = "#F0E442", 600
HIGHEST = 10  # F/Fmsy, which is infinite where there is no surplus


def kobe_chart(name: str, assessment: Assessment) -> Chart | None:
    """From the posterior if there is one."""
    result = next((each for each in reversed(assessment.of_stock) if each.converged), None)
    if not result or not any(str(name).startswith(AXES[1]) for name in result.status):
        return None
    status, cloud = result.status, None
    last = len(result.stock.bycatch.with_last.years) - 1  # the position of the last year with a kill
    if result is assessment.posterior:
        bands = [status[[f"{n}_{part}" for part in ("median", "q025", "q975")]] for n in AXES]
        with np.errstate(all="ignore"):
            history = result.model.history(result.x[:, :DRAWS_SHOWN], result.stock)
            yearly = result.stock.status_by_year(history)
        N, F = (yearly[n][last] for n in AXES)
        cloud = [N, np.minimum(F, HIGHEST)]
    else:
        bands = [
            pd.concat([status[n], *lognormal_interval(status[n], status[f"{n}_sd"])], axis=1) for n in AXES
        ]
    caption: str = Text(
        "The Kobe plot, up to the last year with a kill, and the status by year with its 95% interval."
    )
    # A fit leaves F/Fmsy empty in a year with no surplus.
    bands[1].iloc[: last + 1, 0] = bands[1].iloc[: last + 1, 0].fillna(np.inf)
    if bands[1].iloc[:, 0].max() > HIGHEST:
        caption = join([caption, Text("An F/Fmsy above {most} is drawn at {most}.", most=HIGHEST)], " ")
    bands[1] = bands[1].clip(upper=10 * HIGHEST)
    bands[1].iloc[:, 0] = bands[1].iloc[:, 0].clip(upper=HIGHEST)
    draw = partial(_draw, bands, last, cloud, full_name(assessment))
    return Chart(name, caption, draw, (8, 4.4), spelt_out(result.caveats))


def _draw(
    bands: list[pd.DataFrame],
    last: int,
    cloud: list[np.ndarray] | None,
    title: str,
    figure: Figure,
    lang: str,
) -> None:
    grid = figure.add_gridspec(2, 2)
    kobe, (N, F) = figure.add_subplot(grid[:, 0]), (band.iloc[: last + 1, 0] for band in bands)
    right, top = max(1.1 * N.max(), 2), max(1.15 * F.max(), 2)
    for across, up, colour in (
        ([0, 1], [1, top], VERMILION),
        ([1, right], [0, 1], GREEN),
        ([0, 1], [0, 1], YELLOW),
        ([1, right], [1, top], YELLOW),
    ):
        kobe.fill_between(across, *up, color=colour, alpha=0.25, lw=0)
    if cloud:
        kobe.plot(
            *cloud,
            ".",
            color=BLUE,
            alpha=0.25,
            ms=3,
            label=show(Text("Draws for {year}", year=N.index[-1]), lang),
        )
    kobe.plot(N, F, ".-", color=GREY, lw=0.8, ms=3)
    for i, marker in ((0, "s"), (-1, "o")):
        kobe.plot(
            N.iloc[i], F.iloc[i], marker, color="white", mec="black", label=str(N.index[i]), clip_on=False
        )
    kobe.set(xlim=(0, right), ylim=(0, top))
    name_axes(kobe, Text("N/MNPL (B/Bmsy)"), LABELS[AXES[1]], lang)
    heading(kobe, title, lang)
    for row, (name, band) in enumerate(zip(AXES, bands, strict=True)):
        _draw_by_year(figure.add_subplot(grid[row, 1]), band, LABELS[name], lang)
    legend(figure)


def _draw_by_year(axes: Axes, band: pd.DataFrame, title: str, lang: str) -> None:
    middle, low, high = band.to_numpy().T
    axes.fill_between(band.index, low, high, color=BLUE, alpha=0.2, lw=0)
    axes.plot(band.index, middle, color=BLUE)
    axes.axhline(1, color=GREY, lw=0.8, linestyle="--")
    axes.set_ylim(top=min(axes.get_ylim()[1], 2 * max(np.nanmax(middle), 1)))
    by_year(axes, title, lang)
