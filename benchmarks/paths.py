"""Process error on abundance against a grid filter, on stocks whose paths are hard to find."""

import time
from collections.abc import Iterator

import numpy as np

import assess
from assess.inference.posterior.importance import ImportanceSampler
from assess.models.population.space import StockSpace
from benchmarks import ROOT
from benchmarks.grid import GRID, WIDTH, grid_filter
from benchmarks.stocks import european
from benchmarks.table import Row, figure

SEEDS = 10


def measure() -> Iterator[Row]:
    with np.errstate(all="ignore"):
        yield from _spinner()
        yield from _european("with a process SD of 0.05", sd=0.05, seen_from=0)
        yield from _european("with a process SD of 0.1, and only the last third of the index", 0.1, 2 / 3)


def _spinner() -> Iterator[Row]:
    scenario = assess.load(ROOT / "scenarios" / "outlook" / "eastern_spinner" / "abundance.yaml")
    model, K = scenario.model, 4e5 * np.exp(3 * WIDTH * np.arange(72))
    x, total = np.zeros((len(model.names), len(K))), np.zeros(len(GRID) + 3 * len(K))
    for node, weight in zip(*np.polynomial.legendre.leggauss(20), strict=True):
        x[0], x[1] = K, 0.1 + 0.1 * node
        log_likelihood, mass = grid_filter(model, x)
        for i, column in enumerate((mass * np.exp(log_likelihood) * K * weight).T):
            total[3 * i : 3 * i + len(GRID)] += column
    edges = np.log(K[0]) + GRID[0] + WIDTH * (np.arange(len(total)) + 0.5)
    exact = np.exp(np.interp(0.2, total.cumsum() / total.sum(), edges))
    runs = [assess.sample(scenario, seed) for seed in range(SEEDS)]
    nmin, error = np.transpose([(each.nmin, each.nmin_mcse) for each in runs])
    spread = np.sqrt(np.mean(((nmin - exact) / error) ** 2))
    measured = f"{nmin.mean():,.0f} against {exact:,.0f}; seeds miss by {spread:.2f} stated errors"
    yield Row("Eastern spinner's Nmin in 2026, against the grid", measured, "at most 1.5", spread <= 1.5)


def _european(title: str, sd: float, seen_from: float) -> Iterator[Row]:
    gaps, runs = [], []
    for _, base in european(seen_from):
        # The grid is too coarse for an index that is sharper than this.
        scenario = base.vary(
            units="tonnes",
            process_error={"acts_on": "abundance", "sd": sd},
            indices={"i": {"sigma": [0.05, 1.5]}},
        )
        fit, start = assess.fit(scenario), time.perf_counter()
        if fit.converged:
            gaps.append(
                abs(
                    fit.aic / 2
                    - scenario.model.parameter_count
                    + grid_filter(scenario.model, fit.x[:, None])[0][0]
                )
            )
        posterior = assess.sample(scenario.vary(sampling={"max_draws": 2**19}))
        is_precise = not any(each.code.startswith("imprecise") for each in posterior.caveats)
        runs.append((time.perf_counter() - start, is_precise, abs(_sampled_over_grid(scenario) - 1)))
    seconds, precise, misses = np.transpose(runs)
    yield Row(
        f"European stocks {title}: NLL against the grid",
        f"{len(gaps)} of {len(runs)} converge; within {max(gaps):.2f}",
        "0.5",
        max(gaps) <= 0.5,
    )
    measured = f"median miss {np.median(misses):.1%}, worst {misses.max():.1%}"
    yield Row("Their evidence against the grid", measured, "5%", misses.max() <= 0.05)
    yield Row(
        "Their posteriors, in 524,288 draws at most",
        f"{precise.sum():.0f} precise; median {figure(np.median(seconds))} s",
    )


def _sampled_over_grid(scenario: assess.Scenario, count: int = 300, paths: int = 100) -> float:
    """The evidence from the same parameters by each, so that only the paths differ.

    A third or more of them come from the prior, in case the sampler has passed over some region.
    """
    model, rng = scenario.model, np.random.default_rng(1)
    space = StockSpace(model)
    proposal = ImportanceSampler(space, rng).proposal.wary()
    chosen = rng.choice(len(proposal.shares), count, p=proposal.shares)
    v = proposal.draw(chosen, rng.random((space.count, count)))
    draws = space.evaluate(
        np.vstack(
            [np.repeat(v, paths, axis=1), rng.standard_normal((space.size - space.count, count * paths))]
        )
    )
    x, row = draws.x[:, ::paths], model.names.index("q_i")
    # The space draws ln q from a standard normal around a guess, and not from its prior.
    for_q = model.priors["q_i"].log_density(x[row]) + np.log(x[row] * np.sqrt(2 * np.pi)) + v[row] ** 2 / 2
    both = (
        np.exp(draws.log_weight).reshape(count, paths).mean(axis=1),
        np.exp(grid_filter(model, x)[0] + for_q),
    )
    sampled, exact = np.nansum(both / proposal.over_prior(v).sum(axis=0), axis=1)
    return float(sampled / exact)
