"""Finding strategies, synthesizers and calculi: by name, by `file.py:Name`, or by entry point."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeAlias

from calculus.source import InputError
from calculus.syntax.wording import suggestion

Kind: TypeAlias = Literal["strategy", "synthesizer", "calculus"]

GROUPS: Mapping[Kind, str] = {
    "strategy": "spydersynth.strategies",
    "synthesizer": "spydersynth.synthesizers",
    "calculus": "spydersynth.calculi",
}

# Entry points like any package's, listed here since reading package metadata slows every start.
BUILT_IN: Mapping[Kind, Mapping[str, str]] = {
    "strategy": {
        "dfs": "search.strategies:DepthFirst",
        "best-first": "search.strategies:BestFirst",
        "bfs": "search.strategies:BreadthFirst",
        "iterative-deepening": "search.strategies:IterativeDeepening",
        "beam": "search.strategies:Beam",
        "random": "search.strategies:RandomRestarts",
    },
    "synthesizer": {
        "auto": "search.synthesizers.auto:Auto",
        "algebra": "search.synthesizers.algebra:Algebra",
        "cegis": "search.synthesizers.cegis:Cegis",
        "projection": "search.synthesizers.projection:Projection",
    },
    "calculus": {
        "sound": "rules.sound:SOUND",
        "untargeted": "rules.untargeted:UNTARGETED",
        "as-printed": "rules.as_printed:AS_PRINTED",
    },
}

NEEDS: Mapping[Kind, str] = {
    "strategy": "explore",
    "synthesizer": "synthesize",
    "calculus": "completion_rules",
}


class PluginError(InputError):
    """A plug-in cannot be loaded, or has raised an exception. The text names it."""


def available(kind: Kind) -> dict[str, str]:
    """The names of all plug-ins of this kind, ours first, each with its `module:Name`."""
    from importlib.metadata import entry_points

    installed = {point.name: point.value for point in entry_points(group=GROUPS[kind])}
    return {**BUILT_IN[kind], **installed, **BUILT_IN[kind]}


def resolve(kind: Kind, choice: object) -> Any:
    """The plug-in that `choice` names or is. A class is instantiated without arguments."""
    name = describe(choice)
    try:
        plugin = load(kind, choice) if isinstance(choice, str) else choice
        plugin = plugin() if isinstance(plugin, type) else plugin
    except PluginError:
        raise
    except (Exception, SystemExit) as error:
        raise failure(kind, name, error) from error
    if not hasattr(plugin, NEEDS[kind]):
        raise PluginError(f"error: `{name}` is no {kind}: it lacks `{NEEDS[kind]}`")
    return plugin


def load(kind: Kind, name: str) -> object:
    reference = name if ":" in name else BUILT_IN[kind].get(name) or available(kind).get(name)
    if reference is None:
        known = available(kind)
        choices = f"Choose from {', '.join(known)}, or give file.py:Name"
        raise PluginError(f"error: unknown {kind} `{name}`{suggestion(name, known)}\n{choices}")
    return load_reference(reference)


def load_reference(reference: str) -> object:
    """What `module:Name` or `file.py:Name` refers to."""
    where, _, attribute = reference.rpartition(":")
    module = _run_file(Path(where)) if where.endswith(".py") else import_module(where)
    if not hasattr(module, attribute):
        raise PluginError(
            f"{where}: error: there is no `{attribute}`{suggestion(attribute, dir(module))}"
        )
    return getattr(module, attribute)


def _run_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise PluginError(f"{path}: error: there is no such file")
    module = ModuleType(f"spydersynth_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses look for it
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module


def describe(choice: object) -> str:
    """What to call a plug-in in a message or a table."""
    if isinstance(choice, str):
        return choice
    return str(getattr(choice, "name", None) or getattr(choice, "__name__", type(choice).__name__))


def failure(kind: str, name: str, error: BaseException) -> PluginError:
    return PluginError(f"error: the {kind} `{name}` failed: {type(error).__name__}: {error}")


def culprit(error: BaseException, suspects: Mapping[int, tuple[str, str]]) -> PluginError | None:
    """`error`, blamed on the last of `suspects` that was running. They are keyed by their `id`."""
    blamed, trace = None, error.__traceback__
    while trace is not None:
        blamed = suspects.get(id(trace.tb_frame.f_locals.get("self")), blamed)
        trace = trace.tb_next
    return failure(*blamed, error) if blamed else None
