"""The `mortality`, `surveys`, `indices` and `projections` of a scenario, as parts of a model."""

import numpy as np

from assess.inference.priors import FlatLogarithm, LogUniform, Prior
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.parameters import resolve
from assess.inputs.scenarios.scenario import ProjectionPlan
from assess.inputs.scenarios.scenario_keys import Index, Projections, ScenarioFile, Surveys, YearlyFile
from assess.inputs.scenarios.user_functions import clashes
from assess.inputs.validation import span
from assess.inputs.yaml_document import Key
from assess.models.batch import Batch
from assess.models.bycatch import Bycatch, LastKill
from assess.models.dynamics import NOT_NEGATIVE, POSITIVE, Domain
from assess.models.observations import SURVEYS, Series
from assess.models.stock import Stock

SERIES_DOMAINS = {"q": POSITIVE, "extra_cv": NOT_NEGATIVE, "trend": Domain(-1, 1), "sigma": POSITIVE}
DEFAULT_SIGMA = LogUniform(lower=0.001, upper=3, limits=POSITIVE[:2])


def read_bycatch(data: Data, spec: ScenarioFile) -> Bycatch:
    years, mortality = span(spec.years)[:-1], spec.mortality
    for name in ("bias_years", "correlated_years"):
        if (chosen := span(getattr(mortality, name))) and not set(chosen) & set(years):
            cause = f"none of these years has a kill in the model. Choose from {years[0]}-{years[-1]}."
            raise data.document.error(("mortality", name), cause)
    rows = data.mortality(("mortality",), mortality, years, from_K=spec.starts_at_K, with_next=True)
    reported, cv = rows["mortality"].to_numpy(float), rows["cv"].fillna(0).to_numpy(float)
    last = None
    if len(rows) > len(years):
        last = LastKill(float(reported[-1]), float(cv[-1]) if reported[-1] else 0.0)
    bycatch = Bycatch(
        years,
        reported[: len(years)],
        cv[: len(years)],
        known=mortality.error == "none",
        mean_unbiased=spec.lognormal == "mean",
        bias_years=span(mortality.bias_years),
        correlated_years=span(mortality.correlated_years),
        last=last,
    )
    if mortality.correlated_years and (bycatch.known or not bycatch.sigma.any()):
        cause = "mortality is exact here, so it has no errors to correlate. Remove this, or give it CVs."
        raise data.document.error(("mortality", "correlated_years"), cause)
    return bycatch


def read_series(
    data: Data, spec: ScenarioFile, has_terms: bool
) -> tuple[tuple[Series, ...], dict[str, float | Prior]]:
    """The surveys and indices, and their parameters."""
    if not (spec.surveys or spec.indices or has_terms):
        raise data.document.error((), "there is nothing to fit to. Add `surveys` or `indices`.")
    for name in spec.indices.keys() & {SURVEYS, "mortality"}:
        raise data.document.error(("indices", name), "this name is taken. Call the index something else.")
    sections: dict[Key, Surveys] = {(SURVEYS,): spec.surveys} if spec.surveys else {}
    sections |= {("indices", name): index for name, index in spec.indices.items()}
    found: dict[str, Series] = {}
    parameters: dict[str, float | Prior] = {}
    for key, section in sections.items():
        series = found[str(key[-1])] = _series(data, key, section, spec, found.get(SURVEYS))
        given = {kind: getattr(section, kind, None) for kind in SERIES_DOMAINS}
        specs = {series.parameter(k): ((*key, k), v, SERIES_DOMAINS[k]) for k, v in given.items() if v}
        if not series.cv.any() and not section.extra_cv:
            parameters[series.parameter("sigma")] = DEFAULT_SIGMA
        parameters |= resolve(data.document, specs)
    for name in clashes([series.parameter("q") for series in found.values()], ()):
        cause = "its results would take the place of another index's. Call it something else."
        raise data.document.error(("indices", name.removeprefix("q_")), cause)
    return tuple(found.values()), parameters


