"""Tasks shared between this process and helper processes.

joblib's own scheduler leaves this process idle while its workers start, which makes the standard study a
quarter slower.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from threading import Lock, Thread
from typing import TYPE_CHECKING, Self, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

    from joblib.externals.loky import ProcessPoolExecutor

Outcome = TypeVar("Outcome")
Task = Callable[[], Outcome]
SELDOM = (
    200_000  # new objects between collections; at Python's 700, imports spend a fifth of their time in them
)


class Workers:
    """A new process spends longer on its imports than on several fits, so this one never waits for that."""

    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = jobs
        self._helpers: list[ProcessPoolExecutor] = []
        self._latest: dict[ProcessPoolExecutor, Future] = {}
        self._lock, self._is_closed = Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
        # loky prints a traceback if it is shut down with a task that it has not yet taken up.
        for _attempt in range(200):
            if all(future.running() or future.done() for future in self._latest.values()):
                break
            time.sleep(0.005)
        for helper in self._helpers:
            helper.shutdown(kill_workers=True)

    def prepare(self, module: str) -> None:
        """Have a helper import `module` while this process is busy with something else."""
        for helper in self._hire(1):
            with suppress(RuntimeError):
                self._submit(helper, partial(_import, module))

    def share(self, tasks: Iterable[Task[Outcome]]) -> Iterator[Outcome]:
        """Outcomes as they finish. This process works from the front, and the helpers from the back."""
        waiting: deque[Task[Outcome]] = deque(tasks)
        returned: SimpleQueue[Task[Outcome]] = SimpleQueue()
        count = len(waiting)

        def feed(helper: ProcessPoolExecutor, task: Task[Outcome] | None, done: Future[Outcome]) -> None:
            if task:  # if the helper failed, this process does the task, and meets any error itself
                returned.put(task if done.cancelled() or done.exception() else done.result)
            if not (done.cancelled() or done.exception()) and (task := _take(waiting.pop)):
                try:
                    self._submit(helper, task).add_done_callback(partial(feed, helper, task))
                except RuntimeError:  # it has died, or been shut down
                    returned.put(task)

        for helper in self._hire(count - 1):
            with suppress(RuntimeError):
                self._submit(helper, int).add_done_callback(partial(feed, helper, None))  # once it is free
        for _ in range(count):
            own = _take(waiting.popleft) if returned.empty() else None
            yield (own or returned.get())()

    def _submit(self, helper: ProcessPoolExecutor, task: Task) -> Future:
        with self._lock:
            if self._is_closed:
                raise RuntimeError("The helpers are being shut down.")
            future = self._latest[helper] = helper.submit(task)
        return future

    def _hire(self, count: int) -> list[ProcessPoolExecutor]:
        if count < 1 or self._jobs == 1:
            return []
        from joblib import cpu_count
        from joblib.externals.loky import ProcessPoolExecutor

        count = min(count, (self._jobs or cpu_count()) - 1)
        for _ in range(len(self._helpers), count):
            self._helpers.append(ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),)))
            with _deaf_to_ctrl_c(), suppress(RuntimeError):
                self._submit(self._helpers[-1], int)  # which starts it
        return self._helpers[:count]


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process that starts in here inherits that, and so prints no traceback of its own."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # since starting it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(SELDOM)
    Thread(target=_outlive_nobody, args=(parent,), daemon=True).start()


def _outlive_nobody(parent: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    os._exit(1)


def _take(pop: Callable[[], Outcome]) -> Outcome | None:
    try:
        return pop()
    except IndexError:
        return None


def _import(module: str) -> None:
    import_module(module)
