"""The fuzzer's input: a goal and a witness for a rule, as a tree that can be mutated."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

from attrs import evolve, field, frozen

from spydersynth.calculus.language.assertions import Assertion, also, free, newest
from spydersynth.calculus.language.program import Program, is_extent, locals_in, loops_in, reads
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Invariant,
    Procedure,
    Write,
    modified,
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
    fits,
    root_of,
    subterms,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.trees import Scope, Site, children, mapped, sites
from spydersynth.lab.validity import in_order
from spydersynth.rules.hoare.statements import Triple
from spydersynth.rules.hoare.validation import Unfit, valid_formula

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
    """⟨pre⟩ block ⟨post⟩ inside `loops`, over the data of the program `base`, with a `witness`.

    The witness is `unlisted` if the rule would not have chosen it.

    For a completion rule it also has `invariants` and the other parts of that goal. `option` then
    picks one of the rule's options, and a `witness` is a patch for the synthesizer to answer with.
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
        """The symbols that it mentions, except ghosts."""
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
        own = locals_in(self.block)
        return evolve(
            self.base,
            data=tuple(each for each in self.data if each not in own),
            invariants=tuple(Invariant(each, show(each)) for each in self.invariants),
            procedures=(Procedure("p", (), (), self.body),),
        )

    def with_tree(self, tree: tuple[Any, ...]) -> Instance:
        """The instance with a mutated `tree`, repaired if need be. Raises `IllFormed`."""
        pre, block, post, witness, invariants = tree
        indices = frozenset(each.index for each in self.scope)
        if not all(is_fact(fact) and fact.indices <= indices for fact in (*pre, *post)):
            raise IllFormed("an assertion is ill typed, or reads an index that is not in scope")
        symbols = (ghost(each, 0) if each.stamp else each for each in free((*pre, *post)))
        if not all(each in self.base.data or is_extent(each) for each in symbols):
            raise IllFormed("an assertion is about the data of another program")
        if not all(map(_is_invariant, invariants)) or (invariants and newest(post, 0)):
            raise IllFormed("a completion is about invariants, and aims at no ghost")
        if block is not self.block:
            block = self.rescoped(block)
        pre, post, invariants = also(pre), also(post), also(invariants)
        return evolve(self, pre=pre, block=block, post=post, witness=witness, invariants=invariants)

    def with_assertions(self, pre: Assertion, post: Assertion) -> Instance:
        return self.with_tree((pre, self.block, post, self.witness, self.invariants))

    def rescoped(self, block: Block) -> Block:
        """`block` with the indices and iterators that it has in this place. Raises `IllFormed`."""
        block = tuple(_rescoped(block, self.scope, len(self.loops)))
        symbols = frozenset(self.base.data) - set(locals_in(block))
        scope, constants = frozenset(self.scope), frozenset(self.base.constants)
        check_block(block, Context(constants, symbols, scope, len(self.loops)))
        return block

    def within(self, loops: tuple[Scope, ...]) -> Instance:
        """The same goal inside other loops. Raises `IllFormed`."""
        nest = evolve(self, loops=()).rescoped(evolve(self, loops=loops, block=()).body)
        scopes = tuple(each.bindings for each in loops_in(nest))
        tree = list(self.tree)
        for (old, new), part in product(zip(loops, scopes, strict=True), (PRE, POST)):
            tree[part] = tuple(reindex(fact, old[0].index, new[0].index) for fact in tree[part])
        return evolve(self, loops=scopes, block=()).with_tree(tuple(tree))


@lru_cache(maxsize=1 << 12)
def is_fact(fact: Expr) -> bool:
    """Whether it is a well-typed formula, in which no `foreach` hides the index of another."""
    try:
        valid_formula(fact, "assertion")
    except Unfit:
        return False
    return not any(
        inner.index.name == outer.index.name
        for outer in subterms(fact)
        if isinstance(outer, Foreach)
        for inner in subterms(outer.body)
        if isinstance(inner, Foreach)
    )


def is_typed(node: object) -> bool:
    """Whether code is well typed. Unlike `check_block`, it asks nothing about scope."""
    if not all(map(is_typed, children(node))):
        return False
    if isinstance(node, Append):
        return all(map(fits, node.values, (column.element for column in node.columns)))
    if isinstance(node, Write):
        return node.value is None or fits(node.value, node.place.type)
    if isinstance(node, If):
        return node.test.type is Type.BOOL
    return not isinstance(node, Expr) or node.well_typed


def _is_invariant(fact: Expr) -> bool:
    plain = not (fact.indices or fact.newest or any(type(t) is Subscript for t in subterms(fact)))
    return plain and bool(fact.free) and is_fact(fact)


def _rescoped(node: Any, scope: Scope, depth: int) -> Any:
    """Code whose loops have the indices of their depth, and whose iterators are all in scope."""
    match node:
        case For(bindings, body):
            walked = [(each.name, _bound(each.over, scope)) for each in bindings]
            if not all(over.dims for _, over in walked):
                raise IllFormed("a loop walks a collection or a row")
            own = tuple(Iterator(n, over, Index(f"i{depth}", over.dims[0])) for n, over in walked)
            return For(own, _rescoped(body, scope + own, depth + 1), reversed=node.reversed)
        case Assign(_, None) if depth:  # the lab gives such a local one value for a whole run
            raise IllFormed("a local without a value stands in a loop")
    node = mapped(node, lambda part: _rescoped(part, scope, depth))
    match node:
        case Val(x) | Prev(x) | Next(x) | Idx(x) if x not in scope and x.index.name[0] != "a":
            return evolve(node, iterator=_bound(x, scope))
        case Size(Iterator() as row) | Subscript(Iterator() as row) if row not in scope:
            return evolve(node, over=_bound(row, scope))
        case Binary("/" | "div", left, right):
            return evolve(node, op="/" if Type.REAL in (left.type, right.type) else "div")
    return node


def _bound(over: Any, scope: Scope) -> Any:
    """For an iterator: the one in `scope` over its collection, or else the innermost like it."""
    if not isinstance(over, Iterator):
        return over
    if not (alike := [each for each in scope if len(each.dims) == len(over.dims)]):
        raise IllFormed(f"`{over.name}` is not bound")
    return next((each for each in alike if each.root == over.root), alike[-1])
