"""What the runs of one trial and rule come to, each figure with its Monte Carlo error."""

import numpy as np

from assess.analyses.trials.block import COLUMNS, meets_objective
from assess.inputs.studies.trial_keys import Conditions


def summarise(outcomes: np.ndarray, conditions: Conditions) -> dict[str, float]:
    """`outcomes` has a row for each of `COLUMNS`."""
    runs = dict(zip(COLUMNS, outcomes.astype(float), strict=True))
    depletion, wanted = runs["depletion"], conditions.objective.probability
    figures = {
        "depletion_q05": _quantile(depletion, 0.05),
        "depletion_median": _quantile(depletion, 0.5),
        "depletion_q95": _quantile(depletion, 0.95),
        "p_above_mnpl": _mean(depletion >= runs["mnpl"]),
        "p_objective": _mean(meets_objective(depletion, runs["mnpl"], conditions)),
        "years_to_mnpl": _quantile(runs["years_to_mnpl"], 0.5),
        "mean_limit": _mean(runs["mean_limit"]),
        "limit_jump": _mean(runs["limit_jump"]),
        "just_meets": _quantile(runs["critical"], 1 - wanted),
    }
    chance, count = figures["p_objective"][0], len(depletion)
    return (
        {name: value for name, (value, _) in figures.items()}
        | {
            "passed": chance >= wanted,
            "borderline": abs(chance - wanted) < 2 * np.sqrt(wanted * (1 - wanted) / count),
        }
        | {f"{name}_mcse": error for name, (_, error) in figures.items()}
        | {name: int(runs[name].sum()) for name in ("failed_refits", "approximated_refits")}
        | {"runs": count}
    )


def _mean(values: np.ndarray) -> tuple[float, float]:
    return float(values.mean()), float(values.std() / np.sqrt(max(len(values) - 1, 1)))


def _quantile(values: np.ndarray, probability: float) -> tuple[float, float]:
    """Its error is a quarter of the span between the order statistics two binomial errors either side."""
    reach = 2 * np.sqrt(probability * (1 - probability) / len(values))
    low, middle, high = np.quantile(
        values, np.clip(probability + reach * np.arange(-1, 2), 0, 1), method="nearest"
    ).tolist()
    return middle, (high - low) / 4
