"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from spydersynth.calculus.language.source import InputError

_renaming = threading.Lock()
"""Of two threads that save under the same names, one leaves all of its files."""


def write_files(files: Mapping[Path, bytes], inputs: Iterable[str | Path] = ()) -> None:
    """Write all of `files`, making their folders. Raises `InputError` before changing any."""
    protected = [Path(each) for each in inputs if Path(each).is_file()]
    drafts: dict[Path, Path] = {}
    try:
        for path in files:
            if path.is_dir() or (path.exists() and any(map(path.samefile, protected))):
                what = "a folder" if path.is_dir() else "an input"
                raise InputError(f"{path}: error: this is {what}, and will not be overwritten")
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".spydersynth-{os.urandom(8).hex()}.tmp")
            drafts[path].write_bytes(content)
        with _renaming:
            for path, draft in drafts.items():
                draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: error: cannot write: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
