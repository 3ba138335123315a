import numpy as np


def run(catch, cpue, r, beta, q, m, B0, e, d):
    effort = catch / cpue
    f = q * effort / effort.mean() * np.exp(e)
    K = B0 / beta * np.exp(np.cumsum(np.append(0, d)))
    B, predicted = B0, np.zeros(len(catch))
    for t in range(len(catch)):
        for _ in range(2):
            B = B * (1 + r / 2) / (1 + (r * (B / K[t]) ** (m - 1) + f[t]) / 2)
            predicted[t] += f[t] * B / 2
    return predicted, K, B


def nll(catch, cpue, r, beta, q, m, B0, e, d):
    predicted, _, _ = run(catch, cpue, r, beta, q, m, B0, e, d)
    squares = np.sum(np.log(catch / predicted) ** 2) + 0.1 * np.sum(e**2) + 10 * np.sum(d**2)
    return (3 * len(catch) - 1) / 2 * np.log(squares) + 2 * np.log(m - 1) ** 2


def report(catch, cpue, r, beta, q, m, B0, e, d):
    _, K, B = run(catch, cpue, r, beta, q, m, B0, e, d)
    return {"K_ratio": K[-1] / K[0], "B_final": B}
