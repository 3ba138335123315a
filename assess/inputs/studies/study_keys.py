"""The keys of a study file. docs/studies.md says what each means."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from assess.inputs.validation import Name, Strict, Title, Year, Years

# Several files in one entry are a pair for a Bayes factor, or separate fits that form one hypothesis.
Entry = Annotated[
    list[Name],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    Field(min_length=1),
]


class Row(Strict):
    quantity: Name
    label: Title | None = None
    decimals: Annotated[int, Field(ge=0, le=10)] | None = None
    otherwise: Name | None = None  # another quantity, or a number, for a fit that lacks this one


def _long_form(given: Any) -> Any:
    return given if isinstance(given, dict) else {"quantity": given}


class TableSpec(Strict):
    id: Name
    title: Title
    layout: Literal[
        "estimates", "posterior", "limits", "yearly_nmin", "published_limits", "bayes_factors", "models"
    ] = "estimates"
    fits: list[Entry] = Field(default_factory=list)
    rows: list[Annotated[Row, BeforeValidator(_long_form)]] = Field(default_factory=list)
    thousands: bool = False
    last_years: Annotated[int, Field(ge=1, le=30)] = 8
    limits: Annotated[Literal["1999", "2009"], BeforeValidator(str)] | None = None
    note: Title | None = None
    weights: list[Annotated[float, Field(gt=0)]] | None = None  # of the models, beforehand


class FigureSpec(Strict):
    id: Name
    title: Title | None = None
    kind: Literal["fit", "posterior", "projection", "production", "mortality", "kobe"] = "fit"
    fits: Annotated[list[Entry], Field(min_length=1)]
    years: Years | None = None


class Published(Strict):
    file: Name
    last_year: Year
    beside: bool = False
    remarks: dict[str, Title] = Field(default_factory=dict)
    note: Title | None = None


class StudyFile(Strict):
    title: Title | None = None
    include: list[Name] = Field(default_factory=list)
    fits: list[Name] = Field(default_factory=list)
    limits: list[Name] = Field(default_factory=list)
    awaiting: list[Name] = Field(default_factory=list)
    published: Name | None = None
    tables: list[TableSpec] = Field(default_factory=list)
    figures: list[FigureSpec] = Field(default_factory=list)
