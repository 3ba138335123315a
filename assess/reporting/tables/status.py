"""Where each stock stands against MSY, which is what a stock that is weighed leads with."""

from collections.abc import Sequence

import numpy as np

from assess.analyses.assessment import Assessment
from assess.analyses.results.fit import lognormal_interval
from assess.analyses.results.posterior import SUMMARY
from assess.inputs.stocks import stock_name
from assess.models.stock import EXTINCT
from assess.reporting.footnotes import msy_notes, named
from assess.reporting.labels import label, number
from assess.reporting.report import Cell, Table
from assess.text import Text, join

QUANTITIES = ("N", "N_over_mnpl", "F_over_Fmsy", "msy", "msy_reported")
AMOUNTS = {"N", "msy", "msy_reported"}
GONE = 100 * EXTINCT  # of K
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
        titles |= {name: join([titles[name], each.scenario.units], ", ") for name in titles.keys() & AMOUNTS}
        if "F_over_Fmsy" in titles:
            last_kill = each.stock.bycatch.with_last.years[-1]
            titles["F_over_Fmsy"] = join([titles["F_over_Fmsy"], str(last_kill)], " ")
        values = {name: _estimate_and_interval(name, results) for name in titles}
        body: list[list[Cell]] = [[titles[name], *(number(name, v) for v in values[name])] for name in titles]
        verdict = None
        if "F_over_Fmsy" in titles and not each.failed:
            left, taken = values["N_over_mnpl"][0], values["F_over_Fmsy"][0]
            verdict = QUADRANTS[left >= 1, taken <= 1] if left else Text("died out")
        name = named(stock_name(each.stock.name), each)
        rows += [[join([name, verdict], ": ") if verdict else name, None, None, None], *body]
    notes = [
        Text(
            "Estimates are posterior medians, or else by maximum likelihood. N/MNPL is B/Bmsy at the start "
            "of the last year, and F is the share taken in the last year with a kill on record. Overfished "
            "means N/MNPL below 1."
        ),
        *dict.fromkeys(note for each in fits for note in msy_notes(each)),
    ]
    header = ["", Text("Estimate"), "2.5%", "97.5%"]
    return Table(Text("Status"), Text("Stock status"), header, rows, [*notes])


def _estimate_and_interval(name: str, results: dict[str, float]) -> list[float]:
    """A stock that has died out is held just above zero, which is shown as zero."""
    if "N_median" in results:
        values, left = ([results.get(f"{n}_{part}", 1) for part in SUMMARY] for n in (name, "N_over_K"))
    else:
        sd = results.get("sd" if name == "N" else f"{name}_sd", np.nan)
        values, left = (
            [results[name], *lognormal_interval(results[name], sd)],
            [results.get("N_over_K", 1)] * 3,
        )
    if name == "F_over_Fmsy":
        is_beyond = np.isnan(values[0]) and results.get("F_msy") == 0
        return [np.inf, np.nan, np.nan] if is_beyond else [np.inf if v > 1 / GONE else v for v in values]
    return [
        0.0 if share < GONE and not name.startswith("msy") else v
        for v, share in zip(values, left, strict=True)
    ]
