"""A goal to offer to a rule, in a form that can be edited, and the check that it is well formed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache
from itertools import chain, repeat
from typing import Any

from attrs import evolve, field, frozen

from spydersynth.calculus.language.assertions import Assertion, also, free, newest
from spydersynth.calculus.language.program import (
    Append,
    Assign,
    Block,
    For,
    If,
    Invariant,
    Procedure,
    Program,
    Statement,
    Write,
    expressions,
    modified,
    reads,
    statements,
)
from spydersynth.calculus.language.substitution import ghost, reindex
from spydersynth.calculus.language.terms import (
    Binary,
    Binder,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Next,
    Prev,
    Size,
    Subscript,
    Symbol,
    Type,
    Val,
    is_extent,
    rewrite,
    root_of,
    subterms,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block, fits
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.trees import Scope, Site, children, rebuilt, sites
from spydersynth.lab.validity import in_order
from spydersynth.rules.hoare.statements import Triple

PARTS = PRE, BLOCK, POST, WITNESS, INVARIANTS = range(5)
"""The first step of a path in `Instance.tree`."""


def _comparable(witness: object) -> Hashable:
    try:
        hash(witness)
    except TypeError:
        return repr(witness)
    return witness


@frozen(slots=False)
class Instance:
    """⟨pre⟩ block ⟨post⟩ inside `loops`, over the data of `base`, with a `witness`.

    That is `unlisted` with if the rule would not have chosen it.

    For a completion rule it has `invariants` and the other parts of that goal. `option` then picks
    one of the rule's options, and a `witness` is a patch for the synthesizer to answer with.
    Unless it is `searched`, each premise is answered with its block as it stands.
    """

    base: Program = field(eq=False, repr=False)
    pre: Assertion = ()
    block: Block = ()
    post: Assertion = ()
    loops: tuple[Scope, ...] = ()
    fixed: int = 0
    witness: Any = field(default=None, eq=_comparable)
    unlisted: bool = field(default=False, eq=False)
    invariants: Assertion = ()
    md: tuple[Symbol, ...] = ()
    spared: tuple[Symbol, ...] = ()
    boundary: bool = True
    option: int = 0
    searched: bool = True

    @property
    def triple(self) -> Triple:
        return Triple(self.pre, self.block, self.post, self.fixed)

    @property
    def scope(self) -> Scope:
        return sum(self.loops, start=())

    @property
    def tree(self) -> tuple[Any, ...]:
        return (self.pre, self.block, self.post, self.witness, self.invariants)

    @cached_property
    def sites(self) -> list[Site]:
        return sites(self.tree, self.scope)[1:]

    @property
    def size(self) -> int:
        return len(self.sites)

    @cached_property
    def symbols(self) -> list[Symbol]:
        """Those that it mentions, but for ghosts."""
        facts = free((*self.pre, *self.post, *self.invariants))
        return in_order(
            s
            for s in facts | reads(self.block) | modified(self.block)
            if not (s.stamp or is_extent(s))
        )

    @property
    def data(self) -> list[Symbol]:
        """Those symbols, and the collections that it walks or measures, as they are declared."""
        found = {*self.symbols, *(each.root for each in self.scope)}
        for node in (site.node for site in self.sites if site.path[0] != WITNESS):
            if isinstance(node, For | Binder):
                found.update(each.root for each in node.bindings)
            elif isinstance(node, Size):
                found.add(root_of(node.over))
        return [each for each in self.base.data if each in found]

    @property
    def body(self) -> Block:
        """The block, in the loops around it."""
        body = self.block
        for bindings in reversed(self.loops):
            body = (For(bindings, body),)
        return body

    def program(self) -> Program:
        """Its code and its invariants, with just the data that they need."""
        own = _declared(self.block)
        return evolve(
            self.base,
            data=tuple(each for each in self.data if each not in own),
            invariants=tuple(Invariant(each, show(each)) for each in self.invariants),
            procedures=(Procedure("p", (), (), self.body),),
        )

    def with_tree(self, tree: tuple[Any, ...]) -> Instance:
        """The instance with this tree, however carelessly that was edited. Raises `IllFormed`."""
        pre, block, post, witness, invariants = tree
        indices = frozenset(each.index for each in self.scope)
        if not all(is_fact(fact) and fact.indices <= indices for fact in (*pre, *post)):
            raise IllFormed("an assertion is ill typed, or reads an index that is not in scope")
        symbols = (ghost(each, 0) if each.stamp else each for each in free((*pre, *post)))
        if not all(each in self.base.data or is_extent(each) for each in symbols):
            raise IllFormed("an assertion is about another base")
        if not all(map(_is_invariant, invariants)) or (invariants and newest(post, 0)):
            raise IllFormed("a completion is about invariants, and aims at no ghost")
        if block is not self.block:
            block = self.rescoped(block)
        pre, post, invariants = also(pre), also(post), also(invariants)
        return evolve(self, pre=pre, block=block, post=post, witness=witness, invariants=invariants)

    def rescoped(self, block: Block) -> Block:
        """`block` with the indices and iterators that it has in this place. Raises `IllFormed`."""
        block = _rescoped(block, self.scope, len(self.loops))
        symbols = frozenset(self.base.data) - _declared(block)
        scope, constants = frozenset(self.scope), frozenset(self.base.constants)
        check_block(block, Context(constants, symbols, scope, len(self.loops)))
        return block

    def within(self, loops: tuple[Scope, ...]) -> Instance:
        """The same goal inside other loops. Raises `IllFormed`."""
        nest = evolve(self, loops=()).rescoped(evolve(self, loops=loops, block=()).body)
        rescoped = tuple(each.bindings for each in statements(nest) if isinstance(each, For))
        pre, post = self.pre, self.post
        for old, new in zip(loops, rescoped, strict=True):
            pre, post = (
                tuple(reindex(f, old[0].index, new[0].index) for f in facts)
                for facts in (pre, post)
            )
        return evolve(self, loops=rescoped, block=()).with_tree(
            (pre, self.block, post, *self.tree[3:])
        )


@lru_cache(maxsize=1 << 12)
def is_fact(fact: Expr) -> bool:
    terms = []
    for term in subterms(fact):
        if not isinstance(term, Expr):  # it may come from a rule's hands
            return False
        terms.append(term)
    hidden = (
        inner.index.name == outer.index.name
        for outer in terms
        if isinstance(outer, Foreach)
        for inner in subterms(outer.body)
        if isinstance(inner, Foreach)
    )
    return all(t.well_typed for t in terms) and fact.type is Type.BOOL and not any(hidden)


def is_typed(block: Block) -> bool:
    for statement in statements(block):
        for expr, wanted in zip(reversed(expressions(statement)), _types(statement), strict=False):
            if not (all(t.well_typed for t in subterms(expr)) and fits(expr, wanted)):
                return False
    return True


def _types(statement: Statement) -> Iterable[Type]:
    """Those that its expressions must have, the last first."""
    if isinstance(statement, Append):
        return (column.element for column in reversed(statement.columns))
    value = [statement.place.type] if isinstance(statement, Write) else []
    return chain(value, repeat(Type.BOOL if isinstance(statement, If) else Type.INT))


def _declared(block: Block) -> set[Symbol]:
    return {s.target for s in statements(block) if isinstance(s, Assign) and s.declares}


def _is_invariant(fact: Expr) -> bool:
    plain = not (fact.indices or fact.newest or any(type(t) is Subscript for t in subterms(fact)))
    return plain and bool(fact.free) and is_fact(fact)


def _rescoped(block: Block, scope: Scope, depth: int) -> Block:
    return tuple([_statement(each, scope, depth) for each in block])


def _statement(statement: Statement, scope: Scope, depth: int) -> Statement:
    match statement:
        case For(bindings, body):
            walked = [
                (
                    each.name,
                    _bound(each.over, scope) if isinstance(each.over, Iterator) else each.over,
                )
                for each in bindings
            ]
            if not all(over.dims for _, over in walked):
                raise IllFormed("a loop walks a collection or a row")
            own = tuple(Iterator(n, over, Index(f"i{depth}", over.dims[0])) for n, over in walked)
            return For(own, _rescoped(body, scope + own, depth + 1), reversed=statement.reversed)
        case If(test, then, otherwise):
            branches = (_rescoped(each, scope, depth) for each in (then, otherwise))
            return If(_expression(test, scope), *branches)
    # The lab gives such a local one value for a whole run.
    if isinstance(statement, Assign) and statement.value is None and depth:
        raise IllFormed("a local without a value stands in a loop")
    parts = tuple([_expression(each, scope) for each in children(statement)])
    written: Statement = rebuilt(statement, parts)
    return written


def _expression(expr: Expr, scope: Scope) -> Expr:
    def change(term: Expr) -> Expr:
        match term:
            case Val(x) | Prev(x) | Next(x) | Idx(x) if x not in scope and x.index.name[0] != "a":
                return evolve(term, iterator=_bound(x, scope))
            case Size(Iterator() as row) | Subscript(Iterator() as row) if row not in scope:
                return evolve(term, over=_bound(row, scope))
            case Binary("/" | "div", left, right):
                return evolve(term, op="/" if Type.REAL in (left.type, right.type) else "div")
        return term

    return rewrite(expr, change)


def _bound(over: Iterator, scope: Scope) -> Iterator:
    """The iterator in `scope` that walks what `over` does, or else the innermost of its kind."""
    alike = [each for each in scope if len(each.dims) == len(over.dims)]
    if not alike:
        raise IllFormed(f"`{over.name}` is not bound")
    return next((each for each in alike if each.root == over.root), alike[-1])
