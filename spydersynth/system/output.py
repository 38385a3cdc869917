"""Writing files whole or not at all, and never over an input."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from spydersynth.calculus.language.source import InputError

writing = threading.Lock()
"""Held while temporary files exist. It also keeps two threads from mixing their files."""

_ENDING = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_DEFAULTS = (signal.SIG_DFL, signal.default_int_handler)


def write_files(files: Mapping[Path, bytes], inputs: Iterable[str | Path] = ()) -> None:
    """Write all of `files`, making their folders. Raises `InputError` before changing any."""
    protected = [Path(each) for each in inputs if Path(each).is_file()]
    with writing, _signals_delayed():
        _write(files, protected)


def _write(files: Mapping[Path, bytes], protected: list[Path]) -> None:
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
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: error: cannot write: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _signals_delayed() -> Iterator[None]:
    """A signal that would end the program waits for the body. Only the main thread can do this."""
    heard: list[int] = []
    try:
        with ExitStack() as handlers:
            for number in _ENDING if threading.current_thread() is threading.main_thread() else ():
                if (usual := signal.getsignal(number)) in _DEFAULTS:
                    handlers.callback(signal.signal, number, usual)
                    signal.signal(number, lambda number, frame: heard.append(number))
            yield
    finally:
        for each in heard:
            signal.raise_signal(each)
