"""What is to be run, and the fingerprint by which an earlier run of it is known."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any

from attrs import asdict, frozen

from spydersynth import plugins
from spydersynth.calculus.source import Source
from spydersynth.compare.runs import Run
from spydersynth.rules.frame import Frame

_OURS = [f"spydersynth{part}" for part in ("", ".calculus", ".rules", ".search", ".viz")]


@frozen
class Contestant:
    """A plug-in: what the user calls it, where any process finds it, and a digest of its code."""

    name: str
    reference: str
    digest: str


@frozen
class Settings:
    timeout: float
    frame: Frame
    max_steps: int | None


@frozen
class Trial:
    """All that a run depends on. `tool` is a digest of our own code and of the solver's version."""

    source: Source
    strategy: Contestant
    synthesizer: Contestant
    calculus: Contestant
    guesser: Contestant
    seed: int
    settings: Settings
    tool: str

    @property
    def key(self) -> str:
        return sha256(json.dumps(asdict(self)).encode()).hexdigest()

    def ended(self, outcome: str, **figures: Any) -> Run:
        names = self.strategy.name, self.synthesizer.name, self.calculus.name
        return Run(
            self.source.name, *names, self.seed, outcome, guesser=self.guesser.name, **figures
        )


def plan(
    sources: Sequence[Source],
    choices: Mapping[plugins.Kind, Iterable[str]],
    seeds: Iterable[int],
    settings: Settings,
) -> list[Trial]:
    """Every combination, once. Raises `PluginError` for a plug-in that is nowhere to be found."""
    kinds = [[_contestant(kind, name) for name in choices[kind]] for kind in plugins.GROUPS]
    ours = sorted({file.resolve() for package in _OURS for file in _files_of(package)})
    tool = f"{_digest(ours)} z3 {version('z3-solver')}"
    combinations = dict.fromkeys(product(sources, product(*kinds), seeds))
    return [
        Trial(source, strategy, synthesizer, calculus, guesser, seed, settings, tool)
        for source, (strategy, synthesizer, calculus, guesser), seed in combinations
    ]


def _contestant(kind: plugins.Kind, name: str) -> Contestant:
    """Its code is read but not run, since it may hang."""
    reference = plugins.reference(kind, name)
    where, _, attribute = reference.rpartition(":")
    if file := plugins.file_of(reference):
        return Contestant(name, f"{file.absolute()}:{attribute}", _digest([file]))
    package = where.partition(".")[0]
    files = [] if package == "spydersynth" else _files_of(package)
    return Contestant(name, reference, _digest(files))


def _files_of(package: str) -> list[Path]:
    """The source files of a package or module; none if it is not installed here."""
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return []
    if spec is not None and (folders := spec.submodule_search_locations):
        return sorted(file for folder in folders for file in Path(folder).rglob("*.py"))
    return [Path(spec.origin)] if spec and spec.origin else []


def _digest(files: Iterable[Path]) -> str:
    digests = (sha256(file.read_bytes()).digest() for file in files if file.is_file())
    return sha256(b"".join(digests)).hexdigest()
