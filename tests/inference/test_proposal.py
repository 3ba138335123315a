import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from assess.inference.posterior.component import Cell, Component
from assess.inference.posterior.proposal import Proposal
from assess.inference.posterior.strata import Strata
from assess.inference.weights import Spread

PRIOR = Component(Spread(np.zeros((2, 1)), np.eye(2)))


@given(sd=st.floats(0.01, 3), scale=st.floats(0.5, 1))
def test_a_components_density_is_the_logistic(sd, scale):
    component = Component(Spread(np.array([[0.3]]), np.array([[sd]])))
    v = np.linspace(-8, 8, 17)
    expected = stats.logistic(0.3, sd * scale).logpdf(v)
    assert component.log_density(v[None], scale) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shares", [[0.02, 0.97, 0.01], [0.3, 0.3, 0.4], [0.6, 0.399, 0.001]])
def test_weighted_draws_from_any_mixture_give_the_priors_moments(shares):
    narrow = Component(Spread(np.array([[0.5], [0]]), np.array([[0.8, 0], [0.2, 0.7]])))
    upper_half = PRIOR._replace(cell=Cell(2, 0.5, 1))
    proposal = Proposal([PRIOR, narrow, upper_half], np.array(shares), np.arange(2))
    v, density, credit = Strata(proposal, 3, 4, np.random.default_rng(1)).batch(64)
    moments = [(credit / density * v**power).mean(axis=1) for power in range(3)]
    assert moments == pytest.approx(np.array([[1], [0], [1]]) * np.ones(4), abs=0.01)
