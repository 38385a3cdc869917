"""The runs that a comparison is to make, each with a key that identifies it in the records."""

from __future__ import annotations

import json
import pickle
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import version
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import asdict, evolve, frozen

from spydersynth.api.deriving import MAX_STEPS, GoalJob, is_goal
from spydersynth.api.job import load
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.compare.runs import Run
from spydersynth.plugins import loading
from spydersynth.plugins.errors import PluginError
from spydersynth.results.checking import as_written
from spydersynth.rules.hoare.frame import Frame
from spydersynth.system.deadlines import deadline_in

KINDS: tuple[loading.Kind, ...] = ("strategy", "synthesizer", "calculus", "guesser")

Field: TypeAlias = Iterable[Any] | Mapping[str, Any]
"""Plug-ins of one kind, as text or as objects, perhaps under names for the tables."""

_Role: TypeAlias = loading.Kind | Literal["goal", "oracle"]

_OURS = [f"spydersynth{part}" for part in ("", ".calculus", ".rules", ".search", ".viz")]

_BEST_KNOWN = re.compile(r"(?m)^// best known (.+): (\d{1,15}(?:\.\d{1,15})?)\b")


@frozen
class Contestant:
    """A plug-in: what the user calls it, where any process finds it, and a digest of its code.

    One that was given as an object travels `pickled` instead, and so does a goal.
    """

    name: str
    reference: str
    digest: str
    pickled: str = ""

    @property
    def choice(self) -> Any:
        return pickle.loads(bytes.fromhex(self.pickled)) if self.pickled else self.reference

    def load(self, kind: loading.Kind) -> Any:
        return loading.resolve(kind, self.choice)


@frozen
class Settings:
    timeout: float
    frame: Frame
    max_steps: int | None
    objective: Contestant | None
    oracle: Contestant


@frozen
class Trial:
    """All that a run depends on. `tool` is a digest of our own code and of the solver's version."""

    subject: Source | Contestant
    """The text of a program, or a goal."""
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
            text = self.subject.text if isinstance(self.subject, Source) else ""
            figures["objective"] = objective.name
            figures["best_known"] = best_known(text, objective.name)
        return Run(
            self.subject.name, *names, self.seed, outcome, guesser=self.guesser.name, **figures
        )

    def derive(self, goal: object, **plugins: object) -> Run:
        """The run on a goal, which keeps its own time."""
        settings, deadline = self.settings, deadline_in(self.settings.timeout)
        oracle, chosen = settings.oracle.choice, loading.Chosen(deadline, **plugins)
        job = GoalJob(goal, oracle, settings.max_steps or MAX_STEPS, self.seed, chosen)
        job.require_rule()
        search, outcome = job.search, "timeout"
        with suppress(OutOfTime):
            job.explore(deadline)
            outcome = "impossible" if search.done else "undecided"
        figures: dict[str, Any] = {n: getattr(search, n) for n in ("goals", "steps", "backtracks")}
        figures |= {"seconds": round(job.clock.seconds, 6), "strategy_steps": search.steps}
        if job.progress:
            figures |= {"cost": search.cost, "optimal": search.done, "progress": job.progress}
        return self.ended("derived" if search.derivation else outcome, **figures)


def best_known(text: str, objective: str) -> float | None:
    """The least cost that a program states in a comment `// best known OBJECTIVE: COST`."""
    costs = [cost for name, cost in _BEST_KNOWN.findall(text) if name == objective]
    return min((float(each) if "." in each else int(each) for each in costs), default=None)


def subjects_of(given: Field, calculi: Field, encoding: str | None) -> list[Source | Contestant]:
    """The programs, and then the goals, which a mapping may give names to."""
    calculi = calculi.values() if isinstance(calculi, Mapping) else calculi
    if isinstance(given, Mapping) and None not in given.values():
        if not all(is_goal(each, calculi) for each in given.values()):
            raise InputError("error: only goals are named by a mapping; give programs as a list")
        return [*_contestants("goal", given)]
    sources, goals = [], []
    for each in given:
        if is_goal(each, calculi):
            goals.append(each)
        elif isinstance(each, Program):
            sources.append(as_written(each).source)
        else:
            sources.append(load(each, encoding=encoding).source)
    return [*sources, *_contestants("goal", goals)]


def plan(
    subjects: Sequence[Source | Contestant],
    choices: Mapping[loading.Kind, Field],
    seeds: Iterable[int],
    settings: Settings,
) -> list[Trial]:
    """Every combination, once. Raises `PluginError` for a plug-in that is nowhere to be found."""
    kinds = [_contestants(kind, choices[kind]) for kind in KINDS]
    ours = sorted({file.resolve() for package in _OURS for file in _files_of(package)})
    tool = f"{_digest(ours)} z3 {version('z3-solver')}"
    combinations = dict.fromkeys(product(subjects, product(*kinds), seeds))
    return [
        Trial(subject, strategy, synthesizer, calculus, guesser, seed, settings, tool)
        for subject, (strategy, synthesizer, calculus, guesser), seed in combinations
    ]


def _contestants(kind: _Role, field: Field) -> list[Contestant]:
    if isinstance(field, Mapping):
        return [evolve(contestant(kind, each), name=str(name)) for name, each in field.items()]
    found, namesakes = [], Counter[str]()
    for each in dict.fromkeys(contestant(kind, choice) for choice in field):
        namesakes[name := each.name] += 1
        found.append(
            evolve(each, name=f"{name} {namesakes[name]}") if namesakes[name] > 1 else each
        )
    return found


def contestant(kind: _Role, choice: object) -> Contestant:
    if isinstance(choice, str) and kind != "goal" and kind != "oracle":
        return _named(kind, choice)
    import cloudpickle  # which also takes the classes and functions of a notebook

    name = str(choice) if kind == "goal" else loading.describe(choice)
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
