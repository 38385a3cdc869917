"""The files that a result is saved as."""

from __future__ import annotations

import os
from pathlib import Path

from calculus.syntax.files import encode
from calculus.syntax.splice import diff
from spydersynth.output import write_files
from spydersynth.results import Result


def save(result: Result, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the patched program, its diff, its proof and its figures, and return their paths."""
    source = result.program.source
    stem = "stdin" if source.name.startswith("<") else Path(source.name).stem
    files: dict[str, bytes] = {}
    if result.ok or any(outcome.ok for outcome in result.outcomes):
        files[f"{stem}.patched.spy"] = encode(result.text, source)
        files[f"{stem}.patch"] = diff(source, result.text)
    paths = {Path(folder) / name: content for name, content in files.items()}
    write_files(paths, inputs=[source.name])
    return list(paths)
