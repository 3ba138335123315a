"""What a study's table may ask of its fits, so that a misspelt row is an error and not a blank."""

from collections.abc import Iterable

import numpy as np

from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.scenarios.user_functions import SUMMARIES
from assess.models.likelihood.target import Likelihood, element_names

OF_ANY_FIT = ["nll", "aic", "relative_parameters", "delta_aic", "log_evidence", "log_evidence_mcse"]
OF_A_STOCK = ["sd", "cv", "nmin", "nmin_bayes", "nmin_bayes_mcse", "sml"]
PROJECTED = ["projected_N", "projected_N_over_K", "projected_N_over_mnpl", "years_to_mnpl"]


def quantities(scenarios: Iterable[Scenario], summarised: bool) -> list[str]:
    """With `summarised`, those that have a posterior median and interval; otherwise, single numbers."""
    names: list[str] = []
    singles = list(OF_ANY_FIT)
    for scenario in scenarios:
        target = scenario.target
        if isinstance(target, Likelihood):
            names += [each for name, shape in target.shapes.items() for each in element_names(name, shape)]
            singles += [f"nll_{part}" for part in target.nll.shapes if part]
            continue
        x = np.zeros((len(target.names), 1))
        x[: len(target.priors)] = target.draw(np.full((len(target.priors), 1), 0.5))
        x = target.with_states(x)
        found = target.quantities(target.evaluate(x)) | target.costly_quantities(x)
        names += [name for group in scenario.groups for name in scenario.summarised(group, found)]
        policies = [policy for each in scenario.projections.values() for policy in each.kills]
        names += [f"{name}_{policy}" for policy in policies for name in PROJECTED]
        singles += OF_A_STOCK
    if summarised:
        return names
    return [*singles, *(name + part for name in names for part in ("", *SUMMARIES))]
