"""Finding plug-ins: by name, by `file.py:Name`, or by entry point."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeAlias

from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.plugins.errors import PluginError, culprit, failure, place_of, vet_method
from spydersynth.rules.rule import Rule
from spydersynth.system.deadlines import by_deadline

Kind: TypeAlias = Literal["strategy", "synthesizer", "calculus", "guesser", "objective"]

GROUPS: Mapping[Kind, str] = {
    "strategy": "spydersynth.strategies",
    "synthesizer": "spydersynth.synthesizers",
    "calculus": "spydersynth.calculi",
    "guesser": "spydersynth.guessers",
    "objective": "spydersynth.objectives",
}

# Entry points like any package's, listed here since reading package metadata slows every start.
BUILT_IN: Mapping[Kind, Mapping[str, str]] = {
    "strategy": {
        "dfs": "spydersynth.search.engine.strategies:DepthFirst",
        "best-first": "spydersynth.search.engine.strategies:BestFirst",
        "bfs": "spydersynth.search.engine.strategies:BreadthFirst",
        "iterative-deepening": "spydersynth.search.engine.strategies:IterativeDeepening",
        "beam": "spydersynth.search.engine.strategies:Beam",
        "random": "spydersynth.search.engine.strategies:RandomRestarts",
        "branch-and-bound": "spydersynth.search.engine.strategies:BranchAndBound",
        "a-star": "spydersynth.search.engine.strategies:AStar",
        "mcts": "spydersynth.search.engine.strategies:MonteCarlo",
    },
    "synthesizer": {
        "auto": "spydersynth.search.synthesizers.auto:Auto",
        "algebra": "spydersynth.search.synthesizers.algebra:Algebra",
        "cegis": "spydersynth.search.synthesizers.cegis:Cegis",
        "projection": "spydersynth.search.synthesizers.projection:Projection",
    },
    "calculus": {
        "sound": "spydersynth.rules.sound:SOUND",
        "untargeted": "spydersynth.rules.untargeted:UNTARGETED",
        "as-printed": "spydersynth.rules.as_printed:AS_PRINTED",
    },
    "guesser": {
        "inference": "spydersynth.search.loop_invariants.inference:Inference",
        "patterns": "spydersynth.search.loop_invariants.patterns:Patterns",
        "none": "spydersynth.search.loop_invariants.interface:NoGuesses",
    },
    "objective": {
        "assignments": "spydersynth.search.objectives:Assignments",
        "nodes": "spydersynth.search.objectives:Nodes",
        "work": "spydersynth.search.objectives:Work",
    },
}

METHODS: Mapping[Kind, tuple[str, str]] = {
    "strategy": ("explore", "search"),
    "synthesizer": ("synthesize", "problem, solver"),
    "guesser": ("guess", "problem, solver"),
}
_RULE_METHODS = {
    "options": "goal, oracle",
    "complete": "goal, witness, oracle",
    "demands": "goal, witness",
    "witnesses": "goal",
}


class Chosen:
    """The plug-ins of one call, by their kind."""

    def __init__(self, deadline: float, **choices: object) -> None:
        kinds = [kind for kind in GROUPS if choices.get(kind) is not None]
        self._names = {kind: describe(choices[kind]) for kind in kinds}
        self._found = {kind: resolve(kind, choices[kind], deadline) for kind in kinds}

    def __getitem__(self, kind: Kind) -> Any:
        return self._found[kind]

    @property
    def names(self) -> dict[Kind, str]:
        return dict(self._names)

    def __str__(self) -> str:
        return ", ".join(f"{kind} `{name}`" for kind, name in self._names.items())

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn an exception into a `PluginError`, if one of them was at work."""
        try:
            yield
        except (Exception, SystemExit) as error:
            suspects = {id(rule): ("rule", describe(rule)) for rule in self["calculus"].rules}
            suspects |= {id(self[kind]): (kind, name) for kind, name in self._names.items()}
            suspects |= {
                id(found.__code__): (kind, self._names[kind])
                for kind, found in self._found.items()
                if hasattr(found, "__code__")  # a function has no `self` to be known by
            }
            if blame := culprit(error, suspects):
                raise blame from error
            raise


