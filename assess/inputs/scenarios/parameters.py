"""The `parameters` of a scenario, checked against its model and against one another."""

import re
from collections.abc import Iterator

from assess.errors import InputError, suggestion
from assess.inference.priors import Prior
from assess.inputs.scenarios.priors import value_or_prior
from assess.inputs.scenarios.scenario_keys import Parameter, ScenarioFile
from assess.inputs.validation import span
from assess.inputs.yaml_document import Document, Key
from assess.models.dynamics import NOT_NEGATIVE, POSITIVE, Domain, Dynamics
from assess.models.stock import PROCESS_SD

PROCESS_DOMAIN = Domain(0, 3)


def resolve(document: Document, specs: dict[str, tuple[Key, Parameter, Domain]]) -> dict[str, float | Prior]:
    """Fixed values and priors by name, from each parameter's key, settings and domain."""
    found, faults = {}, []
    for name, (key, spec, domain) in specs.items():
        try:
            found[name] = value_or_prior(spec, domain)
        except ValueError as error:
            faults.append(document.fault(key, str(error)))
    if faults:
        raise InputError(*faults)
    return found


def read_parameters(
    document: Document, spec: ScenarioFile, family: Dynamics | type[Dynamics]
) -> dict[str, float | Prior]:
    years = span(spec.years)
    domains = {**family.domains, "bycatch_scale": NOT_NEGATIVE, "unreported_rate": Domain(0, 1)}
    domains |= {f"N_{year}": POSITIVE for year in years}
    for name in {"unreported_from", "change_year"} & {"unreported_from", *domains}:
        domains[name] = Domain(years[0], years[-2], whole=True)
    for name in (name for name in ("r", "K") if f"{name}2" in domains and f"{name}2" not in family.required):
        domains[f"{name}_ratio"] = POSITIVE if name == "K" else Domain(-100, 100)
    if "K" in domains:
        domains["initial_depletion"] = POSITIVE
    if ages := spec.age_structure:
        domains["maturity_age"] = Domain(1, ages.max_age, whole=True)
        domains |= {"sets_effect": NOT_NEGATIVE} if ages.sets else {}
    faults = list(_unknown(spec, domains)) or list(_contradictions(spec, family))
    if faults:
        raise InputError(*(document.fault(key, cause) for key, cause in faults))
    given = spec.parameters
    specs: dict[str, tuple[Key, Parameter, Domain]] = {
        name: (("parameters", name), given[name], domains[name]) for name in given
    }
    if spec.has_states and spec.process_error:
        specs[PROCESS_SD] = ("process_error", "sd"), spec.process_error.sd, PROCESS_DOMAIN
    return resolve(document, specs)


def production_error(document: Document, spec: ScenarioFile) -> float:
    if not spec.process_error or spec.process_error.acts_on == "abundance":
        return 0.0
    key = ("process_error",)
    if isinstance(sd := resolve(document, {"sd": (key, spec.process_error.sd, PROCESS_DOMAIN)})["sd"], Prior):
        raise document.error(
            key, "only an error on abundance can be estimated. Write {acts_on: abundance, sd: ...}."
        )
    return sd


def _unknown(spec: ScenarioFile, domains: dict[str, Domain]) -> Iterator[tuple[Key, str]]:
    known = [name for name in domains if not name.startswith("N_")]
    for name in (name for name in spec.parameters if name not in domains):
        if re.fullmatch(r"N_\d+", name):
            cause = (
                f"that year is outside the model's years, {spec.years[0]}-{spec.years[1]}. Choose one inside."
            )
        else:
            cause = f"this {spec.model} model has no such parameter. {suggestion(name, known)}"
        yield ("parameters", name), cause


def _contradictions(spec: ScenarioFile, family: Dynamics | type[Dynamics]) -> Iterator[tuple[Key, str]]:
    given = list(spec.parameters)
    first = f"N_{spec.years[0]}"
    later = [name for name in given if name in [f"N_{year}" for year in span(spec.years)[1:]]]
    size = "K" if "K" in family.domains else first
    for options in [*(names.split("|") for names in family.required), [size, *later]]:
        chosen = [name for name in given if name in options]
        if not chosen:
            yield ("parameters",), f"the {spec.model} model needs {' or '.join(options)}. Add it."
        elif len(chosen) > 1:
            cause = (
                f"{' and '.join(chosen)} settle the same thing. Keep one (`{chosen[0]}: null` removes it)."
            )
            yield ("parameters", chosen[-1]), cause
    if size == "K" and first in given and later:
        yield ("parameters", later[0]), f"a start away from K needs K itself. Give K in place of {later[0]}."
    for name in (name for name in ("r", "K") if {f"{name}2", f"{name}_ratio"} <= set(given)):
        yield ("parameters", f"{name}_ratio"), f"{name}2 and {name}_ratio settle the same thing. Keep one."
    if first in given and "initial_depletion" in given:
        yield ("parameters", first), f"{first} and initial_depletion settle the same thing. Keep one."
    if later and spec.has_states:
        yield (
            ("parameters", later[0]),
            f"process error on abundance needs {size} itself. Give it in place of {later[0]}.",
        )
    if later and "K2" in given:
        yield (
            ("parameters", later[0]),
            f"with K2, a later abundance may not settle K. Give K in place of {later[0]}.",
        )
    if later and (ages := spec.age_structure) and ages.selectivity and ages.selectivity.match_kill:
        yield ("parameters", later[0]), f"match_kill needs K itself. Give K in place of {later[0]}."

    present = {name: ("parameters", name) for name in given}
    present |= {"mortality.bias_years": ("mortality", "bias_years")} if spec.mortality.bias_years else {}
    present |= {"sets": ("age_structure", "sets")} if spec.age_structure and spec.age_structure.sets else {}
    partners = [
        (["r2", "K2", "r_ratio", "K_ratio"], ["change_year"]),
        (["bycatch_scale"], ["mortality.bias_years"]),
        (["unreported_rate"], ["unreported_from"]),
        (["sets_effect"], ["sets"]),
    ]
    partners = [pair for pair in partners if not {*pair[0], *pair[1]} & {*family.required}]  # a user's own
    for names, needed in [*partners, *(pair[::-1] for pair in partners)]:
        if not present.keys() & needed:
            for name in present.keys() & names:
                yield (
                    present[name],
                    f"this has no effect without {' or '.join(needed)}. Add that, or remove this.",
                )
