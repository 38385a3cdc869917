"""One question for Z3, without quantifiers.

A `foreach` that is to be refuted gets a fresh index; one that is assumed is instantiated at the
positions that the question mentions, as are the laws of aggregates. These steps keep a satisfiable
question satisfiable, so `unsat` can be trusted, while a model may be spurious.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from spydersynth.calculus.aggregates import Instance, Laws, gaps
from spydersynth.calculus.smt import SPELLING, Encoder, as_number
from spydersynth.calculus.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Index,
    Next,
    Prev,
    Subscript,
    subterms,
)

At = Mapping[Index, str]
"""The positions of some bound indices."""


class Query:
    """The `text` that asks: can all `facts` hold, and `goal` fail?"""

    def __init__(self, encoder: Encoder, facts: Iterable[Expr], goal: Expr | None) -> None:
        self.encoder = encoder
        self.positions: dict[str, dict[str, None]] = defaultdict(dict)
        self.instances: dict[Instance, None] = {}
        self._witnesses = 0
        self._steps: list[str] = []  # to the neighbours of a position that matter too
        facts = list(facts)
        formulas = facts if goal is None else [*facts, goal]
        if any(formula.quantified or formula.aggregated for formula in formulas):
            self._survey(formulas)
        # The goal comes first: the facts are instantiated at the indices that it brings.
        parts = [] if goal is None else [f"(not {self._formula(goal, False, {})})"]
        given = [self._formula(fact, True, {}) for fact in facts]
        if self.instances:  # and once more, at those that the laws bring
            laws = Laws(self, formulas)
            parts += laws.with_witnesses()
            given = [self._formula(fact, True, {}) for fact in facts] + laws.bounds()
        self.text = f"(assert (and true {' '.join(parts + given)}))"

    def _survey(self, formulas: list[Expr]) -> None:
        kinds = {type(term) for formula in formulas for term in subterms(formula)}
        shifted = bool(gaps(formulas))
        self._steps = ["-"] * (Prev in kinds or shifted) + ["+"] * (Next in kinds or shifted)
        for formula in formulas:
            for dim, position in self.encoder.reached(formula):
                self._note(dim, position)

    def witness(self, dim: str) -> str:
        """A position about which nothing is known yet."""
        self._witnesses += 1
        self._note(dim, k := self.encoder.name(("witness", self._witnesses)))
        return k

    def term(self, expr: Expr, at: At, *, follow: bool = False) -> str:
        """`expr` at some positions. With `follow`, those that it reads there matter too."""
        self._meet(expr, at, follow)
        return self.let(at, self.encoder.term(expr))

    def let(self, at: At, text: str) -> str:
        pairs = "".join(f"({self.encoder.name(k)} {position})" for k, position in at.items())
        return f"(let ({pairs}) {text})" if pairs else text

    def _meet(self, expr: Expr, at: At, follow: bool) -> None:
        if isinstance(expr, Aggregate):
            indices = sorted(expr.indices, key=repr)
            places = tuple((k, at.get(k) or self.encoder.name(k)) for k in indices)
            self.instances[Instance(as_number(expr), places)] = None
        elif expr.aggregated or (follow and expr.shaped and not expr.quantified):
            if follow and isinstance(expr, Subscript):
                for dim, subscript in zip(expr.over.dims, expr.subscripts, strict=True):
                    if not subscript.indices.isdisjoint(at):
                        self._note(dim, self.let(at, self.encoder.term(subscript)))
            for part in expr.parts:
                self._meet(part, at, follow)

    def _note(self, dim: str, position: str) -> None:
        self.positions[dim][position] = None
        for step in self._steps:
            self.positions[dim][f"({step} {position} 1)"] = None

    def _formula(self, formula: Expr, assumed: bool, at: At) -> str:
        """`formula` made weaker if it is `assumed`, and otherwise as easy to refute."""
        match formula:
            case _ if not formula.quantified:
                pass
            case Binary("&&" | "||" | "==>" as op, left, right):
                first = self._formula(left, assumed != (op == "==>"), at)
                return f"({SPELLING[op]} {first} {self._formula(right, assumed, at)})"
            case Foreach() if assumed:
                positions = list(self.positions[formula.dim]) or ["0"]
                return f"(and true {' '.join(self._at(formula, p, True, at) for p in positions)})"
            case Foreach():
                here = self._at(formula, k := self.witness(formula.dim), False, at)
                if not self._steps:
                    return here
                # Induction: if it fails anywhere, it fails somewhere first, and somewhere last.
                return f"(=> {self._at(formula, f'({self._steps[0]} {k} 1)', True, at)} {here})"
        if formula.aggregated or (at and not assumed):
            self._meet(formula, at, not assumed)
        return self.encoder.term(formula)

    def _at(self, formula: Foreach, position: str, assumed: bool, at: At) -> str:
        k = self.encoder.name(formula.index)
        body = self._formula(formula.body, assumed, {**at, formula.index: position})
        inside = self.encoder.within(k, formula.dim, formula.epoch)
        return f"(let (({k} {position})) (=> {inside} {body}))"
