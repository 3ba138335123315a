"""An MCMC run by emcee, as an independent check on the main sampler.

It shares the model and its coordinates, but no draws, proposal or weights.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.stock_posterior import StockPosterior
from assess.inference.posterior.space import Space
from assess.inference.priors import WholeUniform
from assess.inference.target import Quantity
from assess.limits import NMIN_PROBABILITY
from assess.models.batch import BATCH_SIZE
from assess.text import Text

WALKERS, GROUPS = 512, 16
WARM_UPS, WARM_UP_STEPS, KEPT, THIN = 3, 70, 64, 4
AGREEMENT = 4  # combined Monte Carlo errors, allowing for several comparisons with estimated errors
DRIFT = 0.15  # between the chain's halves, in posterior SDs


def mcmc(posterior: StockPosterior) -> Finding:
    model, stock = posterior.scenario.model, posterior.stock
    if not model.priors:
        return Finding("mcmc", None, Text("Not run: every parameter is fixed."))
    space = posterior.sample.space
    chain = _run(space, np.random.default_rng([posterior.seed, 1]))
    if chain is None:
        return Finding("mcmc", None, Text("Not run: too few draws from the priors could start a chain."))
    names = [name for name, prior in stock.priors.items() if not isinstance(prior, WholeUniform)] + ["N"]
    steps = [model.quantities(space.evaluate(walkers.T).evaluation) for walkers in chain]
    draws = {name: np.array([step[Quantity(stock.name, name)] for step in steps]) for name in names}
    rows = []
    for label, name, probability in [*((name, name, 0.5) for name in names), ("nmin", "N", NMIN_PROBABILITY)]:
        main, other = posterior.quantile(name, probability), np.quantile(draws[name], probability)
        groups = [np.quantile(group, probability) for group in np.array_split(draws[name], GROUPS, axis=1)]
        error = np.std(groups, ddof=1) / np.sqrt(GROUPS)
        own = (
            posterior.nmin_mcse
            if label == "nmin"
            else 1.25 * draws[name].std() / np.sqrt(posterior.effective_size)
        )
        rows.append((label, main, other, error, (other - main) / np.hypot(error, own or 1e-12)))
    table = pd.DataFrame(rows, columns=["quantity", "main_sampler", "mcmc", "mcmc_error", "z"])
    worst = max(rows, key=lambda row: abs(row[-1]))
    results = {"nmin_mcmc": rows[-1][2], "nmin_mcmc_mcse": rows[-1][3], "mcmc_z": abs(worst[-1])}
    passed: bool | None = bool(abs(worst[-1]) < AGREEMENT)
    text = Text("emcee agrees with the main sampler, within {z:.1f} Monte Carlo errors.", z=abs(worst[-1]))
    if any(abs(d[: KEPT // 2].mean() - d[KEPT // 2 :].mean()) > DRIFT * d.std() > 0 for d in draws.values()):
        passed, text = (
            None,
            Text("emcee's chain had not settled, so it neither confirms nor contradicts the main sampler."),
        )
    elif not passed:
        text = Text(
            "emcee and the main sampler differ on {name} by {z:.1f} Monte Carlo errors. One has missed "
            "part of the posterior.",
            name=worst[0],
            z=abs(worst[-1]),
        )
    probabilities = np.linspace(0.01, 0.99, 99)
    detail = pd.DataFrame(
        {
            "main_sampler": [posterior.quantile("N", p) for p in probabilities],
            "mcmc": np.quantile(draws["N"], probabilities),
        },
        probabilities,
    )
    return Finding("mcmc", passed, text, table, results, detail)


def _run(space: Space, rng: np.random.Generator) -> np.ndarray | None:
    """The chain by step, walker and coordinate, from the best of some draws from the prior."""
    import emcee

    def log_posterior(walkers: np.ndarray) -> np.ndarray:
        return space.evaluate(np.ascontiguousarray(walkers.T)).log_weight - (walkers**2).sum(axis=1) / 2

    count = max(WALKERS, 2 * space.size + 2)
    candidates = rng.standard_normal((4 * BATCH_SIZE, space.size))
    scores = np.concatenate([space.evaluate(part.T).log_weight for part in np.split(candidates, 4)])
    if np.isfinite(scores).sum() < count:
        return None
    walkers = candidates[np.argsort(-scores)[:count]]

    def run(walkers: np.ndarray, kept: int, thin: int) -> emcee.EnsembleSampler:
        jump: Callable = partial(_jump, np.cov(walkers[:, : space.count].T).reshape(space.count, -1))
        moves = [(emcee.moves.DEMove(), 0.2), (emcee.moves.MHMove(jump), 0.8)]
        sampler = emcee.EnsembleSampler(count, space.size, log_posterior, moves=moves, vectorize=True)
        state = emcee.State(walkers, random_state=np.random.RandomState(rng.integers(2**32)).get_state())
        sampler.run_mcmc(state, kept, thin_by=thin, skip_initial_state_check=True)
        return sampler

    for _ in range(WARM_UPS):
        last = run(walkers, 1, WARM_UP_STEPS).get_last_sample()
        # A walker stranded far below the rest would never be missed, and never come back.
        good = last.log_prob > np.median(last.log_prob) - 10 - 2 * np.sqrt(space.size)
        walkers = np.where(good[:, None], last.coords, rng.choice(last.coords[good], count))
    return run(walkers, KEPT, THIN).get_chain()


def _jump(
    covariance: np.ndarray, walkers: np.ndarray, random: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """A random walk for the parameters, and a partial redraw of the deviates, each of a random length."""
    count, size = len(covariance), len(walkers)
    length, stride = 10 ** random.uniform(-0.7, 0.3, (size, 1)), 10 ** random.uniform(-1, 0, (size, 1))
    moved = walkers[:, :count] + length * random.multivariate_normal(np.zeros(count), covariance, size)
    old = walkers[:, count:]
    new = np.sqrt(1 - stride**2) * old + stride * random.standard_normal(old.shape)
    return np.hstack([moved, new]), ((new**2).sum(axis=1) - (old**2).sum(axis=1)) / 2
