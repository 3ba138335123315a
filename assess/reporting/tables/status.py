"""Where each stock stands against MSY, which is what a stock that is weighed leads with."""

from collections.abc import Sequence

import numpy as np

from assess.analyses.assessment import Assessment
from assess.inference.likelihood.fit import lognormal_interval
from assess.inference.posterior.sample import SUMMARY
from assess.inputs.stocks import stock_name
from assess.reporting.footnotes import named
from assess.reporting.labels import label, number
from assess.reporting.report import Cell, Number, Table
from assess.text import Text, join

QUANTITIES = ("N", "N_over_mnpl", "F_over_Fmsy", "msy")
QUADRANTS = {
    (True, True): Text("not overfished, and no overfishing"),
    (True, False): Text("not overfished, but overfishing"),
    (False, True): Text("overfished, but no overfishing"),
    (False, False): Text("overfished, and overfishing"),
}


def status_table(fits: Sequence[Assessment]) -> Table:
    rows: list[list[Cell]] = []
    for each in fits:
        results, year = each.results, each.stock.years[-1]
        suffix = "_median" if "N_median" in results else ""
        titles = {name: label(name, year) for name in QUANTITIES if name + suffix in results}
        titles |= {
            name: join([titles[name], each.scenario.units], ", ") for name in titles.keys() & {"N", "msy"}
        }
        body: list[list[Cell]] = [
            [title, number(name, results[name + suffix]), *_interval(name, results)]
            for name, title in titles.items()
        ]
        verdict = None
        if "F_over_Fmsy" in titles and not each.failed:
            verdict = QUADRANTS[results[f"N_over_mnpl{suffix}"] >= 1, results[f"F_over_Fmsy{suffix}"] <= 1]
        name = named(stock_name(each.stock.name), each)
        rows += [[join([name, verdict], ": ") if verdict else name, None, None, None], *body]
    notes = [
        Text(
            "Estimates are posterior medians, or else by maximum likelihood. N/MNPL is B/Bmsy at the start "
            "of the last year, and F is the share taken in the year before. Overfished means N/MNPL below 1."
        )
    ]
    header = ["", Text("Estimate"), "2.5%", "97.5%"]
    return Table(Text("Status"), Text("Stock status"), header, rows, [*notes])


def _interval(name: str, results: dict[str, float]) -> list[Number]:
    if "N_median" in results:
        return [number(name, results[f"{name}_{part}"]) for part in list(SUMMARY)[1:]]
    sd = results.get("sd" if name == "N" else f"{name}_sd", np.nan)
    return [number(name, float(end)) for end in lognormal_interval(results[name], sd)]
