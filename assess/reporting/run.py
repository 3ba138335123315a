"""One call to run a study and save its report."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from assess.analyses.assessment import in_order, run_fits
from assess.inputs.scenarios.scenario import Scenario
from assess.inputs.studies.study import load_study, study_of
from assess.reporting.documents.study import study_report
from assess.reporting.formats.exports import results_frame
from assess.reporting.formats.folder import save
from assess.workers import Workers


def run(
    study: str | Path | Scenario | Sequence[Scenario],
    out: str | Path | None = None,
    *,
    seed: int = 1,
    lang: str = "en",
    ml_only: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """Fit a study, and save the report that `assess run` would.

    Args:
        study: A study's or a scenario's file, a `Scenario`, or a list of them to set side by side.
        out: The report's folder. With none, nothing is written.
        seed: One seed gives one result.
        lang: "en" or "es".
        ml_only: Leave out the posterior.
        jobs: Cores to use; by default, all.

    Returns:
        The rows of `results.csv`: scenario, stock, quantity and value. Each caveat is a row.

    Raises:
        InputError: A file is at fault, or two scenarios of one stock have the same id.

    Example:
        >>> base = assess.load("scenarios/northeastern_spotted/old_data.yaml")
        >>> results = assess.run([base, base.vary(id="r04", parameters={"r": 0.04})], ml_only=True, jobs=1)
        >>> results.query("quantity == 'r'")["value"].round(2).tolist()
        [0.02, 0.04]
    """
    if isinstance(study, str | Path):
        loaded = load_study(Path(study))
    else:
        loaded = study_of([study] if isinstance(study, Scenario) else study)
    with Workers(jobs) as workers:
        finished = [each for found in run_fits(loaded, seed, ml_only, workers) for each in found]
        assessments = in_order(loaded.scenarios, finished)
        if out is not None:
            report = study_report(
                loaded, assessments, "run", {"seed": seed, "lang": lang, "ml_only": ml_only}
            )
            save(report, Path(out), lang, loaded.files, workers)
    return results_frame(assessments)
