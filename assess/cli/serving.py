"""`assess serve`, and a shortcut to it."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from assess.cli.shared import Status, add_command, number, warn
from assess.text import Text


def add_commands(commands: Any) -> None:
    parser = add_command(
        commands, "serve", serve, Text("Check mortality in a browser, on this computer alone."), "--lang"
    )
    parser.add_argument(
        "--port", type=number(int, 0, 65535), default=0, metavar="N", help=Text("(default: any that is free)")
    )
    parser.add_argument("--no-browser", action="store_true", help=Text("only print the address"))

    parser = add_command(
        commands, "shortcut", shortcut, Text("Make a shortcut that opens that page."), "--lang"
    )
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help=Text("(default: the desktop)"))


def serve(options: argparse.Namespace) -> Status:
    import webbrowser
    from threading import Thread

    from assess.web.server import listen

    server, address = listen(options.port, options.lang)
    print(address, flush=True)
    warn(
        [Text("Keep this window open while you use the page. To stop, close it or press Ctrl-C.")],
        options.lang,
    )
    if not options.no_browser:
        Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
    server.close()
    return Status.DONE


def shortcut(options: argparse.Namespace) -> Status:
    from assess.web.shortcut import make_shortcut

    warn(
        [Text("Double-click {file} to open the page.", file=make_shortcut(options.folder, options.lang))],
        options.lang,
    )
    return Status.DONE
