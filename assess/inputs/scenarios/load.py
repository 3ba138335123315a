"""A scenario file to a `Scenario`."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from assess.errors import suggestion
from assess.inputs.python_settings import as_document
from assess.inputs.scenarios.ages import read_ages
from assess.inputs.scenarios.data_caveats import data_status, mixed_units, old_observations
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.likelihood import read_likelihood
from assess.inputs.scenarios.own_model import check_names, read_own, read_terms
from assess.inputs.scenarios.own_trial import tried
from assess.inputs.scenarios.parameters import production_error, read_parameters, resolve
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.scenarios.scenario_keys import Estimation, JointFile, LikelihoodFile, ScenarioFile
from assess.inputs.scenarios.series import read_bycatch, read_projections, read_series, with_explicit_q
from assess.inputs.scenarios.user_functions import user_functions
from assess.inputs.stocks import stock_id
from assess.inputs.validation import MAX_YEARS, validate
from assess.inputs.yaml_document import Document, Key, extended, read_document
from assess.models import families
from assess.models.dynamics import Domain, Dynamics
from assess.models.families.age_structured import AgeStructured
from assess.models.model import CORRELATION
from assess.models.own.dynamics import Own
from assess.models.population.target import Population
from assess.models.stock import Stock
from assess.tables.sheets.decoding import checksums
from assess.text import Text


def load(path: str | Path | Mapping[str, Any]) -> Scenario:
    """Read and check a scenario, and the data that it names.

    The file is merged over any that it `extends`, and each path is taken from the file that states it.
    docs/scenarios.md lists the keys. A scenario whose `model` is a Python file runs that file.

    Args:
        path: The YAML file, or a dictionary with the same keys and an optional `id`. There, a DataFrame may
            stand for any file, and a function for `model`.

    Returns:
        A `Scenario`, for `fit`, `sample`, `diagnose` and `plan_survey`.

    Raises:
        InputError: A file is missing or at fault, or the settings contradict one another.

    Example:
        >>> assess.load("scenarios/northeastern_spotted/old_data.yaml")
        <Scenario old_data of northeastern_spotted, estimating K, r>
    """
    return from_python(path) if isinstance(path, Mapping) else read_scenario(read_document(Path(path)))


def from_python(settings: Mapping[str, Any]) -> Scenario:
    return varied(None, [settings])


def varied(base: Scenario | None, changes: Sequence[Mapping[str, Any]]) -> Scenario:
    """Return a scenario with each set of changes merged in turn over the last, as `extends` would."""
    name, document = (base.id, base.document) if base else ("scenario", None)
    functions = dict(base.functions) if base else {}
    notes = []
    for change in changes:
        name = str(change.get("id", name))
    for change in changes:
        settings = {key: value for key, value in change.items() if key != "id"}
        if isinstance(model := settings.get("model"), Mapping):
            functions = {role: each for role, each in (functions | dict(model)).items() if each is not None}
            settings["model"] = functions
        elif callable(model):
            if dropped := ", ".join(sorted(functions.keys() - {"step" if "step" in functions else "nll"})):
                text = Text(
                    "The new model has no {names}. To change one function alone, pass it by name, as in "
                    'model={{"step": ...}}.',
                    names=dropped,
                )
                notes.append(text)
            functions = {}
        document = extended(as_document(settings, name), document)
    assert document
    scenario = read_scenario(document)
    return replace(scenario, warnings=(*notes, *scenario.warnings))


def read_scenario(document: Document) -> Scenario:
    if document.kind == "study":
        raise document.error((), "this is a study of several fits. Name one of the scenarios that it lists.")
    if document.kind == "experiment":
        raise document.error((), "this is a simulation experiment. Run it with `assess simulate`.")
    if document.kind == "trials":
        raise document.error((), "these are trials of a rule. Run them with `assess trials`.")
    return _joint(document) if "joint" in document.data else _single(document)


def named_document(document: Document, key: Key, written: str) -> Document:
    """The YAML file that `key` names."""
    if not os.path.isfile(path := document.path(key, written)):
        raise document.error(key, f"there is no file {path}. Give its path from this file's folder.")
    return read_document(path)


def _single(document: Document) -> Scenario:
    data = Data(document, None)
    functions = user_functions(data)
    if functions and "step" not in functions:
        return _likelihood(data, functions)
    spec = validate(ScenarioFile, document)
    if not 1 <= spec.years[1] - spec.years[0] <= MAX_YEARS:
        raise document.error(("years",), f"a model runs for 1 to {MAX_YEARS} years. Correct the range.")
    if spec.data and "nll" not in functions:
        raise document.error(
            ("data",), "only an `nll` in a model of your own takes these. Write one, or remove this."
        )
    data.stock = spec.stock and stock_id(spec.stock)
    family = read_own(data, spec, functions) if functions else _family(data, spec)
    if (family is AgeStructured) != bool(spec.age_structure):
        key = ("age_structure" if spec.age_structure else "model",)
        raise document.error(
            key, "`model: age_structured` and `age_structure` go together. Give both or neither."
        )
    if spec.projections and "posterior" not in spec.methods:
        raise document.error(("projections",), "projections need the posterior. Add it to `methods`.")
    parameters = read_parameters(document, spec, family)

    bycatch = read_bycatch(data, spec)
    series, of_series = read_series(data, spec, "nll" in functions)
    if spec.age_structure:
        dynamics, of_ages = read_ages(data, spec.age_structure, bycatch.years)
    else:
        dynamics, of_ages = family if isinstance(family, Own) else family(), {}  # type: ignore[assignment]
    future = spec.projections and read_projections(data, spec.projections, bycatch)
    name, parameters = data.stock or document.file.stem, parameters | of_series | of_ages
    stock = Stock(name, dynamics, bycatch, series, parameters, production_error(document, spec))
    if isinstance(family, Own):
        check_names(data, spec, stock, of_series)
        stock = replace(stock, dynamics=tried(family, stock, data, "maximum_likelihood" in spec.methods))
    if "nll" in functions:
        stock = replace(stock, own_terms=read_terms(data, spec, stock, functions["nll"]))
    _check_what_the_family_has(document, spec, stock)
    stock = with_explicit_q(stock) if stock.has_states else stock
    data.caveats[:0] = [*data_status(data.sources), *mixed_units(stock), *old_observations(stock)]
    return Scenario(
        **_common(document, spec),
        **_from_files(data, name),
        target=Population((stock,)),
        functions=functions,
        projections={name: future} if future else {},
    )


def _likelihood(data: Data, functions: dict[str, Callable]) -> Scenario:
    document = data.document
    of_stocks = {*(ScenarioFile.model_fields.keys() - LikelihoodFile.model_fields.keys()), "units"}
    for key in sorted(of_stocks & document.data.keys()):
        raise document.error(
            (key,), "this is for a stock, and the model has no `step`. Add one, or remove this."
        )
    spec = validate(LikelihoodFile, document)
    target, settings = read_likelihood(data, spec, functions), _common(document, spec)
    settings["units"] = ""
    has_priors = bool(target.blocks) and all(spec.parameters[each.name].prior for each in target.blocks)
    if not has_priors and "methods" not in spec.model_fields_set:  # as in ADMB, bounds alone are no prior
        settings["methods"] = ("maximum_likelihood",)
    return Scenario(**settings, **_from_files(data, target.name), target=target, functions=functions)


def _from_files(data: Data, name: str) -> dict[str, Any]:
    """Return what a scenario records of the files that were read for one stock or likelihood."""
    return {
        "files": tuple(dict.fromkeys(data.document.files + data.files)),
        "checksums": checksums(data.document.files) | data.checksums,
        "sources": tuple(source._replace(stock=name) for source in data.sources),
        "tables": tuple(data.tables),
        "caveats": {name: data.caveats},
        "warnings": tuple(dict.fromkeys(data.warnings)),
        "readings": {(name, series): lines for series, lines in data.readings.items()},
    }


def _family(data: Data, spec: ScenarioFile) -> type[Dynamics]:
    if spec.model not in families.names():
        remedy = f"{suggestion(spec.model, families.names())} A file of your own ends in .py."
        raise data.document.error(("model",), f"there is no such model. {remedy}")
    if spec.covariates:
        raise data.document.error(
            ("covariates",), "only a model of your own takes covariates. Write one, or remove this."
        )
    return families.family(spec.model)


def _check_what_the_family_has(document: Document, spec: ScenarioFile, stock: Stock) -> None:
    with np.errstate(all="ignore"):
        p = stock.typical
        is_one_number = np.ndim(stock.dynamics.start(np.ones(1), p)) == 1
        has_mnpl = stock.dynamics.capacity(p, stock.years[0]) is not None
    if not is_one_number and (stock.has_states or (stock.process_error and isinstance(stock.dynamics, Own))):
        cause = f"this process error needs a state that is one number, which {spec.model} has not. Remove it."
        raise document.error(("process_error",), cause)
    if spec.projections and spec.projections.recovery_by and not has_mnpl:
        raise document.error(
            ("projections", "recovery_by"), f"the {spec.model} model has no MNPL. Remove this."
        )


def _part(document: Document, key: Key, written: str) -> Scenario:
    if (given := document.objects.get(written)) is None:
        return _single(named_document(document, key, written))
    part = given if isinstance(given, Scenario) else from_python(given)
    if len(part.stocks) > 1:
        raise document.error(key, "this has several stocks itself. List each of them.")
    return part


def _joint(document: Document) -> Scenario:
    spec = validate(JointFile, document)
    parts = [_part(document, ("joint", "stocks", i), file) for i, file in enumerate(spec.joint.stocks)]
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
        if any(stock.has_states for stock in stocks):
            raise document.error(key, "this cannot go with process error on abundance. Remove one of them.")
        if len(set(years)) == len(years):
            raise document.error(key, "no two stocks were surveyed in the same year. Remove this.")
        domain = Domain(round(-0.99 / (len(stocks) - 1), 3), 0.99)
        common = resolve(document, {CORRELATION: (key, correlation, domain)})
        stocks, shared = [stock.with_parameters(common) for stock in stocks], (*shared, CORRELATION)
    return Scenario(
        **_common(document, spec),
        target=Population(tuple(stocks), shared),
        files=tuple(dict.fromkeys([*document.files, *(file for part in parts for file in part.files)])),
        checksums=checksums(document.files)
        | {f: sum_ for part in parts for f, sum_ in part.checksums.items()},
        sources=tuple(source for part in parts for source in part.sources),
        tables=tuple(each for part in parts for each in part.tables),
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
        "document": document,
        "methods": tuple(spec.methods),
        "sampling": spec.sampling,
        "reload": varied,
    }
