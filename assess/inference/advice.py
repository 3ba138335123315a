"""Advice about bounds, which must be possible to follow and must not contradict other advice."""

from collections.abc import Iterable

from assess.errors import Caveat
from assess.inference.target import Parameter
from assess.text import Text, join

WIDEN = Text("Widen the bound, if that is plausible.")
NARROWING = {"overshoot", "ambiguous_K"}  # the codes of caveats that advise a lower upper bound
NO_SPREAD = 0.02  # a CV of a hundredth or two is as good as none


def is_natural_end(parameter: Parameter, bound: float) -> bool:
    """Say whether a bound is zero, where a rate or a scale ends by nature and not by the user's choice."""
    return abs(bound) <= (NO_SPREAD if parameter.is_spread else 1e-9)


def with_advice(fact: str, parameter: Parameter, bound: float) -> Text:
    """Return a fact about a parameter that has met its bound, and what can be done about it."""
    advice: str = WIDEN
    if parameter.is_spread and is_natural_end(parameter, bound):
        advice = Text("The data show no such scatter: fix it there, or leave it out.")
    elif parameter.prior.widened(bound) == bound:
        advice = parameter.ends[int(bound == parameter.prior.upper)]
        advice = advice or Text("It can go no further, so check the data and the choice of model.")
    return join([fact, advice], " ")


def reconciled(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """Return each caveat once. While one of them says to narrow a bound, none says to widen another."""
    caveats = list(caveats)
    if any(caveat.code in NARROWING for caveat in caveats):
        caveats = list(map(without_widening, caveats))
    return tuple(dict.fromkeys(caveats))


def without_widening(caveat: Caveat) -> Caveat:
    """Return a caveat with its fact, but without any advice to widen a bound."""
    text = caveat.text
    if isinstance(text, Text) and text.values.get("part1") == WIDEN:
        return caveat._replace(text=text.values["part0"])
    return caveat
