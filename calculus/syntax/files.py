"""Files to text, in the encodings in which people save them."""

from __future__ import annotations

import codecs
import os
import sys
from pathlib import Path

from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.syntax.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKED = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
BOM = "\ufeff"


def read(
    path: str | os.PathLike[str], encoding: str | None = None, fallback: str | None = None
) -> Source:
    """The decoded file; "-" is standard input."""
    return decode(read_bytes(path, MAX_FILE_BYTES), file_name(path), encoding, fallback)


def file_name(path: str | os.PathLike[str]) -> str:
    return "<stdin>" if path == "-" else os.fspath(path)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """The content of a file, cut one byte past `limit`."""
    try:
        if path == "-":
            return sys.stdin.buffer.read(limit + 1) if sys.stdin else b""
        with Path(path).open("rb") as file:
            return file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = str(getattr(error, "strerror", None) or error).lower()
        raise _refusal(file_name(path), f"cannot read the file: {cause}") from None


def decode(
    data: bytes, name: str, encoding: str | None = None, fallback: str | None = None
) -> Source:
    """As marked, or else in `encoding`. Without either, UTF-16, UTF-8, or else `fallback`.

    Windows-1252 is only a guess, for want of a `fallback`, and the source says so.
    """
    if len(data) > MAX_FILE_BYTES:
        raise _refusal(name, f"a file may have at most {MAX_FILE_BYTES:,} bytes")
    given, last = encoding and _codec(encoding), _codec(fallback or "cp1252")
    marked = next((each for each in _MARKED if data.startswith(BOM.encode(each))), None)
    for each in [marked] if marked else [given] if given else _candidates(data, last):
        try:
            text = data.decode(each)
        except UnicodeError:
            continue
        if "\0" not in text:
            guessed = each == last and not (given or fallback)
            return Source(name, text[1:] if marked else text, each, bool(marked), guessed)
    if marked:
        raise _refusal(
            name, f"the file is marked as {marked.upper()}, but is not text of that kind"
        )
    if named := encoding or fallback:
        raise _refusal(name, f"the file is not text in {named}")
    known = "UTF-8, UTF-16 or Windows-1252"
    raise _refusal(name, f"the file is not text in {known}; name its encoding with --encoding")


def _codec(name: str) -> str:
    """Python's name for an encoding, in a form that writes no byte-order mark."""
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"error: unknown encoding `{name}`; try cp1251, gbk or the like") from None
    found = codecs.lookup(name).name
    return {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(found, found)


def _candidates(data: bytes, last: str) -> list[str]:
    if b"\0" not in data:
        return ["utf-8", last]
    # A program is largely ASCII, and in UTF-16 each ASCII character has one zero byte.
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) < len(data) / 8:
        return []
    return ["utf-16-be" if even > odd else "utf-16-le"]


def _refusal(name: str, message: str) -> InputError:
    return Source(name, "").error(message)
