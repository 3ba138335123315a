"""Time and memory, of a call or of a command."""

import compileall
import shlex
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

import psutil

from benchmarks import ROOT
from benchmarks.table import figure

POLL_SECONDS = 0.05


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{figure(self.seconds)} s, {figure(self.megabytes)} MB"


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return median(times)


def call_cost(call: Callable[[], object], repeats: int = 1) -> Cost:
    """With the peak of what it allocates, from a call of its own, since tracing slows it."""
    tracemalloc.start()
    call()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return Cost(seconds(call, repeats), peak / 1e6)


def command_cost(arguments: str, repeats: int = 1, statuses: tuple[int, ...] = (0,)) -> Cost:
    """The median run of `python ARGUMENTS` in the checkout. `{out}` stands for a new folder."""
    compileall.compile_dir(ROOT / "assess", quiet=1)  # as installing it would
    return sorted(_run(shlex.split(arguments), statuses) for _ in range(repeats))[repeats // 2]


def _run(words: list[str], statuses: tuple[int, ...]) -> Cost:
    with TemporaryDirectory() as out, TemporaryFile("w+") as log, ThreadPoolExecutor(1) as waiter:
        command = [sys.executable, *(word.format(out=out) for word in words)]
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=log)
        ended = waiter.submit(process.wait)
        while wait([ended], POLL_SECONDS).not_done:
            peak = max(peak, _resident(process))
        elapsed = time.perf_counter() - start
        if ended.result() not in statuses:
            log.seek(0)
            sys.exit(f"{' '.join(words)} ended with status {ended.result()}:\n{log.read()}")
    return Cost(elapsed, peak / 1e6)


def _resident(process: psutil.Process) -> int:
    """Bytes, summed over the process and its descendants, any of which may end as we look."""
    with suppress(psutil.NoSuchProcess):
        return sum(each.memory_info().rss for each in [process, *process.children(recursive=True)])
    return 0
