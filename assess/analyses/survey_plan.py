"""What a new survey would be worth: the SML as the data age, and the SMLs that a survey could bring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.analyses.results.stock_posterior import StockPosterior, sample_stocks
from assess.errors import Caveat, InputError
from assess.inference.batch import single_threaded
from assess.inference.weights import weighted_quantile
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.validation import MAX_YEARS
from assess.limits import NMIN_PROBABILITY, sml
from assess.models.observations import SURVEYS, Series
from assess.models.stock import Stock
from assess.text import Text, year_ranges

DRAWS, SURVEYS_TRIED = 20_000, 1000
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    year: int  # of the new survey
    drift: pd.DataFrame  # by year, with no new survey: abundance, Nmin and the SML
    outcomes: pd.DataFrame  # by CV: the distributions of the SML and of Nmin for the survey's year
    caveats: tuple[Caveat, ...]
    posterior: StockPosterior  # carried on to that year


@single_threaded
def plan_survey(
    scenario: Scenario,
    year: int,
    cvs: Sequence[float] = (0.1, 0.2, 0.3),
    seed: int = 1,
    stock: str | None = None,
) -> SurveyPlan:
    """Show how the SML drifts with no new survey, and what SMLs a survey could bring.

    The model is carried on with the last mortality repeated. Each possible survey is drawn from the
    posterior predictive distribution, and the posterior is reweighted by it.

    Args:
        scenario: From `load`.
        year: Of the new survey.
        cvs: The CVs to try, as fractions.
        seed: One seed gives one result.
        stock: Which to survey, in a joint scenario.

    Returns:
        An object with the frames `drift` (by year) and `outcomes` (by CV), and `caveats`.

    Raises:
        InputError: `year` is not after the last observation, or a CV is out of range.

    Example:
        >>> scenario = assess.load("scenarios/northeastern_spotted/old_data.yaml")
        >>> plan = assess.plan_survey(scenario, 2015, cvs=[0.2])
        >>> plan.drift.index[[0, -1]].tolist()
        [2003, 2015]
    """
    for each in scenario.model.stocks:
        if not each.last_observed < year <= each.years[0] + MAX_YEARS:
            span = f"{each.last_observed + 1} to {each.years[0] + MAX_YEARS}"
            raise InputError(
                f"{scenario.files[0]}: a new survey cannot be in {year}. Choose a year from {span}."
            )
    if not cvs or not all(0.01 <= cv <= 3 for cv in cvs):
        raise InputError("A survey's CV is a fraction from 0.01 to 3. Write 20% as 0.2.")
    carried = scenario.with_stocks(_until(each, year) for each in scenario.model.stocks)
    carried = replace(carried, sampling=scenario.sampling.model_copy(update={"sml_error": 1}), projections={})
    posterior = sample_stocks(carried, seed, DRAWS)
    posterior = posterior.of(stock) if stock else posterior
    if not posterior.converged:
        return SurveyPlan(year, pd.DataFrame(), pd.DataFrame(), posterior.caveats, posterior)
    drift = posterior.trajectory.loc[posterior.stock.last_observed :]
    drift = drift.assign(
        sml=drift["nmin_bayes"].map(sml), nmin_percent=100 * drift["nmin_bayes"] / drift["N_median"]
    )
    without, rows = drift.at[year, "sml"], []
    for cv in cvs:
        nmins = _nmin_after_surveys(posterior, year, cv, np.random.default_rng(seed))
        smls = np.fromiter(map(sml, nmins), float)
        row = {f"sml_{name}": np.quantile(smls, p, method="inverted_cdf") for name, p in QUANTILES.items()}
        row |= {"mean_change": smls.mean() - without, "p_lower": np.mean(smls < without)}
        rows.append(row | {f"nmin_{name}": np.quantile(nmins, p) for name, p in QUANTILES.items()})
    original = next(each for each in scenario.model.stocks if each.name == posterior.stock.name)
    caveats = [caveat for caveat in posterior.caveats if caveat.code != "sml_borderline"] + _assumptions(
        original, year
    )
    return SurveyPlan(year, drift, pd.DataFrame(rows, pd.Index(cvs, name="cv")), tuple(caveats), posterior)


def _until(stock: Stock, year: int) -> Stock:
    """Carried on to `year`, with the last mortality repeated."""
    bycatch, more = stock.bycatch, max(year - stock.years[-1], 0)
    latest = bycatch.with_last
    return replace(stock, bycatch=bycatch.followed_by(np.full(more, latest.reported[-1]), latest.cv[-1]))


def _nmin_after_surveys(
    posterior: StockPosterior, year: int, cv: float, rng: np.random.Generator
) -> np.ndarray:
    stock = posterior.stock
    history = posterior.scenario.model.history(posterior.x, stock)
    abundance = history.abundance[year - stock.years[0]]
    survey = Series(SURVEYS, np.array([year]), np.ones(1), np.array([cv]), stock.bycatch.mean_unbiased)
    expected, order = survey.expect(history.values, abundance[None]), np.argsort(abundance)
    mean, sigma = (
        np.broadcast_to(part[0], abundance.shape)[order] for part in (expected.mean, expected.sigma)
    )
    abundance = abundance[order]
    # Evenly spaced quantiles of all the surveys that might come, rather than a few at random.
    possible = mean + sigma * rng.standard_normal((10, len(mean)))
    found = []
    for log_estimate in np.quantile(possible, (np.arange(SURVEYS_TRIED) + 0.5) / SURVEYS_TRIED):
        log_weight = -(((log_estimate - mean) / sigma) ** 2) / 2 - np.log(sigma)
        weights = np.exp(log_weight - log_weight.max())
        found.append(weighted_quantile(abundance, weights, NMIN_PROBABILITY, is_sorted=True))
    return np.array(found)


def _assumptions(stock: Stock, year: int) -> list[Caveat]:
    caveats = []
    if added := range(stock.bycatch.with_last.years.stop, year):
        text = Text("Mortality in {years} is assumed to stay at its last level.", years=year_ranges(added))
        caveats.append(Caveat("mortality_assumed", text))
    text = Text(
        "The model is taken to hold until the survey, so its Nmin can rise with no new data. A survey is "
        "also the only way to learn that the model is wrong, and that value is not counted here."
    )
    return [*caveats, Caveat("model_assumed", text)]
