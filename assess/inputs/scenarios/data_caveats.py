"""Caveats that follow from the data: its `status` columns, its units and its age."""

from collections.abc import Iterator

from assess.errors import Caveat
from assess.inputs.data_status import mentions
from assess.inputs.scenarios.scenario import Source
from assess.models.observations import SURVEYS
from assess.models.stock import Stock
from assess.text import Text

STALE = 8  # years
STAND_IN = Caveat("stand_in", Text("Rests on stand-in values, so it is not the published result."))
ILLUSTRATIVE = Caveat("illustrative", Text("Illustrative only: its mortality or most surveys are stand-ins."))
RECALLED = Caveat(
    "recalled", Text("Uses values recalled by a language model, and not checked against their source.")
)
SIMULATED = Caveat(
    "simulated", Text("Rests on simulated or fictional data, and says nothing of a real stock.")
)


def data_status(sources: list[Source]) -> Iterator[Caveat]:
    def anywhere(word: str) -> bool:
        return any(mentions(source.status, word) or mentions(source.cv_status, word) for source in sources)

    def share_standing_in(series: str) -> float:
        rows = [mentions(s.status, "stand-in") for s in sources if s.series == series for _ in s.years]
        return sum(rows) / max(len(rows), 1)

    if anywhere("stand-in"):
        yield STAND_IN
    if share_standing_in("mortality") > 0 or share_standing_in(SURVEYS) > 0.5:
        yield ILLUSTRATIVE
    if anywhere("recalled"):
        yield RECALLED
    if anywhere("simulated") or anywhere("fictional"):
        yield SIMULATED


def mixed_units(stock: Stock) -> Iterator[Caveat]:
    """Thousands mixed with animals leave the kill far too large, or far too small, beside the surveys."""
    if not stock.surveys or stock.surveys.parameter("q") in stock.parameters:
        return
    kill, abundance = stock.bycatch.reported.max(), stock.surveys.estimate.max()
    if kill > 3 * abundance or 0 < kill < abundance / 2000:
        text = Text(
            "Mortality peaks at {kill:,.6g} and the surveys at {abundance:,.8g}. "
            "Check that they are not in different units, such as animals and thousands.",
            kill=kill,
            abundance=abundance,
        )
        yield Caveat("units", text)


def old_observations(stock: Stock) -> Iterator[Caveat]:
    if (age := stock.years[-1] - stock.last_observed) >= STALE:
        text = Text(
            "Abundance was last observed in {year}, {age} years earlier. Any change since then is the "
            "model's assumption.",
            year=stock.last_observed,
            age=age,
        )
        yield Caveat("old_observations", text)
