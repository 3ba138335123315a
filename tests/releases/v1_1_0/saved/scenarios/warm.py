"""The Ricker model, in which growth depends on the sea's temperature."""

import numpy as np


def step(N, kill, r, K, effect, sst):
    return N * np.exp(r * (1 - N / K) + effect * sst) - kill


def report(N, r, K, effect):
    return {"warm_growth": np.exp(r + effect) - 1, "shortfall": K - N}
