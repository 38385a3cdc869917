"""Derivations for any claim, true or false, made without search."""

from textwrap import dedent

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import conjuncts
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import For, If
from spydersynth.calculus.semantics.interpreter import broken, run
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.reader import parse
from spydersynth.proofs import replay
from spydersynth.proofs.encoding import dumps
from spydersynth.results.outcomes import Outcome, Result, Verdict
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.checker import check
from spydersynth.rules.hoare.loops import LoopInvariant, iteration


@frozen
class Claim:
    """That `block` patches the one procedure of `program`."""

    program: Program
    block: tuple
    text: str

    @staticmethod
    def of(text):
        """The lines of `text` that end in `// +` are the patch."""
        text = dedent(text)
        lines = text.splitlines()
        added = {number for number, line in enumerate(lines, 1) if line.endswith("// +")}
        source = "\n".join("" if line.endswith("// +") else line for line in lines)
        return Claim(parse(source), _marked(parse(text).procedures[0].body, added), text)

    @property
    def source(self):
        return self.program.procedures[0]

    @property
    def invariants(self):
        return conjuncts(each.formula for each in self.program.invariants)

    @property
    def pre(self):
        return self.invariants + conjuncts(self.source.requires)

    def proof(self, *loops):
        """Strongest postconditions, with `loops` as the invariants of the loops in their order."""
        return proofs.consequence(derive(self.pre, self.block, list(loops)), post=self.invariants)

    def run(self, state, **arguments):
        assert not broken(self.program, state)
        return run(evolve(self.source, body=self.block), state, arguments)

    def breaks(self, state, **arguments):
        return bool(broken(self.program, self.run(state, **arguments)))


def _marked(block, lines):
    found = []
    for statement in block:
        if isinstance(statement, If):
            then, otherwise = _marked(statement.then, lines), _marked(statement.otherwise, lines)
            statement = evolve(statement, then=then, otherwise=otherwise)
        elif isinstance(statement, For):
            statement = evolve(statement, body=_marked(statement.body, lines))
        found.append(evolve(statement, inserted=statement.pos.line in lines))
    return tuple(found)


def derive(pre, block, loops, fixed=0):
    parts = [proofs.skip(pre, fixed)]
    for statement in block:
        known = parts[-1].conclusion.post
        if isinstance(statement, For):
            invariant = loops.pop(0)
            premise = iteration(statement, invariant)
            body = derive(premise.pre, statement.body, loops, premise.fixed)
            parts.append(proofs.consequence(proofs.loop(statement, invariant, body, fixed), known))
        elif isinstance(statement, If):
            cases = zip(
                proofs.branches(known, statement),
                (statement.then, statement.otherwise),
                strict=True,
            )
            sides = [derive(case, branch, loops, fixed) for case, branch in cases]
            parts.append(proofs.conditional(known, statement, *sides))
        else:
            parts.append(proofs.assign(known, statement, fixed))
    return proofs.sequence(*parts)


def loop(kept=(), before=(), after=None, own=(), shared=(), stamp=0):
    return LoopInvariant(kept, before, before if after is None else after, own, shared, stamp)


def tampered(proof, rule, change):
    """`proof` with `change` applied to its steps of `rule`."""
    step = evolve(proof, premises=tuple(tampered(each, rule, change) for each in proof.premises))
    return change(step) if step.rule.name == rule else step


def in_memory(claim, proof, frame="block"):
    """Why the checker rejects `proof`, or "" if it accepts it."""
    try:
        check(claim.program, claim.source, proof, Solver(), frame)
    except Rejected as rejection:
        assert not rejection.undecided
        return str(rejection)
    return ""


def through_file(path, claim, proof, frame="block"):
    """The same, for `proof` saved with a right digest."""
    outcome = Outcome(claim.program, claim.source, Verdict.PATCHED, proof=proof)
    path.write_text(dumps(Result(claim.program, (outcome,), claim.text, frame)))
    result = replay.check(path)
    if result.ok:
        return ""
    assert result.exit_code == 1
    return result.outcomes[0].diagnostics[0].message.partition("`: ")[2]
