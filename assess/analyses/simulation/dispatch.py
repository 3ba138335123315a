"""Batches of replicates, spread over this machine's cores or over a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing
from itertools import islice
from typing import Any

from assess.errors import InputError
from assess.text import Text
from assess.workers import Outcome, Task, Workers

WINDOW = 256  # tasks on a cluster at once, so that memory stays level
CHECK_EVERY = 5  # seconds without an outcome, after which to ask whether there are any workers
PATIENCE = 30  # seconds to wait for a worker: time enough for one to start, or to be restarted


def dispatch(tasks: Sequence[Task[Outcome]], jobs: int | None, dask: str | None) -> Iterator[Outcome]:
    """Outcomes as they finish. The task of a worker that is lost is done by another."""
    if dask:
        yield from _on_cluster(tasks, dask)
    else:
        with Workers(jobs) as workers:
            yield from workers.share(tasks)


def _on_cluster(tasks: Sequence[Task[Outcome]], address: str) -> Iterator[Outcome]:
    try:
        from distributed import Client
        from distributed.scheduler import KilledWorker, NoValidWorkerError, NoWorkerError
    except ImportError:
        raise InputError(
            "A Dask cluster needs the extra `dask`. Install it with: pip install --upgrade distributed"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, or correct the address."
        ) from None
    # A scheduler can be set to fail the tasks that find no worker.
    no_workers = (TimeoutError, NoWorkerError, NoValidWorkerError)
    with closing(client):
        futures = (client.submit(task, pure=False) for task in tasks)
        try:
            running = list(islice(futures, WINDOW))
            while running:
                yield _next_outcome(running, client)
                running.extend(islice(futures, 1))
        except no_workers:
            fault = Text(
                "The Dask scheduler at {address} has no workers. Start one with `dask worker {address}`, "
                "or leave out --dask. Then run again to resume.",
                address=address,
            )
            raise InputError(fault) from None
        except Exception as error:
            # A client that has lost its scheduler may raise a bare Exception.
            if client.status == "running" and not isinstance(error, KilledWorker | CancelledError | OSError):
                raise
            fault = Text(
                "The Dask cluster at {address} failed ({cause}). Check that its scheduler and workers are "
                "running. Then run again to resume.",
                address=address,
                cause=type(error).__name__,
            )
            raise InputError(fault) from None


def _next_outcome(running: list[Any], client: Any) -> Any:
    """Remove a finished task from those that are running, and return its outcome.

    Raise TimeoutError if the cluster has no workers. Dask itself would wait for ever, even to fetch an
    outcome that was lost with the last of them.
    """
    while True:
        future = next((each for each in running if each.done()), running[0])
        try:
            outcome = future.result(timeout=CHECK_EVERY)
        except TimeoutError:
            if future.status == "error":  # the task's own, which no waiting will mend
                raise
            client.wait_for_workers(1, timeout=PATIENCE)
        else:
            running.remove(future)
            future.release()
            return outcome
