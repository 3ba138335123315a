"""Locked files, killed runs and other people's settings. Windows is imitated, and not run."""

import errno
import os
import pickletools
import signal
import sqlite3
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from joblib.externals.loky.backend.reduction import dumps

import assess
from assess.analyses.simulation import dispatch, store
from assess.analyses.simulation.replicate import Simulator
from assess.bundle import DATA, ROOT, SCENARIOS
from assess.inputs.studies.experiment import load_experiment
from assess.reporting.formats import swap
from assess.reporting.formats.admb import admb_files
from assess.reporting.formats.swap import replace_files

QUICK = SCENARIOS / "northeastern_spotted" / "bycatch_known.yaml"
posix = pytest.mark.skipif(sys.platform == "win32", reason="It needs signals, or file modes")


def python(*arguments, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)], env=environment, text=True, start_new_session=True, **pipes
    )


def visible(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


@posix
def test_files_are_staged_where_colleagues_can_read_them(tmp_path, monkeypatch):
    """On Windows a file keeps the permissions of the folder in which it was made."""
    modes, replace = set(), Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda file, to: modes.add(file.parent.stat().st_mode) or replace(file, to)
    )
    replace_files(tmp_path / "out", {"a": b"1"})
    assert set(map(stat.S_IMODE, modes)) == {stat.S_IMODE((tmp_path / "out").stat().st_mode)}


def test_a_folder_that_cannot_be_written_is_tried_once_and_the_tables_are_still_printed(
    command, tmp_path, monkeypatch
):
    tries, mkdir = [], os.mkdir

    def refusing(path, *more, **options):
        if Path(path).parent != tmp_path:
            return mkdir(path, *more, **options)
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    monkeypatch.setattr(os, "mkdir", refusing)
    outcome = command("run", QUICK, "--ml-only", "--out", tmp_path, "--lang", "es")
    assert (outcome.status, len(tries), "permiso denegado" in outcome.err, "Nmin" in outcome.out) == (
        2,
        1,
        True,
        True,
    )


def test_a_workbook_that_excel_has_open_costs_nothing(command, tmp_path, monkeypatch):
    command("run", QUICK, "--ml-only", "--out", tmp_path)
    before, replace = visible(tmp_path), Path.replace

    def locked(file, to):
        if tmp_path / "tables.xlsx" in (file, to):
            raise PermissionError(errno.EACCES, "Used by another process", str(file), None, str(to))
        return replace(file, to)

    monkeypatch.setattr(Path, "replace", locked)
    outcome = command("run", QUICK, "--out", tmp_path)
    assert (outcome.status, "Bayesian" in outcome.out, ".staging" in outcome.err) == (2, True, False)
    assert f"{tmp_path / 'tables.xlsx'} is open" in outcome.err
    assert "nmin_bayes" in (tmp_path / "new" / "results.csv").read_text()
    assert {name: (tmp_path / name).read_bytes() for name in before} == before


def test_runs_into_one_folder_leave_one_whole_report(tmp_path):
    reports = [{f"{name}": bytes([i]) * 10_000 for name in [*range(20), f"only-{i}"]} for i in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(replace_files, [tmp_path] * 8, reports))
    assert visible(tmp_path) in reports


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP", "EINVAL", "EACCES"])
def no_locks(request, monkeypatch):
    """Make flock fail, in each way that a network drive does."""
    number = getattr(errno, request.param)

    def refusing(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refusing)
    monkeypatch.setattr(swap, "PATIENCE", 0.2)


def test_a_drive_without_locks_still_gets_its_report(tmp_path, no_locks):
    (tmp_path / ".lock").touch()  # as release 1.1.0 left it
    replace_files(tmp_path, {"a": b"1", "b": b"1"})
    replace_files(tmp_path, {"a": b"2"})
    assert visible(tmp_path) == {"a": b"2"}


def test_runs_on_a_drive_without_locks_never_mix_their_reports(tmp_path, no_locks):
    reports = [{f"{name}": bytes([i]) * 10_000 for name in [*range(20), f"only-{i}"]} for i in range(8)]

    def write(report):
        with suppress(swap.FolderInUseError):
            replace_files(tmp_path, report)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, reports))
    assert visible(tmp_path) in reports


HOLDING = """
import sys, time, filelock
with filelock.FileLock(sys.argv[1]):
    print(flush=True)
    time.sleep(600)
"""


@pytest.fixture
def held(tmp_path, monkeypatch):
    """Have another process take the folder's lock, and never free it."""
    monkeypatch.setattr(swap, "PATIENCE", 0.2)
    with python("-c", HOLDING, tmp_path / ".lock") as holder:
        holder.stdout.readline()
        yield
        holder.kill()


