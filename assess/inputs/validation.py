"""What scenario, study and experiment files have in common: strict keys, and errors that give the line."""

import re
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from assess.errors import InputError, suggestion
from assess.inputs.yaml_document import Document, Key
from assess.text import Bilingual

MAX_YEARS = 500


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _offer_known_keys(cls, data: Any) -> Any:
        """An unknown key's error reports its value, so put the keys to suggest there."""
        if not isinstance(data, dict):
            return data
        known = list(cls.model_fields)
        return {key: value if key in known else known for key, value in data.items()}


def _ordered(pair: list[float]) -> list[float]:
    if len(pair) != 2 or not pair[0] <= pair[1]:
        raise ValueError(f"{pair} is not a range. Write [lowest, highest], with no commas inside a number.")
    return pair


def _bound(value: Any) -> Any:
    """Read YAML's spelling of infinity, which is kept as text until now because JSON has no such number."""
    return float(value.replace(".", "")) if value in (".inf", "+.inf", "-.inf") else value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _title(value: Any) -> str:
    """Text, or the same in two languages."""
    if isinstance(value, dict) and set(value) == {"en", "es"}:
        return Bilingual(str(value["en"]), str(value["es"]))
    if isinstance(value := _as_text(value), str):
        return value
    raise ValueError("write it as text in quotes, or as {en: ..., es: ...}.")


Year = Annotated[int, Field(ge=0, le=9999)]
Years = Annotated[list[Year], AfterValidator(_ordered)]
Range = Annotated[list[float], AfterValidator(_ordered)]
Bound = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(_bound)]
Bounds = Annotated[list[Bound], AfterValidator(_ordered)]
Name = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Title = Annotated[Any, AfterValidator(_title)]
Schema = TypeVar("Schema", bound=Strict)


def span(years: list[int] | None) -> range:
    return range(years[0], years[1] + 1) if years else range(0)


def validate(schema: type[Schema], document: Document) -> Schema:
    """The document's settings, or an error with all of its faults."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key is also a missing one, which need not be said twice.
    misspelt = {suggestion(str(e["loc"][-1]), e["input"]) for e in errors if e["type"] == "extra_forbidden"}
    errors = [
        e for e in errors if e["type"] != "missing" or f'Did you mean "{e["loc"][-1]}"?' not in misspelt
    ]
    faults: dict[Key, str] = {}  # a value that fits none of several types is refused by each of them
    for error in errors:
        faults.setdefault(_as_written(error, document), _cause(error))
    raise InputError(*(document.fault(key, cause) for key, cause in faults.items()))


def _as_written(error: Any, document: Document) -> Key:
    """The key at fault, less the `value` or `bounds` that only the long form of a setting has."""
    key = error["loc"]
    while error["type"] != "missing" and key and key not in document.places:
        key = key[:-1]
    return key or error["loc"]


def _cause(error: Any) -> str:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(error['loc'][-1], given)}"
    if kind == "missing":
        return "this key is required. Add it."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    shown = f'"{given!s:.60}"'
    if kind == "literal_error":
        choices = re.findall(r"'(.*?)'", error["ctx"]["expected"])
        return f"{shown} is not a choice. {suggestion(str(given), choices)}"
    if kind == "float_type":
        return f"{shown} is not a number. Write it like 0.65, 3000000 or 3e6."
    if kind in ("model_type", "dict_type"):
        return f"{shown} should be a mapping. Indent its `key: value` lines under it."
    return f"{shown} will not do. {error['msg'].replace('Input', 'It')}."
