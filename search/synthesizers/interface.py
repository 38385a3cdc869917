"""What a synthesizer is."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from attrs import define

from spydersynth.calculus.language.program import (
    Assign,
    Block,
    expressions,
    statements,
    writes_in,
)
from spydersynth.calculus.language.terms import (
    Aggregate,
    Idx,
    Iterator,
    Lit,
    Neighbour,
    Size,
    Subscript,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.bad_output import BadOutput
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare.validation import Unfit, valid_block

TIME_SHARE = 2 / 3
"""Of the time that is left when the search for a patch begins."""


class Synthesizer(Protocol):
    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        """A patch for `problem`, or None if it finds none. Nothing relies on its being right."""


def patch_by(synthesizer: Synthesizer, problem: Problem, solver: Solver) -> Block | None:
    """The synthesizer's patch. Raises `BadOutput`. The checker judges its scope and meaning."""
    try:
        patch = synthesizer.synthesize(problem, solver)
        return None if patch is None else _patch(patch)
    except Undecided:
        return None
    except Unfit as error:
        raise BadOutput(synthesizer, "synthesize", str(error)) from None


def _patch(patch: object) -> Block:
    block = valid_block(patch)
    terms = [t for s in statements(block) for e in expressions(s) for t in subterms(e)]
    terms += [write.place for write in writes_in(block)]
    sources = {t.iterator for t in terms if isinstance(t, Val | Neighbour | Idx)}
    overs = {t.over for t in terms if isinstance(t, Size | Subscript)} | sources
    overs |= {each.over for t in terms if isinstance(t, Aggregate) for each in t.bindings}
    declared = {s.target for s in statements(block) if isinstance(s, Assign) and s.declares}
    variables = {t for t in terms if isinstance(t, Var)} - declared
    context = Context(
        constants=frozenset(t for t in terms if isinstance(t, Lit)),
        symbols=frozenset(variables | {o for o in overs if not isinstance(o, Iterator)}),
        iterators=frozenset(o for o in overs if isinstance(o, Iterator) and o.index.name[0] != "a"),
    )
    try:
        check_block(block, context)
    except IllFormed as error:
        raise Unfit(f"its patch is ill-typed ({error})") from None
    return block


@define
class TimeBudget:
    """Calls to `synthesize` that take `seconds` in all. After that they find nothing."""

    synthesize: Callable[[Problem], Block | None]
    solver: Solver
    seconds: float

    def __call__(self, problem: Problem) -> Block | None:
        started = time.monotonic()
        try:
            with suppress(Undecided), self.solver.limited(self.seconds):
                return self.synthesize(problem) if self.seconds > 0 else None
            return None
        finally:
            self.seconds -= time.monotonic() - started