def test_a_lock_that_is_never_freed_costs_nothing(command, tmp_path, held):
    assert command("run", QUICK, "--ml-only", "--out", tmp_path).status == 0
    assert (tmp_path / "results.csv").is_file()


def test_a_run_that_hangs_during_its_swap_is_left_alone_and_the_advice_works(command, tmp_path, held):
    stage = tmp_path / ".staging-new"
    stage.mkdir()
    outcome = command("run", QUICK, "--ml-only", "--out", tmp_path)
    assert outcome.status == 2
    assert f"is in {tmp_path / 'new'}. If no other run is going, delete {stage}" in outcome.err
    assert [file.parent.name for file in tmp_path.rglob("results.csv")] == ["new"]
    stage.rmdir()
    assert command("run", QUICK, "--ml-only", "--out", tmp_path).status == 0


def test_a_report_is_kept_though_excel_has_the_spare_workbook_open_too(command, tmp_path, monkeypatch):
    workbooks, replace = [tmp_path / "tables.xlsx", tmp_path / "new" / "tables.xlsx"], Path.replace
    for workbook in workbooks:
        workbook.parent.mkdir(exist_ok=True)
        workbook.touch()

    def locked(file, to):
        if to in workbooks:
            raise PermissionError(errno.EACCES, "Used by another process")
        return replace(file, to)

    monkeypatch.setattr(Path, "replace", locked)
    assert str(tmp_path / "new-2") in command("run", QUICK, "--ml-only", "--out", tmp_path).err
    assert (tmp_path / "new-2" / "results.csv").is_file()


KILLED = """
import os, sys, pathlib
from assess.reporting.formats.swap import replace_files
replace = pathlib.Path.replace
def dying(file, to):
    replace(file, to)
    if file.name == "c":
        os.kill(os.getpid(), int(sys.argv[2]))
pathlib.Path.replace = dying
replace_files(pathlib.Path(sys.argv[1]), {"c": b"2", "a": b"2"})
"""


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_run_that_is_killed_during_the_swap(tmp_path, name):
    replace_files(tmp_path, {"a": b"1", "b": b"1"})
    with python("-c", KILLED, tmp_path, int(getattr(signal, name))) as process:
        assert process.wait() == -getattr(signal, name)
    assert visible(tmp_path) == (
        {"a": b"2", "c": b"2"} if name == "SIGTERM" else {"a": b"1", "b": b"1", "c": b"2"}
    )
    replace_files(tmp_path, {"a": b"3"})
    assert (visible(tmp_path), list(tmp_path.glob(".staging*"))) == ({"a": b"3"}, [])


def test_what_release_1_left_in_its_stage_comes_back(tmp_path):
    (tmp_path / ".staging-x").mkdir()
    (tmp_path / ".staging-x" / "old-mine.csv").write_bytes(b"edited")
    replace_files(tmp_path, {"a": b"1"})
    assert visible(tmp_path) == {"a": b"1", "mine.csv": b"edited"}


def alive(processes):
    return [each for each in processes if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]


