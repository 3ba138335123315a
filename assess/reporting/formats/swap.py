"""Putting a report's files in place of the earlier report's: all of them, or none."""

import hashlib
import json
import shutil
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

MANIFEST = ".written.json"  # checksums of what the last report wrote: the only files that may be removed
LOCK, STAGE = ".lock", ".staging-new"
PATIENCE = 10  # seconds to wait for the lock, which a run holds only while it copies finished files


class FileInUseError(PermissionError):
    """One of the earlier report's files cannot be replaced, as when Excel has it open on Windows."""


class FolderInUseError(FileExistsError):
    """Another run's stage is in the folder, and that run may still be using it."""


def replace_files(folder: Path, files: Mapping[str, bytes], keep: Collection[Path] = ()) -> None:
    """Replace the folder's report, one run at a time.

    No file is ever missing or half written, and a failure brings the old ones back.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with _lock(folder) as is_locked:
        written = []
        if is_locked:  # only then is a stage sure to be a dead run's
            written = list(_written_before(folder))
            _clear_stages(folder)
        with _not_terminated(), _stage(folder) as stage:
            written += _written_before(folder)
            outdated = {path.name for path in written if path.resolve() not in keep}
            _swap(folder, stage, _changes(files, outdated - set(files)))


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Hold the folder's lock if it can be had in time, and yield whether it is held."""
    lock = FileLock(folder / LOCK, mode=0o666, fallback_to_soft=False)
    with suppress(Timeout, OSError):  # some network drives have no locks
        lock.acquire(timeout=PATIENCE)
    try:
        yield lock.is_locked
    finally:
        lock.release()


@contextmanager
def _stage(folder: Path) -> Iterator[Path]:
    """Make the folder in which the new files wait. Only one run can, even where there are no locks."""
    stage = folder / STAGE
    try:
        stage.mkdir()  # not mkdtemp, whose private permissions would follow the files on Windows
    except FileExistsError as error:
        raise FolderInUseError(error.errno, error.strerror, str(stage)) from None
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _changes(files: Mapping[str, bytes], removed: Collection[str]) -> dict[str, bytes | None]:
    """Return each file's new content, or None to remove it, in the order in which to make the changes."""
    manifest = json.dumps({name: _checksum(content) for name, content in files.items()}, indent=1)
    # On Windows, an old name that differs from a new one only in case is the same file, so it goes first.
    recased = {name for name in removed if name.lower() in map(str.lower, files)}
    return {**dict.fromkeys(recased), **files, **dict.fromkeys(removed), MANIFEST: manifest.encode()}


def _swap(folder: Path, stage: Path, new: Mapping[str, bytes | None]) -> None:
    """A file whose new content is None is removed."""
    for name, content in new.items():
        with _naming(folder / name):
            if (folder / name).is_file():
                shutil.copyfile(folder / name, stage / f"old-{name}")
            if content is not None:
                (stage / name).write_bytes(content)
    begun = []
    try:
        for name, content in new.items():
            begun.append(name)
            with _naming(folder / name):
                (folder / name).unlink(missing_ok=True) if content is None else (stage / name).replace(
                    folder / name
                )
    except BaseException:  # Ctrl-C too
        for name in reversed(begun):
            with suppress(OSError):  # the file that could not be replaced is still the old one
                old = stage / f"old-{name}"
                old.replace(folder / name) if old.exists() else (folder / name).unlink()
        raise


@contextmanager
def _naming(file: Path) -> Iterator[None]:
    """An error names the user's file, and not its copy in the stage."""
    try:
        yield
    except OSError as error:
        kind = FileInUseError if isinstance(error, PermissionError) and file.is_file() else type(error)
        raise kind(error.errno, error.strerror, str(file)) from None


@contextmanager
def _not_terminated() -> Iterator[None]:
    """Holds SIGTERM back until the end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received = []
    before = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
        if received:
            signal.raise_signal(signal.SIGTERM)


def _clear_stages(folder: Path) -> None:
    """Those that a killed run left.

    Release 1.0.0 moved the old files there, so any that are missing return.
    """
    for stage in folder.glob(".staging-*"):
        for old in stage.glob("old-*") if stage.name != STAGE else ():
            if not (file := folder / old.name.removeprefix("old-")).exists():
                old.replace(file)
        shutil.rmtree(stage, ignore_errors=True)


def _written_before(folder: Path) -> Iterator[Path]:
    """The files of the earlier report, and of any that was cut short, less any that the user changed."""
    for file in (folder / MANIFEST, folder / STAGE / MANIFEST):
        with suppress(OSError, TypeError, ValueError):
            manifest = dict(json.loads(file.read_bytes()))
            for path in (path for path in folder.iterdir() if path.name in manifest and path.is_file()):
                with suppress(OSError):
                    yield from [path] * (manifest[path.name] == _checksum(path.read_bytes()))


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
