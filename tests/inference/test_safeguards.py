"""Each of the sampler's safeguards, on a case that gets worse when it is switched off.

A change to the sampler changes its draws. If a test then fails, try more seeds and a neighbouring case, and
delete the safeguard if nothing gets worse without it. The unguided paths are tested in `test_paths.py`.
"""

from dataclasses import replace
from functools import partial
from itertools import islice
from unittest.mock import patch

import numpy as np
import pytest

import assess
from assess.bundle import SCENARIOS
from assess.inference.posterior import component, importance, marginal, proposal
from assess.inference.posterior import sample as sampling
from assess.inference.posterior.component import Component
from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.modes import Terrain
from assess.inference.posterior.strata import Strata
from assess.inference.weights import Spread
from assess.models.population import target
from assess.models.population.space import StockSpace
from benchmarks.random_scenarios import simulated
from benchmarks.stocks import european


@pytest.fixture
def loss(monkeypatch):
    """Gives the factor by which a measure of badness grows when an attribute is replaced."""

    def loss(measure, owner, name, off):
        with_it = measure()
        monkeypatch.setattr(owner, name, off)
        return measure() / with_it

    return loss


@pytest.fixture(scope="module")
def spinner():
    """The eastern spinner has a small second mode at a high r."""
    return assess.load(SCENARIOS / "eastern_spinner" / "standard.yaml")


def random_stock(number):
    return simulated(np.random.default_rng([number, 7]))[0]


def own(nll, **parameters):
    return assess.load({"model": nll, "parameters": parameters})


def runs(scenario, seeds, draws=2**14):
    """A stock's posteriors take all of these draws, since they never reach the precision asked."""
    limited = replace(scenario, sampling=type(scenario.sampling)(max_draws=draws, sml_error=1e-9))
    return [assess.sample(limited, seed, draws=500) for seed in seeds]


def root_mean_square(values):
    return np.sqrt(np.mean(np.square(values)))


def cost(scenario, seeds=(1,), draws=2**14):
    """The evaluations for each effective draw, without tempering, which would take longer to say the same."""
    with patch.object(sampling, "USABLE", 0):
        return np.mean([each.evaluations / each.effective_size for each in runs(scenario, seeds, draws)])


def stated_error(scenario, seeds, draws=2**14):
    return root_mean_square([each.nmin_mcse for each in runs(scenario, seeds, draws)])


def evidence_error(scenario, exact, seeds, draws):
    return root_mean_square([each.log_evidence - exact for each in runs(scenario, seeds, draws)])


def test_a_revision_takes_in_a_region_that_the_pilots_missed(loss):
    measure = partial(evidence_error, random_stock(258), 9.997, (1, 2, 3), 2**16)  # as in long runs
    assert loss(measure, sampling, "REVISIONS", 0) > 3


def test_pooled_pilots_keep_a_region_that_the_latest_one_missed(loss):
    measure = partial(evidence_error, random_stock(258), 9.997, (1, 2, 3), 2**16)
    assert loss(measure, importance, "POOLED", 1) > 1.5


def test_a_wary_proposal_comes_upon_a_large_stock_that_crashed(loss, variant):
    """Of the first ten seeds, seven put over 2.5% of K above 7 million with it, and three without."""

    def odds_against(scenario):
        return 1 / (1.001 - runs(scenario, (2,), 2**16)[0].marginal("K").cdf(7e6))

    parameters = {"r": [0, 0.08], "K2": [1e5, 5e6], "change_year": [1975, 1999]}
    scenario = variant(parameters=parameters, mortality={"error": "none"})
    assert loss(partial(odds_against, scenario), proposal, "WARY", 0) > 3


def test_a_second_space_serves_where_the_anchor_does_not(loss):
    spaces = target.Population.spaces
    measure = partial(cost, random_stock(161))
    assert loss(measure, target.Population, "spaces", lambda *given: islice(spaces(*given), 1)) > 3


def test_the_outskirts_follow_a_long_bent_ridge(loss):
    measure = partial(cost, random_stock(318), (1, 2, 3))
    assert loss(measure, Terrain, "with_outskirts", lambda _, found, iterations: found) > 1.5


def test_cells_follow_the_mode_of_each_whole_number(loss):
    assert loss(partial(cost, random_stock(187)), importance, "MOST_CELLS", 1) > 5


def test_deviates_that_the_data_inform_are_proposed(loss):
    assert loss(partial(cost, random_stock(4)), importance, "INFORMED", np.inf) > 3


