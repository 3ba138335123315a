"""Files to bytes and text, however they were saved."""

import codecs
import hashlib
import os
import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from assess.errors import InputError, MissingFileError
from assess.text import Text

MEGABYTE = 1_000_000
MAX_BYTES = 200 * MEGABYTE
CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")  # how Python keeps bytes that are not UTF-8
_DECLARED = re.compile(rb"<(?:meta|\?xml)\s[^<>]*(?:charset|encoding) ?= ?[\"']?([\w-]+)", re.IGNORECASE)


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
        raise over_the_limit(path, max_bytes)
    return content


def over_the_limit(file: str | Path, max_bytes: int) -> InputError:
    return InputError(
        Text("{file} is over the limit of {limit:g} MB. Split it.", file=file, limit=max_bytes / MEGABYTE)
    )


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252, with its line ends as newlines."""
    return decode(read_bytes(path, max_bytes), path)


def decode(content: bytes, path: str | Path, is_word: Callable[[str], bool] = lambda _: False) -> str:
    """An old Mac's or DOS's code page is taken only if more of the accented words then pass `is_word`."""
    try:
        if encoding := _utf_16(content):
            text = content.decode(encoding)
        elif content.isascii():
            text = content.decode("ascii")
        else:
            text = content.decode("utf-8", "surrogateescape")
            text = _STRAY_BYTES.sub(partial(_redecoded, _code_page(text, is_word)), text)
        if "\0\0" in text[:1000].rstrip("\0"):
            raise UnicodeError
    except UnicodeError:
        fault = Text("{file} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.", file=path)
        raise InputError(fault) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def as_declared(content: bytes) -> bytes:
    """Return a web page in UTF-8, if it declares another encoding and is not in UTF-8 after all."""
    declared = _DECLARED.search(content[:10_000])
    if not declared or not _STRAY_BYTES.search(content.decode("utf-8", "surrogateescape")):
        return content
    try:
        encoding = codecs.lookup(declared[1].decode().replace("x-mac-", "mac-")).name
        if encoding == "iso8859-1" or encoding.startswith("utf"):  # browsers take neither at its word
            return content
        return content.decode(encoding).encode()
    except (LookupError, UnicodeError):
        return content


def _utf_16(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, UTF-16 shows in the zero byte that pads each Latin letter.
    paddings = {"utf-16-le": content[1:200:2], "utf-16-be": content[:200:2]}
    return next((name for name, padding in paddings.items() if padding.count(0) > len(padding) / 2), None)


def _code_page(text: str, is_word: Callable[[str], bool]) -> str:
    words = {word for word in re.findall("[A-Za-z\udc80-\udcff]+", text[:100_000]) if not word.isascii()}
    raw = [word.encode("utf-8", "surrogateescape") for word in words]

    def recognised(page: str) -> int:
        return sum(
            word.isalpha() and is_word(word)
            for word in (each.decode(page, "replace").rstrip("¹²³") for each in raw)
        )

    return max(CODE_PAGES, key=recognised)


def _redecoded(code_page: str, stray: re.Match[str]) -> str:
    """Run by run, as a file edited on two systems can hold both encodings."""
    text = stray[0].encode("utf-8", "surrogateescape").decode(code_page)
    if sum(map(str.isalpha, text)) > 3:  # so many accented letters together are another alphabet
        raise UnicodeError
    return text


def checksums(files: Iterable[Path]) -> dict[Path, str]:
    """The SHA-256 of each that is on disk."""
    return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files if os.path.isfile(file)}
