"""Expressions, which are also the formulas of invariants and assertions.

Terms are immutable and need no environment: a variable knows its type, and an iterator knows the
cell that it stands for. Two terms are equal when they have the same structure and denote the same
cells; positions and the names of iterators are only for showing.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Generator, Iterable, Mapping
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

from spydersynth.calculus.language.forms import Span, cached_property, children, with_children

Scalar: TypeAlias = int | bool | Fraction

ARITHMETIC = frozenset({"+", "-", "*", "/", "div", "%"})  # `/` divides reals, `div` integers
COMPARISONS = frozenset({"=", "!=", "<", "<=", ">", ">="})
CONNECTIVES = frozenset({"&&", "||", "==>", "<=>"})
FUNCTIONS = frozenset({"min", "max", "abs", "floor"})

RESIZED = ".size"
"""How the name of a dimension ends if the program appends to it, or removes from it."""


class Type(StrEnum):
    INT = "int"
    BOOL = "bool"
    REAL = "real"


class Fold(NamedTuple):
    """An aggregate starts from `unit`, or if it has none from its default, and `combine`s the rows.

    `inverse` takes a row out again. If it folds `truths`, its body is a formula, and true counts 1.
    """

    unit: Scalar | None
    combine: str
    inverse: str | None = None
    truths: bool = False


AGGREGATES: Mapping[str, Fold] = {
    "sum": Fold(0, "+", "-"),
    "count": Fold(0, "+", "-", truths=True),
    "any": Fold(False, "||", truths=True),
    "all": Fold(True, "&&", truths=True),
    "min": Fold(None, "min"),
    "max": Fold(None, "max"),
}


@frozen(slots=False, cache_hash=True)
class Collection:
    """A rectangular collection of `element`s.

    `dims` names its size at each depth. Collections that the source zips share that name.
    A `stamp` above 0 makes it a ghost, as for `Var`.
    """

    name: str
    element: Type
    dims: tuple[str, ...]
    stamp: int = 0


@frozen(slots=False, cache_hash=True)
class Index:
    """The position that one loop, `foreach` or aggregate is at, in the dimension `dim`.

    At nesting depth d, a loop's index is named `i<d>`, and a `foreach`'s is named `k<d>`. Inside d
    other aggregates, an aggregate's is named `a<d>`.
    """

    name: str
    dim: str


@frozen(slots=False, cache_hash=True)
class Iterator:
    """The element or row of `over` that lies `back` places before `index`."""

    name: str = field(eq=False)
    over: Collection | Iterator
    index: Index
    back: int = 0
    pos: Span | None = field(default=None, eq=False, repr=False, kw_only=True)

    @cached_property
    def root(self) -> Collection:
        return self.over.root if isinstance(self.over, Iterator) else self.over

    @cached_property
    def path(self) -> tuple[tuple[Index, int], ...]:
        """The index and `back` at each depth of `root`, outermost first."""
        outer = self.over.path if isinstance(self.over, Iterator) else ()
        return (*outer, (self.index, self.back))

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of the row that it stands for; none if it stands for an element."""
        return self.root.dims[len(self.path) :]


@frozen(slots=False, cache_hash=True)
class Expr:
    """An expression. A form declares its fields, its `type`, and when it is `well_typed`."""

    pos: Span | None = field(default=None, eq=False, repr=False, kw_only=True)

    @property
    def type(self) -> Type:
        raise NotImplementedError

    @property
    def well_typed(self) -> bool:
        """Whether this one node fits its parts, which are taken to be well typed."""
        return True

    @cached_property
    def well_formed(self) -> bool:
        """Whether all of it is well typed, and each index walks the dimension that it indexes."""
        if isinstance(self, Element) and isinstance(x := source_of(self), Iterator):
            walked = tuple(index.dim for index, _ in x.path)
            if walked != x.root.dims[: len(walked)]:
                return False
        return all(part.well_formed for part in self.parts) and self.well_typed

    @cached_property
    def parts(self) -> tuple[Expr, ...]:
        return children(self, Expr)

    def rebuild(self, parts: tuple[Expr, ...]) -> Expr:
        """The same node over other subexpressions."""
        return with_children(self, parts, Expr)

    @cached_property
    def free(self) -> frozenset[Symbol]:
        """The variables and collections whose values it reads, and the sizes that can change."""
        if isinstance(self, Var):
            return _alone(Var, self.name, self.sort, self.stamp)
        found: frozenset[Symbol] = frozenset().union(*[part.free for part in self.parts])
        if isinstance(self, Element):
            root = root_of(source_of(self))
            found |= _alone(Collection, root.name, root.element, root.dims, root.stamp)
        return found | extent(self.dim, self.epoch) if isinstance(self, Bounded) else found

    @cached_property
    def indices(self) -> frozenset[Index]:
        """The indices that it depends on and does not bind."""
        found: frozenset[Index] = frozenset().union(*[part.indices for part in self.parts])
        if isinstance(self, Binder):
            outside = self.parts[len(bound(self)) :]
            return (found - {self.index}).union(*[part.indices for part in outside])
        if isinstance(self, Element) and isinstance(source := source_of(self), Iterator):
            return found | {index for index, _ in source.path}
        return frozenset({self.iterator.index}) if isinstance(self, Idx) else found

    @cached_property
    def newest(self) -> int:
        """The highest stamp of its ghosts, or 0 if it has none."""
        return max((symbol.stamp for symbol in self.free), default=0)

    @cached_property
    def ghosts(self) -> frozenset[str]:
        """The names of the symbols of which it reads a ghost."""
        return frozenset(symbol.name for symbol in self.free if symbol.stamp)

    @cached_property
    def quantified(self) -> bool:
        """Whether it contains a `foreach`."""
        return isinstance(self, Foreach) or any(part.quantified for part in self.parts)

    @cached_property
    def aggregated(self) -> bool:
        """Whether it contains an aggregate."""
        return isinstance(self, Aggregate) or any(part.aggregated for part in self.parts)

    @cached_property
    def shaped(self) -> bool:
        """Whether it depends on an index or a size."""
        here = isinstance(self, Idx | Prev | Bounded)
        return here or any(part.shaped for part in self.parts)

    @cached_property
    def linear(self) -> bool:
        """Whether it multiplies and divides by constants only."""
        return all(p.linear for p in self.parts) and not getattr(self, "multiplies", False)


