"""The charts of a mortality check."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from assess.monitoring.check import Check
from assess.reporting.cells import show
from assess.reporting.charts.style import BLUE, GREY, ORANGE, PURPLE, SKY, group_thousands, legend, panels
from assess.reporting.count_labels import name, percent_used, status_of_counts
from assess.reporting.report import Chart
from assess.text import Text, join

MAX_PANELS, DWARFED = 16, 5
LIMIT_COLOURS = (ORANGE, PURPLE, SKY, GREY)  # neither red nor green, which would read as a verdict
LIMIT_DASHES = ("-", "--", ":", "-.")


def check_charts(check: Check) -> list[Chart]:
    years = check.mortality.dropna(subset="mortality")["year"]
    year = years.max()
    latest = check.frame[check.frame["year"] == year]
    stocks = list(latest["stock"].unique())[-MAX_PANELS:]
    panels_height = 1 + 1.7 * math.ceil(len(stocks) / 2)

    def chart(file: str, caption: str, draw: Callable[[Figure, str], None], height: float) -> Chart:
        return Chart(file, caption, draw, (7.5, height), [*check.doubts, *status_of_counts(check)])

    caption = Text("Share of each limit used in {year}.", year=year)
    charts = [
        chart("percent_used", caption, partial(_draw_percent, latest, stocks), 1.5 + 0.45 * len(stocks))
    ]
    if years.nunique() > 1:
        caption = Text("Mortality by year, against the limits.")
        charts.append(chart("mortality", caption, partial(_draw_years, check, stocks), panels_height))
    if check.cumulative is not None:
        caption = Text("Cumulative mortality in {year}, against the limits.", year=year)
        draw = partial(_draw_season, latest, check.cumulative[year], stocks)
        charts.append(chart("season", caption, draw, panels_height))
    return charts


def _legend_label(limits: object, lang: str) -> str:
    published = {"1999": Text("SML {limits}", limits=limits), "2009": Text("SML 2009 (proposal)")}
    return show(published.get(str(limits), Text("SML {limits} (not official)", limits=limits)), lang)


def _draw_percent(rows: pd.DataFrame, stocks: list[str], figure: Figure, lang: str) -> None:
    axes = figure.subplots()
    sets = rows.groupby("limits", sort=False)
    height = 0.8 / sets.ngroups
    for i, ((limits, verdicts), colour) in enumerate(zip(sets, cycle(LIMIT_COLOURS))):
        verdicts = verdicts.set_index("stock").reindex(stocks)
        percent = 100 * verdicts["mortality"] / verdicts["sml"].replace(0, np.nan)
        places = np.arange(len(stocks)) - 0.4 + height * (i + 0.5)
        bars = axes.barh(places, percent.fillna(0), height, color=colour, label=_legend_label(limits, lang))
        labels = [show(text, lang) for text in map(_bar_label, percent, verdicts["status"])]
        axes.bar_label(
            bars, labels, padding=3, fontsize=8, bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5}
        )
    axes.axvline(100, color=GREY, linewidth=1)
    axes.set_yticks(range(len(stocks)), [show(name(stock), lang) for stock in stocks])
    axes.set(
        xlim=(0, 1.15 * max(100, axes.get_xlim()[1])), xlabel=show(Text("Mortality (% of the limit)"), lang)
    )
    axes.set_title(str(rows["year"].iloc[0]))
    axes.invert_yaxis()
    legend(figure)


def _bar_label(percent: float, status: object) -> str:
    if status == "not_reported":
        return Text("not reported")
    if math.isnan(percent):
        return Text("no limit") if pd.isna(status) else Text("limit of 0")  # type: ignore[call-overload,unused-ignore]
    rounded = show(percent_used(percent), "en") + "%"
    return join([rounded, Text("incomplete")]) if status == "incomplete" else rounded


def _draw_years(check: Check, stocks: list[str], figure: Figure, lang: str) -> None:
    """As Figure 5 of SAB-07-05."""
    for axes, rows in _panels(check.frame, stocks, figure, lang):
        rows = rows.drop_duplicates("year")
        whole, missing = rows[rows["complete"]], rows[rows["mortality"].isna()]
        part = rows[~rows["complete"]].dropna(subset="mortality")
        if len(whole):
            axes.bar(whole["year"], whole["mortality"], color=BLUE, label=show(Text("Mortality"), lang))
        if len(part):
            label = show(Text("incomplete"), lang)
            axes.bar(
                part["year"], part["mortality"], color="white", edgecolor=BLUE, hatch="////", label=label
            )
        if len(missing):
            label = show(Text("not reported"), lang)
            axes.plot(missing["year"], [0] * len(missing), "x", color=GREY, clip_on=False, label=label)
        axes.set_xlim(rows["year"].min() - 0.8, rows["year"].max() + 0.8)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    _finish(figure, Text("Year"), Text("Mortality (animals)"), lang)


def _draw_season(
    verdicts: pd.DataFrame, cumulative: pd.Series, stocks: list[str], figure: Figure, lang: str
) -> None:
    year = verdicts["year"].iloc[0]
    start, end = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
    months = show(Text("Jan Apr Jul Oct"), lang).split()
    for axes, rows in _panels(verdicts, stocks, figure, lang):
        row = rows.iloc[0]
        if pd.isna(row["mortality"]):
            axes.text(0.5, 0.4, show(Text("not reported"), lang), ha="center", transform=axes.transAxes)
        else:
            curve = cumulative[row["stock"]]
            now = end if pd.isna(row["as_of"]) else row["as_of"]
            dates, counts = [start, *curve.index, now], [0, *curve, row["mortality"]]
            axes.step(dates, counts, where="post", color=BLUE, label=show(Text("Mortality"), lang))
            if now < end:
                outlook = [row["mortality"], row["expected_mortality"]]
                axes.plot([now, end], outlook, ":", color=BLUE, label=show(Text("Expected"), lang))
                if pd.notna(row["expected_low"]):
                    low, high = ([row["mortality"], row[f"expected_{end}"]] for end in ("low", "high"))
                    label = show(Text("{level} interval", level="95%"), lang)
                    axes.fill_between([now, end], low, high, color=BLUE, alpha=0.15, lw=0, label=label)
            if not row["complete"]:
                axes.set_title(show(Text("incomplete"), lang), loc="right", color=GREY)
        axes.set_xlim(start, end)
        axes.set_xticks([pd.Timestamp(year, month, 1) for month in (1, 4, 7, 10)], months)
    _finish(figure, str(year), Text("Cumulative mortality (animals)"), lang)


def _panels(
    verdicts: pd.DataFrame, stocks: list[str], figure: Figure, lang: str
) -> Iterator[tuple[Axes, pd.DataFrame]]:
    """A panel for each stock, with its limits drawn."""
    styles = dict(
        zip(verdicts["limits"].unique(), zip(cycle(LIMIT_COLOURS), cycle(LIMIT_DASHES)), strict=False)
    )
    for axes, stock in zip(panels(figure, len(stocks)), stocks, strict=True):
        rows = verdicts[verdicts["stock"] == stock]
        for limits, sml in rows.groupby("limits", sort=False)["sml"].first().items():
            colour, dashes = styles[limits]
            axes.axhline(sml, color=colour, linestyle=dashes, label=_legend_label(limits, lang))
        axes.set_title(show(name(stock), lang))
        group_thousands(axes.yaxis)
        yield axes, rows
        top, limit = max(axes.dataLim.ymax, rows["sml"].max(), 1), rows["sml"].max()
        if top > DWARFED * limit > 0:  # the years before any limit would press its line onto the axis
            _compress_above(axes, float(f"{2 * limit:.1g}"), top, lang)
        axes.set_ylim(0, 1.1 * top)


def _compress_above(axes: Axes, level: float, top: float, lang: str) -> None:
    axes.set_yscale("symlog", linthresh=level, linscale=2)
    decades = [10**power for power in range(16) if 3 * level < 10**power <= top]
    axes.set_yticks([0, level / 2, level, *decades])
    axes.set_yticks([], minor=True)
    group_thousands(axes.yaxis)
    axes.set_title(show(Text("log above {level:,.0f}", level=level), lang), loc="right", color=GREY, size=7)


def _finish(figure: Figure, x_label: str, y_label: str, lang: str) -> None:
    for axes in figure.axes[-2:]:
        axes.set_xlabel(show(x_label, lang))
    figure.supylabel(show(y_label, lang), fontsize="medium")
    legend(figure)
