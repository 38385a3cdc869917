"""Saving values that a basic block overwrites in new locals, for a patch after it to read."""

from __future__ import annotations

from collections.abc import Iterator as Stream
from functools import cached_property
from itertools import count

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import loops_in, reads
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    Remove,
    Statement,
    Write,
    changes_in,
    modified,
)
from spydersynth.calculus.language.terms import (
    Binary,
    Call,
    Element,
    Expr,
    Ite,
    Size,
    Subscript,
    Target,
    Unary,
    Var,
    root_of,
    source_of,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.bindings import names_in_use, singular
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.hoare import proofs
from spydersynth.search.synthesizers.lowering import without_conditionals
from spydersynth.search.synthesizers.simplify import in_context, normal, tidy
from spydersynth.search.tactics.positions import shifted


class OldValues:
    """For the `block` that `goal` starts with. Time t is the point just before statement t."""

    def __init__(self, goal: Completion, block: Block, solver: Solver) -> None:
        self.goal, self.block, self.solver = goal, block, solver
        self._locals: dict[tuple[int, Expr], Var] = {}

    def events(self) -> Stream[tuple[int, Change]]:
        """Each change with its time. Writes to one place in the branches of a patch count once."""
        for time, statement in enumerate(self.block):
            changes = {getattr(each, "place", None): each for each in changes_in((statement,))}
            yield from ((time, change) for change in changes.values())

    def at(self, expr: Expr, time: int) -> Expr:
        """An expression that gives, after the block, the value that `expr` had at `time`."""
        losses = (t for t in range(time, len(self.block)) if self.block[t].writes & expr.free)
        if (lost := next(losses, None)) is None:
            return expr
        if isinstance(expr, Binary | Unary | Call | Ite):
            return expr.rebuild(tuple(self.at(part, time) for part in expr.parts))
        if (lost, expr) not in self._locals:
            self._locals[lost, expr] = self._declared(expr, lost) or self._fresh(expr)
        return self._locals[lost, expr]

    def simplified(self, test: Expr, *given: Expr) -> Expr:
        """`test`, simplified by what is known after the block and by `given`."""
        return in_context(normal(tidy(test)), (*self.known(), *given), self.solver)

    def known(self) -> Assertion:
        block = self._with_locals(set(self._locals.values()))
        return proofs.strongest(self.goal.pre, block, self.goal.fixed).conclusion.post

    def extended(self, patch: Block, facts: Assertion) -> Block:
        """The block, followed by `patch` for `facts`, with the locals that `patch` reads."""
        patch = without_conditionals(patch, self.simplified)
        marked = self.goal.premise(post=facts).patch(patch)
        return self._with_locals(set(reads(patch))) + marked

    def _with_locals(self, wanted: set[object]) -> Block:
        block: list[Statement] = []
        for time, statement in enumerate(self.block):
            for (lost, value), local in self._locals.items():
                if lost == time and local in wanted and local not in self._in_scope:
                    block.append(Assign(local, value, declares=True, inserted=True))
            block.append(statement)
        return tuple(block)

    def _declared(self, value: Expr, time: int) -> Var | None:
        """An existing local that holds `value` at `time`, and is not written later."""
        for number, each in enumerate(self.block[:time]):
            if isinstance(each, Assign) and each.declares and each.value == value:
                stale = modified(self.block[number:time]) & value.free
                kept = each.target not in modified(self.block[number + 1 :])
                if kept and not stale and each.target.type is value.type:
                    return each.target
        return None

    @cached_property
    def _in_scope(self) -> set[Var]:
        code = (*self.goal.earlier, *self.block)
        return {each.target for each in code if isinstance(each, Assign) and each.declares}

    def _fresh(self, value: Expr) -> Var:
        setting = self.goal.setting
        loops = loops_in(setting.procedure.body)
        taken = names_in_use(setting, None) | {x.name for loop in loops for x in loop.bindings}
        taken |= {each.name for each in (*self._in_scope, *self._locals.values())}
        taken |= {each.name for each in self.goal.scope}
        noun = _noun(value)
        stem = f"old{noun[0].upper()}{noun[1:]}"
        names = (stem if number == 1 else f"{stem}{number}" for number in count(1))
        return Var(next(name for name in names if name not in taken), value.type)


def _noun(value: Expr) -> str:
    if isinstance(value, Element):
        root = root_of(source_of(value))
        return "cell" if root.dims[1:] else singular(root.name) or root.name
    return value.name if isinstance(value, Var) else "size" if isinstance(value, Size) else "value"


def touched(change: Change) -> list[Target]:
    """The places that differ after `change`. For a remove, the cells that moved into the gap."""
    if isinstance(change, Append):
        return [Subscript(column, (shifted(Size(column), -1),)) for column in change.table]
    if isinstance(change, Remove):
        return [Subscript(column, change.target.subscripts) for column in change.table]
    assert isinstance(change, Write)
    return [change.place]
