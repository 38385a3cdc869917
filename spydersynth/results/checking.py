"""From a derivation to an outcome that is `ok`: the checker's verdict, and the text read back."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, InputError
from spydersynth.calculus.language.statements import Invariant, Procedure, Statement, rewrite_block
from spydersynth.calculus.language.terms import FALSE, symbol_of
from spydersynth.calculus.solver.prover import Prover
from spydersynth.calculus.solver.vacuity import Vacuity
from spydersynth.calculus.syntax.reader import parse
from spydersynth.calculus.syntax.wording import abridged
from spydersynth.results.outcomes import Outcome, Verdict
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import Checked, Rules, check
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.framing import Overwrite
from spydersynth.rules.hoare.statements import Proof


def checked_outcome(
    program: Program, source: Procedure, proof: Proof, solver: Prover, frame: Frame, rules: Rules
) -> Outcome:
    """What the checker makes of `proof`. This is the only way to an outcome that is `ok`."""
    checker: Callable[..., Checked] = check
    if rules:
        from spydersynth.plugins.trust import Watched
        from spydersynth.rules.hoare.assumed import check_assuming, rebuilt

        # A figure is to show the rule that was replayed, whichever object a step had.
        proof = rebuilt(proof, lambda s: evolve(s, rule=rules.get(s.rule.name, s.rule)))
        checker = partial(check_assuming, trusted={n: Watched(rule) for n, rule in rules.items()})
    try:
        patched, overwrites = checker(program, source, proof, solver, frame)
    except Rejected as rejection:
        return rejected(program, source, rejection)
    warnings = [*dict.fromkeys(_overwrite(program, source, each) for each in overwrites)]
    if source.requires and solver.holds(proof.conclusion.pre, FALSE):
        message = f"no valid state meets the `requires` of `{source.name}`, so its proof is vacuous"
        at = source.requires[0].pos or source.pos
        warnings.append(Diagnostic("warning", message, program.source, at))
    verdict = Verdict.CORRECT if patched == source else Verdict.PATCHED
    return Outcome(program, source, verdict, patched, proof, diagnostics=tuple(warnings))


def rejected(program: Program, source: Procedure, rejection: Rejected) -> Outcome:
    verb = "could not confirm" if rejection.undecided else "rejected"
    message = f"the checker {verb} the derivation for `{source.name}`: {rejection}"
    error = Diagnostic("error", message, program.source, rejection.at or source.pos)
    verdict = Verdict.UNDECIDED if rejection.undecided else Verdict.REJECTED
    return Outcome(program, source, verdict, diagnostics=(error,))


def vacuous(program: Program, found: Vacuity) -> Diagnostic:
    which = f"only an empty `{found.empty}` satisfies" if found.empty else "no state satisfies"
    message = f"{which} {listed(found.invariants)}, so every proof would be vacuous"
    return Diagnostic("error", message, program.source, found.invariants[-1].pos)


def _overwrite(program: Program, source: Procedure, found: Overwrite) -> Diagnostic:
    name = symbol_of(found.patch.place).name
    message = f"to keep {quoted(program, found.later)}, a patch changes `{name}`, "
    message += f"and may overwrite {quoted(program, found.earlier)}"
    return Diagnostic("warning", message, program.source, found.later.pos or source.pos)


def listed(invariants: Iterable[Invariant]) -> str:
    return " and ".join(f"`{each.name}` ({_line(each.pos)})" for each in invariants)


def quoted(program: Program, statement: Statement) -> str:
    from spydersynth.calculus.syntax.printer import show

    return f"`{abridged(show(statement, program.dialect).rstrip(';'))}` ({_line(statement.pos)})"


def _line(span: Span | None) -> str:
    return f"line {span.line}" if span else "a patch"


def reads_back(text: str, checked: Program) -> bool:
    """Whether `text` is the program `checked`, but for the marks on its patches."""
    try:
        return parse(text) == as_written(checked)
    except InputError:
        return False


def as_written(program: Program) -> Program:
    """`program` as if the programmer had written its patches too."""
    procedures = tuple(evolve(p, body=rewrite_block(p.body, _unmarked)) for p in program.procedures)
    return program if procedures == program.procedures else evolve(program, procedures=procedures)


def _unmarked(statement: Statement) -> Statement:
    added: Any = {"added": 0} if statement.added else {}
    return evolve(statement, inserted=False, **added)
