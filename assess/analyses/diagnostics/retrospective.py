"""Refits without the latest observations: Mohn's rho, and skill at predicting what was left out."""

import math

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.stock_fit import StockFit, fit_stocks
from assess.inputs.scenarios.scenario import Scenario
from assess.models.stock import in_year
from assess.text import Text

MAX_PEELS = 5
RHO = (-0.15, 0.20)  # the usual range for a long-lived species


def retrospective(full: StockFit) -> list[Finding]:
    """Each peel drops every series' observations, in every stock, after its last year.

    It keeps the later mortality, which tells the fit nothing, so that it can forecast.
    """
    scenario, stock = full.scenario, full.stock
    years = sorted({int(year) for series in stock.series for year in series.years})
    earliest = max(min(int(s.years.min()) for s in each.series) for each in scenario.model.stocks)
    lasts = [year for year in years[-1 - min(MAX_PEELS, len(years) // 3) : -1] if year >= earliest]
    peels, forecasts, paths = [], [], [full.trajectory["N"].rename(str(years[-1]))]
    for last in reversed(lasts):
        stocks = (each.keep_observations(lambda s: s.years <= last) for each in scenario.model.stocks)  # noqa: B023
        peel = _peel(full, scenario.with_stocks(stocks)).of(stock.name)
        N, reference = peel.value(in_year(last)) if peel.converged else math.nan, full.value(in_year(last))
        peels.append(
            (last, N, reference, 100 * (N / reference - 1), " ".join(caveat.code for caveat in peel.doubts))
        )
        if peel.converged:
            paths.append(peel.trajectory["N"].loc[:last].rename(str(last)))
            forecasts += _forecasts(full, peel, years[years.index(last) + 1])
    if len(paths) == 1:
        text = Text("Not run: there are too few observations to fit without the latest.")
        return [Finding("retrospective", None, text), Finding("hindcast", None, text)]
    table = pd.DataFrame(peels, columns=["last_year", "peeled", "full", "percent_change", "caveats"])
    return [_mohn(table, pd.concat(paths, axis=1)), _skill(forecasts)]


def _peel(full: StockFit, peeled: Scenario) -> StockFit:
    """If a series is left too short to estimate its sigma, the sigmas are held at the full fit's."""
    if not (peel := fit_stocks(peeled)).verdict.starved:
        return peel
    held = (
        stock.with_parameters({n: full.of(stock.name).value(n) for n in stock.priors if n in stock.spreads})
        for stock in peeled.model.stocks
    )
    return fit_stocks(peeled.with_stocks(held))


def _mohn(table: pd.DataFrame, paths: pd.DataFrame) -> Finding:
    rho, count = float(table["percent_change"].mean() / 100), int(table["peeled"].count())
    figures = Text(
        "Mohn's rho is {rho:+.2f} over {count} of {total} peels", rho=rho, count=count, total=len(table)
    )
    passed = RHO[0] <= rho <= RHO[1]
    text = Text("{figures}: new data keep moving the estimate one way.", figures=figures)
    return Finding(
        "retrospective",
        passed,
        Text("{figures}.", figures=figures) if passed else text,
        table,
        {"mohn_rho": rho},
        paths,
    )


def _forecasts(full: StockFit, peel: StockFit, year: int) -> list[tuple[str, int, float, float, float]]:
    """For each series observed in `year`: the observation, the peel's forecast, and the one before."""
    model, rows = peel.scenario.model, []
    history = model.history(peel.x[:, None], peel.stock)
    for series in (
        each for each in full.stock.series if year in each.years and each.name in history.expected
    ):
        p = history.values | {series.parameter("q"): history.expected[series.name].q}
        new = series.only(series.years == year)
        forecasts = np.exp(new.expect(p, new.seen(history.abundance, full.stock.years[0])).mean[:, 0])
        before = series.estimate[series.years < year][-1]
        rows += [(series.name, year, *pair, before) for pair in zip(new.estimate, forecasts, strict=True)]
    return rows


def _skill(forecasts: list[tuple[str, int, float, float, float]]) -> Finding:
    table = pd.DataFrame(forecasts, columns=["series", "year", "observed", "forecast", "naive"])
    model, naive = (np.abs(np.log(table[name] / table["observed"])).sum() for name in ("forecast", "naive"))
    if not naive:
        return Finding("hindcast", None, Text("Not run: there is nothing to forecast."))
    mase = float(model / naive)
    text = Text("Forecasts beat repeating the last observation (MASE {mase:.2f}).", mase=mase)
    if mase >= 1:
        text = Text(
            "Forecasts do no better than repeating the last observation (MASE {mase:.2f}).", mase=mase
        )
    return Finding("hindcast", mase < 1, text, table, {"hindcast_mase": mase})
