"""The files that a result is saved as."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from spydersynth.calculus.program import Program
from spydersynth.calculus.source import InputError
from spydersynth.calculus.syntax.files import diff, encode
from spydersynth.drawing import View, draw
from spydersynth.evidence.proof_file import dumps
from spydersynth.figures import files_at, require
from spydersynth.output import write_files
from spydersynth.results import Result
from spydersynth.viz.formats.files import SUFFIXES
from spydersynth.viz.selection import Detail

_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # which Windows opens instead of a file
_LONGEST = 50  # characters, of up to four bytes each


def save(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    formats: Iterable[str] = (),
    view: View | None = None,
    detail: Detail = "normal",
    subtree: int | None = None,
    **drawing: Any,
) -> list[Path]:
    """Write the patched program, its diff, its proof and its figures, and return their paths.

    Each procedure is drawn as `draw` would with these keywords, in DOT, SVG and `formats`; one that
    failed, by its search. With `tex` comes the `fragment`.
    """
    source = result.program.source
    stem = "stdin" if source.name.startswith("<") else Path(source.name).stem
    files: dict[str, bytes] = {}
    if result.ok or any(outcome.ok for outcome in result.outcomes):
        files[f"{stem}.patched.spy"] = encode(result.text, source)
        files[f"{stem}.patch"] = diff(source, result.text)
        files[f"{stem}.proof.json"] = dumps(result).encode()
    paths = {Path(folder) / name: content for name, content in files.items()}
    wanted = ["dot", "svg", *([formats] if isinstance(formats, str) else formats)]
    names = _file_names(result.program)
    for outcome in result.outcomes:
        try:
            shown = view if outcome.ok else None
            figure = draw(outcome, view=shown, detail=detail, subtree=subtree, **drawing)
        except InputError as error:
            where = f" (in `{outcome.name}`)" * (f"error: {outcome.name} (" not in str(error))
            raise InputError(f"{error}{where}") from None
        for format in dict.fromkeys(wanted + ["fragment"] * ("tex" in wanted)):
            require("format", format, SUFFIXES)
            paths |= files_at(Path(folder) / (names[outcome.name] + SUFFIXES[format]), figure)
    write_files(paths, inputs=[source.name])
    return list(paths)


def _file_names(program: Program) -> dict[str, str]:
    """For each procedure a name that any file system takes, and that differs by more than case."""

    def safe(name: str) -> str:
        return re.sub(r"\W", "_", name)[:_LONGEST] + "_" * bool(_DEVICE.fullmatch(name))

    files: dict[str, str] = {}
    taken = set()
    # Names that are safe already go first, so that they stay as they are.
    for name in sorted((each.name for each in program.procedures), key=lambda n: safe(n) != n):
        choices = (safe(name) + (f"-{number}" if number > 1 else "") for number in count(1))
        files[name] = next(each for each in choices if each.casefold() not in taken)
        taken.add(files[name].casefold())
    return files
