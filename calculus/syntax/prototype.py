"""The components of the prototype's dialect, flattened onto the data of `Main`."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import NamedTuple

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.language.statements import Invariant
from spydersynth.calculus.language.terms import Symbol
from spydersynth.calculus.syntax.expressions import Expressions
from spydersynth.calculus.syntax.limits import MAX_FILE_BYTES
from spydersynth.calculus.syntax.procedures import by_name, read_procedures
from spydersynth.calculus.syntax.scope import Dimensions, Scope, type_of
from spydersynth.calculus.syntax.trees import Token, Tree, parts, parts_named, span
from spydersynth.calculus.syntax.wording import abridged, counted, suggestion


class _Clause(NamedTuple):
    """An `always`: a relation, and the component's data that it is applied to, by position."""

    relation: Tree
    arguments: list[int]


class _Component(NamedTuple):
    scope: Scope
    data: list[Symbol]
    clauses: list[_Clause]


def read_program(tree: Tree, source: Source, dimensions: Dimensions) -> Program:
    scope = Scope(source, "prototype", dimensions)
    trees = by_name(scope, parts(tree))
    if "Main" not in trees:
        raise scope.error("a program needs a `Component Main`", parts(parts(tree)[-1])[0])
    components = {
        name: _component(each, scope if name == "Main" else _apart(scope))
        for name, each in trees.items()
    }
    main = components.pop("Main")
    uses = [(trees["Main"], main, main.data)]
    uses += [_use(each, main, components) for each in parts_named(trees["Main"], "using")]
    invariants = tuple(_invariants(uses, source, dimensions))
    procedures = read_procedures(scope, parts_named(trees["Main"], "procedure"))
    warnings = [w for each in (main, *components.values()) for w in each.scope.warnings]
    warnings.sort(key=lambda warning: warning.span.start if warning.span else 0)
    return Program((), tuple(main.data), invariants, procedures, source, "prototype", (*warnings,))


def _apart(scope: Scope) -> Scope:
    """A scope whose names and sizes are unrelated to the program's."""
    return Scope(scope.source, "prototype", Dimensions())


def _component(tree: Tree, scope: Scope) -> _Component:
    """Check a component by itself, so that even an unused one has its errors reported."""
    if parts(tree)[0] != "Main":
        for misplaced in parts_named(tree, "using") + parts_named(tree, "procedure"):
            raise scope.error(f"`{misplaced.data}` belongs in `Component Main`", misplaced)
    data = [scope.declare_data(parts(each)[0]) for each in parts_named(tree, "data")]
    relations = by_name(scope, parts_named(tree, "relation"))
    signatures = {name: _signature(relation, scope) for name, relation in relations.items()}
    positions = {symbol.name: position for position, symbol in enumerate(data)}
    clauses = []
    for always in parts_named(tree, "always"):
        name, names = parts(always)
        if name not in relations:
            raise scope.error(f"unknown relation `{name}`{suggestion(name, relations)}", name)
        _check_arguments(scope, name, parts(names), signatures[name])
        clauses.append(_Clause(relations[name], [positions[each] for each in parts(names)]))
    return _Component(scope, data, clauses)


def _signature(relation: Tree, outer: Scope) -> list[Symbol]:
    """Check a relation on its own parameters, and return those."""
    _, typed, body = parts(relation)
    scope = _apart(outer)
    parameters = [scope.declare_data(each) for each in parts(typed)]
    Expressions(scope, invariant=True).formula(body)
    outer.warnings += scope.warnings
    return parameters


def _use(
    using: Tree, main: _Component, components: dict[str, _Component]
) -> tuple[Tree, _Component, list[Symbol]]:
    name, names = parts(using)
    if name not in components:
        raise main.scope.error(f"unknown component `{name}`{suggestion(name, components)}", name)
    component = components[name]
    return using, component, _check_arguments(main.scope, name, parts(names), component.data)


def _check_arguments(
    scope: Scope, callee: Token, names: list[Token], parameters: Sequence[Symbol]
) -> list[Symbol]:
    arguments = [scope.lookup(name) for name in names]
    if len(names) != len(parameters):
        wanted = counted(len(parameters), "argument")
        raise scope.error(f"`{callee}` takes {wanted}, not {len(names)}", callee)
    for name, argument, parameter in zip(names, arguments, parameters, strict=True):
        if type_of(argument) != type_of(parameter):
            wanted = f"`{parameter.name}` of `{callee}` has type {type_of(parameter)}"
            raise scope.error(f"`{name}` has type {type_of(argument)}, but {wanted}", name)
    return [argument for argument in arguments if isinstance(argument, Symbol)]


def _invariants(
    uses: list[tuple[Tree, _Component, list[Symbol]]], source: Source, dimensions: Dimensions
) -> Generator[Invariant, None, None]:
    length = 0
    for using, component, data in uses:
        for relation, positions in component.clauses:
            length += span(relation).end - span(relation).start
            if length > MAX_FILE_BYTES:
                message = f"the relations in use may total at most {MAX_FILE_BYTES:,} characters"
                raise source.error(message, span(using))
            scope = Scope(source, "prototype", dimensions)
            yield _instance(relation, [data[position] for position in positions], scope, using)


def _instance(relation: Tree, arguments: list[Symbol], scope: Scope, using: Tree) -> Invariant:
    name, typed, body = parts(relation)
    call = abridged(f"{name}({', '.join(argument.name for argument in arguments)})", 70)
    for parameter, argument in zip(parts(typed), arguments, strict=True):
        scope.declare(parts(parameter)[0], argument)
    try:
        formula = Expressions(scope, invariant=True).formula(body)
    except InputError as error:  # the relation is sound by itself, so an argument is repeated
        assert error.diagnostic
        raise scope.error(f"in `{call}`, {error.diagnostic.message}", using) from None
    return Invariant(formula, call, span(body))
