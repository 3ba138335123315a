"""The two estimators, for any scenario."""

from collections.abc import Mapping

from assess.analyses.results.fit import Fit
from assess.analyses.results.likelihood import fit_likelihood, sample_likelihood
from assess.analyses.results.posterior import Posterior
from assess.analyses.results.stock_fit import fit_stocks
from assess.analyses.results.stock_posterior import sample_stocks
from assess.inputs.scenarios.scenario import Scenario
from assess.models.likelihood.target import Likelihood


def fit(scenario: Scenario, start: Mapping[str, float] | None = None) -> Fit:
    """Estimate a scenario's parameters by maximum likelihood, for a stock as in Appendix A of SAB-07-05.

    The search is bounded Levenberg-Marquardt from several starts, and depends on no seed. SDs come from the
    Hessian, and by the delta method for derived quantities. For a stock, each uncertain year's bycatch is a
    parameter too, and process errors on abundance are integrated out by Laplace's method.

    Args:
        scenario: From `load`.
        start: Values from which alone to search. A stock needs one for every estimated parameter.

    Returns:
        A `Fit`. A fit that fails raises nothing: test `converged`, and read `caveats`.

    Raises:
        InputError: `start` lacks a parameter, or names one that the model does not have.

    Example:
        >>> fit = assess.fit(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> fit.converged, round(fit.nll, 2), round(fit.nmin, -3)
        (True, 5.27, 729000.0)
    """
    if isinstance(scenario.target, Likelihood):
        return fit_likelihood(scenario, scenario.target, start)
    return fit_stocks(scenario, start)


def sample(scenario: Scenario, seed: int = 1, draws: int = 4000) -> Posterior:
    """Sample a scenario's posterior. For a stock, that goes on until Nmin is as precise as `sampling` asks.

    The method is adaptive importance sampling with Sobol points, or tempered sequential Monte Carlo where
    that does not hold. Independent replicates give the Monte Carlo errors.

    Args:
        scenario: From `load`.
        seed: One seed gives one result.
        draws: How many equally weighted draws to keep. Most summaries use all that were made, but a user's
            `report`, and reference points that have no closed form, use only these.

    Returns:
        A `Posterior`.

    Raises:
        Nothing if sampling fails: test `converged`, and read `caveats`.

    Example:
        >>> posterior = assess.sample(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(posterior.nmin, -4)
        720000.0
    """
    if isinstance(scenario.target, Likelihood):
        return sample_likelihood(scenario, scenario.target, seed, draws)
    return sample_stocks(scenario, seed, draws)
