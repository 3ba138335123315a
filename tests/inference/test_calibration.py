"""A slice of the calibration in `benchmarks/`."""

import numpy as np

from benchmarks.random_scenarios import trial


def test_the_posteriors_of_random_scenarios_come_true():
    trials = [trial(seed) for seed in range(20)]
    assert not [each for each in trials if each["failed"] or "imprecise" in each["codes"]]
    assert 0.88 <= np.mean([hit for each in trials for hit in each["covered"].values()]) < 1
    assert 0.6 <= np.mean([each["below"] for each in trials if each["below"] is not None]) < 1
    assert sum("poor_fit" in each["codes"] for each in trials) <= 1
