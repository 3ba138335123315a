"""Batches of replicates, spread over this machine's cores or over a Dask cluster."""

import logging
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from threading import Event, Thread
from typing import Any

from assess.errors import InputError
from assess.text import Text
from assess.workers import Outcome, Task, Workers

WINDOW = 256  # tasks on a cluster at once, so that memory stays level
PATIENCE = 30  # seconds to go without a worker: time enough for one to start, or to be restarted


def dispatch(tasks: Sequence[Task[Outcome]], jobs: int | None, dask: str | None) -> Iterator[Outcome]:
    """Outcomes as they finish. The task of a worker that is lost is done by another."""
    if dask:
        yield from _on_cluster(tasks, dask)
    else:
        with Workers(jobs) as workers:
            yield from workers.share(tasks)


def _on_cluster(tasks: Sequence[Task[Outcome]], address: str) -> Iterator[Outcome]:
    try:
        from distributed import Client, as_completed
        from distributed.scheduler import KilledWorker, NoValidWorkerError, NoWorkerError
        from distributed.utils import silence_logging_cmgr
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
    watch = _Watch(client)
    watch.start()
    try:
        futures = (watch.submit(task) for task in tasks)
        running = as_completed(list(islice(futures, WINDOW)), loop=client.loop)
        for future in running:
            yield future.result()
            watch.release(future)
            running.update(list(islice(futures, 1)))
    except Exception as error:
        # A scheduler can be set to fail the tasks that find no worker, before the watch cancels them.
        if watch.found_no_workers or isinstance(error, NoWorkerError | NoValidWorkerError):
            fault = Text(
                "The Dask scheduler at {address} has no workers. Start one with `dask worker {address}`, "
                "or leave out --dask. Then run again to resume.",
                address=address,
            )
        elif client.status != "running" or isinstance(error, KilledWorker | CancelledError | OSError):
            fault = Text(
                "The Dask cluster at {address} failed ({cause}). Check that its scheduler and workers are "
                "running. Then run again to resume.",
                address=address,
                cause=type(error).__name__,
            )
        else:
            raise
        raise InputError(fault) from None
    finally:
        watch.is_over.set()
        with silence_logging_cmgr(logging.CRITICAL):  # a client that is reconnecting would log a traceback
            client.close()


class _Watch(Thread):
    """A thread that cancels a run's tasks once the cluster has no workers, where Dask would wait for ever."""

    def __init__(self, client: Any) -> None:
        super().__init__(daemon=True)
        self.found_no_workers = False
        self.is_over = Event()
        self._client = client
        self._futures: set[Any] = set()

    def submit(self, task: Task[Outcome]) -> Any:
        future = self._client.submit(task, pure=False)
        self._futures.add(future)
        return future

    def release(self, future: Any) -> None:
        self._futures.remove(future)
        future.release()

    def run(self) -> None:
        last_seen = time.monotonic()
        while not self.is_over.wait(timeout=1):
            with suppress(Exception):  # if the scheduler is lost, Dask cancels the tasks itself
                if self._client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > PATIENCE:
                    self.found_no_workers = True
                    self._client.cancel(list(self._futures))
