"""Conjunctions of facts, said in terms of the program's invariants."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, conjuncts, in_range, specialize
from spydersynth.calculus.language.program import Invariant
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Ite,
    Iterator,
    Prev,
    Val,
    root_of,
    subterms,
)
from spydersynth.viz.naming.code import Loops, Scope
from spydersynth.viz.runs import Line, Patch, code, name, plain, shaded, text_of
from spydersynth.viz.sheet import DEFINED, Entry, Section


class Phrase(NamedTuple):
    """A short `line` that says all of `facts`. They may be the invariant of this `number`."""

    facts: Assertion
    line: Line
    number: int | None = None


class Facts:
    """Words the facts of one figure, and remembers the invariants that it has named."""

    def __init__(self, invariants: tuple[Invariant, ...]) -> None:
        self._invariants = invariants
        self._phrasebooks: dict[tuple[Loops, tuple[str, ...]], dict[Expr, list[Phrase]]] = {}
        self._used: set[int] = set()
        self.remarks: dict[str, None] = {}
        self.parts = cache(lambda fact: conjuncts([fact]))
        self.historic = cache(_historic)

    def all_parts(self, facts: Assertion) -> dict[Expr, None]:
        """The smallest facts of an assertion, as an ordered set."""
        return {part: None for fact in facts for part in self.parts(fact)}

    def say(self, facts: Collection[Expr], scope: Scope, *, alone: bool) -> list[Line]:
        """The conjuncts that `facts` come to, invariants first. If `alone`, no others follow."""
        book, left = self._phrasebook(scope), dict.fromkeys(facts)
        phrases = []
        for fact in facts:
            for phrase in book.get(fact, ()):
                if fact in left and all(part in facts for part in phrase.facts):
                    phrases.append(phrase)
                    for part in phrase.facts:
                        left.pop(part, None)
        for phrase in phrases:
            if phrase.number is not None:
                self._used.add(phrase.number)
                if "[" in text_of(phrase.line):
                    self.remarks["I[x] is I at the element x."] = None
        phrases.sort(key=lambda phrase: (phrase.number is None, phrase.number or 0))
        alone = alone and len(phrases) + len(left) == 1
        return [phrase.line for phrase in phrases] + [_formula(f, scope, alone) for f in left]

    def _phrasebook(self, scope: Scope) -> dict[Expr, list[Phrase]]:
        key = scope.loops, scope.names
        if key not in self._phrasebooks:
            book = self._phrasebooks[key] = {}
            phrases = [_range(loop[0], scope) for loop in scope.loops]
            for number, invariant in enumerate(self._invariants):
                phrases += _instances(invariant.formula, name("I", number + 1), number, scope.loops)
            for phrase in phrases:
                for fact in phrase.facts:
                    book.setdefault(fact, []).append(phrase)
        return self._phrasebooks[key]

    def section(self, restored: Collection[int]) -> Section:
        """The invariants that have been named, those that patches have `restored` in colour."""
        entries, twins = [], dict[Line, Line]()
        for number, invariant in enumerate(self._invariants):
            if number in self._used or number in restored:
                label, formula = name("I", number + 1), Scope({}).show(invariant.formula)
                patch = Patch((number,)) if number in restored else None
                entries.append(Entry(shaded(label, patch) + DEFINED, twins.get(formula, formula)))
                twins[formula] = label
        return Section("Invariants", entries=tuple(entries), part="legend")


def _instances(formula: Expr, line: Line, number: int, loops: Loops) -> list[Phrase]:
    """`formula`, and its body at the current elements of `loops`."""
    phrases = [Phrase(conjuncts([formula]), line, number)]
    for depth, loop in enumerate(loops):
        if isinstance(formula, Foreach) and formula.index.dim == loop[0].index.dim:
            at = line + plain("[") + code(loop[0].name) + plain("]")
            phrases += _instances(specialize(formula, loop), at, number, loops[depth + 1 :])
    return phrases


def _range(iterator: Iterator, scope: Scope) -> Phrase:
    low, high = in_range(iterator)
    return Phrase((low, high), scope.show(low) + code(" < ") + scope.show(high.parts[1]))


def _formula(fact: Expr, scope: Scope, alone: bool) -> Line:
    if isinstance(fact, Foreach):  # a part of a merged `foreach` has the bindings of the whole
        roots = fact.body.free
        used = tuple(each for each in fact.bindings if root_of(each) in roots)
        fact = evolve(fact, bindings=used or fact.bindings[:1])
    loose = isinstance(fact, Binary) and fact.op in ("||", "==>", "<=>")
    if (loose or isinstance(fact, Foreach | Ite)) and not alone:
        return code("(") + scope.show(fact) + code(")")
    return scope.show(fact)


def _historic(fact: Expr) -> bool:
    """Whether `fact` speaks of overwritten values, or of an earlier iteration."""
    cells = (term.iterator for term in subterms(fact) if isinstance(term, Val | Prev))
    return fact.newest > 0 or any(back for cell in cells for _, back in cell.path)