@posix
@pytest.mark.parametrize("how", ["killed", "interrupted"])
def test_no_worker_outlives_its_parent_or_prints_a_traceback(tmp_path, how):
    with python(
        "-m", "assess", "simulate", QUICK, "--replicates", 10**6, "--jobs", 2, "--out", tmp_path
    ) as run:
        parent, deadline = psutil.Process(run.pid), time.monotonic() + 60
        while not any("popen_loky" in " ".join(each.cmdline()) for each in parent.children()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        children = parent.children(recursive=True)
        run.kill() if how == "killed" else os.killpg(run.pid, signal.SIGINT)
        errors = run.communicate(timeout=30)[1]  # which waits for all that hold the pipe
    psutil.wait_procs(children, timeout=1)
    assert not alive(children)
    assert how == "killed" or (run.returncode, "Traceback" in errors) == (130, False)


@pytest.mark.parametrize("module", ["argparse", "numpy"])
def test_ctrl_c_at_start_up(module):
    code = f"""
import signal, sys
def interrupt(event, details):
    if event == "import" and details[0] == {module!r}:
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if details[0] == "numpy":
                raise ImportError("as a compiled library may") from None
            raise
sys.addaudithook(interrupt)
from assess.cli import main
sys.exit(main(["run"]))
"""
    with python("-c", code) as process:
        assert ("Traceback" in process.communicate()[1], process.returncode) == (False, 130)


def test_what_goes_to_a_cluster_holds_no_path():
    task = bytes(dumps(Simulator.of(load_experiment(SCENARIOS / "own" / "ricker.yaml"), 1).run))
    assert not [
        argument for _, argument, _ in pickletools.genops(task) if str(argument).startswith("pathlib")
    ]


@pytest.fixture
def scheduler(request, monkeypatch):
    """Start a local Dask scheduler with no workers. A parameter is its own no-workers-timeout."""
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    monkeypatch.setattr(dispatch, "PATIENCE", 1)
    with (
        dask.config.set({"distributed.scheduler.no-workers-timeout": getattr(request, "param", None)}),
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
    ):
        yield cluster


@pytest.fixture
def worker(scheduler):
    address = scheduler.scheduler_address
    options = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
    with python("-m", "distributed.cli.dask_worker", address, *options) as process:
        try:
            scheduler.wait_for_workers(1, timeout=60)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("scheduler", [None, "100ms"], indirect=True)
def test_a_scheduler_without_workers_says_so(scheduler, command, tmp_path):
    address = scheduler.scheduler_address
    outcome = command("simulate", QUICK, "--replicates", 5, "--dask", address, "--out", tmp_path)
    assert outcome.status == 2
    assert f"has no workers. Start one with `dask worker {address}`" in outcome.err


@pytest.mark.parametrize("seconds", [0, 0.5], ids=["outcomes on their way", "tasks not yet done"])
def test_a_run_ends_when_its_last_worker_is_lost(scheduler, worker, seconds):
    outcomes = dispatch.dispatch([partial(time.sleep, seconds)] * 50, None, scheduler.scheduler_address)
    next(outcomes)
    worker.kill()
    with pytest.raises(assess.InputError, match="has no workers"):
        list(outcomes)


def test_a_run_whose_scheduler_is_killed_prints_no_traceback(tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "scheduler.json"
    options = ["--host", "127.0.0.1", "--port", 0, "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    with python("-m", "distributed.cli.dask_scheduler", *options, "--scheduler-file", file) as scheduler:
        try:
            with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
                arguments = ["simulate", QUICK, "--dask", client.scheduler.address, "--out", tmp_path]
                run = python("-m", "assess", *arguments)
                while run.poll() is None and not client.run_on_scheduler(
                    lambda dask_scheduler: len(dask_scheduler.tasks)
                ):
                    time.sleep(0.1)
        finally:
            scheduler.kill()
    errors = run.communicate(timeout=120)[1]
    assert (run.returncode, "run again to resume" in errors, "Traceback" in errors) == (2, True, False)


def test_a_slow_task_is_waited_for_and_a_faulty_one_is_not_blamed_on_the_cluster(scheduler, worker):
    address = scheduler.scheduler_address
    assert list(dispatch.dispatch([partial(time.sleep, 3)], None, address)) == [None]
    with pytest.raises(ZeroDivisionError):
        list(dispatch.dispatch([partial(divmod, 1, 0)], None, address))


def test_a_locked_database_and_a_full_disk(command, tmp_path, monkeypatch):
    arguments, connect = ("simulate", QUICK, "--jobs", 1, "--out", tmp_path, "--replicates"), sqlite3.connect
    assert command(*arguments, 10).status == 0
    monkeypatch.setattr(store, "PATIENCE", 0.01)
    with closing(connect(tmp_path / "replicates.sqlite")) as other:
        other.execute("BEGIN IMMEDIATE")
        locked = command(*arguments, 20)

    def nearly_full(*given, **options):
        database = connect(*given, **options)
        database.execute("PRAGMA max_page_count = 2")
        return database

    monkeypatch.setattr(sqlite3, "connect", nearly_full)
    full = command(*arguments, 500)
    assert (locked.status, "is locked" in locked.err, full.status, "disk is full" in full.err) == (
        2,
        True,
        2,
        True,
    )


def test_a_users_matplotlib_settings_do_not_matter(tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nfont.family: Absent\nbackend: QtAgg\n")
    arguments = ["-m", "assess", "check", DATA / "mortality.csv", "--years", 2008, "--out", tmp_path / "out"]
    with python(*arguments, MATPLOTLIBRC=str(tmp_path), MPLBACKEND="inline-absent") as process:
        assert ("Absent" in process.communicate()[1], process.returncode) == (False, 0)
    assert (tmp_path / "out" / "percent_used.png").is_file()


def test_a_converged_fit_on_a_thin_ridge_prints_a_small_gradient():
    fit = assess.fit(assess.load(SCENARIOS / "northeastern_spotted" / "K_change.yaml"))
    gradient = admb_files("K", fit)["K.par"].split("component = ")[1].split()[0]
    assert (fit.converged, float(gradient) < 1e-3) == (True, True)
