"""Files to bytes and text, however they were saved."""

import codecs
from pathlib import Path

from assess.errors import InputError, MissingFileError
from assess.text import Text

MEGABYTE = 1_000_000
MAX_BYTES = 200 * MEGABYTE


def read_bytes(path: str | Path, max_bytes: int = MAX_BYTES) -> bytes:
    """The contents of a file of at most `max_bytes`."""
    path = Path(path)
    if path.is_dir():
        raise InputError(Text("{file} is a folder. Name a file in it.", file=path))
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except (FileNotFoundError, NotADirectoryError):
        error = MissingFileError(Text("{file}: there is no such file. Check its name and folder.", file=path))
        error.path = path
        raise error from None
    except (OSError, ValueError) as error:
        fault = Text(
            "{file} cannot be read ({cause}). Close it if another program has it open.",
            file=path,
            cause=getattr(error, "strerror", None) or str(error),
        )
        raise InputError(fault) from None
    if len(content) > max_bytes:
        limit = max_bytes / MEGABYTE
        raise InputError(Text("{file} is over the limit of {limit:g} MB. Split it.", file=path, limit=limit))
    return content


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252, with its line ends as newlines."""
    return decode(read_bytes(path, max_bytes), path)


def decode(content: bytes, path: str | Path) -> str:
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0\0" not in text[:1000].rstrip("\0"):
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(
        Text("{file} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.", file=path)
    )


def _encodings(content: bytes) -> list[str]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if content.startswith(codecs.BOM_UTF8):
        return ["utf-8"]
    # With no mark, UTF-16 shows in the zero byte that pads each Latin letter.
    start = content[:200]
    for encoding, padding in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if padding.count(0) > len(padding) / 2:
            return [encoding]
    return ["utf-8", "cp1252"]
