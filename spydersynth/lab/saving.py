"""A finding as files, and the command that reproduces it from them."""

from __future__ import annotations

import re
import shlex
from itertools import count
from pathlib import Path
from typing import NamedTuple

from spydersynth.calculus.states import dump_state, dump_value
from spydersynth.lab.trial import Finding
from spydersynth.output import write_files
from spydersynth.plugins import describe


class Saved(NamedTuple):
    program: Path
    state: Path
    command: str


def save(finding: Finding, name: str, calculus: str, folder: Path) -> Saved:
    """Write `NAME.spy` and `NAME.state.json`. A number sets them apart from an earlier finding."""
    state = (dump_state(finding.counterexample.state) + "\n").encode()
    stem = re.sub(r"[^\w.-]+", "-", name).strip(".-") or "lemma"
    for number in count(1):
        base = stem + f"-{number}" * (number > 1)
        saved = Saved(folder / f"{base}.spy", folder / f"{base}.state.json", "")
        saved = saved._replace(command=_command(finding, calculus, saved))
        comment = " ".join(saved.command.splitlines())
        files = {saved.program: f"// {comment}\n{finding.text}".encode(), saved.state: state}
        if not any(path.exists() and not _holds(path, files[path]) for path in files):
            break
    write_files({path: files[path] for path in files if not path.exists()})
    return saved


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _command(finding: Finding, calculus: str, saved: Saved) -> str:
    words = ["spydersynth", "lemmas", str(saved.program), "--calculus", calculus]
    words += ["--lemma", describe(finding.lemma), "--seed", str(finding.seed)]
    if finding.from_state:
        words += ["--state", str(saved.state)]
        for name, value in finding.counterexample.arguments.items():
            words += ["--arg", f"{name}={dump_value(value)}"]
    return shlex.join(words)