@frozen(slots=False, cache_hash=True)
class Bounded(Expr):
    """An expression that depends on the size of `dim`; with an `epoch`, on that size's ghost."""

    epoch: int = field(default=0, repr=False, kw_only=True)

    @cached_property
    def dim(self) -> str:
        """The first of what it measures or subscripts, or else that which its index walks."""
        source: Any = source_of(self)
        return str(source.dims[0] if hasattr(self, "over") else source.index.dim)


class Element(Expr):
    """An expression that reads a cell of the collection, or through the iterator, that it holds."""

    @cached_property
    def type(self) -> Type:
        return root_of(source_of(self)).element

    @property
    def well_typed(self) -> bool:
        return not source_of(self).dims and all(fits(part, self.type) for part in self.parts)


class Binder(Bounded):
    """An expression that binds the one index of its `bindings` in its parts, but for a default."""

    bindings: tuple[Iterator, ...]
    body: Expr

    @property
    def index(self) -> Index:
        return self.bindings[0].index


@frozen(slots=False, cache_hash=True)
class Lit(Expr):
    """A literal; with a `name`, the use of a declared constant."""

    value: Scalar = field(eq=lambda value: (value, type(value)))  # in Python, True == 1
    name: str | None = None

    @property
    def type(self) -> Type:
        if isinstance(self.value, bool):
            return Type.BOOL
        return Type.INT if isinstance(self.value, int) else Type.REAL

    @property
    def well_typed(self) -> bool:
        return isinstance(self.value, Scalar)


@frozen(slots=False, cache_hash=True)
class Var(Expr):
    """A scalar: data, a parameter or a local.

    A `stamp` above 0 makes it a ghost: the paper's v′, a past value that only assertions mention.
    """

    name: str
    sort: Type
    stamp: int = 0

    @property
    def type(self) -> Type:
        return self.sort

    def __reduce__(self) -> tuple[object, ...]:
        # Its cached `free` has itself, which could not be hashed while it is being unpickled.
        return partial(Var, pos=self.pos), (self.name, self.sort, self.stamp)


@frozen(slots=False, cache_hash=True)
class Val(Element):
    """`x.val`"""

    iterator: Iterator


@frozen(slots=False, cache_hash=True)
class Prev(Element):
    """`x.prev(default)`: the element before `x` as it is now, or `default` at index 0."""

    iterator: Iterator
    default: Expr


@frozen(slots=False, cache_hash=True)
class Next(Element, Bounded):
    """`x.next(default)`: the element after `x` as it is now, or `default` at the last index."""

    iterator: Iterator
    default: Expr


@frozen(slots=False, cache_hash=True)
class Idx(Expr):
    """`x.idx`, which is the same for all iterators of one loop."""

    iterator: Iterator = field(eq=lambda iterator: (iterator.index, iterator.back))

    type = Type.INT


@frozen(slots=False, cache_hash=True)
class Size(Bounded):
    """`xs.size`, which is the same for all collections and rows of one dimension."""

    over: Collection | Iterator = field(eq=lambda over: over.dims[0])

    type = Type.INT

    @property
    def well_typed(self) -> bool:
        return bool(self.over.dims)


