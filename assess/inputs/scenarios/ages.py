"""The `age_structure` of a scenario."""

import numpy as np

from assess.inference.priors import Prior
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.parameters import resolve
from assess.inputs.scenarios.scenario_keys import AgeStructure, DataFile
from assess.inputs.yaml_document import Key
from assess.models.dynamics import NOT_NEGATIVE
from assess.models.families.age_structured import AgeStructured, Sets
from assess.models.selectivity import Given, MatchedToKill, PiecewiseLinear, Selectivity

SECTION: Key = ("age_structure",)
SELECTIVITY: Key = (*SECTION, "selectivity")


def read_ages(data: Data, spec: AgeStructure, years: range) -> tuple[AgeStructured, dict[str, float | Prior]]:
    """The dynamics, and any parameters of its selectivity. `years` are those with a kill."""
    if spec.adult_age >= spec.max_age:
        raise data.document.error((*SECTION, "adult_age"), "it is not below max_age. Lower it.")
    sets = None
    if spec.sets:
        key = (*SECTION, "sets")
        rows = data.sets(key, spec.sets, years)
        per_set = rows["dolphins_per_set"]
        if 0 < per_set.isna().sum() < len(rows):
            raise data.document.error((*key, "file"), "give dolphins_per_set in every row, or in none.")
        sets = Sets(
            dict(enumerate(rows["sets"] * per_set.fillna(1), years.start)),
            spec.sets.form,
            spec.sets.acts_on == "calves",
        )
    selectivity, parameters = _selectivity(data, spec, years)
    low, high = spec.r_range
    return AgeStructured(spec.max_age, spec.adult_age, (low, high), selectivity, sets), parameters


def _selectivity(
    data: Data, spec: AgeStructure, years: range
) -> tuple[Selectivity | None, dict[str, float | Prior]]:
    if not (form := spec.selectivity):
        return None, {}
    if len(form.model_fields_set) != 1:
        raise data.document.error(SELECTIVITY, "give one of by_age, piecewise and match_kill.")
    if form.by_age:
        return Given(_by_age(data, "by_age", form.by_age, "selectivity", spec.max_age)), {}
    if kill := form.match_kill:
        if kill.year not in years:
            cause = f"the model has no kill that year. Choose from {years[0]}-{years[-1]}."
            raise data.document.error((*SELECTIVITY, "match_kill", "year"), cause)
        return MatchedToKill(_by_age(data, "match_kill", kill, "count", spec.max_age), kill.year), {}
    key, knots = (*SELECTIVITY, "piecewise"), form.piecewise or {}
    if not knots.keys() <= {str(age) for age in range(spec.max_age + 1)}:
        raise data.document.error(key, f"its keys are ages. Use whole numbers from 0 to {spec.max_age}.")
    if not any(knot.value for knot in knots.values()):
        raise data.document.error(key, "selectivity is relative. Fix it at 1 for one age.")
    specs = {f"selectivity_{age}": ((*key, age), knot, NOT_NEGATIVE) for age, knot in knots.items()}
    return PiecewiseLinear(tuple(sorted(map(int, knots)))), resolve(data.document, specs)


def _by_age(data: Data, name: str, spec: DataFile, column: str, max_age: int) -> np.ndarray:
    key = (*SELECTIVITY, name)
    rows = data.table(key, spec, ("age", column)).sort_values("age")
    if rows["age"].tolist() != list(range(max_age + 1)) or not rows[column].any():
        cause = f"{data.files[-1]} needs a row for each age from 0 to {max_age}, and a {column} above 0."
        raise data.document.error((*key, "file"), cause)
    return rows[[column]].to_numpy(float) / rows[column].max()
