"""One question for Z3, without quantifiers.

A `foreach` that is to be refuted gets a fresh index; one that is assumed is instantiated at the
positions that the question mentions, as are the laws of aggregates. These steps keep a satisfiable
question satisfiable, so `unsat` can be trusted, while a model may be spurious.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from spydersynth.calculus.language.dependency import without_idle_aggregates
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Index,
    Subscript,
)
from spydersynth.calculus.solver.aggregates import Instance, Laws, gaps, sides
from spydersynth.calculus.solver.smt import SPELLING, Encoder, as_number

At = Mapping[Index, str]
"""The positions of some bound indices."""


class Query:
    """The `text` that asks: can all `facts` hold, and `goal` fail?"""

    def __init__(self, encoder: Encoder, facts: Iterable[Expr], goal: Expr | None) -> None:
        self.encoder = encoder
        self.positions: dict[str, dict[str, None]] = defaultdict(dict)
        self.named: dict[str, dict[str, None]] = defaultdict(dict)  # without their neighbours
        self.instances: dict[Instance, None] = {}
        self._focus, self._witnesses = self.named, 0
        self._steps = ""
        facts = list(facts)
        if goal is not None and any(fact.aggregated for fact in facts):
            facts = without_idle_aggregates(facts, goal)
        formulas = facts if goal is None else [*facts, goal]
        if any(formula.quantified or formula.aggregated for formula in formulas):
            self._survey(formulas)
        # The goal comes first: the facts are instantiated at the indices that it brings.
        parts = [] if goal is None else [f"(not {self._formula(goal, False, {})})"]
        if places := [place for each in self.instances for place in each.at]:
            self._focus = defaultdict(dict)  # the goal is about the aggregates of these rows alone
            for index, position in places:
                self._focus[index.dim][position] = None
        given = [self._formula(fact, True, {}) for fact in facts]
        if self.instances:  # and once more, at those that the laws bring
            laws = Laws(self, formulas)
            parts += laws.with_witnesses()
            given = [self._formula(fact, True, {}) for fact in facts] + laws.bounds()
        self.text = f"(assert (and true {' '.join(parts + given)}))"

    def _survey(self, formulas: list[Expr]) -> None:
        self._steps = "-+" if gaps(formulas) else sides(formulas)
        for formula in formulas:
            for dim, position in self.encoder.reached(formula):
                self.note(dim, position, self._steps)

    def witness(self, dim: str, steps: Iterable[str]) -> str:
        """A position about which nothing is known yet."""
        self._witnesses += 1
        self.note(dim, k := self.encoder.name(("witness", self._witnesses)), steps)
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
            if follow or all(at[k] in self._focus[k.dim] for k in indices if k in at):
                self.instances[Instance(as_number(expr), places)] = None
        elif expr.aggregated or (follow and expr.shaped and not expr.quantified):
            if follow and isinstance(expr, Subscript):
                for dim, subscript in zip(expr.over.dims, expr.subscripts, strict=True):
                    if not subscript.indices.isdisjoint(at):
                        self.note(dim, self.let(at, self.encoder.term(subscript)), ())
            for part in expr.parts:
                self._meet(part, at, follow)

    def note(self, dim: str, position: str, steps: Iterable[str]) -> None:
        """`position` matters, and so do its neighbours by these `steps`, which are `-` or `+`."""
        self.positions[dim][position] = self.named[dim][position] = None
        for step in steps:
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
                here = self._at(formula, k := self.witness(formula.dim, self._steps), False, at)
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
