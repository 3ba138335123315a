"""Runs the fits that a file asks for."""

from collections.abc import Iterator

from joblib import Parallel, cpu_count, delayed

from assess.inference.assessment import Assessment, assess
from assess.inputs.studies.file import Study


def run_fits(study: Study, seed: int, ml_only: bool, jobs: int | None) -> Iterator[list[Assessment]]:
    """Each scenario's assessments, in order. All have the same seed, so each comes out as it does alone."""
    workers = min(jobs or cpu_count(), len(study.scenarios))
    tasks = (delayed(assess)(scenario, seed, ml_only) for scenario in study.scenarios)
    return Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)(tasks)
