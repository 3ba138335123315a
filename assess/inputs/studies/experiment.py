"""An experiment file to an `Experiment`: a truth to draw data from, and the estimators to try on them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from assess.errors import InputError
from assess.inputs.scenarios.load import named_document, read_scenario
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.validation import Name, Strict, Title, validate
from assess.inputs.yaml_document import Document, read_document

MAX_REPLICATES = 1_000_000


class Design(Strict):
    truth_from: Literal["fit", "prior"] = "fit"
    method: Literal["maximum_likelihood", "posterior"] = "maximum_likelihood"
    replicates: Annotated[int, Field(ge=1, le=MAX_REPLICATES)] = 200


class ExperimentFile(Design):
    title: Title | None = None
    truth: Name
    estimators: Annotated[list[Name], Field(min_length=1, max_length=20)]


@dataclass(frozen=True)
class Experiment:
    title: str
    truth: Scenario
    estimators: tuple[Scenario, ...]
    design: Design
    files: tuple[Path, ...]  # every file read, its own first


def load_experiment(source: str | Path | Scenario, **changes: object) -> Experiment:
    """An experiment, or a scenario as its own truth and estimator. `changes` override the design."""
    changes = {name: value for name, value in changes.items() if value is not None}
    if isinstance(source, Scenario):
        _refuse_own_terms(source)
        design = validate(Design, Document(source.files[0], changes))
        return Experiment(source.title, source, (source,), design, source.files)
    document = read_document(path := Path(source))
    if document.kind != "experiment":
        return load_experiment(read_scenario(document), **changes)
    document.data |= changes
    spec = validate(ExperimentFile, document)
    truth, estimators = read_scenario(named_document(document, ("truth",), spec.truth)), []
    for i, file in enumerate(spec.estimators):
        estimators.append(read_scenario(named_document(document, ("estimators", i), file)))
        if cause := _mismatch(truth, estimators):
            raise document.error(("estimators", i), cause)
    for scenario in (truth, *estimators):
        _refuse_own_terms(scenario)
    files = [*document.files, *(file for scenario in (truth, *estimators) for file in scenario.files)]
    design = Design(**spec.model_dump(include=set(Design.model_fields)))
    return Experiment(spec.title or path.stem, truth, tuple(estimators), design, tuple(dict.fromkeys(files)))


def _refuse_own_terms(scenario: Scenario) -> None:
    if not scenario.target.is_least_squares:
        raise InputError(
            f"{scenario.files[0]}: an `nll` of your own does not say how to draw its data, so it cannot be "
            "simulated. Choose a scenario without one."
        )


def _mismatch(truth: Scenario, estimators: list[Scenario]) -> str | None:
    """Why the last estimator cannot be given the truth's data."""
    *earlier, estimator = estimators
    if any(other.id == estimator.id and other.stocks & estimator.stocks for other in earlier):
        return f'two estimators are called "{estimator.id}". Rename one of the files.'
    for stock in estimator.model.stocks:
        real = next((each for each in truth.model.stocks if each.name == stock.name), None)
        if not real:
            return f'the truth has no stock "{stock.name}". Give both the same `stock`.'
        if stock.years[-1] != real.years[-1] or stock.years[0] < real.years[0]:
            return "it must end in the truth's last year, and start no earlier. Change its `years`."
        drawn = {series.name: set(series.labels) for series in real.series}
        for series in stock.series:
            if not set(series.labels) <= drawn.get(series.name, set()):
                return (
                    f"the truth does not draw {series.name} for all of these years. Give it that series too."
                )
    return None
