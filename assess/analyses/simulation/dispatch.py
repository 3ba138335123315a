"""Replicates spread over this machine's cores, or over a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing
from itertools import islice

from joblib import Parallel, cpu_count, delayed

from assess.analyses.simulation.replicate import Score, Simulator
from assess.errors import InputError

RESTARTS = 3
WINDOW = 256  # tasks on a cluster at once, so that memory stays level


def on_cores(simulator: Simulator, tasks: list[list[int]], jobs: int | None) -> Iterator[list[Score]]:
    """Each task's scores as it finishes. If a worker dies, the unfinished tasks start again on new ones."""
    waiting = {task[0]: task for task in tasks}
    for attempt in range(RESTARTS + 1):
        workers = max(min(jobs or cpu_count(), len(waiting)), 1)
        parallel = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        try:
            for scores in parallel([delayed(simulator.run)(task) for task in waiting.values()]):
                del waiting[scores[0].replicate]
                yield scores
            return
        except BrokenExecutor:
            if attempt == RESTARTS:
                raise InputError(
                    "Workers keep dying, perhaps for lack of memory. Resume with fewer --jobs."
                ) from None


def on_cluster(simulator: Simulator, tasks: list[list[int]], address: str) -> Iterator[list[Score]]:
    """The same, from the scheduler at `address`, which gives a lost worker's tasks to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ModuleNotFoundError:
        raise InputError(
            "A Dask cluster needs the extra `dask`. Install it with: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or correct the address."
        ) from None
    with closing(client):
        futures = (client.submit(simulator.run, task, pure=False) for task in tasks)
        running = as_completed(list(islice(futures, WINDOW)), loop=client.loop)
        try:
            for future in running:
                yield future.result()
                future.release()
                running.update(list(islice(futures, 1)))
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(f"The cluster failed ({type(error).__name__}). Run again to resume.") from None
