"""The declarations of the paper's dialect, which may come in any order."""

from __future__ import annotations

from collections.abc import Generator
from fractions import Fraction
from functools import partial
from graphlib import CycleError, TopologicalSorter

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Source
from spydersynth.calculus.language.statements import Invariant
from spydersynth.calculus.language.terms import Expr, Foreach, Lit, Scalar, Type, rewrite
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.calculus.syntax.expressions import Expressions
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH
from spydersynth.calculus.syntax.procedures import by_name, read_procedures
from spydersynth.calculus.syntax.scope import Dimensions, Scope
from spydersynth.calculus.syntax.trees import Tree, parts, parts_named, span
from spydersynth.calculus.syntax.wording import abridged


def read_program(tree: Tree, source: Source, dimensions: Dimensions) -> Program:
    scope = Scope(source, "paper", dimensions)
    data = tuple(scope.declare_data(parts(each)[0]) for each in parts_named(tree, "data"))
    constants = _constants(scope, by_name(scope, parts_named(tree, "const")))
    invariants = tuple(
        invariant
        for each in parts_named(tree, "invariant")
        for invariant in _invariants(scope, parts(each)[0])
    )
    procedures = read_procedures(scope, parts_named(tree, "procedure"))
    return Program(constants, data, invariants, procedures, source, "paper", tuple(scope.warnings))


def _invariants(scope: Scope, tree: Tree) -> Generator[Invariant, None, None]:
    """One invariant for each line of `tree`."""
    if tree.data != "foreach":
        formula = Expressions(scope, invariant=True).formula(tree)
        yield Invariant(formula, partial(_name, formula), span(tree))
        return
    head, *lines = parts(tree)
    with scope.loop(head, "k") as bindings:
        for line in lines:
            for inner in _invariants(scope, line):
                formula = Foreach(bindings, inner.formula, pos=span(tree))
                yield evolve(inner, formula=formula)


def _name(formula: Expr) -> str:
    from spydersynth.calculus.syntax.printer import show

    return abridged(show(formula))


def _constants(scope: Scope, trees: dict[str, Tree]) -> tuple[Lit, ...]:
    """Constants, each read after those that it uses."""
    uses = {name: [n for n in _names(tree) if n in trees] for name, tree in trees.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as cycle:
        name = parts(trees[cycle.args[1][0]])[0]
        raise scope.error(f"the constant `{name}` is defined by itself", name) from None
    constants = {name: _constant(scope, trees[name]) for name in order}
    return tuple(constants[name] for name in trees)


def _names(tree: Tree) -> list[str]:
    return [str(parts(use)[0]) for use in tree.find_data("name")]


def _constant(scope: Scope, tree: Tree) -> Lit:
    name, annotation, value_tree = parts(tree)

    def refuse(leaf: Expr) -> Scalar:
        raise scope.source.error("a constant can depend only on other constants", leaf.pos)

    # Node by node, so that repeated products stop before they grow huge.
    def fold(expr: Expr) -> Lit:
        value = evaluate(expr, refuse)
        if max(abs(value.numerator), value.denominator) >= 10**MAX_LITERAL_LENGTH:
            raise scope.error(f"a constant may have at most {MAX_LITERAL_LENGTH:,} digits", name)
        return Lit(value)

    reader = Expressions(scope, invariant=False)
    sort = None if annotation is None else scope.scalar_type(annotation)
    expr = (
        reader.typed(value_tree, sort, f"the value of `{name}`")
        if sort
        else reader.read(value_tree)
    )
    value = evaluate(rewrite(expr, fold), refuse)
    constant = Lit(Fraction(value) if sort is Type.REAL else value, str(name), pos=span(name))
    scope.declare(name, constant)
    return constant
