"""Juveniles and adults. Births fall as the stock nears K, and the kill takes both stages alike."""


def start(N, maturation, adult_survival, juvenile_survival):
    """The state in the first year: the stable shares of N."""
    juveniles_per_adult = (1 - adult_survival) / (juvenile_survival * maturation)
    adults = N / (1 + juveniles_per_adult)
    return N - adults, adults


def step(N, kill, K, fecundity, maturation, adult_survival, juvenile_survival):
    """The state a year later."""
    juveniles, adults = N
    staying, maturing = juvenile_survival * (1 - maturation), juvenile_survival * maturation
    at_K = (1 - staying) * (1 - adult_survival) / maturing
    births = adults * (at_K + (fecundity - at_K) * (1 - (juveniles + adults) / K))
    juveniles, adults = births + staying * juveniles, adult_survival * adults + maturing * juveniles
    spared = 1 - kill / (juveniles + adults)
    return spared * juveniles, spared * adults
