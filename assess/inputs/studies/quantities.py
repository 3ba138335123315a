"""What a study's table may ask of its fits, so that a misspelt row is an error and not a blank."""

from collections.abc import Iterable

import numpy as np

from assess.inputs.scenarios.scenario import Scenario

OF_A_FIT = ["nll", "aic", "relative_parameters", "delta_aic", "sd", "cv", "nmin"]
OF_A_POSTERIOR = ["nmin_bayes", "nmin_bayes_mcse", "sml", "log_evidence", "log_evidence_mcse"]
PROJECTED = ["projected_N", "projected_N_over_K", "projected_N_over_mnpl", "years_to_mnpl"]


def quantities(scenarios: Iterable[Scenario], summarised: bool) -> list[str]:
    """With `summarised`, those that have a posterior median and interval; otherwise, single numbers."""
    names: list[str] = []
    for scenario in scenarios:
        model = scenario.model
        x = np.zeros((len(model.names), 1))
        x[: len(model.priors), 0] = [prior.quantile(0.5) for prior in model.priors.values()]
        x = model.with_states(x)
        for stock in model.stocks:
            with np.errstate(all="ignore"):
                names += stock.reported(stock.quantities(model.history(x, stock)))
        names += [
            f"{name}_{policy}"
            for each in scenario.projections.values()
            for policy in each.kills
            for name in PROJECTED
        ]
    if summarised:
        return names
    return [
        *OF_A_FIT,
        *OF_A_POSTERIOR,
        *(name + part for name in names for part in ("", "_sd", "_median", "_q025", "_q975")),
    ]
