"""The size of the diff between two programs, in the nodes that `papers.sizes` counts."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from difflib import SequenceMatcher

from spydersynth import Program
from spydersynth.calculus.language.statements import Assign, For, Put, expressions, statements
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Iterator,
    Lit,
    Prev,
    Size,
    Subscript,
    Unary,
    Val,
    Var,
    root_of,
    subterms,
)
from spydersynth.calculus.syntax.notation import spelt

Node = tuple[str, str]
"""A kind, and the variable or collection that it names, if any. An iterator has its collection's
name, so that what it is called makes no difference."""


def distance(old: Sequence[Node], new: Sequence[Node]) -> int:
    """The nodes deleted plus the nodes inserted, so a changed node counts twice."""
    matches = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    return len(old) + len(new) - 2 * sum(match.size for match in matches)


def renamed(nodes: Iterable[Node], names: Mapping[str, str]) -> list[Node]:
    return [(kind, names.get(name, name)) for kind, name in nodes]


def code_nodes(program: Program) -> list[Node]:
    """The nodes of all procedures, each before its children. Procedures have no names here."""
    nodes: list[Node] = []
    for procedure in program.procedures:
        nodes += [("procedure", ""), *(("parameter", each.name) for each in procedure.parameters)]
        nodes += [_node(term) for clause in procedure.requires for term in subterms(clause)]
        for statement in statements(procedure.body):
            declares = isinstance(statement, Assign) and statement.declares
            nodes.append(("let" if declares else type(statement).__name__, ""))
            if isinstance(statement, For):
                nodes += _bindings(statement.bindings)
            elif isinstance(statement, Assign | Put):
                nodes.append(_node(statement.place))
            nodes += [_node(term) for expr in expressions(statement) for term in subterms(expr)]
    return nodes


def specification_nodes(program: Program) -> list[Node]:
    """The nodes of all invariants. A `foreach` comes once, however many lines are under it."""
    nodes: list[Node] = []
    headers = set()
    for term in (term for each in program.invariants for term in subterms(each.formula)):
        if not isinstance(term, Foreach):
            nodes.append(_node(term))
        elif (term.pos, term.bindings) not in headers:
            headers.add((term.pos, term.bindings))
            nodes += [("foreach", ""), *_bindings(term.bindings)]
    return nodes


def _bindings(iterators: Iterable[Iterator]) -> Generator[Node, None, None]:
    for iterator in iterators:
        yield from (("iterator", iterator.root.name), ("collection", iterator.root.name))


def _node(term: Expr) -> Node:
    kind = type(term).__name__
    match term:
        case Var(name):
            return ("value", name)
        case Val(iterator):
            return ("value", iterator.root.name)
        case Prev(over) | Idx(over) | Size(over) | Subscript(over):
            return (kind, root_of(over).name)
        case Unary(op) | Binary(op):
            return (f"{kind} {op}", "")
        case Lit(value, name):
            return (f"{kind} {name or spelt(value)}", "")
    return (kind, "")
