"""Results as CSV files, at full precision and in the input's units."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from assess.analyses.assessment import Assessment
from assess.inputs.scenarios.scenario import Scenario
from assess.reporting.cells import file_name
from assess.reporting.formats.plain import as_csv

LATER_COLUMNS = {
    "trajectories": ("N_over_", "F_over_"),
    "correlations": (),
    "projections": ("p_above_mnpl", "p_extinct"),
}


def results_frame(assessments: Sequence[Assessment]) -> pd.DataFrame:
    rows = [(*each.key, quantity, value) for each in assessments for quantity, value in each.results.items()]
    return (
        pd.DataFrame(rows, columns=["scenario", "stock", "quantity", "value"]).dropna().reset_index(drop=True)
    )


def data_files(assessments: Sequence[Assessment]) -> dict[str, str]:
    results = results_frame(assessments)
    # Whole numbers are written as such, so that a script can read `sml` and `converged` as integers.
    results["value"] = pd.Series(
        [int(v) if v % 1 == 0 else v for v in results["value"]], results.index, object
    )
    parts: dict[str, list[pd.DataFrame]] = {"trajectories": [], "correlations": [], "projections": []}
    for each in assessments:
        if each.of_stock:
            yearly = pd.concat([frame for e in each.of_stock for frame in (e.trajectory, e.status)], axis=1)
            parts["trajectories"].append(labelled(yearly.reset_index(), each))
        if each.fit:
            parts["correlations"].append(labelled(_correlations(each), each))
        for projection in each.projections:
            parts["projections"].append(
                labelled(projection.yearly.reset_index(), each, policy=projection.policy)
            )
    files = {
        f"{name}.csv": as_csv(_in_released_order(name, pd.concat(frames)))
        for name, frames in parts.items()
        if frames
    }
    return {"results.csv": as_csv(results), **files}


def limits_file(fits: Sequence[Assessment]) -> dict[str, str]:
    """For `assess check --limits`. A failed fit sets no limit."""
    rows = [
        (
            each.stock.name,
            each.results["nmin_bayes"],
            each.results["sml"],
            "recomputed",
            " ".join([*_no_sml(each.scenario), *(caveat.text for caveat in each.caveats)]),
        )
        for each in fits
        if each.posterior and not each.failed
    ]
    frame = pd.DataFrame(rows, columns=["stock", "nmin", "sml", "status", "caveats"])
    return {"limits.csv": as_csv(frame)} if rows else {}


def _no_sml(scenario: Scenario) -> list[str]:
    warning = f"An SML is for animals counted one by one, so it means nothing in {scenario.units}."
    return [] if scenario.counts_animals else [warning]


def draws_files(assessments: Sequence[Assessment]) -> dict[str, str]:
    return {
        f"draws-{stem}.csv": as_csv(each.posterior.draws.assign(caveats=_codes(each)))
        for stem, each in by_file_name(assessments).items()
        if each.posterior and each.posterior.converged
    }


def by_file_name(assessments: Sequence[Assessment]) -> dict[str, Assessment]:
    """One for each scenario, under its id, with its stock too where ids repeat."""
    firsts = [each for each in assessments if each.group == each.scenario.groups[0]]
    ids = Counter(each.scenario.id for each in firsts)
    named: dict[str, Assessment] = {}
    for each in firsts:
        stem = file_name(each.scenario.id if ids[each.scenario.id] == 1 else "-".join(each.key))
        taken = stem.casefold() in map(str.casefold, named)
        named[f"{stem}-{len(named)}" if taken else stem] = each
    return named


def labelled(frame: pd.DataFrame, assessment: Assessment, **more: str) -> pd.DataFrame:
    """With the fit's name before it, and its caveats after."""
    labels = pd.DataFrame(
        {"scenario": assessment.scenario.id, "stock": assessment.group, **more}, frame.index
    )
    return pd.concat([labels, frame], axis=1).assign(caveats=_codes(assessment))


def _in_released_order(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A program may read columns by position, so those that format 1 did not have follow `caveats`."""
    return frame[sorted(frame, key=lambda column: str(column).startswith(LATER_COLUMNS[name]))]


def _codes(assessment: Assessment) -> str:
    return " ".join(
        dict.fromkeys(["failed"] * assessment.failed + [caveat.code for caveat in assessment.caveats])
    )


def _correlations(assessment: Assessment) -> pd.DataFrame:
    """Return the correlations of the parameters and the last abundance or the reports, a pair to a row."""
    assert assessment.fit
    matrix = assessment.fit.correlations
    if assessment.scenario.stocks:
        model, stock = assessment.scenario.model, assessment.stock
        names = [model.label(stock, name) for name in [*stock.priors, "N"]]
    else:  # the elements of a reported vector would make too many pairs
        names = [name for name in matrix if name in assessment.scenario.target.priors or "[" not in name]
    first, second = np.triu_indices(len(names), 1)
    labels, values = np.array(names, object), matrix.loc[names, names].to_numpy()
    return pd.DataFrame(
        {"first": labels[first], "second": labels[second], "correlation": values[first, second]}
    )
