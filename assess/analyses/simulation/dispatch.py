"""Batches of replicates, spread over this machine's cores or over a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from itertools import islice

from assess.errors import InputError
from assess.workers import Outcome, Task, Workers

WINDOW = 256  # tasks on a cluster at once, so that memory stays level


def dispatch(tasks: Sequence[Task[Outcome]], jobs: int | None, dask: str | None) -> Iterator[Outcome]:
    """Outcomes as they finish. The task of a worker that is lost is done by another."""
    if dask:
        yield from _on_cluster(tasks, dask)
    else:
        with Workers(jobs) as workers:
            yield from workers.share(tasks)


def _on_cluster(tasks: Sequence[Task[Outcome]], address: str) -> Iterator[Outcome]:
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
        futures = (client.submit(task, pure=False) for task in tasks)
        running = as_completed(list(islice(futures, WINDOW)), loop=client.loop)
        try:
            for future in running:
                yield future.result()
                future.release()
                running.update(list(islice(futures, 1)))
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(f"The cluster failed ({type(error).__name__}). Run again to resume.") from None
