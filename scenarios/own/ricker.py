"""The Ricker model, in which the year's growth depends on the sea's temperature."""

import numpy as np


def step(N, kill, r, K, effect, sst):
    """Abundance a year later."""
    return N * np.exp(r * (1 - N / K) + effect * sst) - kill


def report(r, effect):
    """Further quantities, each of which gets an SD and a posterior."""
    return {"growth_in_a_warm_year": np.exp(r + effect) - 1}
