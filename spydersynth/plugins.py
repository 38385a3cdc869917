"""Finding plug-ins: by name, by `file.py:Name`, or by entry point."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import ModuleType, TracebackType
from typing import Any, Literal, TypeAlias

from spydersynth.alarm import by_deadline
from spydersynth.calculus.giving_up import OutOfTime
from spydersynth.calculus.source import InputError
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.search.rubbish import Rubbish

Kind: TypeAlias = Literal["strategy", "synthesizer", "calculus", "guesser"]

GROUPS: Mapping[Kind, str] = {
    "strategy": "spydersynth.strategies",
    "synthesizer": "spydersynth.synthesizers",
    "calculus": "spydersynth.calculi",
    "guesser": "spydersynth.guessers",
}

# Entry points like any package's, listed here since reading package metadata slows every start.
BUILT_IN: Mapping[Kind, Mapping[str, str]] = {
    "strategy": {
        "dfs": "spydersynth.search.strategies:DepthFirst",
        "best-first": "spydersynth.search.strategies:BestFirst",
        "bfs": "spydersynth.search.strategies:BreadthFirst",
        "iterative-deepening": "spydersynth.search.strategies:IterativeDeepening",
        "beam": "spydersynth.search.strategies:Beam",
        "random": "spydersynth.search.strategies:RandomRestarts",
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
        "patterns": "spydersynth.search.guessers.patterns:Patterns",
        "none": "spydersynth.search.guessers.interface:NoGuesses",
    },
}

NEEDS: Mapping[Kind, str] = {
    "strategy": "explore",
    "synthesizer": "synthesize",
    "calculus": "completion_rules",
    "guesser": "guess",
}

_OURS = ("spydersynth", "attr", "attrs", "lark", "sympy")


class PluginError(InputError):
    """A plug-in cannot be loaded, or has raised an exception. The text names it."""


class Chosen:
    """The plug-ins of one call, by their kind."""

    def __init__(self, deadline: float, **choices: object) -> None:
        kinds = [kind for kind in GROUPS if kind in choices]
        self._names = {kind: describe(choices[kind]) for kind in kinds}
        self._found = {kind: resolve(kind, choices[kind], deadline) for kind in kinds}

    def __getitem__(self, kind: Kind) -> Any:
        return self._found[kind]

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

    def load() -> tuple[Any, bool]:
        plugin = load_reference(reference(kind, name)) if isinstance(choice, str) else choice
        plugin = plugin() if isinstance(plugin, type) else plugin
        return plugin, hasattr(plugin, NEEDS[kind])

    try:
        plugin, fits = by_deadline(math.inf if name in BUILT_IN[kind] else deadline, load)
    except PluginError:
        raise
    except OutOfTime as error:
        message = f"error: the time ran out while the {kind} `{name}` was loading"
        raise PluginError(_place(error.__traceback__) + message) from None
    except (Exception, SystemExit) as error:
        raise failure(kind, name, error) from error
    if not fits:
        raise PluginError(f"error: `{name}` is no {kind}: it lacks `{NEEDS[kind]}`")
    return plugin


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


def failure(
    kind: str, name: str, error: BaseException, trace: TracebackType | None = None
) -> PluginError:
    """`error`, blamed on a plug-in. `trace` is the part of its traceback from that plug-in on."""
    place, text = _place(trace or error.__traceback__), str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        place, text = f"{error.filename}:{error.lineno}: ", error.msg
    cause = f"{type(error).__name__}: {text}" if text else type(error).__name__
    return PluginError(f"{place}error: the {kind} `{name}` failed: {cause}")


def culprit(error: BaseException, suspects: Mapping[int, tuple[str, str]]) -> PluginError | None:
    """`error`, blamed on the last of `suspects` that was running. They are keyed by their `id`."""
    if isinstance(error, Rubbish) and (suspect := suspects.get(id(error.author))):
        code = getattr(getattr(error.author, error.method), "__code__", None)
        place = f"{code.co_filename}:{code.co_firstlineno}: " if code else ""
        return PluginError(f"{place}error: the {suspect[0]} `{suspect[1]}` failed: {error}")
    for step in reversed(list(_steps(error.__traceback__))):
        if suspect := suspects.get(id(step.tb_frame.f_locals.get("self"))):
            return failure(*suspect, error, step)
    return None


def _place(trace: TracebackType | None) -> str:
    """`file:line: `, for the last line that ran of the first outside file that `trace` enters."""
    known = {*_OURS, *sys.stdlib_module_names}
    lines: dict[str, int] = {}
    for step in _steps(trace):
        package = str(step.tb_frame.f_globals.get("__name__")).partition(".")[0]
        if package not in known and not (file := step.tb_frame.f_code.co_filename).startswith("<"):
            lines[file] = step.tb_lineno
    return next((f"{file}:{line}: " for file, line in lines.items()), "")


def _steps(trace: TracebackType | None) -> Iterator[TracebackType]:
    while trace is not None:
        yield trace
        trace = trace.tb_next
