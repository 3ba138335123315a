"""What the runs of one trial and rule come to, each figure with its Monte Carlo error."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from assess.analyses.trials.block import COLUMNS, meets_objective
from assess.analyses.trials.truth import Draws, chosen_truths
from assess.inputs.studies.trial_keys import Conditions
from assess.limits import NMIN_PROBABILITY


class Errors:
    """Monte Carlo errors for runs that share the draws of their truth's posterior.

    More runs cannot remove the error of those draws. So the runs of one draw count as a cluster, as in
    Cochran's (1977) cluster sampling, and the error of each model's probability is added.
    """

    def __init__(self, truths: Sequence[Draws], uniform: np.ndarray) -> None:
        self._models, picks = chosen_truths(truths, uniform)
        self._evidence_errors = np.array([each.log_evidence_error for each in truths])
        draws = np.arange(len(picks))  # a truth with nothing estimated has no draws to share
        for i, truth in enumerate(truths):
            if len(truth.x):
                _, copy_of = np.unique(truth.x, axis=1, return_inverse=True)
                draws[self._models == i] = copy_of.ravel()[picks[self._models == i]]
        _, self._clusters = np.unique(draws * len(truths) + self._models, return_inverse=True)

    def mean(self, values: np.ndarray) -> tuple[float, float]:
        """Return the mean over the runs, and its error."""
        shares = (values - values.mean()) / len(values)
        by_draw = np.bincount(self._clusters, shares)
        by_model = np.bincount(self._models, shares, len(self._evidence_errors))
        variance = np.sum(by_draw**2) * len(by_draw) / max(len(by_draw) - 1, 1)
        variance += np.sum((by_model * self._evidence_errors) ** 2)
        return float(values.mean()), float(np.sqrt(variance))

    def of_share(self, is_so: np.ndarray, probability: float) -> float:
        """Return the error that this share of the runs would have if it were `probability`."""
        share, error = self.mean(is_so)
        variance = error**2 / (share * (1 - share)) if 0 < share < 1 else 1 / (self._clusters.max() + 1)
        return float(np.sqrt(probability * (1 - probability) * variance))

    def quantile(self, values: np.ndarray, probability: float) -> tuple[float, float]:
        """Return a quantile, and its error by Woodruff's (1952) method, from that of the share below it."""
        middle = np.quantile(values, probability, method="nearest")
        reach = 2 * self.of_share(values <= middle, probability)
        ends = np.clip([probability - reach, probability + reach], 0, 1)
        low, high = np.quantile(values, ends, method="nearest").tolist()
        return float(middle), (high - low) / 4


def error_of_reweighted_nmin(abundance: np.ndarray) -> float:
    """Return the relative error of an Nmin from these draws, which every run of a reweighted refit shares."""
    density = np.exp(-(ndtri(NMIN_PROBABILITY) ** 2) / 2) / np.sqrt(2 * np.pi)
    share_error = np.sqrt(NMIN_PROBABILITY * (1 - NMIN_PROBABILITY) / len(abundance))
    return float(np.log(abundance).std() * share_error / density)


def summarise(
    outcomes: np.ndarray, conditions: Conditions, errors: Errors, limit_error: float = 0
) -> dict[str, float]:
    """Return the row of `trials.csv` for `outcomes`, which has a row for each of `COLUMNS`.

    `limit_error` is a relative error in the limit that all of the runs share.
    """
    runs = dict(zip(COLUMNS, outcomes.astype(float), strict=True))
    depletion, wanted = runs["depletion"], conditions.objective.probability
    meets = meets_objective(depletion, runs["mnpl"], conditions)
    mean_limit, of_runs = errors.mean(runs["mean_limit"])
    figures = {
        "depletion_q05": errors.quantile(depletion, 0.05),
        "depletion_median": errors.quantile(depletion, 0.5),
        "depletion_q95": errors.quantile(depletion, 0.95),
        "p_above_mnpl": errors.mean(depletion >= runs["mnpl"]),
        "p_objective": errors.mean(meets),
        "years_to_mnpl": errors.quantile(runs["years_to_mnpl"], 0.5),
        "mean_limit": (mean_limit, float(np.hypot(of_runs, mean_limit * limit_error))),
        "limit_jump": errors.mean(runs["limit_jump"]),
        "just_meets": errors.quantile(runs["critical"], 1 - wanted),
    }
    chance = figures["p_objective"][0]
    return (
        {name: value for name, (value, _) in figures.items()}
        | {
            "passed": chance >= wanted,
            "borderline": abs(chance - wanted) < 2 * errors.of_share(meets, wanted),
        }
        | {f"{name}_mcse": error for name, (_, error) in figures.items()}
        | {name: int(runs[name].sum()) for name in ("failed_refits", "approximated_refits")}
        | {"runs": len(depletion)}
    )
