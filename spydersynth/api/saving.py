"""The files that a result is saved as."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from difflib import diff_bytes, unified_diff
from functools import partial
from io import BytesIO
from itertools import count
from pathlib import Path, PurePath
from typing import Any

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.syntax.files import BOM
from spydersynth.figures.drawing import View, draw
from spydersynth.figures.figure import files_at, require
from spydersynth.proofs.encoding import dumps
from spydersynth.results.outcomes import Result
from spydersynth.system.output import write_files
from spydersynth.viz.options import LARGEST, SUFFIXES, Detail, DoesNotFit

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
    wanted += ["fragment"] * ("tex" in wanted)
    for format in wanted:
        require("format", format, SUFFIXES)
    choices = drawing | {"view": view, "detail": detail, "subtree": subtree}
    paths |= _fitting(partial(_figures, result, Path(folder), wanted), choices)
    write_files(paths, inputs=[source.name])
    return list(paths)


def _figures(result: Result, folder: Path, formats: list[str], **choices: Any) -> dict[Path, bytes]:
    files, names = dict[Path, bytes](), _file_names(result.program)
    for outcome in result.outcomes:
        try:
            figure = draw(outcome, **(choices if outcome.ok else choices | {"view": None}))
        except DoesNotFit:
            raise
        except InputError as error:
            raise InputError(f"{error} (in `{outcome.name}`)") from None
        for format in dict.fromkeys(formats):
            files |= files_at(folder / (names[outcome.name] + SUFFIXES[format]), figure)
    return files


def _fitting(
    figures: Callable[..., dict[Path, bytes]], choices: dict[str, Any]
) -> dict[Path, bytes]:
    """Raises `InputError` with one size that will do for all procedures and formats."""
    refusals: dict[str, DoesNotFit] = {}
    while all(each.needed <= LARGEST for each in refusals.values()):
        try:
            files = figures(**choices | {side: each.needed for side, each in refusals.items()})
        except DoesNotFit as new:
            given = refusals.get(new.side, new).given
            refusals[new.side] = DoesNotFit(new.title, new.side, new.needed, given, new.font_size)
        else:
            if not refusals:
                return files
            break
    raise InputError("\n".join(map(str, refusals.values())))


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


def encode(text: str, like: Source) -> bytes:
    """`text` as the file of `like` would hold it."""
    try:
        return (BOM * like.bom + text).encode(like.encoding)
    except UnicodeEncodeError as error:
        letter = ascii(error.object[error.start])
        raise like.error(f"the file's encoding, {like.encoding}, lacks {letter}") from None


def diff(source: Source, text: str) -> bytes:
    """The unified diff that turns the file of `source` into `text`, saved in the same way."""
    old, new = (BytesIO(encode(each, source)).readlines() for each in (source.text, text))
    name = os.fsencode(PurePath(source.name).name)
    name += b"\t" if b" " in name else b""  # without a tab, `patch` ends a name at a space
    return b"".join(
        line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"
        for line in diff_bytes(unified_diff, old, new, name, name)
    )
