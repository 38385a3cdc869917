"""Statements and procedures, and the data and invariants that they are about."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TypeAlias

from attrs import evolve, field, frozen

from spydersynth.calculus.language.assertions import Assertion, conjuncts, free, groups
from spydersynth.calculus.language.forms import Span, cached_property, children, with_children
from spydersynth.calculus.language.terms import (
    ZERO,
    Binary,
    Collection,
    Expr,
    Index,
    Iterator,
    Lit,
    Place,
    Size,
    Subscript,
    Symbol,
    Target,
    Val,
    Var,
    extent,
    symbol_of,
)


@frozen(slots=False, cache_hash=True)
class Statement:
    """A statement. In a patch it is `inserted`, as are all statements inside it.

    `restores` lists the invariants, by their number in the program, that a patch is there for.
    """

    pos: Span | None = field(default=None, eq=False, repr=False, kw_only=True)
    inserted: bool = field(default=False, kw_only=True)
    restores: tuple[int, ...] = field(default=(), eq=False, repr=False, kw_only=True)
    added = 0  # how many of its last bindings or columns are a patch's, in a form that has such

    @cached_property
    def writes(self) -> frozenset[Symbol]:
        """The paper's mod: the variables, collections and sizes that it may change."""
        resized = self.table if isinstance(self, Resize) else ()
        return self.pins.union(resized, *map(modified, blocks(self)))

    @cached_property
    def pins(self) -> frozenset[Symbol]:
        """`writes`, without the columns that an append or a remove only makes longer or shorter."""
        size = extent(self.dim) if isinstance(self, Resize) else frozenset()
        inner = (each.pins for block in blocks(self) for each in block)
        return size.union(map(symbol_of, places(self)), *inner)

    @cached_property
    def reads(self) -> frozenset[Symbol]:
        """The variables and collections whose values it may read."""
        return frozenset().union(*(e.free for s in statements((self,)) for e in expressions(s)))


Block: TypeAlias = tuple[Statement, ...]
"""Statements in sequence. The empty block is the paper's `skip`."""


@frozen(slots=False, cache_hash=True)
class Assign(Statement):
    """`v := value`, or with `declares`, `let v: T = value`. Without a value, `v` is arbitrary."""

    target: Var
    value: Expr | None
    declares: bool = False

    @property
    def place(self) -> Place:
        return self.target


@frozen(slots=False, cache_hash=True)
class Put(Statement):
    """`x <- value`"""

    target: Iterator
    value: Expr

    @property
    def place(self) -> Place:
        return Val(self.target)


@frozen(slots=False, cache_hash=True)
class Store(Statement):
    """`xs[e]…[e] <- value`. Out of range it does nothing."""

    target: Subscript
    value: Expr

    @property
    def place(self) -> Subscript:
        return self.target


@frozen(slots=False, cache_hash=True)
class Append(Statement):
    """`append e to xs, f to ys`. The last `added` of the `columns` are not the programmer's.

    The other collections of the `table` get 0 or `false`.
    """

    columns: tuple[Collection, ...]
    values: tuple[Expr, ...]
    table: tuple[Collection, ...]
    added: int = 0

    @property
    def dim(self) -> str:
        return self.table[0].dims[0]

    @property
    def source_columns(self) -> tuple[Collection, ...]:
        return self.columns[: len(self.columns) - self.added]

    @property
    def added_columns(self) -> tuple[Collection, ...]:
        return self.columns[len(self.columns) - self.added :]

    @property
    def row(self) -> dict[Collection, Expr]:
        """What each collection of the table gets."""
        zeros: dict[Collection, Expr] = {each: Lit(ZERO[each.element]) for each in self.table}
        return zeros | dict(zip(self.columns, self.values, strict=True))


@frozen(slots=False, cache_hash=True)
class Remove(Statement):
    """`remove xs[e]`, which takes a row out of the `table`. Out of range it does nothing."""

    target: Subscript
    table: tuple[Collection, ...]

    @property
    def dim(self) -> str:
        return self.target.dim

    @property
    def position(self) -> Expr:
        return self.target.subscripts[0]


Write: TypeAlias = Assign | Put | Store
Resize: TypeAlias = Append | Remove
Change: TypeAlias = Write | Resize
"""A statement of straight-line code."""


@frozen(slots=False, cache_hash=True)
class If(Statement):
    """`if test: then else: otherwise`. An `elif` is an `If` that is all of `otherwise`."""

    test: Expr
    then: Block
    otherwise: Block = ()


@frozen(slots=False, cache_hash=True)
class For(Statement):
    """`for x in xs, y in ys: body`. The last `added` bindings are not the programmer's.

    `counter` is the name that the prototype's `with` gives to the index.
    """

    bindings: tuple[Iterator, ...]
    body: Block
    added: int = 0
    counter: str | None = field(default=None, eq=False, kw_only=True)
    reversed: bool = field(default=False, kw_only=True)

    @property
    def index(self) -> Index:
        return self.bindings[0].index

    @property
    def source_bindings(self) -> tuple[Iterator, ...]:
        return self.bindings[: len(self.bindings) - self.added]

    @property
    def added_bindings(self) -> tuple[Iterator, ...]:
        return self.bindings[len(self.bindings) - self.added :]


