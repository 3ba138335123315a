"""A fit as the .par, .std and .cor files that ADMB would write."""

import re
from itertools import groupby
from typing import NamedTuple

import numpy as np

from assess.analyses.results.fit import Fit
from assess.models.likelihood.target import Likelihood

VECTORS = {"bycatch": "e", "process": "eps", "ln": "lnN"}  # a stock's yearly deviates are one vector each


class Entry(NamedTuple):
    """One row of the files."""

    name: str  # which the elements of a vector share
    position: int  # in the fit's covariance
    is_parameter: bool


def admb_files(stem: str, fit: Fit) -> dict[str, str]:
    """Return the files by name. As in ADMB, a failed fit has no .std or .cor. Its caveats lie beside them."""
    entries = _entries(fit)
    values = np.array([*fit.x, *(fit.estimate.values[key] for key in fit.correlated.values())])
    caveats = list(dict.fromkeys(caveat for view in fit.by_stock for caveat in view.caveats))
    files = {f"{stem}.par": _par(fit, entries, values, " ".join(caveat.code for caveat in caveats))}
    if caveats:
        files[f"{stem}.caveats.txt"] = "".join(f"{caveat.text}\n" for caveat in caveats)
    if fit.converged:
        sds = np.sqrt(np.diag(fit.covariance).clip(0))
        width = max([4, *(len(each.name) for each in entries)])
        rows = [
            f"{i:6}   {name:{width}} {values[at]:11.4e} {sds[at]:10.4e}"
            for i, (name, at, _) in enumerate(entries, 1)
        ]
        heading = f" index   {'name':{width}}   value      std.dev"
        files[f"{stem}.std"] = "".join(f"{line}\n" for line in [heading, *rows])
        files[f"{stem}.cor"] = _cor(fit, [each.position for each in entries], rows, width)
    return files


def _entries(fit: Fit) -> list[Entry]:
    target = fit.scenario.target
    if isinstance(target, Likelihood):
        positions = {name: i for i, name in enumerate([*target.names, *fit.correlated])}
        blocks = [block.name for block in target.blocks]
        names = [(key.name, key.name.partition("[")[0]) for key in fit.estimate.quantities]
        return [Entry(whole, positions[name], whole in blocks) for name, whole in names if name in positions]
    deviates = [
        target.label(s, VECTORS[name.partition("_")[0]]) for s in target.stocks for name in s.deviates
    ]
    labels = [*target.priors, *deviates, *(target.label(stock, "Nend") for stock in target.stocks)]
    return [Entry(re.sub(r"\W+", "_", name).strip("_"), i, i < len(fit.x)) for i, name in enumerate(labels)]


def _par(fit: Fit, entries: list[Entry], values: np.ndarray, caveats: str) -> str:
    # In SDs. Along the parameters themselves, a thin ridge makes even a converged fit's gradient large.
    gradient = fit.estimate.curvature.remaining_step.max(initial=0)
    lines = [
        f"# Number of parameters = {len(fit.x)} Objective function value = {fit.nll:.15g}  "
        f"Maximum gradient component = {gradient:.15g}" + (f"  Caveats: {caveats}" if caveats else "")
    ]
    for name, group in groupby((each for each in entries if each.is_parameter), lambda each: each.name):
        numbers = [f"{values[each.position]:.12g}" for each in group]
        lines.append(f"# {name}:")
        width = (fit.scenario.shapes.get(name) or [len(numbers)])[-1]  # a matrix has a line for each row
        indent = " " if len(numbers) > 1 else ""
        lines += [indent + " ".join(numbers[i : i + width]) for i in range(0, len(numbers), width)]
    return "\n".join(lines) + "\n"


def _cor(fit: Fit, positions: list[int], rows: list[str], width: int) -> str:
    covariance = fit.covariance
    estimated = np.flatnonzero(np.diag(covariance)[: len(fit.x)] > 0)
    log_determinant = -np.linalg.slogdet(covariance[np.ix_(estimated, estimated)])[1]
    correlations = np.nan_to_num(fit.correlations.to_numpy())[np.ix_(positions, positions)]
    np.fill_diagonal(correlations, 1)
    numbers = "".join(f"{i + 1:8}" for i in range(len(rows)))
    lines = [
        f" The logarithm of the determinant of the hessian = {log_determinant:.5g}",
        f" index   {'name':{width}}    value      std.dev{numbers}   ",
    ]
    for i, row in enumerate(rows):
        lines.append(f"{row} " + "".join(f"{value:8.4f}" for value in correlations[i, : i + 1]))
    return "\n".join(lines) + "\n"
