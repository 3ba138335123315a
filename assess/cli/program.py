"""One run of the command: its surroundings, and the message and exit status for whatever goes wrong."""

import argparse
import atexit
import errno
import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from assess import __version__, bundle
from assess.cli import analysis, assessment, monitoring, serving
from assess.cli.language import argparse_in, asked_language, translate_help
from assess.cli.shared import OPTIONS, Status, in_utf_8, warn
from assess.errors import InputError
from assess.text import Text
from assess.workers import SELDOM, Workers

CAUSES = {
    errno.EACCES: Text("permission denied"),
    errno.ENOSPC: Text("the disk is full"),
    errno.EROFS: Text("the disk is read-only"),
}


def run(arguments: Sequence[str] | None) -> int:
    lang = asked_language(sys.argv[1:] if arguments is None else arguments)
    with in_utf_8(sys.stdout), in_utf_8(sys.stderr):
        with argparse_in(lang):
            parser = root_parser()
            translate_help(parser, lang)
            options = parser.parse_args(arguments, argparse.Namespace(lang=lang))
        with _no_inherited_backend(), _collecting_seldom(), _noting_ctrl_c() as interrupts:
            try:
                with Workers(getattr(options, "jobs", None)) as options.workers:
                    return int(options.command(options))
            except (Exception, KeyboardInterrupt) as error:
                # A library that is interrupted as it loads may raise something else.
                return _explain(KeyboardInterrupt() if interrupts else error, options.lang)


def root_parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="assess",
        description=Text("Stock assessment and mortality limits for eastern Pacific dolphins."),
        epilog=Text("Exit status: 0 done; 1 a limit was reached or exceeded; 2 bad input; 3 a fit failed."),
    )
    root.add_argument(
        "--version", action="version", version=f"assess {__version__}", help=Text("show the version")
    )
    root.add_argument("--lang", **OPTIONS["--lang"])
    commands = root.add_subparsers(title=Text("commands"), metavar="COMMAND", required=True)
    for module in (assessment, analysis, monitoring, serving):
        module.add_commands(commands)
    return root


def _explain(error: BaseException, lang: str) -> Status:
    messages: Sequence[str]
    status = Status.BAD_INPUT
    match error:
        case InputError():
            messages = error.faults
        case ModuleNotFoundError():
            source = f'"{bundle.ROOT}"' if (bundle.ROOT / "setup.cfg").exists() else error.name
            needs = Text("assess needs {name}. Install it with:", name=error.name)
            messages = [needs, f'"{sys.executable}" -m pip install {source}']
        case BrokenPipeError():  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            messages, status = [], Status.INTERRUPTED
        case OSError():
            fault = Text(
                "{file}: {cause}. Close the file if another program has it open, or choose another folder.",
                file=error.filename2 or error.filename or "assess",
                cause=CAUSES.get(error.errno or 0, error.strerror),
            )
            messages = [fault]
        case KeyboardInterrupt():
            messages, status = [Text("Interrupted. Any earlier report is as it was.")], Status.INTERRUPTED
        case _:  # Python's own status would be 1, which says that a limit was reached
            ours = Text("This is a fault in assess. Please report it, with the lines above.")
            messages, status = ["".join(traceback.format_exception(error)), ours], Status.INTERNAL_ERROR
    warn(messages, lang)
    return status


@contextmanager
def _no_inherited_backend() -> Iterator[None]:
    """A notebook leaves MPLBACKEND set to one that this Python may lack. Figures here need none."""
    inherited = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if inherited is not None:
            os.environ["MPLBACKEND"] = inherited


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """And not at all on the way out, when the system takes everything back anyway."""
    thresholds = gc.get_threshold()
    gc.set_threshold(SELDOM)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _noting_ctrl_c() -> Iterator[list[int]]:
    noted: list[int] = []

    def interrupt(number: int, _: object) -> None:
        noted.append(number)
        raise KeyboardInterrupt

    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours := is_usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield noted
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
