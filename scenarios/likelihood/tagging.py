"""Fishing and natural mortality from the recoveries of tagged fish. docs/from-admb.md has its template."""

import numpy as np
from scipy.special import gammaln


def nll(released, recovered, log_F, F_dev, M, reporting):
    """Poisson recoveries, by year of release and of recovery, and a penalty on the deviations."""
    F = np.exp(log_F + F_dev)
    Z = F + M
    tags = 0
    for i in range(len(released)):
        alive = released[i]
        for j in range(i, len(released)):
            expected = reporting * alive * F[j] / Z[j] * (1 - np.exp(-Z[j]))
            tags += expected - recovered[i, j] * np.log(expected) + gammaln(recovered[i, j] + 1)
            alive *= np.exp(-Z[j])
    return {"tags": tags, "deviations": np.sum(F_dev**2) / (2 * 0.4**2)}


def report(log_F, F_dev, M):
    """Further quantities, each of which gets an SD."""
    F = np.exp(log_F + F_dev)
    return {"F": F, "last_survival": np.exp(-F[-1] - M)}
