"""Calves and adults. The surveys count adults alone, and the kill takes them alone."""


def start(N, survival):
    return (1 - survival) * N, N


def step(N, kill, year, r, K, survival, poor_year=2010):
    calves, adults = N
    births = adults * (1 - survival + r * (1 - adults / K))
    return births * (1 - 0.5 * (year == poor_year)), survival * adults + calves - kill


def abundance(N):
    return N[1]
