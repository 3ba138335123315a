"""A study file to a `Study`: the fits to run, and the tables and figures to make from them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from assess.errors import InputError, MissingFileError, suggestion
from assess.inputs.scenarios.comparable import difference
from assess.inputs.scenarios.load import named_document, read_scenario
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.published import PublishedValues, read_published
from assess.inputs.studies.quantities import quantities
from assess.inputs.studies.study_keys import FigureSpec, StudyFile, TableSpec
from assess.inputs.validation import validate
from assess.inputs.yaml_document import MAX_EXTENDS, Document, Key, read_document
from assess.models.likelihood.target import Likelihood
from assess.text import Text

Spec = TypeVar("Spec", TableSpec, FigureSpec)


@dataclass
class Item(Generic[Spec]):
    """A table or figure, with the scenarios of each of its entries."""

    spec: Spec
    entries: list[list[Scenario | Path]]  # a path is a data file that the fit still awaits
    document: Document | None = None
    key: Key = ()
    published: PublishedValues | None = None


@dataclass
class Study:
    name: str  # of its report folder
    title: str
    files: list[Path] = field(default_factory=list)  # every file read, its own first
    scenarios: list[Scenario] = field(default_factory=list)
    limits: list[Scenario] = field(default_factory=list)  # the fits that set each stock's limit
    tables: list[Item[TableSpec]] = field(default_factory=list)
    figures: list[Item[FigureSpec]] = field(default_factory=list)

    @property
    def main(self) -> list[Scenario]:
        """The fits that set the limits: those named, or else the first of each stock."""
        firsts: dict[str, Scenario] = {}
        for scenario in self.limits or self.scenarios:
            firsts = dict.fromkeys(scenario.groups, scenario) | firsts
        return [scenario for scenario in self.limits or self.scenarios if scenario in firsts.values()]


def load_study(path: Path) -> Study:
    return read_study(read_document(path))


def read_study(document: Document) -> Study:
    """A study, or a scenario as a study of one fit."""
    if document.kind == "study":
        return _Reader(document).study
    return study_of([read_scenario(document)])


def study_of(scenarios: Sequence[Scenario]) -> Study:
    """Several are set side by side in one table."""
    if not scenarios:
        raise InputError("There is no scenario to run. Pass one or more.")
    if len(ids := [(each.id, stock) for each in scenarios for stock in each.groups]) > len(set(ids)):
        raise InputError('Two scenarios of one stock have the same id. Name each: vary(id="other", ...).')
    first, files = scenarios[0], [file for each in scenarios for file in each.files]
    table = Item(TableSpec(id="1", title=Text("Estimates")), [[each] for each in scenarios])
    return Study(
        report_name(first.files[0]),
        first.title,
        files,
        list(scenarios),
        tables=[table] * (len(scenarios) > 1),
    )


def study_of_models(paths: Sequence[Path], weights: list[float] | None = None) -> Study:
    """These scenarios as rival accounts of the same data."""
    scenarios = [read_scenario(read_document(path)) for path in paths]
    for path, scenario in zip(paths, scenarios, strict=True):
        if cause := _clash(scenario, scenarios) or _incomparable([scenarios[0]], [scenario]):
            raise InputError(f"{path}: {cause}")
    if len(paths) < 2:
        raise InputError(f"{paths[0]}: there is nothing to compare it with. Name two or more scenarios.")
    if weights and len(weights) != len(paths):
        raise InputError(f"--weights: give one for each of the {len(paths)} scenarios, in their order.")
    title = Text("Comparison of models")
    table = Item(
        TableSpec(id="1", title=title, layout="models", weights=weights), [[each] for each in scenarios]
    )
    files = [file for scenario in scenarios for file in scenario.files]
    return Study(f"{report_name(paths[0])}-compare", title, files, scenarios, tables=[table])


def report_name(path: Path) -> str:
    """Its path below the folder `scenarios`, since several stocks have a fit called "standard"."""
    parts = Path(os.path.normpath(path.absolute())).with_suffix("").parts
    below = [parts[-n:] for n in range(1, min(len(parts), 4)) if parts[-n - 1] == "scenarios"]
    return "-".join(below[0]) if below else path.stem


class _Reader:
    def __init__(self, document: Document) -> None:
        self.study = Study(report_name(document.file), document.file.stem)
        self.loaded: dict[Path, Scenario | Path] = {}
        self.awaiting: set[Path] = set()
        self.study.title = self._read(document, None, ()).title or self.study.title
        if not self.study.scenarios:
            raise document.error((), "the study has no fit that can run. List one under `fits` or `tables`.")

    def _read(
        self, document: Document, published: PublishedValues | None, above: tuple[Path, ...]
    ) -> StudyFile:
        spec, study = validate(StudyFile, document), self.study
        study.files += document.files
        self.awaiting |= {
            document.path(("awaiting", i), file).resolve() for i, file in enumerate(spec.awaiting)
        }
        if spec.published:
            published = read_published(named_document(document, ("published",), spec.published))
            study.files += published.files
        for i, file in enumerate(spec.fits):
            self._scenario(document, ("fits", i), file)
        for i, file in enumerate(spec.limits):
            self._limit(document, ("limits", i), file)
        for i, table in enumerate(spec.tables):
            study.tables.append(self._item(document, ("tables", i), table, study.tables, published))
            _check_table(study.tables[-1], document)
        for i, figure in enumerate(spec.figures):
            study.figures.append(self._item(document, ("figures", i), figure, study.figures, None))
        above = (*above, document.file.resolve())
        for i, file in enumerate(spec.include):
            part = named_document(document, ("include", i), file)
            if part.file.resolve() in above or len(study.files) > 50 * MAX_EXTENDS:
                raise document.error(
                    ("include", i), "these studies include one another. Remove one `include`."
                )
            self._read(part, published, above)
        return spec

    def _item(
        self,
        document: Document,
        key: Key,
        spec: Spec,
        others: list[Item[Spec]],
        published: PublishedValues | None,
    ) -> Item[Spec]:
        if any(other.spec.id.casefold() == spec.id.casefold() for other in others):
            raise document.error((*key, "id"), f'"{spec.id}" is already used. Choose another.')
        entries = [
            [self._scenario(document, (*key, "fits", i), file) for file in entry]
            for i, entry in enumerate(spec.fits)
        ]
        return Item(spec, entries, document, key, published)

    def _limit(self, document: Document, key: Key, file: str) -> None:
        scenario = self._scenario(document, key, file)
        if isinstance(scenario, Scenario) and scenario not in self.study.limits:
            if any(scenario.stocks & other.stocks for other in self.study.limits):
                raise document.error(key, "another fit already sets this stock's limit. Keep one.")
            self.study.limits.append(scenario)

    def _scenario(self, document: Document, key: Key, file: str) -> Scenario | Path:
        identity = Path(os.path.realpath(document.path(key, file)))
        if identity not in self.loaded:
            try:
                scenario = self.loaded[identity] = read_scenario(named_document(document, key, file))
            except MissingFileError as error:
                if error.path.resolve() not in self.awaiting:
                    raise
                self.loaded[identity] = error.path
            else:
                if cause := _clash(scenario, self.study.scenarios):
                    raise document.error(key, cause)
                self.study.scenarios.append(scenario)
                self.study.files += scenario.files
        return self.loaded[identity]


def _check_table(table: Item[TableSpec], document: Document) -> None:
    spec, key = table.spec, (*table.key, "fits")
    needed = "limits" if spec.layout == "published_limits" else "fits"
    if not getattr(spec, needed):
        raise document.error(table.key, f"this layout needs `{needed}`. Add it.")
    uses = {
        "estimates": {"rows"},
        "posterior": {"rows"},
        "yearly_nmin": {"last_years"},
        "models": {"weights"},
    }
    used = uses.get(spec.layout, set())
    if spec.weights and len(spec.weights) != len(spec.fits):
        raise document.error((*table.key, "weights"), "give one weight for each of `fits`, in their order.")
    for name in spec.model_fields_set & {"weights", "rows", "last_years", "limits", "fits"} - used - {needed}:
        raise document.error((*table.key, name), f"the {spec.layout} layout has no use for this. Remove it.")
    ready = [[each for each in entry if isinstance(each, Scenario)] for entry in table.entries]
    kinds = {bool(each.stocks) for entry in ready for each in entry}
    if False in kinds and (True in kinds or spec.layout in ("limits", "yearly_nmin")):
        raise document.error(
            key, "a likelihood with no stock cannot go in a table of stocks. Give it its own."
        )
    if spec.rows and any(ready):
        known = quantities((each for entry in ready for each in entry), spec.layout == "posterior")
        for i, row in enumerate(spec.rows):
            if row.quantity not in known:
                remedy = suggestion(row.quantity, known)
                raise document.error((*table.key, "rows", i), f'no fit here has "{row.quantity}". {remedy}')
    for i, entry in enumerate(ready):
        cause = None
        if spec.layout == "bayes_factors" and len(table.entries[i]) != 2:
            cause = "a Bayes factor compares two fits. Write [first, second]."
        elif spec.layout == "bayes_factors" and len(entry) == 2:
            cause = _incomparable(entry[:1], entry[1:])
        elif spec.layout == "models" and entry and ready[0]:
            cause = _incomparable(ready[0], entry)
        if cause:
            raise document.error((*key, i), cause)


def _incomparable(first: list[Scenario], second: list[Scenario]) -> str | None:
    if cause := difference(first, second):
        return f"{first[0].id} and {second[0].id} cannot be compared: {cause}. Fit them to the same data."
    for scenario in first + second:
        if isinstance(scenario.target, Likelihood) and not scenario.target.is_proper:
            return f"{scenario.id} has a parameter with no proper prior, and so no evidence. Give it one."
    lacking = [scenario.id for scenario in first + second if "posterior" not in scenario.methods]
    return f"{lacking[0]} has no posterior to compare. Add it to its `methods`." if lacking else None


def _clash(scenario: Scenario, others: list[Scenario]) -> str | None:
    """Results are told apart by their fit's id and stock."""
    same_id = [other for other in others if other is not scenario and other.id == scenario.id]
    if any(set(other.groups) & set(scenario.groups) for other in same_id):
        return f'two fits of one stock are both called "{scenario.id}". Rename one of the files.'
    return None
