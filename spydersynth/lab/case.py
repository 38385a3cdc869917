"""One procedure under test, with the states, runs and derivations that lemmas share."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property
from random import Random
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Block, For, Procedure, Statement, statements
from spydersynth.calculus.language.terms import Index
from spydersynth.calculus.semantics.interpreter import Machine, State, copied, launch
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.searcher import OutOfCalls, Searcher
from spydersynth.lab.states import valid_states
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, elaborate
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.statements import Proof
from spydersynth.search.counterexamples.trials import Start

STATES = 8
"""How many valid states a case is run on."""

EFFORT = 60
"""How many solver calls one search may make, for each statement and each fact of the invariants."""


class Point(NamedTuple):
    """The state of a run just before `statement`, inside `loops`."""

    start: Start
    statement: Statement
    loops: tuple[For, ...]
    state: State
    positions: dict[Index, int]

    def machine(self) -> Machine:
        """A machine at this point, with a copy of the state."""
        return Machine(copied(self.state), dict(self.positions), self.start.arguments)


class Case:
    """A procedure of a program, and a calculus to complete it with.

    Everything here is computed when it is first needed, and depends on `seed` alone.
    """

    def __init__(
        self, program: Program, procedure: Procedure, calculus: Calculus, seed: int = 0
    ) -> None:
        self.program, self.procedure, self.calculus, self.seed = program, procedure, calculus, seed
        self._completions: dict[Frame, Derivation[Completes] | Undecided | None] = {}
        self._searcher = self.searcher()

    @cached_property
    def starts(self) -> Sequence[Start]:
        """Valid states, each with arguments that meet `requires`."""
        return valid_states(self.program, self.procedure, Random(f"states of {self.seed}"), STATES)

    def starting(self, starts: Sequence[Start]) -> Case:
        """This case, on other states."""
        other = copy(self)
        vars(other).pop("points", None)
        other.starts = starts
        return other

    def searcher(self) -> Searcher:
        """A new searcher, which shares no cache with earlier ones."""
        facts = self.program.facts
        size = len(facts) + sum(1 for _ in statements(self.procedure.body))
        return Searcher(self.calculus, EFFORT * (size + 2))

    def completion(self, frame: Frame = "block") -> Derivation[Completes] | None:
        """What the calculus derives, unchecked. Raises `Undecided` if the search gives up."""
        # Always in this order, since the second search remembers the answers of the first.
        order: tuple[Frame, ...] = ("block", frame)
        for each in order:
            if each not in self._completions:
                # It stays undecided if it hangs or crashes, which the first lemma to ask reports.
                self._completions[each] = Undecided("the search gave up")
                with suppress(OutOfCalls):
                    phases = self._searcher.phases(each)
                    self._completions[each] = phases.patched(self.program, self.procedure)
        if isinstance(found := self._completions[frame], Undecided):
            raise found
        return found

    def patched(self, frame: Frame = "block") -> Procedure | None:
        """The procedure as the calculus completes it. Raises `Undecided`."""
        found = self.completion(frame)
        return None if found is None else evolve(self.procedure, body=found.conclusion.result.block)

    @cached_property
    def proof(self) -> Proof | None:
        """The Hoare derivation of the patched procedure, unchecked. Raises `Undecided`."""
        found = self.completion()
        return None if found is None else elaborate(found)

    @cached_property
    def points(self) -> Sequence[Point]:
        """Every point of the runs of the unpatched procedure."""
        found: list[Point] = []
        for start in self.starts:
            machine = launch(self.procedure, *start)
            _Recorder(machine.state, start, found).execute(self.procedure.body)
        return found


class _Recorder(Machine):
    def __init__(self, state: State, start: Start, points: list[Point]) -> None:
        super().__init__(state, arbitrary=start.arguments)
        self._start, self._points = start, points
        self._loops: tuple[For, ...] = ()

    def execute(self, block: Block) -> None:
        loops = self._loops
        for statement in block:
            positions = {loop.index: self.positions[loop.index] for loop in loops}
            self._points.append(Point(self._start, statement, loops, copied(self.state), positions))
            self._loops = (*loops, statement) if isinstance(statement, For) else loops
            super().execute((statement,))
        self._loops = loops
