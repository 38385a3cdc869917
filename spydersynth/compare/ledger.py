"""The file from which a comparison resumes: a heading, and a line of JSON for each finished run."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import get_type_hints

from attrs import asdict

from spydersynth.calculus.language.source import InputError
from spydersynth.compare.runs import VERSION, Run
from spydersynth.system.output import write_files

NAME = "runs.jsonl"
HEADING = json.dumps({"format": "spydersynth compare", "version": VERSION}).encode()


class Ledger:
    """The `runs` in `folder`, by the keys of their trials. With no folder, nothing is stored."""

    def __init__(self, folder: Path | None, inputs: Iterable[str]) -> None:
        self.runs: dict[str, Run] = {}
        self._path = None if folder is None else folder / NAME
        if self._path is None:
            return
        text = self._path.read_bytes() if self._path.is_file() else HEADING + b"\n"
        lines = text.split(b"\n")[:-1]  # a line without its end was cut off as it was written
        if lines[:1] != [HEADING]:
            raise self._refusal(1, f"this is no record of a comparison in version {VERSION}")
        for number, line in enumerate(lines[1:], 2):
            self._read(line, number)
        write_files({self._path: b"\n".join([*lines, b""])}, inputs)

    def add(self, key: str, run: Run) -> None:
        self.runs[key] = run
        if self._path is not None:
            with self._path.open("a", encoding="utf-8", newline="") as file:
                file.write(json.dumps({"key": key, "run": asdict(run)}) + "\n")

    def _read(self, line: bytes, number: int) -> None:
        try:
            entry = json.loads(line)
            run = self.runs[entry["key"]] = Run(**entry["run"])
            if all(isinstance(getattr(run, name), kind) for name, kind in _TYPES.items()):
                return
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            pass
        raise self._refusal(number, "this is no record of a run")

    def _refusal(self, line: int, message: str) -> InputError:
        return InputError(f"{self._path}:{line}: error: {message}; delete it to run afresh")


_TYPES = get_type_hints(Run) | {"progress": tuple}  # which its converter has vetted