@frozen(slots=False, cache_hash=True)
class Subscript(Element, Bounded):
    """`xs[e]…[e]`, down to an element. Out of range it is 0 or `false`."""

    over: Collection | Iterator
    subscripts: tuple[Expr, ...]

    @property
    def well_typed(self) -> bool:
        return [each.type for each in self.subscripts] == [Type.INT] * len(self.over.dims) != []


@frozen(slots=False, cache_hash=True)
class Unary(Expr):
    """`!e` or `-e`"""

    op: str
    operand: Expr

    @property
    def type(self) -> Type:
        return self.operand.type

    @property
    def well_typed(self) -> bool:
        return self.op == ("!" if self.type is Type.BOOL else "-")


@frozen(slots=False, cache_hash=True, unsafe_hash=True, eq=False)
class Binary(Expr):
    """`left op right`. An `int` may stand wherever a `real` is expected."""

    op: str
    left: Expr
    right: Expr

    @cached_property
    def type(self) -> Type:
        if self.op not in ARITHMETIC:
            return Type.BOOL
        return Type.REAL if self.op == "/" else _wider(self.left, self.right)

    @property
    def well_typed(self) -> bool:
        if Type.BOOL in (types := {self.left.type, self.right.type}):
            return len(types) == 1 and self.op in CONNECTIVES | {"=", "!="}
        whole = self.op not in ("div", "%") or types == {Type.INT}
        return whole and self.op in ARITHMETIC | COMPARISONS

    def __eq__(self, other: object) -> bool:
        if type(other) is not Binary or self.op != other.op:
            return False
        if self.left is other.left and self.right is other.right:
            return True
        # Terms that are found equal get one token, so that they are compared only once.
        mine, theirs = self.__dict__, other.__dict__
        if mine.get("kin", self) is theirs.get("kin"):
            return True
        if (self.left, self.right) != (other.left, other.right):
            return False
        tokens = filter(None, (mine.get("kin"), theirs.get("kin")))
        mine["kin"] = theirs["kin"] = min(tokens, key=id, default=object())
        return True

    # Most nodes are binary, so these spell out for speed what `Expr` would derive.
    @property
    def parts(self) -> tuple[Expr, ...]:
        return (self.left, self.right)

    def rebuild(self, parts: tuple[Expr, ...]) -> Expr:
        return Binary(self.op, parts[0], parts[1], pos=self.pos)

    @cached_property
    def free(self) -> frozenset[Symbol]:
        return self.left.free | self.right.free

    @property
    def multiplies(self) -> bool:
        """Whether it is a product of variables, or divides by one."""
        if self.op not in ("*", "/", "div", "%"):
            return False
        return all(f.free or f.shaped for f in (self.parts if self.op == "*" else (self.right,)))


@frozen(slots=False, cache_hash=True)
class Call(Expr):
    """`min(a, b, …)`, `max(a, b, …)`, `abs(a)` or `floor(a)`"""

    op: str
    arguments: tuple[Expr, ...]

    @cached_property
    def type(self) -> Type:
        real = any(each.type is Type.REAL for each in self.arguments)
        return Type.REAL if real and self.op != "floor" else Type.INT

    @property
    def well_typed(self) -> bool:
        counted = len(self.parts) > 1 if self.op in ("min", "max") else len(self.parts) == 1
        return self.op in FUNCTIONS and counted and all(fits(e, Type.REAL) for e in self.parts)


@frozen(slots=False, cache_hash=True)
class Ite(Expr):
    """`if test then yes else no`. Only assertions use it."""

    test: Expr
    yes: Expr
    no: Expr

    @cached_property
    def type(self) -> Type:
        return _wider(self.yes, self.no)

    @property
    def well_typed(self) -> bool:
        return self.test.type is Type.BOOL and Binary("=", self.yes, self.no).well_typed


@frozen(slots=False, cache_hash=True)
class Foreach(Binder):
    """`foreach x in xs, y in ys: body`. Its iterators share one index, which is all it binds."""

    bindings: tuple[Iterator, ...] = field(eq=lambda bindings: bindings[0].index)
    body: Expr

    def __attrs_post_init__(self) -> None:
        # So no `foreach` can capture or hide the index of a loop.
        if not self.index.name.startswith("k"):
            raise ValueError(f"a foreach cannot bind the index {self.index.name}")

    type = Type.BOOL

    @property
    def well_typed(self) -> bool:
        return self.body.type is Type.BOOL and all(x.index == self.index for x in self.bindings)

    @cached_property
    def specialized(self) -> dict[int, tuple[object, Expr]]:
        """The cache of `specialize`."""
        return {}


