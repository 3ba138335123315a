import numpy as np


def nll(age, length, Linf, k, t0):
    predicted = Linf * (1 - np.exp(-k * (age - t0)))
    return len(age) / 2 * np.log(np.mean((length - predicted) ** 2))
