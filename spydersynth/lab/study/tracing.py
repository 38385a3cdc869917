"""Coverage feedback: which instructions of a rule run, and which terms it compares.

A condition is often one long conjunction, and a goal that gets further into it is closer to being
accepted. What the rule compares a term with is often what it wants in that term's place.
"""

from __future__ import annotations

import dis
import gc
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any, TypeVar

from spydersynth.calculus.language.statements import Statement
from spydersynth.calculus.language.terms import Expr
from spydersynth.plugins.errors import is_foreign
from spydersynth.rules.rule import Rule

T = TypeVar("T")

REMEMBERED = 32
"""How many comparisons of one application are kept."""

_STRIDE = 1 << 20  # more than the bytes of any function

_Callback = Callable[[FrameType, str, Any], Any]


class Tracer:
    """Traces the code of `rule`, and any other that is neither ours nor Python's, while `on`.

    Since the last `reset`, the instructions `passed` have run. `compared` has the pairs that they
    compared, and, paired with `None`, the terms that they looked up in a set.
    """

    def __init__(self, rule: Rule) -> None:
        self._modules = {each.__module__ for each in type(rule).__mro__} - {Rule.__module__}
        self._codes: list[CodeType] = []  # kept, so that no `id` is used again
        self._tracers: dict[int, _Callback | None] = {}
        self._followed: dict[int, CodeType] = {}
        self._ever: set[int] = set()
        self.on = True
        self.passed: set[int] = set()
        self.compared: list[tuple[Any, Any]] = []

    def reset(self) -> None:
        self._ever |= self.passed
        self.passed.clear()
        self.compared = []

    def __call__(self, work: Callable[[], T]) -> T:
        if not self.on:
            return work()
        before, collecting = sys.gettrace(), gc.isenabled()
        sys._getframe().f_trace_opcodes = True  # without which Python 3.12 reports none at all
        try:
            gc.disable()  # or it would close other rules' generators, and so seem to run them
            sys.settrace(self._called)
            return work()
        finally:
            sys.settrace(before)
            if collecting:
                gc.enable()

    def numbers(self) -> list[int]:
        """The whole numbers in the code that has run, where its boundaries are likely to lie."""
        found = [each for code in self._followed.values() for each in _constants(code)]
        return sorted({each for each in found if type(each) is int and abs(each) < 1 << 64})

    def unvisited(self) -> list[tuple[str, int]]:
        """The files and lines that never ran, of the functions that did."""
        ever, lines = self._ever | self.passed, dict[tuple[str, int], bool]()
        for base, code in self._followed.items():
            for start, end, line in code.co_lines():
                if line is not None and line != code.co_firstlineno:
                    ran = not ever.isdisjoint(range(base + start, base + end))
                    lines[code.co_filename, line] = ran or lines.get(
                        (code.co_filename, line), False
                    )
        return sorted(place for place, ran in lines.items() if not ran)

    def _called(self, frame: FrameType, event: str, argument: object) -> _Callback | None:
        code = frame.f_code
        if id(code) not in self._tracers:
            self._tracers[id(code)] = self._tracer(frame)
        if (tracer := self._tracers[id(code)]) is not None:
            frame.f_trace, frame.f_trace_lines, frame.f_trace_opcodes = tracer, False, True
        elif code.co_name in ("__eq__", "__hash__") and frame.f_back and frame.f_back.f_trace:
            term, other = frame.f_locals.get("self"), frame.f_locals.get("other")
            kind = Statement if isinstance(term, Statement) else Expr
            alike = isinstance(term, kind) and isinstance(other, kind | None)
            if alike and len(self.compared) < REMEMBERED:
                self.compared.append((term, other))
        return tracer

    def _tracer(self, frame: FrameType) -> _Callback | None:
        self._codes.append(code := frame.f_code)
        own = frame.f_globals.get("__name__") in self._modules and code.co_filename[:1] != "<"
        if not (own or is_foreign(frame)):
            return None
        base, add = _STRIDE * len(self._followed), self.passed.add
        self._followed[base] = code

        def stepped(frame: FrameType, event: str, argument: object) -> _Callback:
            add(base + frame.f_lasti)
            return stepped

        return stepped


def _constants(code: CodeType) -> Iterator[object]:
    """Since Python 3.14, a small integer is part of its instruction, and a slice a constant."""
    found = [each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_SMALL_INT"]
    found += code.co_consts
    while found:
        if isinstance(each := found.pop(), slice):
            found += each.start, each.stop, each.step
        elif isinstance(each, tuple | frozenset):
            found += each
        else:
            yield each
