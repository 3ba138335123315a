"""The `assess` command: parses arguments, calls the library, prints, and sets the exit status.

Each command imports the library only when it runs, so that `--help` is instant.
"""

TYPE_CHECKING = False  # as typing's is; Ctrl-C during an import here would print a traceback
if TYPE_CHECKING:
    from argparse import ArgumentParser
    from collections.abc import Sequence


def main(arguments: "Sequence[str] | None" = None) -> int:
    """Run one command, and return its exit status."""
    try:
        from assess.cli.program import run

        return run(arguments)
    except KeyboardInterrupt:
        return 130


def parser() -> "ArgumentParser":
    from assess.cli.program import root_parser

    return root_parser()
