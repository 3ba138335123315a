"""A file to double-click, which starts the page. Closing the window that it opens stops it."""

import re
import shlex
import sys
from pathlib import Path

from platformdirs import user_desktop_dir

from assess.errors import InputError
from assess.text import Text

MARK = "Made by: assess shortcut"


def make_shortcut(folder: Path | None, lang: str, system: str = sys.platform) -> Path:
    """On the desktop, unless a `folder` is given."""
    suffix, text = shortcut([sys.executable, "-P", "-m", "assess", "serve", "--lang", lang], system)
    file = (folder or Path(user_desktop_dir())) / f"assess{suffix}"
    if file.exists() and MARK.encode() not in file.read_bytes():
        raise InputError(
            Text("{file} is already there, and is not ours. Move it, or name another folder.", file=file)
        )
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(text.encode())
    file.chmod(0o755)
    return file


def shortcut(command: list[str], system: str) -> tuple[str, str]:
    """Its extension and its text."""
    if system == "win32":
        program, *arguments = command
        # Code page 65001 is UTF-8, for a user whose name has accents. The pause keeps an error on the screen.
        line = " ".join([f'"{program.replace("%", "%%")}"', *arguments])
        return ".cmd", "\r\n".join(
            ["@echo off", f"rem {MARK}", "chcp 65001 >nul", line, "if errorlevel 1 pause", ""]
        )
    if system == "darwin":
        return ".command", f"#!/bin/sh\n# {MARK}\nexec {shlex.join(command)}\n"
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", shlex.join(command)).replace("\\", "\\\\").replace("%", "%%")
    # GLib looks for the program before it turns %% back into %, so the program is sh, and not our path.
    keys = ["Type=Application", "Name=assess", f'Exec=sh -c "exec {quoted}"', "Terminal=true"]
    return ".desktop", "\n".join([f"# {MARK}", "[Desktop Entry]", *keys, ""])
