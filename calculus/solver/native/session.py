"""Questions to Z3, in SMT-LIB text."""

from __future__ import annotations

import math
import weakref
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Literal, TypeAlias

from spydersynth.calculus.language.terms import Scalar, Type
from spydersynth.calculus.solver.native.process import Z3_CALLS, Ended, Process
from spydersynth.calculus.solver.undecided import Undecided

GRACE = 1.0
"""Seconds past its time-out after which Z3 is stopped by force."""

Outputs: TypeAlias = Sequence[tuple[str, Type]]
"""The names and types of the constants whose values are wanted from a model."""

Kind: TypeAlias = Literal["plain", "simplex", "substituting", "tactics"]
"""Z3's core; that with its older arithmetic; that after solving equations; or all its tactics."""

_keys = count(1)


class Session:
    """An incremental solver, which is made anew if its process has gone.

    An answer is None if the text is unsatisfiable, and otherwise the values of the `outputs`.
    Where Z3 cannot tell, it raises `Undecided`.
    """

    def __init__(
        self, settings: Mapping[str, object], axioms: str = "", beside: Session | None = None
    ) -> None:
        self._settings, self._axioms = settings, axioms
        self._key: int = 0
        self._declared = 0
        self._beside = beside._key if beside else 0

    def ask(
        self,
        declarations: Sequence[str],
        text: str,
        outputs: Outputs,
        seconds: float,
        *,
        timed: bool,
    ) -> list[Scalar] | None:
        """Ask the incremental solver. The list of `declarations` may only grow between calls."""
        process = self._begun()
        new, self._declared = "".join(declarations[self._declared :]), len(declarations)
        limit = _milliseconds(seconds) if timed else None
        return self._call(process, "ask", new + text, outputs, seconds, limit)

    def ask_afresh(
        self, text: str, outputs: Outputs, seconds: float, kind: Kind
    ) -> list[Scalar] | None:
        """Ask a new solver."""
        options = _milliseconds(seconds), kind
        return self._call(self._begun(), "ask_afresh", text, outputs, seconds, *options)

    def _begun(self) -> Process:
        process = Process.current()
        if process.held.get(weakref.ref(self)) != self._key:
            gone = [process.held.pop(process.dropped.pop()) for _ in range(len(process.dropped))]
            key, self._declared = next(_keys), 0
            process.call(Z3_CALLS, "begin", key, self._beside, gone, self._settings, self._axioms)
            # The callback is no Python code, in which an interrupt would be lost.
            process.held[weakref.ref(self, process.dropped.append)] = self._key = key
        return process

    def _call(
        self,
        process: Process,
        function: str,
        text: str,
        outputs: Outputs,
        seconds: float,
        *options: object,
    ) -> list[Scalar] | None:
        wanted = [(name, sort.value) for name, sort in outputs]
        key, self._key = self._key, 0  # after a failure, what it has been told is not known
        try:
            answer: list[Scalar] | str | None = process.call(
                Z3_CALLS, function, key, text, wanted, *options, seconds=seconds + GRACE
            )
        except Ended:
            raise Undecided("Z3 did not answer") from None
        self._key = key
        if isinstance(answer, str):
            raise Undecided(answer)
        return answer


def _milliseconds(seconds: float) -> int:
    return math.ceil(1000 * seconds)
