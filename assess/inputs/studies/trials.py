"""A file of trials to a `Design`: the rules, and the conditions of each trial."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from assess.errors import suggestion
from assess.inputs.python_settings import as_document
from assess.inputs.scenarios.comparable import difference
from assess.inputs.scenarios.load import named_document, read_scenario
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.trial_keys import RULE_KEYS, Conditions, Rule, TrialsFile
from assess.inputs.validation import validate
from assess.inputs.yaml_document import Document, Key, extended, read_document
from assess.models.own.dynamics import Own


@dataclass(frozen=True)
class Trial:
    conditions: Conditions
    truths: tuple[Scenario, ...]  # none for a stock that is given by numbers
    estimators: dict[str, Scenario]  # for each rule that refits


@dataclass(frozen=True)
class Design:
    title: str
    runs: int
    rules: dict[str, Rule]
    trials: dict[str, Trial]
    scenarios: list[Scenario]  # each once
    document: Document

    @property
    def files(self) -> list[Path]:
        return list(
            dict.fromkeys([*self.document.files, *(f for each in self.scenarios for f in each.files)])
        )


def load_trials(source: str | Path | Mapping[str, Any], runs: int | None = None) -> Design:
    document = as_document(source, "trials") if isinstance(source, Mapping) else read_document(Path(source))
    path = document.file
    if document.kind != "trials":
        raise document.error((), "there are no `rules` here to try. docs/trials.md shows such a file.")
    own = {key: value for key, value in document.data.items() if key in TrialsFile.model_fields}
    for key in document.data.keys() - own.keys() - Conditions.model_fields.keys():
        known = [*TrialsFile.model_fields, *Conditions.model_fields]
        raise document.error((key,), f"unknown key. {suggestion(key, known)}")
    spec = validate(
        TrialsFile, Document(path, own | ({"runs": runs} if runs is not None else {}), document.places)
    )
    for name, rule in spec.rules.items():
        _check_rule(document, ("rules", name), rule)
    settings = {
        "": Document(
            path, {key: document.data[key] for key in document.data.keys() - own.keys()}, document.places
        )
    }
    loaded: dict[Path, Scenario] = {}
    trials: dict[str, Trial] = {}
    for name, changes in spec.trials.items():
        if (like := str(changes.get("like", ""))) not in settings:
            raise document.error(
                ("trials", name, "like"), f"no trial above has that name. {suggestion(like, trials)}"
            )
        places = {key[2:]: place for key, place in document.places.items() if key[:2] == ("trials", name)}
        settings[name] = extended(
            Document(path, {k: v for k, v in changes.items() if k != "like"}, places),
            _replaceable(settings[like], changes),
        )
        trials[name] = _trial(settings[name], document, spec.rules, loaded)
    return Design(spec.title or path.stem, spec.runs, spec.rules, trials, list(loaded.values()), document)


def _replaceable(base: Document, changes: Mapping[str, Any]) -> Document:
    """Without its truth, if one is of scenarios and the other of numbers, which cannot be merged."""
    truths = base.data.get("truth"), changes.get("truth")
    kinds = {each.keys().isdisjoint(("scenarios", "weights")) for each in truths if isinstance(each, dict)}
    return (
        replace(base, data={k: v for k, v in base.data.items() if k != "truth"}) if len(kinds) > 1 else base
    )


def _check_rule(document: Document, key: Key, rule: Rule) -> None:
    for name in rule.model_fields_set - RULE_KEYS[rule.rule] - {"rule"}:
        raise document.error((*key, name), f"the rule {rule.rule} has no use for this. Remove it.")
    if rule.rule == "fixed" and rule.limit is None:
        raise document.error(key, "a fixed rule needs its `limit`. Add it.")
    if rule.rule == "sml" and rule.find == "recovery_factor":
        raise document.error((*key, "find"), "the SML has no recovery factor. Find its percentile.")


def _trial(
    settings: Document, whole: Document, rules: dict[str, Rule], loaded: dict[Path, Scenario]
) -> Trial:
    def scenario(document: Document, key: Key, file: str) -> Scenario:
        if (path := document.path(key, file).resolve()) not in loaded:
            loaded[path] = whole.objects.get(file) or read_scenario(named_document(document, key, file))
        if len(loaded[path].stocks) > 1:
            raise document.error(key, f"{file} has several stocks. Name the scenario of one.")
        return loaded[path]

    conditions = validate(Conditions, settings)
    truth = conditions.truth
    if (
        truth.model_fields_set - {"scenarios", "weights"}
        if truth.scenarios
        else not (truth.r and truth.depletion)
    ):
        raise settings.error(("truth",), "give scenarios, or else r and depletion, with any z and K.")
    truths = tuple(scenario(settings, ("truth",), file) for file in truth.scenarios or ())
    if truth.weights and len(truth.weights) != len(truths):
        raise settings.error(("truth", "weights"), "give one weight for each scenario, in their order.")
    for each in truths:
        if cause := _unsuited(each, truths[0], conditions):
            raise settings.error(("truth",), f"{each.id} cannot be the truth: {cause}.")
    estimators = {}
    for name, rule in ((name, rule) for name, rule in rules.items() if rule.rule == "refit"):
        if not truths:
            raise whole.error(
                ("rules", name),
                "a stock given by numbers has no data to refit. Give a scenario as the truth.",
            )
        estimators[name] = (
            scenario(whole, ("rules", name, "scenario"), rule.scenario) if rule.scenario else truths[0]
        )
        if _identity(estimators[name]) != _identity(truths[0]):
            raise whole.error(
                ("rules", name, "scenario"), "it must have the truth's stock and last year. Change it."
            )
    return Trial(conditions, truths, estimators)


def _unsuited(truth: Scenario, first: Scenario, conditions: Conditions) -> str | None:
    (stock,) = truth.model.stocks
    if "K" not in stock.dynamics.domains and not isinstance(stock.dynamics, Own):
        return "it has no K to measure depletion by. Choose another model"
    if conditions.K_falls and "K" not in stock.dynamics.domains:
        return "it has no parameter K to fall. Remove `K_falls`"
    if _identity(truth) != _identity(first) or difference([first], [truth]):
        return f"its stock, data or last year are not those of {first.id}. Make them the same"
    if conditions.mnpl and ("mnpl" not in stock.dynamics.domains or isinstance(stock.dynamics, Own)):
        return "its MNPL cannot be set. Remove `mnpl`"
    return None


def _identity(scenario: Scenario) -> tuple[str, int]:
    return scenario.model.stocks[0].name, scenario.model.stocks[0].years[-1]
