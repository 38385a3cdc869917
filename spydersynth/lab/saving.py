"""Saving a finding as files, with the command that reproduces it."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from attrs import Factory, frozen

from spydersynth.calculus.syntax.states import dump_state, dump_value
from spydersynth.figures.figure import files_at
from spydersynth.lab.lemma import Finding
from spydersynth.plugins.loading import describe
from spydersynth.system.output import write_files
from spydersynth.viz.options import SUFFIXES


@frozen
class Archive:
    """Saves findings in `folder`, with figures in SVG and `formats`, fitted to `size`.

    They come from `calculus`, and its rules were studied with the further command-line `words`.
    """

    folder: Path
    calculus: str
    words: Sequence[str] = ()
    formats: Sequence[str] = ()
    size: Mapping[str, Any] = Factory(dict)

    def save(self, finding: Finding, name: str) -> dict[str, str]:
        """Write `NAME.spy`, `NAME.state.json` and any figure, and return their paths by kind.

        If an earlier finding has these names, a number is added.
        """
        found = finding.counterexample
        figure = found.figure and found.figure.fitted(**self.size)
        formats = ("svg", *self.formats, *["fragment"] * ("tex" in self.formats))
        stem = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:100] or "lemma"
        for number in count(1):
            path = partial(self._path, stem + f"-{number}" * (number > 1))
            command = self._command(finding, path)
            comments = [" ".join(command.splitlines())]
            comments += found.reason.splitlines() * finding.of_rule
            text = "".join(f"// {line}\n" for line in comments) + finding.text
            files = {path(".spy"): text.encode()}
            files[path(".state.json")] = (dump_state(found.state) + "\n").encode()
            for format in formats:
                files |= files_at(path(SUFFIXES[format]), figure) if figure else {}
            if all(_holds(each, files[each]) for each in files if each.exists()):
                break
        write_files({each: files[each] for each in files if not each.exists()})
        saved = {"program": path(".spy"), "state": path(".state.json"), "command": command}
        saved |= {"figure": path(".svg")} if figure else {}
        return {what: str(where) for what, where in saved.items()}

    def _path(self, base: str, end: str) -> Path:
        return self.folder / f"{base}{end}"

    def _command(self, finding: Finding, path: Callable[[str], Path]) -> str:
        words = ["spydersynth", "lemmas", *(self.words if finding.of_rule else [str(path(".spy"))])]
        words += ["--calculus", self.calculus, "--lemma", describe(finding.lemma)]
        words += ["--seed", str(finding.seed)]
        if finding.from_state:
            words += ["--state", str(path(".state.json"))]
            for name, value in finding.counterexample.arguments.items():
                words += ["--arg", f"{name}={dump_value(value)}"]
        return shlex.join(words)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
