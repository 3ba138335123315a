"""A scenario file to a `Scenario`."""

import os
from pathlib import Path
from typing import Any

from assess.errors import suggestion
from assess.inputs.scenarios.ages import read_ages
from assess.inputs.scenarios.data_caveats import data_status, mixed_units, old_observations
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.parameters import read_parameters, resolve
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.scenarios.scenario_keys import Estimation, JointFile, ScenarioFile
from assess.inputs.scenarios.series import read_bycatch, read_projections, read_series
from assess.inputs.stocks import stock_id
from assess.inputs.validation import MAX_YEARS, validate
from assess.inputs.yaml_document import Document, Key, read_document
from assess.models import families
from assess.models.dynamics import Domain
from assess.models.families.age_structured import AgeStructured
from assess.models.model import CORRELATION, Model
from assess.models.stock import Stock


def load(path: str | Path) -> Scenario:
    """Read and check a scenario file, and the data that it names.

    The file is merged over any that it `extends`, and each path is taken from the file that states it.
    docs/scenarios.md lists the keys.

    Args:
        path: The YAML file.

    Returns:
        A `Scenario`, for `fit`, `sample`, `diagnose` and `plan_survey`.

    Raises:
        InputError: A file is missing or at fault, or the settings contradict one another.

    Example:
        >>> assess.load("scenarios/northeastern_spotted/old_data.yaml")
        <Scenario old_data of northeastern_spotted, estimating K, r>
    """
    return read_scenario(read_document(Path(path)))


def read_scenario(document: Document) -> Scenario:
    if document.kind == "study":
        raise document.error((), "this is a study of several fits. Name one of the scenarios that it lists.")
    if document.kind == "experiment":
        raise document.error((), "this is a simulation experiment. Run it with `assess simulate`.")
    return _joint(document) if "joint" in document.data else _single(document)


def named_document(document: Document, key: Key, written: str) -> Document:
    """The YAML file that `key` names."""
    if not os.path.isfile(path := document.path(key, written)):
        raise document.error(key, f"there is no file {path}. Give its path from this file's folder.")
    return read_document(path)


def _single(document: Document) -> Scenario:
    spec = validate(ScenarioFile, document)
    if not 1 <= spec.years[1] - spec.years[0] <= MAX_YEARS:
        raise document.error(("years",), f"a model runs for 1 to {MAX_YEARS} years. Correct the range.")
    if spec.model not in families.names():
        raise document.error(
            ("model",), f"there is no such model. {suggestion(spec.model, families.names())}"
        )
    family = families.family(spec.model)
    if (family is AgeStructured) != bool(spec.age_structure):
        key = ("age_structure" if spec.age_structure else "model",)
        raise document.error(
            key, "`model: age_structured` and `age_structure` go together. Give both or neither."
        )
    if spec.projections and "posterior" not in spec.methods:
        raise document.error(("projections",), "projections need the posterior. Add it to `methods`.")
    if spec.projections and spec.projections.recovery_by and "mnpl" not in family.domains:
        raise document.error(
            ("projections", "recovery_by"), f"the {spec.model} model has no MNPL. Remove this."
        )
    parameters = read_parameters(document, spec, family)

    data = Data(document, spec.stock and stock_id(spec.stock))
    bycatch = read_bycatch(data, spec)
    series, of_series = read_series(data, spec)
    dynamics, of_ages = (
        read_ages(data, spec.age_structure, bycatch.years) if spec.age_structure else (family(), {})
    )
    future = spec.projections and read_projections(data, spec.projections, bycatch)
    name = data.stock or document.file.stem
    stock = Stock(name, dynamics, bycatch, series, parameters | of_series | of_ages, spec.process_error)
    return Scenario(
        **_common(document, spec),
        model=Model((stock,)),
        files=tuple(dict.fromkeys(document.files + data.files)),
        sources=tuple(source._replace(stock=name) for source in data.sources),
        caveats={
            name: [*data_status(data.sources), *mixed_units(stock), *old_observations(stock), *data.caveats]
        },
        warnings=tuple(dict.fromkeys(data.warnings)),
        readings={(name, series): lines for series, lines in data.readings.items()},
        projections={name: future} if future else {},
    )


def _joint(document: Document) -> Scenario:
    spec = validate(JointFile, document)
    parts = [
        _single(named_document(document, ("joint", "stocks", i), file))
        for i, file in enumerate(spec.joint.stocks)
    ]
    stocks = [part.model.stocks[0] for part in parts]
    if len({stock.name for stock in stocks}) < len(stocks):
        raise document.error(
            ("joint", "stocks"), "two of these are for the same stock. List each stock once."
        )
    for i, name in enumerate(spec.joint.shared):
        priors = {stock.priors.get(name) for stock in stocks}
        if priors == {None}:
            cause = f'no stock estimates "{name}". {suggestion(name, stocks[0].priors)}'
            raise document.error(("joint", "shared", i), cause)
        if len(priors) > 1:
            cause = f'the stocks have different settings for "{name}". Give it the same prior in each.'
            raise document.error(("joint", "shared", i), cause)
    shared = tuple(spec.joint.shared)
    if correlation := spec.joint.survey_correlation:
        key, years = ("joint", CORRELATION), [y for s in stocks if s.surveys for y in s.surveys.years]
        if len(set(years)) == len(years):
            raise document.error(key, "no two stocks were surveyed in the same year. Remove this.")
        domain = Domain(round(-0.99 / (len(stocks) - 1), 3), 0.99)
        common = resolve(document, {CORRELATION: (key, correlation, domain)})
        stocks, shared = [stock.with_parameters(common) for stock in stocks], (*shared, CORRELATION)
    return Scenario(
        **_common(document, spec),
        model=Model(tuple(stocks), shared),
        files=tuple(dict.fromkeys([*document.files, *(file for part in parts for file in part.files)])),
        sources=tuple(source for part in parts for source in part.sources),
        caveats={name: caveats for part in parts for name, caveats in part.caveats.items()},
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        readings={key: lines for part in parts for key, lines in part.readings.items()},
        projections={name: future for part in parts for name, future in part.projections.items()},
    )


def _common(document: Document, spec: Estimation) -> dict[str, Any]:
    return {
        "id": document.file.stem,
        "title": spec.title or document.file.stem,
        "units": spec.units,
        "settings": document.data,
        "methods": tuple(spec.methods),
        "sampling": spec.sampling,
    }