def test_more_components_follow_a_long_tail(loss):
    assert loss(partial(cost, random_stock(25)), proposal, "MORE_COMPONENTS", 0) > 2


def test_a_hedge_covers_heavy_tails_in_many_dimensions(loss):
    """The posterior is Student's t in 12 dimensions, with 4 degrees of freedom."""
    scenario = own(lambda x: 8 * np.log1p((x**2).sum() / 4), x={"size": 12, "bounds": [-100, 100]})
    exact = 6 * np.log(4 * np.pi) - np.log(5040) - 12 * np.log(200)
    measure = partial(evidence_error, scenario, exact, range(1, 5), 2**15)
    assert loss(measure, proposal.Proposal, "hedged", lambda unhedged, pilot: unhedged) > 1.5


def test_the_broad_component_finds_a_mode_that_no_descent_did(loss):
    def prior(sampler, found):
        size = len(sampler._smooth)
        return Component(Spread(np.zeros((size, 1)), np.eye(size)))

    measure = partial(evidence_error, random_stock(162), 3.700, (1, 2, 3), 2**15)  # as in long runs
    assert loss(measure, ImportanceSampler, "_broad", prior) > 2


def test_bands_lead_the_descents_to_a_second_mode(loss, spinner):
    exact_kill = spinner.vary(mortality={"error": "none"})

    def searches_for_each_find():
        rng = np.random.default_rng(1)
        sampler = ImportanceSampler(next(exact_kill.model.spaces(rng)), rng)
        return 8 / (1 + sum(len(sampler._modes().points) > 1 for _ in range(8)))

    assert loss(searches_for_each_find, StockSpace, "_banded", lambda _: []) > 1.5


def test_a_rare_mode_gets_the_draws_that_sobol_points_spare_the_bulk(loss, spinner):
    assert loss(partial(stated_error, spinner, (1, 2, 3), 2**16), proposal, "SOBOL_GAIN", 0) > 1.3


def test_sizes_are_drawn_only_among_survivors(loss, cases):
    cod = next(scenario for name, scenario in european() if name == "cod-coas")
    assert loss(partial(stated_error, cod, (1,)), target, "only_small_stocks_die", lambda *_: False) > 2


def test_the_total_kill_takes_the_first_sobol_dimensions(loss, spinner):
    measure = partial(stated_error, spinner, (1, 2, 3), 2**16)
    assert loss(measure, StockSpace, "_total_kill", lambda space: space.influential) > 1.3


def test_skew_follows_a_posterior_that_a_bound_cuts_off(loss, standard):
    assert loss(partial(stated_error, standard, range(1, 7), 2**15), component, "SKEW", 0) > 1.15


def test_the_power_heuristic_lowers_the_error(loss, standard):
    batch = Strata.batch
    measure = partial(stated_error, standard, range(1, 7))
    assert loss(measure, Strata, "batch", lambda *given: batch(*given)._replace(credit=1.0)) > 1.05


def test_a_kernel_lowers_the_error_of_a_quantile(loss, standard):
    assert loss(partial(stated_error, standard, (1, 2, 3)), marginal, "BANDWIDTHS", (0,)) > 1.2


def test_sampling_does_not_stop_at_one_error_that_is_low_by_chance(loss):
    def spread(scenario):
        return np.std([assess.sample(scenario, seed, draws=100).nmin for seed in range(10)])

    assert loss(partial(spread, random_stock(310)), sampling, "NEAR", np.inf) > 1.1


def test_tempering_shares_the_draws_among_thousands_of_modes(loss):
    def imbalance(scenario):
        (posterior,) = runs(scenario, (3,), 2**15)
        return root_mean_square([posterior.marginal(name).cdf(0) - 0.5 for name in scenario.target.names])

    wells = own(lambda x: 2 * (x * x - 1) ** 2, x={"size": 12, "bounds": [-3, 3], "start": 0.5})
    assert loss(partial(imbalance, wells), sampling, "USABLE", 0) > 2


def test_the_evaluations_include_the_draws_that_a_revision_discards(monkeypatch):
    sizes, batch = [], ImportanceSampler.batch

    def counted(*given):
        draws = batch(*given)
        sizes.append(len(draws.log_weight))
        return draws

    monkeypatch.setattr(ImportanceSampler, "batch", counted)
    monkeypatch.setattr(sampling, "GOOD", 0)  # so that one space is tried
    (posterior,) = runs(random_stock(258), (1,), 2**16)
    assert posterior.evaluations == sum(sizes) > 2**16
