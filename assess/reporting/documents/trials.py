"""The report of trials: which rules pass, and then the figures behind that."""

import math
from collections.abc import Iterator
from typing import Any

from assess.analyses.trials.experiment import Trials
from assess.reporting.charts.trials import trials_chart
from assess.reporting.documents.provenance import provenance, reproduction
from assess.reporting.footnotes import SAID_ONCE, noted
from assess.reporting.formats.plain import as_csv
from assess.reporting.report import Cell, Number, Report, Section, Table
from assess.reporting.tables.layouts import finite
from assess.text import Text, join

FIGURES = {
    "depletion_q05": (Text("Final N/K, 5%"), 3),
    "depletion_median": (Text("Final N/K, median"), 3),
    "p_above_mnpl": (Text("Share at or above MNPL"), 3),
    "p_objective": (Text("Share that meets the objective"), 3),
    "years_to_mnpl": (Text("Years to MNPL"), 0),
    "mean_limit": (Text("Mean limit (deaths a year)"), 1),
    "limit_jump": (Text("Mean jump, as a share of the limit"), 3),
}
SOUGHT = {"percentile": Text("percentile"), "recovery_factor": Text("recovery factor")}


def trials_report(trials: Trials, seed: int, lang: str) -> Report:
    design, summary = trials.design, trials.summary
    general = dict.fromkeys(c.text for each in trials.caveats.values() for c in each if c.code in SAID_ONCE)
    settings, record = reproduction(
        "trials", {"seed": seed, "lang": lang, "runs": design.runs}, design.scenarios, design.files
    )
    sections = [
        Section(
            Text("Verdict"),
            [_verdicts(trials), trials_chart(trials), *_tunings(trials), *_refits(trials), *general],
        ),
        Section(
            Text("Results"),
            [_figures(trials, "", Text("Results")), _figures(trials, "_mcse", Text("Monte Carlo errors"))],
            printed=False,
        ),
        *([provenance(design.scenarios)] if design.scenarios else []),
        settings,
    ]
    rows = summary.reset_index()
    codes = [
        " ".join(dict.fromkeys(caveat.code for caveat in trials.caveats[name])) for name in rows["trial"]
    ]
    return Report(
        design.title, sections, {"trials.csv": as_csv(rows.assign(caveats=codes)), "record.json": record}
    )


def _by_trial(trials: Trials, cell: Any, rules: list[str]) -> list[list[Cell]]:
    return [
        [noted(name, caveats), *(cell(trials.summary.loc[name, rule]) for rule in rules)]
        for name, caveats in trials.caveats.items()
    ]


def _verdicts(trials: Trials) -> Table:
    def verdict(row: Any) -> str:
        word = Text("pass") if row["passed"] else Text("FAIL")
        return join(
            [
                word,
                f"{math.floor(1000 * row['p_objective'] + 1e-6) / 10:.1f}%" + "?" * int(row["borderline"]),
            ],
            " ",
        )

    rules = list(trials.design.rules)
    objectives: dict[Any, list[str]] = {}
    for name, trial in trials.design.trials.items():
        objectives.setdefault(trial.conditions.objective, []).append(name)
    notes = [
        Text(
            "A rule passes if {probability:g}% of its {runs:,} runs end at or above {level}{trials}.",
            probability=100 * each.probability,
            runs=trials.design.runs,
            level=Text("MNPL") if each.depletion is None else f"{each.depletion:g} K",
            trials=f": {', '.join(names)}" * (len(objectives) > 1),
        )
        for each, names in objectives.items()
    ]
    notes += [Text("? is within two Monte Carlo errors of that, so more runs may change it.")] * bool(
        trials.summary["borderline"].any()
    )
    header = [Text("Trial"), *rules]
    return Table(
        Text("Verdict"),
        Text("Rules against trials"),
        header,
        _by_trial(trials, verdict, rules),
        notes,
        breaks=range(1, len(header), 4),
    )


def _tunings(trials: Trials) -> Iterator[Table]:
    def found(row: Any) -> Cell:
        if math.isinf(value := row["just_meets"]):
            return Text("any") if value > 0 else Text("none")
        error = row["just_meets_mcse"]
        return Number(value, 2, shown=f"{value:#.3g}" + f" ± {error:.1g}" * math.isfinite(error))

    if rules := {name: SOUGHT[rule.find] for name, rule in trials.design.rules.items() if rule.find}:
        header = [Text("Trial"), *(join(pair, ": ") for pair in rules.items())]
        title = Text("The greatest setting that meets the objective")
        yield Table(Text("Tuning"), title, header, _by_trial(trials, found, list(rules)))


def _refits(trials: Trials) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for name, trial in trials.design.trials.items():
        surveys = trial.conditions.surveys
        count = trials.design.runs * len(
            range(0, min(trial.conditions.years, surveys.until + 1), surveys.every)
        )
        for rule in trial.estimators:
            row: Any = trials.summary.loc[name, rule]
            if row["failed_refits"] or row["approximated_refits"]:
                rows.append(
                    [
                        name,
                        rule,
                        Number(count),
                        Number(row["failed_refits"]),
                        Number(row["approximated_refits"]),
                    ]
                )
    header = [Text("Trial"), Text("Rule"), Text("Refits"), Text("Failed"), Text("Approximated")]
    note = Text(
        "A failed refit keeps the last limit. An approximated one is by maximum likelihood, since too few "
        "of the posterior's draws were left to reweight."
    )
    yield from [
        Table(Text("Refits"), Text("Refits that did not go as the rule says"), header, rows, [note])
    ] * bool(rows)


def _figures(trials: Trials, suffix: str, title: str) -> Table:
    rows: list[list[Cell]] = [
        [
            noted(row["trial"], trials.caveats[row["trial"]]),
            row["rule"],
            *(
                finite(Number(row[name + suffix], decimals + bool(suffix)))
                for name, (_, decimals) in FIGURES.items()
            ),
        ]
        for row in trials.summary.reset_index().to_dict("records")
    ]
    return Table(
        title, title, [Text("Trial"), Text("Rule"), *(heading for heading, _ in FIGURES.values())], rows
    )
