"""Statements as lines, with their patches marked."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Mapping
from typing import NamedTuple, TypeAlias

from attrs import frozen

from spydersynth.calculus.language.statements import (
    Append,
    Block,
    For,
    If,
    Statement,
    source_expressions,
)
from spydersynth.calculus.language.terms import Expr, Iterator
from spydersynth.calculus.syntax.formulas import Formulas
from spydersynth.calculus.syntax.notation import NOTATIONS
from spydersynth.calculus.syntax.printer import Printer
from spydersynth.viz.runs import Line, Patch, code, joined, name, note, noted, plain, shaded
from spydersynth.viz.sheet import Entry

Loops: TypeAlias = tuple[tuple[Iterator, ...], ...]

_DEEPEST = 12  # the levels that a listing has room to indent


class Scope(NamedTuple):
    """A place in the code: the bindings of the loops around it, and the patch that it is in.

    `patches` has what is known of each inserted statement and added binding, by its `id`.
    """

    patches: Mapping[int, Patch]
    loops: Loops = ()
    patch: Patch | None = None

    @property
    def formulas(self) -> Formulas:
        return Formulas(NOTATIONS["math"]).inside(each for loop in self.loops for each in loop)

    @property
    def names(self) -> tuple[str, ...]:
        """What the iterators are called here. Equal iterators may bear different names."""
        return tuple(each.name for loop in self.loops for each in loop)

    def show(self, expr: Expr) -> Line:
        return code(self.formulas.show(expr))

    def inside(self, statement: Statement) -> Scope:
        loops = (*self.loops, statement.bindings) if isinstance(statement, For) else self.loops
        return self._replace(loops=loops, patch=self.patch_of(statement))

    def patch_of(self, statement: Statement) -> Patch | None:
        if not statement.inserted:
            return None
        outer = self.patch or Patch()
        known = self.patches.get(identity(statement), outer)
        return Patch(statement.restores or outer.restores or known.restores, known.step)


def identity(statement: Statement) -> int:
    """A key that tells equal inserted statements apart, and survives the extension of a loop."""
    return id(statement.bindings[0] if isinstance(statement, For) else statement)


def clauses(statement: Statement, scope: Scope) -> list[tuple[Line, Block | None]]:
    """The heads of `statement`, each with the block that it opens, if it opens one."""
    patch = scope.patch_of(statement)
    if isinstance(statement, For):
        return [(_loop_head(statement, scope), statement.body)]
    if isinstance(statement, If):
        then = shaded(code("if ") + scope.show(statement.test), patch), statement.then
        otherwise = shaded(code("else"), patch), statement.otherwise
        return [then, otherwise] if statement.otherwise else [then]
    if isinstance(statement, Append) and statement.added:
        return [(_longer_row(statement, scope), None)]
    (text,) = Printer(scope.formulas).lines((statement,), "")
    return [(shaded(code(text.removesuffix(";")), patch), None)]


def _loop_head(loop: For, scope: Scope) -> Line:
    formulas = scope.inside(loop).formulas
    line = shaded(code(f"for {formulas.pairs(loop.source_bindings)}"), scope.patch_of(loop))
    for binding in loop.added_bindings:
        patch = scope.patches.get(id(binding), Patch())
        line += code(", ") + shaded(code(formulas.pairs([binding])), patch)
    return line + shaded(code(" reversed"), scope.patch_of(loop)) if loop.reversed else line


def _longer_row(append: Append, scope: Scope) -> Line:
    own = scope.formulas.entries(append.source_columns, source_expressions(append))
    added = scope.formulas.entries(append.added_columns, append.values[-append.added :])
    return code(f"append {own}, ") + shaded(code(added), Patch(append.restores))


def tag(statement: Statement) -> Line:
    """The names of the invariants that `statement` restores, for readers who see no colour."""
    names = joined(plain(", "), (name("I", number + 1) for number in statement.restores))
    return noted(plain(" ◃ ") + names) if names else ()


def inline(statement: Statement, scope: Scope, inner: Callable[[Block, Scope], Line]) -> Line:
    """`statement` on one line, with each block in it as `inner` shows it."""
    patch, parts = scope.patch_of(statement), []
    for head, block in clauses(statement, scope):
        if block is not None:
            body = inner(block, scope.inside(statement))
            head += shaded(code(" {") + body + code("}"), patch)
        parts.append(head)
    return joined(shaded(code(" "), patch), parts)


def whole(block: Block, scope: Scope) -> Line:
    """All of `block` on one line."""
    return joined(code("; "), (inline(each, scope, whole) for each in block)) or code("skip")


def listing(
    block: Block,
    scope: Scope,
    margin: Callable[[Block], Line],
    depth: int = 0,
    *,
    chained: bool = False,
) -> Generator[Entry, None, None]:
    """A row for each statement. `margin` names the code from there to the end of its block."""
    indent = code("  " * min(depth, _DEEPEST)) + note(f"depth {depth}: " * (depth > _DEEPEST))
    if not block:
        yield Entry((), indent + shaded(code("skip"), scope.patch))
    for number, statement in enumerate(block):
        label, after = margin(block[number:]), tag(statement)
        for at, (head, inner) in enumerate(clauses(statement, scope)):
            if at and inner and _is_elif(inner, statement):
                yield from listing(inner, scope.inside(statement), margin, depth, chained=True)
                continue
            head = (head[0]._replace(text="elif"), *head[1:]) if chained and not at else head
            colon = () if inner is None else shaded(code(":"), scope.patch_of(statement))
            yield Entry(label, indent + head + colon + after)
            label = after = ()
            if inner is not None:
                yield from listing(inner, scope.inside(statement), margin, depth + 1)


def _is_elif(otherwise: Block, branch: Statement) -> bool:
    first = otherwise[0]
    return len(otherwise) == 1 and isinstance(first, If) and first.inserted == branch.inserted


@frozen(unsafe_hash=False)
class Key:
    """A dictionary key for a long tuple of `items` in a `context`, which hashes only its ends.

    Each of the n steps of a derivation has a block and an assertion of up to n items.
    """

    context: Hashable
    items: tuple[Hashable, ...]

    def __hash__(self) -> int:
        return hash((self.context, len(self.items), self.items[:2], self.items[-3:]))
