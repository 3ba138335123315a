import numpy as np
import pytest
from scipy.special import ndtri
from scipy.stats import qmc

from assess.inference.posterior.sobol import BITS, EACH, SobolStream, directions, normal_scores


def test_the_points_are_scipys_with_a_digital_shift():
    dimension = len(directions())
    stream = SobolStream(dimension, np.random.default_rng(1))
    ours = (np.hstack([stream.batch(2)[:, : 2 * EACH] for _ in range(4)]) * 2**BITS).astype(int)
    ours ^= ours[:, :1]
    theirs = (qmc.Sobol(dimension, scramble=False, bits=BITS).random(8 * EACH).T * 2**BITS).astype(int)
    assert np.array_equal(ours[:, ours[0].argsort()], theirs[:, theirs[0].argsort()])


def test_each_of_several_sequences_is_complete():
    stream = SobolStream(3, np.random.default_rng(1), sizes=[1, 16, 4])
    first_replicate = np.hstack([stream.batch()[:, :21] for _ in range(8)])
    for i, count in enumerate([8, 128, 32]):
        points = first_replicate[:, np.tile(stream.sequence, 8) == i]
        assert np.array_equal(np.sort((points * count).astype(int)), [range(count)] * 3)


def test_dimensions_beyond_the_table_are_uniform_and_independent():
    points = SobolStream(len(directions()) + 20, np.random.default_rng(1)).batch()[-20:]
    assert points.mean(axis=1) == pytest.approx(0.5, abs=0.02)
    assert np.corrcoef(points) == pytest.approx(np.eye(20), abs=0.07)


def test_normal_scores():
    uniform = np.linspace(0.001, 0.999, 5000)
    assert normal_scores(uniform) == pytest.approx(ndtri(uniform), abs=0.003)
    assert normal_scores((np.arange(2**18) + 0.5) / 2**18).var() == pytest.approx(0.99998, abs=5e-6)
