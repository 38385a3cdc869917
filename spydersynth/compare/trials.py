"""What is to be run, and the fingerprint by which an earlier run of it is known."""

from __future__ import annotations

import json
import pickle
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

from attrs import asdict, evolve, frozen

from spydersynth.calculus.language.source import Source
from spydersynth.compare.best_known import best_known
from spydersynth.compare.runs import Run
from spydersynth.plugins import loading
from spydersynth.plugins.errors import PluginError
from spydersynth.rules.hoare.frame import Frame

KINDS: tuple[loading.Kind, ...] = ("strategy", "synthesizer", "calculus", "guesser")

Field: TypeAlias = Iterable[object] | Mapping[str, object]
"""Plug-ins of one kind, as text or as objects, perhaps under names for the tables."""

_OURS = [f"spydersynth{part}" for part in ("", ".calculus", ".rules", ".search", ".viz")]


@frozen
class Contestant:
    """A plug-in: what the user calls it, where any process finds it, and a digest of its code.

    One that was given as an object travels `pickled` instead.
    """

    name: str
    reference: str
    digest: str
    pickled: str = ""

    def load(self, kind: loading.Kind) -> Any:
        choice = pickle.loads(bytes.fromhex(self.pickled)) if self.pickled else self.reference
        return loading.resolve(kind, choice)


@frozen
class Settings:
    timeout: float
    frame: Frame
    max_steps: int | None
    objective: Contestant | None = None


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
        if objective := self.settings.objective:
            stated = best_known(self.source.text, objective.name)
            figures |= {"objective": objective.name, "best_known": stated}
        return Run(
            self.source.name, *names, self.seed, outcome, guesser=self.guesser.name, **figures
        )


def plan(
    sources: Sequence[Source],
    choices: Mapping[loading.Kind, Field],
    seeds: Iterable[int],
    settings: Settings,
) -> list[Trial]:
    """Every combination, once. Raises `PluginError` for a plug-in that is nowhere to be found."""
    kinds = [_contestants(kind, choices[kind]) for kind in KINDS]
    ours = sorted({file.resolve() for package in _OURS for file in _files_of(package)})
    tool = f"{_digest(ours)} z3 {version('z3-solver')}"
    combinations = dict.fromkeys(product(sources, product(*kinds), seeds))
    return [
        Trial(source, strategy, synthesizer, calculus, guesser, seed, settings, tool)
        for source, (strategy, synthesizer, calculus, guesser), seed in combinations
    ]


def _contestants(kind: loading.Kind, field: Field) -> list[Contestant]:
    if isinstance(field, Mapping):
        return [evolve(contestant(kind, each), name=str(name)) for name, each in field.items()]
    found, namesakes = [], Counter[str]()
    for each in dict.fromkeys(contestant(kind, choice) for choice in field):
        namesakes[name := each.name] += 1
        found.append(
            evolve(each, name=f"{name} {namesakes[name]}") if namesakes[name] > 1 else each
        )
    return found


def contestant(kind: loading.Kind, choice: object) -> Contestant:
    return _named(kind, choice) if isinstance(choice, str) else _given(kind, choice)


def _given(kind: loading.Kind, choice: object) -> Contestant:
    import cloudpickle  # which also takes the classes and functions of a notebook

    name = loading.describe(choice)
    try:
        pickled = cloudpickle.dumps(choice).hex()
    except Exception as error:
        message = f"the {kind} `{name}` cannot be sent to another process: {error}"
        raise PluginError(f"error: {message}") from None
    package = str(getattr(choice, "__module__", "")).partition(".")[0]
    return Contestant(name, "", _digest(_files_of(package)), pickled)


def _named(kind: loading.Kind, name: str) -> Contestant:
    """Its code is read but not run, since it may hang."""
    reference = loading.reference(kind, name)
    where, _, attribute = reference.rpartition(":")
    if file := loading.file_of(reference):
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
