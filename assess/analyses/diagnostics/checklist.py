"""Every diagnostic, in the order in which to read them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from assess.analyses.assessment import Assessment, assess
from assess.analyses.diagnostics.bounds import bounds
from assess.analyses.diagnostics.derivatives import derivatives
from assess.analyses.diagnostics.deviance import deviance
from assess.analyses.diagnostics.finding import Finding
from assess.analyses.diagnostics.jitter import jitter
from assess.analyses.diagnostics.mcmc import mcmc
from assess.analyses.diagnostics.predictive import predictive
from assess.analyses.diagnostics.profiles import profiles
from assess.analyses.diagnostics.residuals import residuals
from assess.analyses.diagnostics.retrospective import retrospective
from assess.analyses.diagnostics.sensitivity import leave_one_out, other_priors
from assess.analyses.diagnostics.state_space import state_space
from assess.analyses.results.fit import Fit
from assess.analyses.results.posterior import Posterior
from assess.analyses.results.stock_fit import StockFit
from assess.analyses.results.stock_posterior import StockPosterior
from assess.inference.advice import reconciled
from assess.inference.batch import single_threaded
from assess.inputs.scenarios.scenario import Scenario
from assess.text import Text, join
from assess.workers import Workers

OF_FIT = ("residuals", "deviance", "profiles", "retrospective", "hindcast", "jitter", "derivatives")
OF_ANY_FIT = ("profiles", "jitter", "derivatives")
OF_POSTERIOR = (predictive, leave_one_out, other_priors, bounds, mcmc)


def diagnose(scenario: Scenario, seed: int = 1, stock: str | None = None) -> dict[str, Finding]:
    """Fit a scenario, and go through the checklist of whether to trust the fit.

    It looks at residuals, profiles, retrospective fits, other starts, other priors and an independent MCMC.
    docs/diagnostics.md gives each test and its threshold.

    Args:
        scenario: From `load`.
        seed: For the posterior, and the checks that draw random numbers.
        stock: Which to examine, in a joint scenario.

    Returns:
        The findings by name. Each has `passed` (None where it cannot tell), `text`, `table` and `results`.

    Raises:
        ValueError: `stock` is needed, or is not one of the scenario's.

    Example:
        >>> findings = assess.diagnose(assess.load("scenarios/wade2002/eastern_spinner/exponential.yaml"))
        >>> findings["derivatives"].passed
        True
    """
    found = [each for each in assess(scenario, seed) if stock in (None, each.group)]
    if len(found) != 1:
        raise ValueError(f"Choose a stock of {scenario.id}: {', '.join(sorted(scenario.groups))}.")
    return {finding.name: finding for finding in checklist(found[0], seed)}


@single_threaded
def checklist(assessment: Assessment, seed: int, workers: Workers | None = None) -> list[Finding]:
    caveats, units = tuple(assessment.caveats), assessment.scenario.units
    return [
        replace(finding, caveats=caveats, units=units)
        for finding in _findings(assessment, seed, workers or Workers(1))
    ]


def _findings(assessment: Assessment, seed: int, workers: Workers) -> Iterator[Finding]:
    fit, posterior = assessment.fit, assessment.posterior
    doubts = [caveat.text for caveat in assessment.breakdown]
    doubts += [c.text for c in reconciled(c for result in assessment.estimators for c in result.doubts)]
    yield Finding(
        "convergence", not doubts, join(doubts, " ") if doubts else Text("Converged, with no caveat.")
    )
    tasks = [partial(_of_fit, fit, seed, OF_FIT if assessment.scenario.stocks else OF_ANY_FIT)]
    if assessment.scenario.stocks:
        tasks += [partial(_of_posterior, check, posterior) for check in OF_POSTERIOR]
    found = dict(workers.share(partial(_numbered, i, task) for i, task in enumerate(tasks)))
    yield from (finding for i in sorted(found) for finding in found[i])


@single_threaded
def _numbered(number: int, task: Callable[[], list[Finding]]) -> tuple[int, list[Finding]]:
    return number, task()


def _of_fit(fit: Fit | None, seed: int, names: tuple[str, ...]) -> list[Finding]:
    if not (fit and fit.converged):
        return [
            Finding(name, None, Text("Not run: it needs a converged maximum likelihood fit."))
            for name in names
        ]
    found = [profiles(fit), jitter(fit, seed), derivatives(fit, seed)]
    if not isinstance(fit, StockFit):
        return found
    if fit.stock.series:
        found += [residuals(fit), deviance(fit), *retrospective(fit)]
    found.sort(key=lambda finding: names.index(finding.name))
    return found + (state_space(fit, seed) if fit.stock.has_states else [])


def _of_posterior(check: Callable[[StockPosterior], Finding], posterior: Posterior | None) -> list[Finding]:
    if not (isinstance(posterior, StockPosterior) and posterior.converged):
        return [Finding(check.__name__, None, Text("Not run: it needs the posterior."))]
    return [check(posterior)] if posterior.stock.series or check not in (predictive, leave_one_out) else []
