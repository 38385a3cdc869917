"""The words in which outcomes are explained."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from attrs import frozen

from spydersynth.calculus.language.assertions import free, innermost
from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.program import Program, writes_in
from spydersynth.calculus.language.source import Diagnostic
from spydersynth.calculus.language.statements import Procedure, Statement, Write, modified
from spydersynth.calculus.language.terms import (
    Expr,
    Foreach,
    Size,
    Symbol,
    Val,
    Var,
    subterms,
    symbol_of,
)
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH
from spydersynth.calculus.syntax.notation import spelt
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.syntax.wording import counted
from spydersynth.results.checking import listed, quoted
from spydersynth.rules.completion.judgment import Completes, completions
from spydersynth.rules.derivation import Derivation
from spydersynth.search.dataflow import is_equation, looked_up
from spydersynth.search.engine.graph import Status
from spydersynth.search.engine.search import Search
from spydersynth.search.synthesizers.write_order import AWKWARD, BY_CASES, directness
from spydersynth.search.tactics.patches import candidates

if TYPE_CHECKING:
    from spydersynth.search.counterexamples.counterexample import Witness

SHOWN, ENDS = 16, 3
"""A collection with more elements is shown by so many at each end."""


def _value(value: Any) -> str:
    if isinstance(value, list):
        count = f" ({len(value):,} elements)" * (len(value) > SHOWN)
        return f"[{', '.join(_elements(value))}]{count}"
    text = spelt(value)
    return text if len(text) <= MAX_LITERAL_LENGTH else f"{text[:20]}… ({len(text):,} digits)"


def _elements(values: list[Any]) -> list[str]:
    """All, if they are few. Otherwise the first few and the last few."""
    if len(values) <= SHOWN:
        return [_value(each) for each in values]
    return [*map(_value, values[:ENDS]), "…", *map(_value, values[-ENDS:])]


def _values(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_value(value)}" for name, value in values.items())


def _first_failure(witness: Witness) -> Iterable[str]:
    """Where an invariant fails in a collection that is too long to be shown."""
    machine = Machine(witness.final)
    for formula in (each.formula for each in witness.invariants):
        if isinstance(formula, Foreach) and machine.value(Size(formula.bindings[0].over)) > SHOWN:
            there = next(each for each in machine.within(formula) if not each.value(formula.body))
            at = there.positions[formula.index]
            cells = {f"{x.over.name}[{at}]": there.value(Val(x)) for x in formula.bindings}
            return [f"it first fails at     {_values(cells)}"]
    return []


def _solved(fact: Expr, changed: Collection[Symbol]) -> bool:
    return is_equation(fact) and len(fact.free.intersection(changed)) == 1 and not fact.aggregated


@frozen
class Explainer:
    """Diagnostics about one procedure."""

    program: Program
    procedure: Procedure

    def _say(
        self, severity: Literal["error", "warning", "note"], message: str, at: Span | None
    ) -> Diagnostic:
        return Diagnostic(severity, message, self.program.source, at or self.procedure.pos)

    def _run(self, witness: Witness) -> list[str]:
        lines = [f"from the valid state  {_values(witness.state)}"]
        lines += [f"with the arguments    {_values(witness.arguments)}"] * bool(witness.arguments)
        return [*lines, f"the source ends in    {_values(witness.final)}"]

    def _with_details(self, headline: str, details: list[str], at: Span | None) -> list[Diagnostic]:
        note = Diagnostic("note", "\n  ".join(details), self.program.source)
        return [self._say("error", headline, at), note]

    def breaks(self, witness: Witness) -> list[Diagnostic]:
        headline = f"`{self.procedure.name}` breaks {listed(witness.invariants)}"
        at = witness.writes[-1].pos if witness.writes else None
        details = ["a run that shows it:", *self._run(witness), *_first_failure(witness)]
        return self._with_details(headline, details, at)

    def _clash(self, witness: Witness) -> str:
        writes = " and ".join(quoted(self.program, each) for each in witness.writes)
        verb = "conflicts" if len(witness.writes) == 1 else "conflict"
        return f"{writes} {verb} with {listed(witness.invariants)}"

    def obstacle(self, witness: Witness) -> Diagnostic:
        lines = [f"on this run, {self._clash(witness)}:", *self._run(witness)]
        lines += ["a patch would have to change what the code reads, or overwrite an earlier write"]
        return Diagnostic("note", "\n  ".join(lines), self.program.source)

    def need(self, witness: Witness) -> Diagnostic:
        lines = [f"a patch is needed, since this run breaks {listed(witness.invariants)}:"]
        lines += [*self._run(witness), *_first_failure(witness)]
        return Diagnostic("note", "\n  ".join(lines), self.program.source)

    def impossible(self, witness: Witness, requires: Expr | None, frame: str) -> list[Diagnostic]:
        headline = f"no patch exists for `{self.procedure.name}`: {self._clash(witness)}"
        details = ["a run that no patch can mend:", *self._run(witness)]
        details += [f"help: {each}" for each in self._remedies(witness, requires, frame)]
        return self._with_details(headline, details, witness.writes[-1].pos)

    def _remedies(self, witness: Witness, requires: Expr | None, frame: str) -> list[str]:
        found = []
        if requires is not None and self.program.dialect == "paper":
            found.append(f"with `requires {show(requires)}` there is a patch")
        elif requires is not None:
            found.append(f"there is a patch where `{show(requires, 'prototype')}` holds")
        writes = [each for each in witness.writes if isinstance(each, Write)]
        pins = [write for write in writes if write.value == write.place]
        found += [f"unpin `{show(w.place)}` by removing {quoted(self.program, w)}" for w in pins]
        if len(writes) > 1 and not pins:
            names = " or ".join(dict.fromkeys(f"`{show(w.place)}`" for w in writes))
            found.append(f"unpin {names}: leave one of them for a patch to compute")
            found += ["or let the later write win, with --frame block"] * (frame == "procedure")
        return found or ["rule such runs out with a `requires` or an `if`, or weaken the invariant"]

    def perhaps_needless(self) -> Diagnostic:
        message = f"no run was found on which `{self.procedure.name}` needs its patch, but without "
        return Diagnostic("note", message + "it no proof was found", self.program.source)

    def no_alternative(self) -> Diagnostic:
        message = f"no other patch for `{self.procedure.name}` was found"
        return Diagnostic("note", message, self.program.source)

    def stale_read(self, reader: Statement, symbol: Symbol, restored: bool) -> Diagnostic:
        message = f"under the cheapest patch this may read another value of `{symbol.name}` than "
        message += f"the one that the default patch would have {'restored' if restored else 'left'}"
        return self._say("warning", message, reader.pos)

    def reads_not_compared(self) -> Diagnostic:
        message = f"under the cheapest patch `{self.procedure.name}` may read values that the "
        message += "default patch would have restored; the time ran out before that was settled"
        return self._say("warning", message, None)

    def not_costed(self) -> Diagnostic:
        message = f"the time ran out in the objective, so `{self.procedure.name}` is not minimized"
        return self._say("warning", message, None)

    def undecided(self, sought: str, cause: str, searches: list[Search]) -> list[Diagnostic]:
        headline = f"no {sought} was found for `{self.procedure.name}`, which is not to say "
        headline += f"that there is none: {cause}"
        steps = counted(sum(search.steps for search in searches), "step")
        reasons = Counter(
            f"{move.rule.name}: {move.reason}"
            for search in searches[-1:]
            for move in search.moves
            if move.status is Status.FAILED and not move.premises
        )
        details = [f"tried {steps}" + "; the commonest dead ends:" * bool(reasons)]
        details += [f"{reason} ({count}×)" for reason, count in reasons.most_common(3)]
        return self._with_details(headline, details, None)

    def free_elements(self, patched: Procedure) -> list[Diagnostic]:
        """Where a patch changes elements that are data in their own right."""
        places = [write.place for write in writes_in(patched.body) if write.inserted]
        changed = dict.fromkeys(symbol_of(each) for each in places if not isinstance(each, Var))
        defined: set[Symbol] = set()
        groups = dict.fromkeys(self.program.groups[s] for s in changed if s in self.program.groups)
        bodies = [innermost(fact) for group in groups for fact in group.facts]
        while True:  # an equation also fixes the last of its elements that is still open
            more = {
                symbol_of(term)
                for body in bodies
                for level in [AWKWARD if _solved(body, changed.keys() - defined) else BY_CASES]
                for term in subterms(body)
                if isinstance(term, Val)
                and symbol_of(term) not in defined
                and directness(body, term) <= level
            }
            if more <= defined:
                break
            defined |= more
        message = "the patch changes elements of `{}`, which no invariant defines"
        return [
            Diagnostic(
                "note", f"in `{patched.name}`, {message.format(s.name)}", self.program.source
            )
            for s in changed
            if s not in defined
        ]

    def open_choices(self, derivation: Derivation[Completes], search: Search) -> list[Diagnostic]:
        """Where a patch wrote one variable although no invariant singles it out."""
        notes: dict[str, None] = {}
        for step in completions(derivation):
            goal = step.conclusion.goal
            if step.premises or not (written := modified(step.conclusion.result.block)):
                continue
            for fact in goal.broken(search.oracle.solver):
                fixed = goal.written | looked_up(fact)
                places = [p for p in candidates(goal, (fact,)) if symbol_of(p) not in fixed]
                chosen = [place for place in places if symbol_of(place) in written]
                passed = sorted(symbol.name for symbol in free(places) - written)
                defined = [directness(fact, place) <= BY_CASES for place in chosen]
                if passed and chosen and not any(defined):
                    name = symbol_of(chosen[0]).name
                    notes[f"the patch changes `{name}` rather than `{'`, `'.join(passed)}`"] = None
        advice = "the choice is the same on every run; --alternatives N looks for others"
        name = self.procedure.name
        return [
            Diagnostic("note", f"in `{name}`, {n}; {advice}", self.program.source) for n in notes
        ]
