"""Advice about bounds, which must be possible to follow and must not contradict other advice."""

from collections.abc import Iterable

from assess.errors import Caveat
from assess.models.priors import Prior
from assess.text import Text, join

WIDEN = Text("Widen the bound, if that is plausible.")
NARROWING = {"overshoot", "ambiguous_K"}  # caveats that advise a lower upper bound


def is_spread(name: str) -> bool:
    return name.startswith(("extra_cv_", "sigma_", "process_sd"))


def is_natural_end(name: str, bound: float) -> bool:
    """Zero is where a rate or a scale ends by nature, and a CV of a hundredth or two is as good as zero."""
    return abs(bound) <= (0.02 if is_spread(name) else 1e-9)


def with_advice(fact: str, name: str, prior: Prior, bound: float) -> Text:
    """A fact about a parameter that has met its bound, and what can be done about it."""
    advice = WIDEN
    if is_spread(name) and is_natural_end(name, bound):
        advice = Text("The data show no such scatter: fix it there, or leave it out.")
    elif prior.widened(bound) == bound:
        advice = Text("It can go no further, so check the data and the choice of model.")
        if (name.split("[")[0], bound == prior.lower) in {("mnpl", True), ("z", True), ("r", False)}:
            advice = Text(
                "It can go no further. For a low MNPL, use `model: fox` or `model: pella_tomlinson`."
            )
    return join([fact, advice], " ")


def reconciled(caveats: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """Each once. While one says to narrow a bound, that comes first, and none says to widen another."""
    caveats = list(caveats)
    if any(caveat.code in NARROWING for caveat in caveats):
        caveats = list(map(without_widening, caveats))
    return tuple(dict.fromkeys(caveats))


def without_widening(caveat: Caveat) -> Caveat:
    text = caveat.text
    if isinstance(text, Text) and text.values.get("part1") == WIDEN:
        return caveat._replace(text=text.values["part0"])
    return caveat
