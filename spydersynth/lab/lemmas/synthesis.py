"""Lemmas about synthesis: completions are right, even unchecked, and so are refusals."""

from __future__ import annotations

from contextlib import suppress
from random import Random
from textwrap import indent

from attrs import evolve

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.program import Program, is_extent, loops_in, write
from spydersynth.calculus.language.statements import Block, Change, For, If, Procedure, Statement
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.language.terms import (
    TRUE,
    ZERO,
    Iterator,
    Lit,
    Place,
    Scalar,
    Val,
    Var,
    symbol_of,
)
from spydersynth.calculus.semantics.interpreter import broken, launch, run
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.case import Case
from spydersynth.lab.grounding import cell_name, values_of
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.searcher import OutOfCalls
from spydersynth.lab.trees import replaced, sites, spliced
from spydersynth.rules.completion.judgment import elaborate
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import check
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.counterexamples.conflict import conflict
from spydersynth.search.counterexamples.trials import Start
from spydersynth.search.engine.strategies import BreadthFirst, DepthFirst, RandomRestarts, Strategy

LARGEST = 2
"""The greatest size at which the refuter looks."""

SHARE = 0.25
"""The share of copies with an extra write that is tried for tables, where searches are slow."""


def _completed(patched: Procedure) -> str:
    return f"the calculus completes `{patched.name}` to\n{_shown(patched.body)}\n"


class SynthesisSoundness(Lemma):
    """If ∅ ⊢ ⟨Π⟩ B ⟨Π⟩ ↪ B′, then B′ takes each valid state to a valid state."""

    name = "synthesis-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        if (patched := case.patched()) is None:
            return
        for start in case.starts:
            for invariant in broken(case.program, run(patched, *start)):
                reason = f"{_completed(patched)}which breaks `{invariant.name}`"
                yield Counterexample(reason, *start)
            yield Held()


class Extension(Lemma):
    """A completion extends its source: each cell that the source writes ends with its value.

    The sound calculus promises this under the frame `procedure` alone. That second search is slow,
    so it is made where the first completion is no extension, and for a sample of the rest.
    """

    name = "extension"

    def check(self, case: Case, random: Random) -> Evidence:
        found = list(self._runs(case, case.patched()))
        if found and (random.random() < 0.2 or not all(isinstance(each, Held) for each in found)):
            return self._runs(case, case.patched("procedure"))
        return found

    def _runs(self, case: Case, patched: Procedure | None) -> Evidence:
        if patched is None or patched == case.procedure:
            return
        for start in case.starts:
            expected = {cell: value for _, cell, value in _writes(case.procedure, start)}
            log = _writes(patched, start)
            final = values_of(run(patched, *start))
            own = {cell: value for write, cell, value in log if not write.inserted}
            for cell, value in expected.items():
                if final.get(cell) != value:
                    undone = cell in own and own[cell] == value
                    subject = (
                        "a patch that undoes a write" if undone else "code that runs otherwise"
                    )
                    ends = f"which leaves `{cell}` at {final.get(cell)}, and the source at {value}"
                    yield Counterexample(_completed(patched) + ends, *start, subject=subject)
            if expected:
                yield Held()


def _writes(procedure: Procedure, start: Start) -> list[tuple[Statement, str, Scalar]]:
    """The writes to data on one run, each with the cell's name and its new value."""
    machine = launch(procedure, *start)
    machine.execute(procedure.body)
    return [
        (w, cell_name(*cell), value) for w, cell, value in machine.log if cell[0] in start.state
    ]


class RefusalSoundness(Lemma):
    """No procedure is both refuted and completed, whatever the strategy or the step limit.

    A refusal follows any search that fails, so the refuter is asked even where one would succeed.
    """

    name = "refusal-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        source, solver = case.procedure, Solver()
        frame: Frame = "procedure" if random.random() < 0.2 else "block"
        copies = _with_extra_write(source.body, case.program, random)
        if any(table_forms(case.program)):
            copies = [each for each in copies if random.random() < SHARE]
        for body in [source.body, *copies]:
            procedure = evolve(source, body=body)
            found = conflict(case.program, procedure, frame, solver, LARGEST)
            if not (found and found.final):
                continue
            if patched := _accepted(case, procedure, frame, solver, random):
                reason = f"under the frame `{frame}`, no patch is said to exist for\n{_shown(body)}"
                reason += f"\nbut the checker accepts\n{_shown(patched.body)}"
                yield Counterexample(reason, found.witness.state, found.witness.arguments)
            yield Held()


def _accepted(
    case: Case, procedure: Procedure, frame: Frame, solver: Solver, random: Random
) -> Procedure | None:
    others: list[Strategy] = [BreadthFirst(), RandomRestarts()]
    for strategy in (DepthFirst(), *random.sample(others, random.random() < 0.25)):
        phases = evolve(case.searcher().phases(frame), strategy=strategy, seed=case.seed)
        with suppress(OutOfCalls, Rejected):
            if found := phases.patched(case.program, procedure):
                return check(case.program, procedure, elaborate(found), solver, frame)[0]
    return None


def _shown(block: Block) -> str:
    return indent(show(block), "  ")


def _with_extra_write(body: Block, program: Program, random: Random) -> list[Block]:
    """Copies of `body` with one more write, which leaves a patch less room.

    Few random procedures are refutable as they are. One copy has `x := x` after a related write,
    and the other has `x := 0` after a loop or a conditional.
    """
    groups, body = program.groups, _zipped(body, program)
    scalars = [each for each in groups if isinstance(each, Var) and not is_extent(each)]
    near, far, later = list[Block](), list[Block](), list[Block]()
    for path, before, scope in sites(body):
        places: list[Place] = [*scalars, *(Val(each) for each in scope if not each.dims)]
        for place in places if isinstance(before, Statement) else ():
            symbol, simple = symbol_of(place), isinstance(before, Change)
            if symbol in groups.keys() - before.writes and before.writes & groups[symbol].symbols:
                added = write(place, place if simple else Lit(ZERO[place.type]))
                beside = free(program.neighbourhood.at(symbol)) & before.writes
                kind = later if not simple else near if beside else far
                kind.append(spliced(body, path, before, added))
    # Under a test, more boundaries follow the write, at which a patch might overwrite it.
    pinned = [(If(TRUE, each),) for each in random.sample(far or near, bool(far or near))]
    return [*pinned, *random.sample(later, bool(later))]


def _zipped(body: Block, program: Program) -> Block:
    """`body`, whose innermost loops also walk the flat collections of their size."""
    for path, loop, scope in sites(body):
        if isinstance(loop, For) and not loops_in(loop.body):
            walked, dims = {each.root for each in scope + loop.bindings}, (loop.index.dim,)
            flat = (s for s in program.groups if not isinstance(s, Var) and s not in walked)
            more = [Iterator(f"{s.name}_", s, loop.index) for s in flat if s.dims == dims]
            body = replaced(body, path, evolve(loop, bindings=(*loop.bindings, *more)))
    return body
