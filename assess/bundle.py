"""The scenarios and data that ship with the package."""

import shutil
from pathlib import Path

from assess.errors import InputError

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout keeps them beside it.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"
SCENARIOS = ROOT / "scenarios"


def copy_bundle(folder: Path) -> None:
    """Copy the scenarios and data into `folder`, unless that would overwrite a different file."""
    copies = {
        source: folder / source.relative_to(ROOT)
        for source in sorted([*SCENARIOS.rglob("*"), *DATA.rglob("*")])
        if source.is_file()
    }
    for source, copy in copies.items():
        if copy.exists() and copy.read_bytes() != source.read_bytes():
            raise InputError(f"{copy} is already there, with other contents. Choose a new folder.")
    for source, copy in copies.items():
        if not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)