@frozen
class Invariant:
    """One line of a data invariant, under the `foreach`es that enclose it."""

    formula: Expr
    _name: str | Callable[[], str] = field(eq=False)
    pos: Span | None = field(default=None, eq=False)

    @property
    def name(self) -> str:
        """A short text on one line for messages and comments. Most are never printed."""
        return self._name if isinstance(self._name, str) else self._name()

    def __repr__(self) -> str:  # a saved recording has a digest of this text
        return f"Invariant(formula={self.formula!r}, name={self.name!r})"


@frozen
class Procedure:
    name: str
    parameters: tuple[Var, ...]
    requires: tuple[Expr, ...]
    body: Block
    pos: Span | None = field(default=None, eq=False, repr=False)


@frozen(eq=False)
class Group:
    """A class of ~: related `symbols`, and the `facts` that mention them."""

    facts: Assertion
    symbols: frozenset[Symbol]


@frozen(slots=False)
class Specification:
    """What a program declares: its constants, its data, and the invariants of that data."""

    constants: tuple[Lit, ...]
    data: tuple[Symbol, ...]
    invariants: tuple[Invariant, ...]

    @cached_property
    def facts(self) -> Assertion:
        """The invariants, in their smallest facts."""
        return conjuncts(invariant.formula for invariant in self.invariants)

    @cached_property
    def known(self) -> frozenset[Expr]:
        """The same as a set."""
        return frozenset(self.facts)

    @cached_property
    def order(self) -> dict[Symbol, int]:
        """The place of each symbol among the `data`."""
        return {symbol: number for number, symbol in enumerate(self.data)}

    @cached_property
    def groups(self) -> dict[Symbol, Group]:
        """The group of each symbol that an invariant mentions."""
        found = [Group(facts, free(facts)) for facts in groups(self.facts)]
        return {symbol: group for group in found for symbol in group.symbols}


def blocks(statement: Statement) -> tuple[Block, ...]:
    """The blocks directly inside `statement`."""
    return children(statement, Block)


def expressions(statement: Statement) -> tuple[Expr, ...]:
    """The expressions that `statement` itself evaluates: of its target, only the subscripts."""
    found = children(statement, Expr)
    aimed = isinstance(getattr(statement, "target", None), Expr)
    return (*found[0].parts, *found[1:]) if aimed else found


def source_expressions(statement: Statement) -> tuple[Expr, ...]:
    """Those that are the programmer's."""
    if isinstance(statement, Append):
        return statement.values[: len(statement.source_columns)]
    return () if statement.inserted else expressions(statement)


def statements(block: Block) -> Generator[Statement, None, None]:
    """All statements of `block`, at any depth, in the order in which they are written."""
    stack = list(reversed(block))
    while stack:
        statement = stack.pop()
        yield statement
        for inner in reversed(blocks(statement)):
            stack.extend(reversed(inner))


def rewrite_block(block: Block, change: Callable[[Statement], Statement | None]) -> Block:
    """Apply `change` to every statement, innermost first. Where it gives None, none is left."""
    done = (with_children(s, [rewrite_block(b, change) for b in blocks(s)], Block) for s in block)
    return tuple(filter(None, map(change, done)))


def erase(block: Block) -> Block:
    """`block` without its patches, and the bindings and columns that were added."""

    def as_written(statement: Statement) -> Statement | None:
        if isinstance(statement, For):
            statement = evolve(statement, bindings=statement.source_bindings, added=0)
        elif isinstance(statement, Append) and statement.added:
            columns, values = statement.source_columns, source_expressions(statement)
            statement = evolve(statement, columns=columns, values=values, added=0)
        return None if statement.inserted else statement

    return rewrite_block(block, as_written)


def changes_in(block: Block) -> list[Change]:
    """The writes, appends and removes of `block`, at any depth."""
    return [s for s in statements(block) if isinstance(s, Change)]


def places(change: Statement) -> tuple[Target, ...]:
    """Those to which `change` gives a value of the programmer's, as they are called after it."""
    if isinstance(change, Append):
        last = (Binary("-", Size(change.columns[0]), Lit(1)),)
        return tuple(Subscript(column, last) for column in change.source_columns)
    return (change.place,) if isinstance(change, Write) else ()


def iterator_of(change: Change) -> Iterator | None:
    """The one through which `change` writes an element, or a cell of a row."""
    through = change.target.over if isinstance(change, Store) else getattr(change, "target", None)
    return through if isinstance(through, Iterator) else None


def patched_symbols(block: Block) -> list[Symbol]:
    """What the patches of `block` write: a symbol for each write, and for each added column."""
    found: list[Symbol] = []
    for change in changes_in(block):
        found += change.added_columns if isinstance(change, Append) else ()
        found += change.writes if change.inserted else ()
    return found


def modified(block: Block) -> frozenset[Symbol]:
    """The paper's mod(B)."""
    return frozenset().union(*(statement.writes for statement in block))
