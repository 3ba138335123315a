"""The keys of a file of trials. docs/trials.md says what each means."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from assess.inputs.validation import MAX_YEARS, Name, Strict, Title

CV = Annotated[float, Field(ge=0, le=5)]
Factor = Annotated[float, Field(gt=0, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]
Span = Annotated[int, Field(ge=1, le=MAX_YEARS)]


class Truth(Strict):
    """Scenarios, or else numbers."""

    scenarios: Annotated[list[Name], Field(min_length=1, max_length=12)] | None = None
    weights: list[Annotated[float, Field(gt=0)]] | None = None
    r: Annotated[float, Field(gt=0, le=1)] | None = None
    depletion: Annotated[float, Field(gt=0, le=1)] | None = None
    z: Annotated[float, Field(ge=0.01, le=700)] = 1.0
    K: Annotated[float, Field(gt=0, lt=1e15)] = 1e6


def _truth(given: Any) -> Any:
    return given if isinstance(given, dict) else {"scenarios": given if isinstance(given, list) else [given]}


class Surveys(Strict):
    every: Span = 4
    until: Annotated[int, Field(ge=0, le=MAX_YEARS)] = MAX_YEARS
    cv: Annotated[float, Field(ge=0.01, le=5)] = 0.2
    true_cv: CV | None = None
    bias: Factor = 1.0


class Kill(Strict):
    cv: CV = 0.0
    bias: Factor = 1.0


class FallInK(Strict):
    to: Annotated[float, Field(ge=0.01, le=1)]
    over: Span = 1


class Catastrophes(Strict):
    probability: Share
    loss: Annotated[float, Field(ge=0, lt=1)]


class Objective(Strict):
    depletion: Share | None = None  # MNPL, if None
    probability: Annotated[float, Field(gt=0, lt=1)] = 0.95


class Conditions(Strict):
    truth: Annotated[Truth, BeforeValidator(_truth)]
    years: Span = 100
    surveys: Surveys = Field(default_factory=Surveys)
    kill: Kill = Field(default_factory=Kill)
    growth: Annotated[float, Field(ge=0, le=10)] = 1.0
    mnpl: Annotated[float, Field(ge=0.37, le=0.99)] | None = None
    K_falls: FallInK | None = None
    process_sd: Annotated[float, Field(ge=0, le=1)] = 0.0
    catastrophes: Catastrophes | None = None
    objective: Objective = Field(default_factory=Objective)


class Rule(Strict):
    rule: Literal["sml", "pbr", "fixed", "refit"]
    percentile: Annotated[float, Field(ge=0.1, le=99.9)] = 20.0
    rmax: Annotated[float, Field(gt=0, le=1)] | None = None
    recovery_factor: Annotated[float, Field(gt=0, le=10)] | None = None
    find: Literal["percentile", "recovery_factor"] | None = None
    limit: Annotated[float, Field(ge=0, lt=1e15)] | None = None
    scenario: Name | None = None
    method: Literal["maximum_likelihood", "posterior"] = "posterior"
    reweight: bool = True


RULE_KEYS = {
    "sml": {"percentile", "find"},
    "pbr": {"percentile", "rmax", "recovery_factor", "find"},
    "fixed": {"limit"},
    "refit": {"scenario", "method", "reweight"},
}


def _rule(given: Any) -> Any:
    return given if isinstance(given, dict) else {"rule": given}


class TrialsFile(Strict):
    """Any other key is a condition that all of the trials share."""

    title: Title | None = None
    runs: Annotated[int, Field(ge=1, le=1_000_000)] = 1000
    rules: Annotated[dict[str, Annotated[Rule, BeforeValidator(_rule)]], Field(min_length=1, max_length=30)]
    trials: Annotated[dict[str, dict[str, Any]], Field(min_length=1, max_length=200)] = Field(
        default={"base": {}}
    )
