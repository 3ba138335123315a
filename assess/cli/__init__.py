"""The `assess` command: parses arguments, calls the library, prints, and sets the exit status.

Each command imports the library only when it runs, so that `--help` is instant.
"""

import argparse
import os
import sys
import traceback
from collections.abc import Sequence

from assess import __version__, bundle
from assess.cli import analysis, assessment, monitoring
from assess.cli.shared import Status, in_utf_8, warn
from assess.errors import InputError
from assess.text import Text
from assess.workers import Workers


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    with in_utf_8(sys.stdout), in_utf_8(sys.stderr):
        return _run(parser().parse_args(arguments))


def _run(options: argparse.Namespace) -> int:
    lang = getattr(options, "lang", "en")
    try:
        with Workers(getattr(options, "jobs", None)) as options.workers:
            return int(options.command(options))
    except InputError as error:
        warn(error.faults, lang)
    except ModuleNotFoundError as error:
        source = f'"{bundle.ROOT}"' if (bundle.ROOT / "setup.cfg").exists() else error.name
        warn(
            [f'assess needs {error.name}. Install it with:\n"{sys.executable}" -m pip install {source}'], lang
        )
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Status.INTERRUPTED
    except OSError as error:
        fault = Text(
            "{file}: {cause}. Close the file if another program has it open, or choose another folder.",
            file=error.filename2 or error.filename or "assess",
            cause=error.strerror,
        )
        warn([fault], lang)
    except KeyboardInterrupt:
        warn([Text("Interrupted. Any earlier report is as it was.")], lang)
        return Status.INTERRUPTED
    except Exception:  # Python's own status would be 1, which says that a limit was reached
        warn(
            [traceback.format_exc(), "This is a fault in assess. Please report it, with the lines above."],
            lang,
        )
        return Status.INTERNAL_ERROR
    return Status.BAD_INPUT


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(
        prog="assess",
        description="Stock assessment and mortality limits for eastern Pacific dolphins.",
        epilog="Exit status: 0 done; 1 a limit was reached or exceeded; 2 bad input; 3 a fit failed.",
    )
    root.add_argument("--version", action="version", version=f"assess {__version__}")
    commands = root.add_subparsers(title="commands", metavar="COMMAND", required=True)
    assessment.add_commands(commands)
    analysis.add_commands(commands)
    monitoring.add_commands(commands)
    return root