def available(kind: Kind) -> dict[str, str]:
    """The names of all plug-ins of this kind, ours first, each with its `module:Name`."""
    from importlib.metadata import entry_points

    points = entry_points(group=GROUPS[kind])
    installed = sorted((point.name, f"{point.module}:{point.attr or ''}") for point in points)
    return {**BUILT_IN[kind], **dict(installed), **BUILT_IN[kind]}


def reference(kind: Kind, name: str) -> str:
    """The `module:Name` or `file.py:Name` that `name` stands for. Nothing is loaded."""
    found = name if ":" in name else BUILT_IN[kind].get(name) or available(kind).get(name)
    if found is None:
        known = available(kind)
        choices = f"Choose from {', '.join(known)}, or give file.py:Name"
        raise PluginError(f"error: unknown {kind} `{name}`{suggestion(name, known)}\n{choices}")
    return found


def resolve(kind: Kind, choice: object, deadline: float = math.inf) -> Any:
    """The plug-in that `choice` names or is. A class is instantiated without arguments."""
    name = describe(choice)
    built_in = isinstance(choice, str) and name in BUILT_IN[kind]

    def load() -> Any:
        plugin = load_reference(reference(kind, name)) if isinstance(choice, str) else choice
        plugin = plugin() if isinstance(plugin, type) else plugin
        if not built_in:
            _vet(kind, name, plugin)
        return plugin

    try:
        return by_deadline(math.inf if built_in else deadline, load)
    except PluginError:
        raise
    except OutOfTime as error:
        message = f"error: the time ran out while the {kind} `{name}` was loading"
        raise PluginError(place_of(error.__traceback__) + message) from None
    except (Exception, SystemExit) as error:
        raise failure(kind, name, error) from error


def _vet(kind: Kind, name: str, plugin: Any) -> None:
    if kind == "objective":
        _vet_objective(name, plugin)
        return
    needed = METHODS[kind][0] if kind in METHODS else "rules"
    if not hasattr(plugin, needed):
        raise PluginError(f"error: `{name}` is no {kind}: it lacks `{needed}`")
    if kind in METHODS:
        vet_method(kind, name, plugin, *METHODS[kind])
        return
    for rule in plugin.rules:
        if not (isinstance(rule, Rule) and isinstance(rule.judgment, type)):
            fault = "is no `Rule` whose `judgment` is a class"
            raise PluginError(f"error: in the calculus `{name}`, `{describe(rule)}` {fault}")
        for method, parameters in _RULE_METHODS.items():
            if hasattr(rule, method):
                vet_method("rule", describe(rule), rule, method, parameters)


def _vet_objective(name: str, plugin: object) -> None:
    methods = {m: p for m, p in (("price", "statement"), ("cost", "body")) if hasattr(plugin, m)}
    if not (methods or callable(plugin)):
        fault = "it is no function, and lacks both `cost` and `price`"
        raise PluginError(f"error: `{name}` is no objective: {fault}")
    if not methods and getattr(plugin, "__name__", "") == "price":
        fault = "a function is given the whole body, so make `price` a method of a class"
        raise PluginError(f"error: `{name}` is no objective: {fault}")
    for method, parameters in (methods or {"__call__": "body"}).items():
        vet_method("objective", name, plugin, method, parameters)


def load_reference(reference: str) -> object:
    """What `module:Name` or `file.py:Name` refers to."""
    where, _, attribute = reference.rpartition(":")
    module = _run_file(path) if (path := file_of(reference)) else import_module(where)
    try:
        return attrgetter(attribute)(module)
    except AttributeError:
        hint = suggestion(attribute, dir(module))
        raise PluginError(f"{where}: error: there is no `{attribute}`{hint}") from None


def file_of(reference: str) -> Path | None:
    """The file of a `file.py:Name`, which must exist; None for a `module:Name`."""
    where = reference.rpartition(":")[0]
    if not where.endswith(".py"):
        return None
    if not Path(where).is_file():
        raise PluginError(f"{where}: error: there is no such file")
    return Path(where)


def _run_file(path: Path) -> ModuleType:
    module = ModuleType(f"spydersynth_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses look for it
    exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    return module


def describe(choice: object) -> str:
    """What to call a plug-in in a message or a table."""
    if isinstance(choice, str):
        return choice
    return str(getattr(choice, "name", None) or getattr(choice, "__name__", type(choice).__name__))
