"""The keys of a scenario file. docs/scenarios.md says what each means."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from assess.inputs.validation import Bounds, Name, Range, Strict, Title, Year, Years
from assess.text import Bilingual

Positive = Annotated[float, Field(gt=0, lt=1e15)]


class Parameter(Strict):
    value: float | None = None
    prior: (
        Literal[
            "uniform", "loguniform", "normal", "lognormal", "exponential", "gamma", "inverse_gamma", "beta"
        ]
        | None
    ) = None
    bounds: Bounds | None = None
    start: float | None = None
    mean: float | None = None
    median: Positive | None = None
    sd: Positive | None = None
    cv: Positive | None = None
    sdlog: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    rate: Positive | None = None
    a: Positive | None = None
    b: Positive | None = None
    on: Literal["sd", "variance"] = "sd"


def _long_form(given: Any) -> Any:
    """A number fixes a parameter, and a pair estimates it."""
    return given if isinstance(given, dict) else {"bounds" if isinstance(given, list) else "value": given}


AnyParameter = Annotated[Parameter, BeforeValidator(_long_form)]


Numbers = float | list[float] | list[list[float]]
Length = Annotated[int, Field(ge=1)] | Name


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


class ArrayParameter(Parameter):
    """A parameter of a user's likelihood, which may be a vector or a matrix."""

    value: Numbers | None = None  # type: ignore[assignment]
    start: Numbers | None = None  # type: ignore[assignment]
    size: Annotated[list[Length], BeforeValidator(_listed), Field(max_length=4)] = Field(default_factory=list)
    sum_to_zero: bool = False
    phase: Annotated[int, Field(ge=-99, le=99)] = 1


class DataFile(Strict):
    file: Name
    sheet: Name | None = None


class DataTable(DataFile):
    columns: list[Name] = Field(default_factory=list)


class YearlyFile(DataFile):
    column: Name | None = None
    years: Years | None = None


class Mortality(YearlyFile):
    error: Literal["lognormal", "none"] = "lognormal"
    bias_years: Years | None = None
    correlated_years: Years | None = None


class Surveys(YearlyFile):
    series: Name | None = None
    q: AnyParameter | None = None
    extra_cv: AnyParameter | None = None


class Index(Surveys):
    trend: AnyParameter | None = None
    trend_from: Year | None = None
    trend_form: Literal["linear", "exponential"] = "linear"
    sigma: AnyParameter | None = None
    yield_to_surveys: bool = False


class KillAges(DataFile):
    year: Year


class Selectivity(Strict):
    by_age: DataFile | None = None
    piecewise: dict[str, AnyParameter] | None = None
    match_kill: KillAges | None = None


class Sets(DataFile):
    form: Literal["exponential", "linear"] = "exponential"
    acts_on: Literal["juveniles", "calves"] = "juveniles"


class AgeStructure(Strict):
    max_age: Annotated[int, Field(ge=2, le=200)]
    adult_age: Annotated[int, Field(ge=1, le=199)]
    r_range: Range = Field(default_factory=lambda: [0.0, 1.0])
    selectivity: Selectivity | None = None
    sets: Sets | None = None


class Sampling(Strict):
    sml_error: Positive = 0.25
    max_draws: Annotated[float, Field(ge=16_384, le=1e10)] = 2**22


class Policy(Strict):
    rule: Literal["none", "last", "sml", "pbr"] | None = None
    animals: Annotated[float, Field(ge=0, lt=1e15)] | None = None
    file: Name | None = None
    sheet: Name | None = None


def _policy(given: Any) -> Any:
    return given if isinstance(given, dict) else {"rule" if isinstance(given, str) else "animals": given}


class Projections(Strict):
    years: Annotated[int, Field(ge=1, le=200)] = 200
    mortality: Annotated[
        list[Annotated[Policy, BeforeValidator(_policy)]], Field(min_length=1, max_length=12)
    ]
    recovery_by: list[Year] = Field(default_factory=list)
    rmax: Annotated[float, Field(gt=0, le=1)] | None = None
    recovery_factor: Annotated[float, Field(gt=0, le=1)] | None = None


class ProcessError(Strict):
    acts_on: Literal["abundance", "production"]
    sd: AnyParameter


def _process_error(given: Any) -> Any:
    return given if isinstance(given, dict) else {"acts_on": "production", "sd": given}


class Covariate(DataFile):
    column: Name | None = None


class Estimation(Strict):
    title: Title | None = None
    units: Title = Bilingual("animals", "animales")
    methods: Annotated[list[Literal["maximum_likelihood", "posterior"]], Field(min_length=1)] = Field(
        default=["maximum_likelihood", "posterior"]
    )
    sampling: Sampling = Field(default_factory=Sampling)


class LikelihoodFile(Estimation):
    model: Name
    data: Any = None  # one table, a list of them, or a mapping by name
    parameters: dict[str, Annotated[ArrayParameter, BeforeValidator(_long_form)]] = Field(
        default_factory=dict
    )


class ScenarioFile(Estimation):
    stock: Name | None = None
    years: Years
    model: Name = "generalized_logistic"
    lognormal: Literal["mean", "median"] = "mean"
    mortality: Mortality
    surveys: Surveys | None = None
    indices: dict[str, Index] = Field(default_factory=dict)
    covariates: dict[str, Covariate] = Field(default_factory=dict)
    data: Any = None  # for an `nll` beside the `step`
    process_error: Annotated[ProcessError, BeforeValidator(_process_error)] | None = None
    parameters: dict[str, AnyParameter]
    age_structure: AgeStructure | None = None
    projections: Projections | None = None

    @property
    def has_states(self) -> bool:
        error = self.process_error
        return error is not None and error.acts_on == "abundance" and error.sd.value != 0

    @property
    def starts_at_K(self) -> bool:
        return (
            not {f"N_{self.years[0]}", "initial_depletion"} & self.parameters.keys()
            and self.model != "exponential"
        )


class Joint(Strict):
    stocks: Annotated[list[Name], Field(min_length=2, max_length=12)]
    shared: list[Name] = Field(default_factory=list)
    survey_correlation: AnyParameter | None = None


class JointFile(Estimation):
    joint: Joint
