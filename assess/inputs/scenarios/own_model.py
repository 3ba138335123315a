"""A user's own model: its functions become a family, and their arguments its parameters."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from assess.errors import Caveat, InputError, suggestion
from assess.inputs.scenarios.columns import Columns, with_indices
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.likelihood import refuse_a_bad_start, refuse_unsupplied
from assess.inputs.scenarios.own_trial import RESERVED, from_priors
from assess.inputs.scenarios.scenario_keys import ScenarioFile
from assess.inputs.scenarios.user_functions import clashes
from assess.inputs.validation import span
from assess.models.dynamics import ANY, POSITIVE, YEAR, first_abundance
from assess.models.likelihood.function import MEMBERS as PROBED
from assess.models.likelihood.function import ArrayFunction
from assess.models.likelihood.target import given_to
from assess.models.likelihood.terms import OwnTerms
from assess.models.model import CORRELATION
from assess.models.observations import KINDS
from assess.models.own.dynamics import GIVEN, Own
from assess.models.own.function import STATE, Function
from assess.models.stock import PROCESS_SD, Stock
from assess.text import Text

NAMES = ("step", "start", "abundance", "report")


def read_own(data: Data, spec: ScenarioFile, found: Mapping[str, Callable]) -> Own:
    """Return the user's functions and covariates as a family, which has no shortcuts until `tried`."""
    document, years, has_parts = data.document, span(spec.years), "start" in found
    functions = {
        name: Function(found[name], has_parts and name in ("step", "abundance"))
        for name in NAMES
        if name in found
    }
    for name, function in functions.items():
        _check_signature(name, function, has_parts)
    needs = {name: is_needed for each in functions.values() for name, is_needed in each.arguments.items()}
    needs |= {
        name: True for each in functions.values() for name, is_needed in each.arguments.items() if is_needed
    }
    if "nll" in found:
        taken = ArrayFunction(found["nll"]).arguments.keys() & {*spec.parameters, *spec.covariates}
        needs = dict.fromkeys(taken, True) | needs
    arguments = needs.keys() - set(GIVEN)
    for name in spec.covariates.keys() - arguments:
        raise document.error(
            ("covariates", name), f"the model takes no such argument. {suggestion(name, arguments)}"
        )
    parameters = sorted(arguments - spec.covariates.keys() | {"K"} & spec.parameters.keys())
    for name in clashes(parameters, RESERVED):
        raise document.error(
            ("model",), f'"{name}" is the name of a result. Call that argument something else.'
        )
    domains = {name: POSITIVE if name == "K" else ANY for name in parameters}
    for name in (name for name in ("r", "K") if name in parameters and f"{name}2" not in parameters):
        domains |= {f"{name}2": domains[name], "change_year": YEAR}
    covariates = {name: data.covariate(name, each, years[:-1]) for name, each in spec.covariates.items()}
    required = tuple(name for name in parameters if needs.get(name) and name != "K")
    return Own(functions=functions, domains=domains, required=required, covariates=covariates, years=years)


def check_names(data: Data, spec: ScenarioFile, stock: Stock, of_series: Iterable[str]) -> None:
    """Refuse a parameter of the user's whose name we would take for our own, or say that it is shared."""
    own = stock.dynamics
    assert isinstance(own, Own)
    ours = {PROCESS_SD, CORRELATION, *of_series, *stock.deviates}
    if "unreported_rate" in own.functions["step"].arguments:  # which is added to the kill that it is given
        ours.add("unreported_rate")
    for name in ours.intersection([*spec.parameters, *spec.covariates]):
        cause = f'"{name}" already means something in a scenario. Call that argument something else.'
        raise data.document.error(("parameters" if name in spec.parameters else "covariates", name), cause)
    for series in stock.series:
        for name in spec.parameters.keys() & map(series.parameter, KINDS):
            text = Text(
                "The parameter {name} also acts on the series {series}, by its name. "
                "If that is not meant, rename it.",
                name=name,
                series=series.name,
            )
            data.caveats.append(Caveat("shared_name", text))


def read_terms(data: Data, spec: ScenarioFile, stock: Stock, nll: Callable) -> OwnTerms:
    """Return an `nll` beside a `step`, tried on a declining path with parameters from their priors."""
    own, function = stock.dynamics, ArrayFunction(nll, is_summed=True)
    assert isinstance(own, Own)
    columns = Columns(data, function.arguments)
    constants = {"years": np.array(stock.years, float)}
    constants |= {name: each.at(np.array(stock.years)) for name, each in own.covariates.items()}
    of_stock = [STATE, "kill", *stock.parameters]
    refuse_unsupplied([function], [*of_stock, *constants, *columns.offered])
    columns.refuse_idle_tables()
    for name in function.arguments.keys() & columns.offered.keys():
        if name in (*of_stock, *constants):
            raise data.document.error(
                ("data",), f'"{name}" is both a column and part of the model. Rename the column.'
            )
        constants[name] = columns[name]
    if (
        stock.has_states
        and "maximum_likelihood" in spec.methods
        and function.arguments.keys() & {STATE, "kill"}
    ):
        raise InputError(
            f"{function.where}: Laplace's method cannot take terms of your own in a path with process error "
            "on abundance. Set `methods: [posterior]`, which can."
        )
    terms = OwnTerms(replace(function, constants=given_to(function, constants)), stock.years)
    p = from_priors(stock, np.random.default_rng(0), PROBED)
    path = first_abundance(p, stock.years[0]) * np.linspace(1, [0.5, 0.6, 0.7], len(stock.years))
    given = terms.given(p, path, stock.bycatch.reported[:, None] * np.ones(PROBED))
    function = with_indices(terms.function, given).probed(given)
    if not np.isfinite(function.results(given)).all(axis=0).any():
        refuse_a_bad_start(function, given)
    return replace(terms, function=function)


def _check_signature(name: str, function: Function, has_parts: bool) -> None:
    arguments, cause = function.arguments, None
    if name != "report" and STATE not in arguments:
        cause = f"`{name}` must take the stock as an argument called N. Rename it."
    elif name == "step" and "kill" not in arguments:
        cause = (
            "`step` takes no `kill`, so the mortality would not count. Add that argument, and subtract it."
        )
    elif name != "step" and "kill" in arguments:
        cause = "only `step` is given the `kill`. Remove that argument."
    elif name == "abundance" and not (has_parts and len(arguments) == 1):
        cause = "`abundance` takes only N, which is the state that `start` gives. Change it, or remove it."
    if cause:
        raise InputError(f"{function.where}: {cause}")
