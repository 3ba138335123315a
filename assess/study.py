"""Runs the fits that a file asks for."""

from collections.abc import Iterator
from functools import partial

from assess.inference.assessment import Assessment, assess
from assess.inputs.studies.file import Study
from assess.workers import Workers


def run_fits(study: Study, seed: int, ml_only: bool, workers: Workers) -> Iterator[list[Assessment]]:
    """Each scenario's assessments as they finish. All have one seed, so each comes out as it does alone."""
    return workers.share(partial(assess, scenario, seed, ml_only) for scenario in study.scenarios)