def _series(data: Data, key: Key, section: Surveys, spec: ScenarioFile, surveys: Series | None) -> Series:
    rows, error = data.abundance(key, section, span(spec.years)), data.document.error
    index = section if isinstance(section, Index) else None
    blank = rows["cv"].isna()
    has_extra = section.extra_cv is not None and section.extra_cv.value != 0
    needs_no_cvs = blank.all() and (has_extra or (index and not section.extra_cv))
    if not needs_no_cvs and len(bad := rows[blank | ((rows["cv"] == 0) & (not has_extra))]):
        cause = f"{data.locate(bad)}: this estimate has no CV above 0. Give it one, as a fraction."
        raise error((*key, "file"), cause)
    if index and index.sigma and (index.extra_cv or not blank.all()):
        raise error((*key, "sigma"), "sigma is for an index with no CVs and no extra_cv. Remove it.")
    for name in index.model_fields_set & {"trend_from", "trend_form"} if index and not index.trend else ():
        raise error((*key, name), "this has no effect without trend. Add that, or remove this.")
    if index and index.yield_to_surveys and (not surveys or (blank.all() and not has_extra)):
        raise error((*key, "yield_to_surveys"), "this needs surveys, and CVs or an extra_cv for the index.")
    return Series(
        str(key[-1]),
        rows["year"].to_numpy(int),
        rows["estimate"].to_numpy(float),
        rows["cv"].fillna(0).to_numpy(float),
        timing=rows["timing"].to_numpy(float),
        mean_unbiased=spec.lognormal == "mean",
        trend_from=index.trend_from if index and index.trend_from else int(rows["year"].min()),
        trend_is_exponential=index is not None and index.trend_form == "exponential",
        yields_to=surveys if index and index.yield_to_surveys else None,
    )


def read_projections(data: Data, spec: Projections, bycatch: Bycatch) -> ProjectionPlan:
    years = range(bycatch.years.stop, bycatch.years.stop + spec.years)
    if not all(years.start <= year <= years.stop for year in spec.recovery_by):
        cause = f"the projection covers {years.start}-{years.stop}. Choose years within it."
        raise data.document.error(("projections", "recovery_by"), cause)
    chosen = years[1:] if bycatch.last else years  # a kill that is on record is no longer a choice
    if not chosen:
        cause = f"the kill of {years.start} is on record, so no policy would act. Project 2 years or more."
        raise data.document.error(("projections", "years"), cause)
    kills: dict[str, np.ndarray | None] = {}
    for i, policy in enumerate(spec.mortality):
        key = ("projections", "mortality", i)
        kill: Batch | None
        if len(policy.model_fields_set - {"sheet"}) != 1:
            raise data.document.error(key, "give none, last, sml, pbr, a number of animals, or {file: ...}.")
        if policy.file:
            kill = data.mortality(key, YearlyFile(file=policy.file, sheet=policy.sheet), chosen)["mortality"]
            name = data.files[-1].stem
        else:
            name = policy.rule or f"{policy.animals:.10g}"
            kill = 0.0 if name == "none" else policy.animals
        if 0 < (policy.animals or 0) < 1 and bycatch.reported.max() >= 100:
            raise data.document.error(key, f"{name} looks like a rate. Give the number killed each year.")
        if name in kills:
            raise data.document.error(key, f'"{name}" is listed twice. Keep one.')
        kills[name] = None if kill is None else np.full(len(chosen), kill, float)
    settings = spec.model_dump(include={"rmax", "recovery_factor"}, exclude_none=True)
    return ProjectionPlan(years, kills, tuple(spec.recovery_by), settings)


def with_explicit_q(stock: Stock) -> Stock:
    """Under process error on abundance no q has a closed form: each is estimated, under the same prior."""
    size = stock.parameters[stock.size]
    low, high = (size.quantile(p) if isinstance(size, Prior) else size for p in (1e-4, 1 - 1e-4))
    levels = {s.parameter("q"): np.exp(np.log(s.estimate).mean()) for s in stock.series if s.name != SURVEYS}
    flat = {
        q: FlatLogarithm(lower=level / high / 1e3, upper=level / low * 1e4) for q, level in levels.items()
    }
    return stock.with_parameters({q: prior for q, prior in flat.items() if q not in stock.parameters})
