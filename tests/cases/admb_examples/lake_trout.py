import numpy as np


def fishing_mortality(effort, log_q, e, s):
    return np.outer(effort * np.exp(log_q + e), np.exp(np.append(s, s[-1])))


def nll(catch, effort, M, log_q, log_popscale, e, s, p):
    F = fishing_mortality(effort, log_q, e, s)
    Z = F + M
    N = np.zeros(catch.shape)
    N[:, 0], N[0, 1:] = np.exp(log_popscale + p[:12]), np.exp(log_popscale + p[12:])
    for t in range(len(N) - 1):
        N[t + 1, 1:] = N[t, :-1] * np.exp(-Z[t, :-1])
    C = F / Z * (1 - np.exp(-Z)) * N
    return {
        "catch": 48 * np.log(np.sum((C - catch) ** 2 / (0.01 + C)) + 0.1 * np.sum(e**2)),
        "recruitment": 0.01 * p**2,
        "level": 0.001 * np.log(F.mean() / 0.2) ** 2,
    }


def report(effort, log_q, e, s):
    return {"mean_F": fishing_mortality(effort, log_q, e, s).mean()}
