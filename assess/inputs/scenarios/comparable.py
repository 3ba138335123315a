"""Whether fits can be compared: AIC and evidence mean nothing across different data."""

from collections.abc import Sequence

from assess.inference.priors import FlatLogarithm
from assess.inputs.scenarios.scenario import Scenario
from assess.models.stock import Stock


def difference(first: Sequence[Scenario], second: Sequence[Scenario]) -> str | None:
    """How the data of two hypotheses differ, if they do. Each is one fit, or fits to separate stocks."""
    if {each for s in first for each in s.tables} != {each for s in second for each in s.tables}:
        return "their data differ"
    ones, others = _stocks(first), _stocks(second)
    if list(map(_observations, ones)) != list(map(_observations, others)):
        return "their surveys or indices differ"
    for one, other in zip(ones, others, strict=True):
        mine, theirs = _mortality(one), _mortality(other)
        if any(mine[year] != theirs[year] for year in mine.keys() & theirs.keys()):
            return "their reported mortality differs"
    if _flat_q_count(first) != _flat_q_count(second):
        return "one solves for an index's q, while the other gives it a value or a prior"
    return None


def same_likelihood(first: Scenario, second: Scenario) -> bool:
    """For AIC. Deviates that are taken at their mode, and not integrated out, must be of the same kind."""

    def at_mode(scenario: Scenario) -> list[tuple[bool, float, range] | None]:
        return [
            None
            if s.has_states or not (s.deviates or s.bycatch.nll_when_known)
            else (s.bycatch.known, s.process_error, s.bycatch.correlated_years)
            for s in _stocks([scenario])
        ]

    return difference([first], [second]) is None and at_mode(first) == at_mode(second)


def _flat_q_count(scenarios: Sequence[Scenario]) -> int:
    models = [scenario.model for scenario in scenarios if scenario.stocks]
    explicit = sum(isinstance(prior, FlatLogarithm) for model in models for prior in model.priors.values())
    return explicit + sum(len(model.solved_q) for model in models)


def _stocks(scenarios: Sequence[Scenario]) -> list[Stock]:
    stocks = (stock for scenario in scenarios if scenario.stocks for stock in scenario.model.stocks)
    return sorted(stocks, key=_observations)


def _observations(stock: Stock) -> list[list[tuple[int, float, float]]]:
    return sorted(list(zip(s.times, s.estimate, s.cv, strict=True)) for s in stock.series)


def _mortality(stock: Stock) -> dict[int, tuple[float, float]]:
    bycatch = stock.bycatch
    return dict(zip(bycatch.years, zip(bycatch.reported, bycatch.cv, strict=True), strict=True))
