"""Runs the fits that a file asks for."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from assess.inference.assessment import Assessment, assess
from assess.inputs.studies.file import Study

Outcome = TypeVar("Outcome")


def run_fits(study: Study, seed: int, ml_only: bool, jobs: int | None) -> Iterator[list[Assessment]]:
    """Each scenario's assessments as they finish. All have one seed, so each comes out as it does alone."""
    tasks = [partial(assess, scenario, seed, ml_only) for scenario in study.scenarios]
    return _share_out(deque(tasks), min(jobs or cpu_count(), len(tasks)) - 1)


def _share_out(waiting: deque[Callable[[], Outcome]], helpers: int) -> Iterator[Outcome]:
    """This process works from the front, and helper processes from the back.

    A new process spends longer on its imports than on several fits, so this one does not wait for them.
    """
    finished: SimpleQueue[Outcome] = SimpleQueue()

    def feed(processes: ProcessPoolExecutor) -> None:
        while task := _take(waiting.pop):
            try:
                finished.put(processes.submit(task).result())
            except BrokenExecutor:  # this process will do the work instead
                waiting.append(task)
                return

    processes, threads = ProcessPoolExecutor(max(helpers, 1)), ThreadPoolExecutor(max(helpers, 1))
    feeders: list[Future[None]] = [threads.submit(feed, processes) for _ in range(helpers)]
    try:
        while waiting or feeders or not finished.empty():
            if not finished.empty():
                yield finished.get()
            elif task := _take(waiting.popleft):
                yield task()
            elif feeders:
                feeders.pop().result()
    finally:
        waiting.clear()
        processes.shutdown(kill_workers=True)
        threads.shutdown()


def _take(pop: Callable[[], Outcome]) -> Outcome | None:
    try:
        return pop()
    except IndexError:
        return None
