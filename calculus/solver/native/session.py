"""Questions to a solver, in SMT-LIB text."""

from __future__ import annotations

import math
import weakref
from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Literal, TypeAlias

from spydersynth.calculus.language.terms import Scalar, Type
from spydersynth.calculus.solver.native.process import Z3_CALLS, Ended, Process
from spydersynth.calculus.solver.undecided import Undecided

CVC5_CALLS = str(Path(__file__).with_name("cvc5_calls.py"))

GRACE = 1.0
"""Seconds past its time-out after which a solver is stopped by force."""

Outputs: TypeAlias = Sequence[tuple[str, Type]]
"""The names and types of the constants whose values are wanted from a model."""

Kind: TypeAlias = Literal["incremental", "plain", "simplex", "substituting", "tactics", "cvc5"]
"""Z3's incremental solver; a new one that is `plain`, has the older `simplex` arithmetic, starts by
`substituting` equations, or uses all of Z3's `tactics`; or cvc5."""

_keys = count(1)


class Session:
    """An incremental solver, which is made anew if its process has gone."""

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
        kind: Kind,
        seconds: float,
        outputs: Outputs = (),
    ) -> list[Scalar] | bytes:
        """The values of `outputs` in a model; or if there is none, the digest of the question.

        For the incremental solver, the list of `declarations` may only grow between calls. Raises
        `Undecided`.
        """
        try:
            process = Process.current() if kind == "cvc5" else self._begun()
            if kind == "incremental":
                declarations, self._declared = declarations[self._declared :], len(declarations)
            key, self._key = self._key, 0  # after a failure, what it has been told is not known
            wanted = [(name, sort.value) for name, sort in outputs]
            question = key, "".join(declarations), text, wanted, kind, math.ceil(1000 * seconds)
            calls = CVC5_CALLS if kind == "cvc5" else Z3_CALLS
            answer: list[Scalar] | bytes | str = process.call(
                calls, "ask", *question, seconds=seconds + GRACE
            )
        except Ended:
            raise Undecided("the solver did not answer") from None
        self._key = key
        if isinstance(answer, str):
            raise Undecided(answer)
        return answer

    def _begun(self) -> Process:
        process = Process.current()
        if process.held.get(weakref.ref(self)) != self._key:
            gone = [process.held.pop(process.dropped.pop()) for _ in range(len(process.dropped))]
            key, self._declared = next(_keys), 0
            process.call(Z3_CALLS, "begin", key, self._beside, gone, self._settings, self._axioms)
            # The callback is no Python code, in which an interrupt would be lost.
            process.held[weakref.ref(self, process.dropped.append)] = self._key = key
        return process
