"""The figures that a study lists, and the charts that span several fits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from assess.analyses.assessment import Assessment
from assess.inputs.stocks import stock_name
from assess.inputs.studies.study_keys import FigureSpec
from assess.inputs.validation import span
from assess.models.families.age_structured import AgeStructured
from assess.models.families.generalized_logistic import production
from assess.models.reference import levels, yield_curve
from assess.monitoring.limit_sets import read_limits
from assess.reporting.cells import show
from assess.reporting.charts.axes import by_year
from assess.reporting.charts.status import kobe_chart
from assess.reporting.charts.stock import fit_chart, posterior_chart, projection_chart
from assess.reporting.charts.style import BLUE, COLOURS, GREY, ORANGE, PURPLE, legend, panels
from assess.reporting.footnotes import NOT_OFFICIAL, spelt_out
from assess.reporting.labels import PUBLISHED_LIMITS, names
from assess.reporting.marks import SYMBOLS
from assess.reporting.report import Chart
from assess.text import Text, join

ONE_STOCK = {
    "fit": fit_chart,
    "posterior": posterior_chart,
    "projection": projection_chart,
    "kobe": kobe_chart,
}


def study_charts(spec: FigureSpec, fits: Sequence[Assessment]) -> Iterator[Chart]:
    name = f"figure-{spec.id}"
    if spec.kind in ONE_STOCK:
        suffixes = [f"-{i + 1}" if len(fits) > 1 else "" for i in range(len(fits))]
        charts = [
            ONE_STOCK[spec.kind](name + suffix, each) for suffix, each in zip(suffixes, fits, strict=True)
        ]
    else:
        charts = [
            production_chart(name, fits) if spec.kind == "production" else _mortality_chart(name, fits, spec)
        ]
    for chart in filter(None, charts):
        title = join([spec.title, chart.caption], ". ") if spec.title else chart.caption
        yield replace(chart, caption=Text("Figure {id}. {title}", id=spec.id, title=title))


def usual_charts(fits: Sequence[Assessment]) -> Iterator[Chart]:
    """Everything there is to draw for these fits, when no study says which."""
    for i, each in enumerate(fits, 1):
        suffix = f"-{i}" if len(fits) > 1 else ""
        yield from filter(None, (chart(kind + suffix, each) for kind, chart in ONE_STOCK.items()))
        yield from filter(None, [production_chart("production" + suffix, [each])])


def production_chart(name: str, fits: Sequence[Assessment]) -> Chart | None:
    """For an age-structured model, it is also McAllister's check that the logistic curve can stand in."""
    depletion = np.linspace(0.001, 1, 41)
    curves: list[tuple[str, np.ndarray]] = []
    results = [each.of_stock[-1] for each in fits if each.of_stock and each.of_stock[-1].converged]
    for title, result in zip(names(fits), results, strict=False) if len(results) == len(fits) else ():
        model, stock, year = result.model, result.stock, result.stock.years[-1]
        p = model.history(
            result.x.reshape(len(model.names), -1 if result.x.size else 1)[:, :300], stock
        ).values
        with np.errstate(all="ignore"):
            if "MNPL" not in (points := levels(stock.dynamics, p, year)):
                continue
            surpluses = yield_curve(stock.dynamics, p, year, points["K"])(depletion[:, None])
        curves.append((title, np.median(surpluses, axis=1)))
        if len(fits) == 1 and isinstance(stock.dynamics, AgeStructured):
            logistic = np.median(production(depletion[:, None], p["r"], 1, p["z"]), axis=1)
            curves.append((Text("Generalized logistic with the same r and z"), logistic))

    def draw(figure: Figure, lang: str) -> None:
        axes = figure.subplots()
        for (title, surplus), colour, dashes in zip(curves, cycle(COLOURS), cycle(["-", "--", ":"])):
            axes.plot(100 * depletion, 100 * surplus, color=colour, linestyle=dashes, label=show(title, lang))
        axes.set_xlabel(show(Text("Abundance (% of K)"), lang))
        axes.set_ylabel(show(Text("Surplus production (% of K a year)"), lang))
        legend(figure)

    notes = spelt_out(caveat for result in results for caveat in result.caveats)
    return (
        Chart(
            name,
            Text("Production curves: the posterior median, or else by maximum likelihood."),
            draw,
            notes=notes,
        )
        if curves
        else None
    )


def _mortality_chart(name: str, fits: Sequence[Assessment], spec: FigureSpec) -> Chart | None:
    if not fits:
        return None
    caption = Text("Reported mortality against the published and the recomputed limits.")
    posteriors = [each.posterior for each in fits if each.posterior]
    notes = [NOT_OFFICIAL] * bool(posteriors) + spelt_out(
        c for each in fits for c in each.scenario.caveats[each.stock.name]
    )
    draw = partial(_draw_mortality, fits, span(spec.years))
    return Chart(name, caption, draw, (7.5, 0.6 + 2.2 * math.ceil(len(fits) / 2)), notes, margins=(0.75, 0.5))


def _draw_mortality(fits: Sequence[Assessment], years: range, figure: Figure, lang: str) -> None:
    published = {title: read_limits(name).limits["sml"] for name, title in PUBLISHED_LIMITS.items()}
    for axes, each in zip(panels(figure, len(fits)), fits, strict=True):
        stock, sources = each.stock, each.scenario.sources
        reported = {y for s in sources if (s.stock, s.series) == (stock.name, "mortality") for y in s.years}
        shown = np.isin(stock.bycatch.years, list(reported.intersection(years or reported)))
        label = show(Text("Mortality"), lang)
        axes.bar(np.array(stock.bycatch.years)[shown], stock.bycatch.reported[shown], color=BLUE, label=label)
        limits = {title: smls.get(stock.name) for title, smls in published.items()}
        limits[Text("Recomputed SML")] = each.results.get("sml")
        for (title, sml), colour, dashes in zip(
            limits.items(), (ORANGE, PURPLE, GREY), ("-", "--", ":"), strict=True
        ):
            if sml is not None:
                axes.axhline(sml, color=colour, linestyle=dashes, label=show(title, lang))
        marks = "".join(SYMBOLS.get(caveat.code, "") for caveat in each.caveats)
        axes.set_title(f"{show(stock_name(stock.name), lang)} {marks}")
        by_year(axes, Text("Mortality ({units})", units=each.scenario.units), lang)
    legend(figure)
