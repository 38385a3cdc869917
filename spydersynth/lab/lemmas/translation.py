"""Lemmas about the translation to ImpArray, tried by running the translated code."""

from __future__ import annotations

from contextlib import suppress
from random import Random

from spydersynth.calculus.language.program import writes_in
from spydersynth.calculus.language.statements import Assign, For
from spydersynth.calculus.language.wellformed import IllFormed, check_procedure
from spydersynth.calculus.semantics import interpreter
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.imparray import interpreter as target
from spydersynth.imparray.outline import Outliner, needed, unused_stamp
from spydersynth.imparray.printer import show
from spydersynth.imparray.program import Block, While
from spydersynth.imparray.terms import Assertion, free
from spydersynth.imparray.translation import (
    translate_assertion,
    translate_block,
    translate_expression,
    translate_index,
)
from spydersynth.lab.case import Case
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.lemmas.terms import some_points
from spydersynth.results.outcomes import assumed
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import check_proof


class Assignment(Lemma):
    """The translated body of a loop does not assign the loop's counter."""

    name = "assignment"

    def check(self, case: Case, random: Random) -> Evidence:
        local = [w.target for w in writes_in(case.procedure.body) if isinstance(w, Assign)]
        symbols = [*case.program.data, *case.procedure.parameters, *local]
        for point in some_points(
            case, random, lambda p: p.loops and p.statement in p.loops[-1].body[:1]
        ):
            loop: For = point.loops[-1]
            present = [symbol for symbol in symbols if symbol.name in point.state]
            machine = target.load(present, point.state, point.positions)
            machine.execute(translate_block(loop.body))
            before, after = point.positions[loop.index], machine.value(translate_index(loop.index))
            reason = f"the body of a loop takes its counter from {before} to {after}"
            yield Held() if before == after else Counterexample(reason, *point.start)


class Translation(Lemma):
    """The two interpreters agree, on the source, on its completion and on the invariants."""

    name = "translation"

    def check(self, case: Case, random: Random) -> Evidence:
        program = case.program
        procedures = [case.procedure]
        with suppress(Undecided, IllFormed):  # the claim is about well-formed code
            if (patched := case.patched()) and patched != case.procedure:
                check_procedure(program, patched)
                procedures.append(patched)
        for procedure in procedures:
            for start in random.sample(case.starts, min(3, len(case.starts))):
                final = interpreter.run(procedure, *start)
                other = target.run(program, procedure, *start)
                ours, theirs = interpreter.Machine(final), target.load(program.data, final)
                differing = [f"`{name}`" for name in final if final[name] != other[name]]
                differing += [
                    f"the invariant `{each.name}`"
                    for each in program.invariants
                    if ours.value(each.formula) != theirs.value(translate_expression(each.formula))
                ]
                reason = f"the interpreters disagree on {', '.join(differing)}"
                yield Counterexample(reason, *start) if differing else Held()


class RelativeSoundness(Lemma):
    """If ⟨P⟩ B ⟨Q⟩ is derivable, the translated B takes trans P to trans Q.

    On the way, each `while` meets the explicit invariants that the derivation is translated to.
    """

    name = "relative-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        if (proof := case.proof) is None or assumed(proof):  # the theorem is about our own rules
            return
        post = translate_assertion(proof.conclusion.post)
        code = needed(Outliner(unused_stamp(proof)).block(proof), free(post))
        symbols = [*case.program.data, *case.procedure.parameters]
        for start in random.sample(case.starts, min(2, len(case.starts))):
            loaded = target.load(symbols, {**start.state, **start.arguments})
            machine = _CheckingMachine(loaded.values, loaded.sizes, start.arguments)
            try:
                machine.execute(code)
                machine.require(post, "the postcondition")
            except _Violated as violated:
                try:
                    check_proof(proof, Solver())
                except Rejected:  # it is no derivation, and the theorem says nothing of it
                    return
                yield Counterexample(str(violated), *start)
            yield Held()


class _Violated(Exception):
    pass


class _CheckingMachine(target.Machine):
    """Tests the invariants of a loop whenever it tests the loop's condition."""

    def execute(self, block: Block) -> None:
        for statement in block:
            if not isinstance(statement, While):
                super().execute((statement,))
                continue
            self.require(statement.invariants, "the loop invariant")
            while self.value(statement.test):
                self.execute(statement.body)
                self.require(statement.invariants, "the loop invariant")

    def require(self, facts: Assertion, what: str) -> None:
        for fact in facts:
            if not self.value(fact):
                raise _Violated(f"the translated code breaks {what} `{show(fact)}`")