@frozen(slots=False, cache_hash=True)
class Aggregate(Binder):
    """`op(body for x in xs, … if test else default)`. Its index is not bound in `default`.

    Only `min` and `max` have a default. The others leave it at 0.
    """

    op: str
    bindings: tuple[Iterator, ...] = field(eq=lambda bindings: bindings[0].index)
    body: Expr
    test: Expr = Lit(True)
    default: Expr = Lit(0)

    def __attrs_post_init__(self) -> None:
        if self.op not in AGGREGATES:
            raise ValueError(f"there is no aggregate `{self.op}`")
        if not self.index.name.startswith("a"):
            raise ValueError(f"an aggregate cannot bind the index {self.index.name}")

    @property
    def extreme(self) -> bool:
        return AGGREGATES[self.op].unit is None

    @cached_property
    def type(self) -> Type:
        if (unit := AGGREGATES[self.op].unit) is None:
            return _wider(self.body, self.default)
        return Lit(unit).type if AGGREGATES[self.op].truths else self.body.type

    @property
    def well_typed(self) -> bool:
        own = all(x.path[-1] == (self.index, 0) for x in self.bindings)
        truths = [part.type is Type.BOOL for part in self.parts]
        defaulted = self.extreme or self.default == Lit(0)
        return own and defaulted and truths == [AGGREGATES[self.op].truths, True, False]


Neighbour: TypeAlias = Prev | Next

Symbol: TypeAlias = Var | Collection
"""Something that holds values."""

Place: TypeAlias = Var | Val
"""Something that an assignment or a put can write."""

Target: TypeAlias = Place | Subscript
"""Something that one statement can write."""

ZERO: Mapping[Type, Scalar] = {Type.INT: 0, Type.BOOL: False, Type.REAL: Fraction(0)}
TRUE = Lit(True)
FALSE = Lit(False)


@lru_cache(maxsize=1 << 16, typed=True)
def _alone(kind: type[Symbol], *fields: Any) -> frozenset[Symbol]:
    """Mostly one object for equal symbols, so that sets of them need not compare fields."""
    return frozenset({kind(*fields)})


def _wider(left: Expr, right: Expr) -> Type:
    return Type.REAL if right.type is Type.REAL else left.type


def fits(value: Expr, wanted: Type) -> bool:
    return value.type is wanted or (value.type, wanted) == (Type.INT, Type.REAL)


def source_of(term: Expr) -> Collection | Iterator:
    source: Collection | Iterator = children(term, Collection, Iterator)[0]
    return source


def bound(binder: Binder) -> tuple[Expr, ...]:
    """The parts in which its index is bound. They come before any others."""
    return binder.parts[:-1] if hasattr(binder, "default") else binder.parts


def root_of(over: Collection | Iterator) -> Collection:
    return over.root if isinstance(over, Iterator) else over


def dims_of(symbol: Symbol) -> tuple[str, ...]:
    return symbol.dims if isinstance(symbol, Collection) else ()


def extent(dim: str, stamp: int = 0) -> frozenset[Symbol]:
    """The variable that holds the size of `dim`, or its ghost; none if that size never changes."""
    return _alone(Var, dim, Type.INT, stamp) if dim.endswith(RESIZED) else frozenset()


def symbol_of(place: Target) -> Symbol:
    if isinstance(place, Subscript):
        return root_of(place.over)
    return place.iterator.root if isinstance(place, Val) else place


def subterms(expr: Expr) -> Generator[Expr, None, None]:
    """`expr` and all expressions in it, in the order in which they are written."""
    stack = [expr]
    while stack:
        term = stack.pop()
        yield term
        stack.extend(reversed(term.parts))


def rewrite(
    expr: Expr, change: Callable[[Expr], Expr], reading: frozenset[Symbol] | None = None
) -> Expr:
    """Apply `change` to every node, or to those `reading` one of these symbols, innermost first.

    What `change` returns is not revisited.
    """
    if reading is not None and reading.isdisjoint(expr.free):
        return expr
    if not (old := expr.parts):
        return change(expr)
    new = tuple([rewrite(part, change, reading) for part in old])
    return change(expr if all(map(operator.is_, new, old)) else expr.rebuild(new))


def conjunction(formulas: Iterable[Expr]) -> Expr:
    return _chain("&&", list(formulas)) or TRUE


def disjunction(formulas: Iterable[Expr]) -> Expr:
    return _chain("||", list(formulas)) or FALSE


def _chain(op: str, operands: list[Expr]) -> Expr | None:
    def join(run: list[Expr]) -> Expr:
        return reduce(lambda left, right: Binary(op, left, right), run)

    # A long chain is grouped, so that its depth stays far from the recursion limit.
    while len(operands) > 32:
        operands = [join(operands[i : i + 32]) for i in range(0, len(operands), 32)]
    return join(operands) if operands else None


def operands(op: str, expr: Expr) -> list[Expr]:
    """The operands of a chain of `op`, however it is grouped."""
    if isinstance(expr, Binary) and expr.op == op:
        return operands(op, expr.left) + operands(op, expr.right)
    return [expr]
