"""A fit as the .par, .std and .cor files that ADMB would write."""

import re
from itertools import groupby

import numpy as np

from assess.inference.likelihood.fit import Fit

VECTORS = {"bycatch": "e", "process": "eps", "ln": "lnN"}  # yearly deviates are one vector each


def admb_files(stem: str, fit: Fit) -> dict[str, str]:
    """As in ADMB, a failed fit has no .std or .cor. Those have no room for caveats, which lie beside."""
    model = fit.scenario.model
    deviates = [model.label(s, VECTORS[name.partition("_")[0]]) for s in model.stocks for name in s.deviates]
    finals = [model.label(stock, "Nend") for stock in model.stocks]
    names = [re.sub(r"\W+", "_", name).strip("_") for name in [*model.priors, *deviates, *finals]]
    caveats = list(dict.fromkeys(caveat for view in fit.by_stock for caveat in view.caveats))
    files = {f"{stem}.par": _par(fit, names, " ".join(caveat.code for caveat in caveats))}
    if caveats:
        files[f"{stem}.caveats.txt"] = "".join(f"{caveat.text}\n" for caveat in caveats)
    if fit.converged:
        values, sds = (
            [*fit.x, *(view.value("N") for view in fit.by_stock)],
            np.sqrt(np.diag(fit.covariance).clip(0)),
        )
        width = max(4, *map(len, names))
        rows = [
            f"{i:6}   {name:{width}} {value:11.4e} {sd:10.4e}"
            for i, (name, value, sd) in enumerate(zip(names, values, sds, strict=True), 1)
        ]
        files[f"{stem}.std"] = "".join(
            f"{line}\n" for line in [f" index   {'name':{width}}   value      std.dev", *rows]
        )
        files[f"{stem}.cor"] = _cor(fit, rows, width)
    return files


def _par(fit: Fit, names: list[str], caveats: str) -> str:
    # In SDs. Along the parameters themselves, a thin ridge makes even a converged fit's gradient large.
    gradient = fit.curvature.remaining_step.max(initial=0)
    lines = [
        f"# Number of parameters = {len(fit.x)} Objective function value = {fit.nll:.15g}  "
        f"Maximum gradient component = {gradient:.15g}" + (f"  Caveats: {caveats}" if caveats else "")
    ]
    for name, group in groupby(zip(names, fit.x, strict=False), lambda pair: pair[0]):
        values = [f"{value:.12g}" for _, value in group]
        lines += [f"# {name}:", " " * (len(values) > 1) + " ".join(values)]
    return "\n".join(lines) + "\n"


def _cor(fit: Fit, rows: list[str], width: int) -> str:
    estimated = np.flatnonzero(np.diag(fit.covariance)[: len(fit.x)] > 0)
    log_determinant = -np.linalg.slogdet(fit.covariance[np.ix_(estimated, estimated)])[1]
    correlations = np.nan_to_num(fit.correlations.to_numpy())
    np.fill_diagonal(correlations, 1)
    lines = [
        f" The logarithm of the determinant of the hessian = {log_determinant:.5g}",
        f" index   {'name':{width}}    value      std.dev"
        + "".join(f"{i + 1:8}" for i in range(len(rows)))
        + "   ",
        *(
            f"{row} " + "".join(f"{value:8.4f}" for value in correlations[i, : i + 1])
            for i, row in enumerate(rows)
        ),
    ]
    return "\n".join(lines) + "\n"
