"""Programs, and the operations on terms and code that the checker has no need of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal

from attrs import field, frozen

from spydersynth.calculus.language.neighbourhood import Neighbourhood, with_sizes
from spydersynth.calculus.language.source import Diagnostic, InputError, Source
from spydersynth.calculus.language.statements import (
    Assign,
    Block,
    For,
    Procedure,
    Put,
    Specification,
    Statement,
    Store,
    Write,
    expressions,
    statements,
)
from spydersynth.calculus.language.substitution import rebind
from spydersynth.calculus.language.terms import (
    RESIZED,
    Binder,
    Collection,
    Expr,
    Iterator,
    Subscript,
    Symbol,
    Target,
    Type,
    Val,
    Var,
    dims_of,
)


@frozen(slots=False)
class Program(Specification):
    """A well-typed program of either dialect, with the text that it was read from."""

    procedures: tuple[Procedure, ...]
    source: Source = field(eq=False, repr=False)
    dialect: Literal["paper", "prototype"] = field(default="paper", eq=False)
    warnings: tuple[Diagnostic, ...] = field(default=(), eq=False, repr=False)

    def _repr_html_(self) -> str:
        """What Jupyter displays."""
        from html import escape

        patched = any(s.inserted for each in self.procedures for s in statements(each.body))
        remark = "<p>The text that was read. The result's <code>text</code> has the patches.</p>"
        text = f'<pre style="font-family: monospace">{escape(self.source.text)}</pre>'
        return text + remark * patched

    def data_among(self, symbols: Iterable[Symbol]) -> list[Symbol]:
        """In the order of their declarations."""
        return sorted((each for each in symbols if each in self.order), key=self.order.__getitem__)

    @cached_property
    def mentioning(self) -> dict[Symbol, list[int]]:
        """For each symbol, the numbers of the invariants that read it."""
        found: dict[Symbol, list[int]] = {}
        for number, invariant in enumerate(self.invariants):
            for symbol in invariant.formula.free:
                found.setdefault(symbol, []).append(number)
        return found

    @cached_property
    def neighbourhood(self) -> Neighbourhood[Expr]:
        """Those facts, indexed by the symbols and sizes that they read."""
        return Neighbourhood(self.facts, with_sizes)


def writes_in(block: Block) -> list[Write]:
    """The assignments, puts and stores of `block`, at any depth."""
    return [s for s in statements(block) if isinstance(s, Write)]


def loops_in(block: Block) -> list[For]:
    return [s for s in statements(block) if isinstance(s, For)]


def expressions_in(block: Block) -> list[Expr]:
    return [expr for statement in statements(block) for expr in expressions(statement)]


def locals_in(block: Block) -> list[Var]:
    """The variables that `block` declares."""
    return [s.target for s in statements(block) if isinstance(s, Assign) and s.declares]


def unset_locals(block: Block) -> list[Var]:
    """The locals that are declared without a value."""
    return [w.target for w in writes_in(block) if isinstance(w, Assign) and w.value is None]


def pinned(block: Iterable[Statement]) -> frozenset[Symbol]:
    return frozenset().union(*(statement.pins for statement in block))


def reads(block: Block) -> frozenset[Symbol]:
    return frozenset().union(*(statement.reads for statement in block))


def write(place: Target, value: Expr) -> Write:
    """The statement that gives `place` a value."""
    if isinstance(place, Subscript):
        return Store(place, value)
    return Put(place.iterator, value) if isinstance(place, Val) else Assign(place, value)


def unknown_form(node: object) -> InputError:
    """The error for a term or statement of a class that Spyder does not have."""
    return InputError(f"error: `{type(node).__name__}` is not a statement or expression of Spyder")


def substitute(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """`expr[e ↦ values[e]]`, for all keys at once."""
    if (value := values.get(expr)) is not None:
        return value
    if not expr.parts:
        return expr
    if isinstance(expr, Binder):
        taken = frozenset().union(*(e.indices for pair in values.items() for e in pair))
        if expr.index in taken:
            expr = rebind(expr, taken)
    parts = tuple([substitute(part, values) for part in expr.parts])
    return expr if parts == expr.parts else expr.rebuild(parts)


def lineage(over: Collection | Iterator | None) -> list[Iterator]:
    """An iterator, after the rows that it lies in."""
    return [*lineage(over.over), over] if isinstance(over, Iterator) else []


def is_extent(symbol: Symbol) -> bool:
    return symbol.name.endswith(RESIZED)


def element_of(symbol: Symbol) -> Type:
    return symbol.element if isinstance(symbol, Collection) else symbol.type


def dimensions(symbols: Iterable[Symbol]) -> list[str]:
    return list(dict.fromkeys(dim for symbol in symbols for dim in dims_of(symbol)))
