"""Errors that name the plug-in at fault, with its file and line."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from inspect import isroutine, signature
from types import FrameType, TracebackType
from typing import Any

from spydersynth.calculus.language.source import InputError
from spydersynth.rules.application import BadOutput

_OURS = ("spydersynth", "attr", "attrs", "lark", "sympy")


class PluginError(InputError):
    """A plug-in cannot be loaded, or has raised an exception. The text names it."""


def vet_method(kind: str, name: str, plugin: object, method: str, parameters: str) -> None:
    """Raise `PluginError`, with its place, if `method` cannot be called with these parameters."""
    function = _function(plugin, method)
    form = f"{method}(self, {parameters})" if function is not plugin else f"f({parameters})"
    try:
        signature(function).bind(*parameters.split(", "))
    except TypeError:
        raise _at(kind, name, plugin, method, f"it needs `{form}`") from None
    except ValueError:  # native code has no signature
        pass


def _function(plugin: Any, method: str) -> Any:
    return plugin if method == "__call__" and isroutine(plugin) else getattr(plugin, method)


def _at(kind: str, name: str, plugin: object, method: str, fault: object) -> PluginError:
    code = getattr(_function(plugin, method), "__code__", None)
    place = f"{code.co_filename}:{code.co_firstlineno}: " if code else ""
    return PluginError(f"{place}error: the {kind} `{name}` failed: {fault}")


def failure(
    kind: str, name: str, error: BaseException, trace: TracebackType | None = None
) -> PluginError:
    """`error`, blamed on a plug-in. `trace` is the part of its traceback from that plug-in on."""
    place, text = place_of(trace or error.__traceback__), str(error)
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        place, text = f"{error.filename}:{error.lineno}: ", error.msg
    cause = f"{type(error).__name__}: {text}" if text else type(error).__name__
    return PluginError(f"{place}error: the {kind} `{name}` failed: {cause}")


def culprit(error: BaseException, suspects: Mapping[int, tuple[str, str]]) -> PluginError | None:
    """`error`, blamed on the last of `suspects` that was running. The keys are `id`s."""
    if isinstance(error, BadOutput) and (suspect := suspects.get(id(error.author))):
        return _at(*suspect, error.author, error.method, error)
    for step in reversed(list(_steps(error.__traceback__))):
        frame = step.tb_frame
        receiver = frame.f_code.co_varnames[0] if frame.f_code.co_argcount else "self"
        owner = frame.f_locals.get("self", frame.f_locals.get(receiver))
        if suspect := suspects.get(id(frame.f_code)) or suspects.get(id(owner)):
            return failure(*suspect, error, step)
    return None


def place_of(trace: TracebackType | None) -> str:
    """`file:line: `, for the last line that ran of the first outside file that `trace` enters."""
    lines = {
        step.tb_frame.f_code.co_filename: step.tb_lineno
        for step in _steps(trace)
        if is_foreign(step.tb_frame)
    }
    return next((f"{file}:{line}: " for file, line in lines.items()), "")


def is_foreign(frame: FrameType) -> bool:
    """Whether `frame` runs a file that is neither ours, nor a library's of ours, nor Python's."""
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    known = package in _OURS or package in sys.stdlib_module_names
    return not known and not frame.f_code.co_filename.startswith("<")


def _steps(trace: TracebackType | None) -> Iterator[TracebackType]:
    while trace is not None:
        yield trace
        trace = trace.tb_next
