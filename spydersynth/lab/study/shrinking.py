"""Shrinking a counterexample to a rule: its code, then its assertions, then its state."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import evolve

from spydersynth.calculus.language.statements import Assign, For, If, Statement
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    FALSE,
    TRUE,
    Binary,
    Expr,
    Foreach,
    Idx,
    Lit,
    Prev,
    Subscript,
    Type,
    Val,
    Var,
)
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Values, state_of, values_of
from spydersynth.lab.runs import Run
from spydersynth.lab.shrinking import edits, shrinks, simpler, without_one
from spydersynth.lab.study.assertions import STRONGEST, templates
from spydersynth.lab.study.harness import Execution, Harness
from spydersynth.lab.study.instance import BLOCK, PARTS, WITNESS, Instance
from spydersynth.lab.study.seeds import base_program, the_loop

NODE = 10
"""The weight of a plain node. Rarer operators, later names and larger numbers weigh more."""

NEW_ASSERTIONS = 40
"""How many new pairs of assertions are tried for the smallest block."""


def shrunk(execution: Execution, harness: Harness) -> Iterator[Execution]:
    """The smallest refuting execution so far, after each attempt."""

    def attempts(best: Execution) -> Iterator[Execution | None]:
        size = complexity(instance := best.instance)
        near = dict.fromkeys(_neighbours(instance, best.result.run))
        smaller = sorted((each for each in near if complexity(each) < size), key=complexity)
        shorter = [each for each in smaller if complexity(each).code < size.code]
        costly = shorter * 2 + [instance] * NEW_ASSERTIONS
        for attempt, candidates in ((_as_it_is, smaller), (_with_new_assertions, costly)):
            for candidate in candidates:
                found = None
                with suppress(Exception):  # a rule may well raise on a goal with so little in it
                    found = attempt(candidate, best, harness)
                yield found

    for best in shrinks(execution, attempts):
        yield best
    yield best._replace(result=best.result._replace(run=_least_run(best, harness)))


def _as_it_is(candidate: Instance, best: Execution, harness: Harness) -> Execution | None:
    """`candidate`, with its old witness or a new one, if that refutes the rule and is smaller."""
    foreign = candidate.unlisted or candidate.witness is not None
    stale = evolve(candidate, unlisted=foreign and harness.tested.chooses)
    with_witness = dict.fromkeys([*(harness.with_witness(candidate) for _ in range(3)), stale])
    return next(
        filter(None, (_tried(s, best.result.run, best, harness) for s in with_witness)), None
    )


def _with_new_assertions(
    candidate: Instance, best: Execution, harness: Harness
) -> Execution | None:
    """The same, with new assertions, since the old ones may no longer tell."""
    bare, start = harness.with_witness(evolve(candidate, pre=(), post=())), None
    if candidate is not best.instance and (done := harness.apply(bare)).premises:
        start = harness.unexplained(bare, done)
    template = harness.random.choice(list(templates(invariants=bool(candidate.invariants))))
    if assertions := harness.assertions(candidate, start or best.result.run):
        new = (STRONGEST if start and harness.random.random() < 0.7 else template).applied(
            assertions
        )
        return _tried(harness.with_witness(new), assertions.start, best, harness)
    return None


def _tried(
    instance: Instance, start: Run | None, best: Execution, harness: Harness
) -> Execution | None:
    for each in (instance, harness.tested.fitted(instance, harness.random)):
        if each is not None and complexity(each) < complexity(best.instance):
            found = harness.judged(each, harness.apply(each), start, thorough=True)
            if found and found.refutes:
                return found
    return None


def _least_run(execution: Execution, harness: Harness) -> Run:
    """The start with the fewest cells, then the simplest values, that shows the same flaw."""
    conclusion = execution.application.conclusion
    assert conclusion is not None and execution.result.run is not None
    claim, run = conclusion.claim(harness.sampler), execution.result.run

    def fails(start: Run | None) -> bool:
        with suppress(Undecided):
            return claim.flaw(start and claim.completed(start)) == execution.result.flaw
        return False

    def having(values: Values) -> Run:
        return run._replace(state=state_of(claim.symbols, run.sizes, values))

    with suppress(Undecided):
        cells = sum(run.sizes[dim] for dim in claim.dims)
        every = claim.small_sizes(dict.fromkeys(run.sizes, 0))
        fewer = [sizes for sizes in every if sum(sizes.values()) < cells]
        starts = (find(sizes) for sizes in fewer for find in (claim.refutation, *[claim.start] * 6))
        run = next(filter(fails, starts), None) or run
    values = values_of(having(values_of(run.state)).state)
    for name in [*values] * 2:
        plainer = (values | {name: type(values[name])(plain)} for plain in (0, 1, 2, -1))
        values = next((each for each in plainer if each == values or fails(having(each))), values)
    return having(values)


class Complexity(NamedTuple):
    """Less is simpler, field by field. `code` counts statements, and then roughly nodes."""

    unlisted: bool
    code: tuple[int, int]
    weight: int
    witness: int


def complexity(instance: Instance) -> Complexity:
    weights, statements = [0] * len(PARTS), len(instance.loops)
    for (part, *_), node, _ in instance.sites:
        constant = part == BLOCK and node in (TRUE, FALSE)  # `if p` reads better than `if false`
        weights[part] += _weight(node, instance) + 2 * NODE * constant
        statements += part == BLOCK and isinstance(node, Statement)
    weights[BLOCK] += NODE * sum(map(len, instance.loops))
    frame = len(instance.md) + len(instance.spared) + instance.fixed + (not instance.boundary)
    whole = sum(weights) - weights[WITNESS] + NODE * frame
    return Complexity(
        instance.unlisted, (statements, weights[BLOCK] // NODE), whole, weights[WITNESS]
    )


def _weight(node: object, instance: Instance) -> int:
    def rank(symbol: Any) -> int:
        data, plain = instance.base.data, ghost(symbol, 0)
        return min(data.index(plain), 6) if plain in data else 0

    match node:
        case Lit(value):
            whole = abs(int(value))
            oddness = whole + (value < 0) + value.denominator - 1
            return NODE + min(oddness, 5) + whole.bit_length() // 4
        case Var():
            return NODE + 1 + rank(node) + 2 * NODE * bool(node.stamp)
        case Binary(op):
            return NODE + {"=": 0, "+": 0, "!=": 3, "&&": NODE, "||": NODE}.get(op, 1)
        case For(bindings) | Foreach(bindings):
            return NODE * len(bindings) + rank(bindings[0].root)
        case Assign(declares=True) | Prev() | Subscript():
            return 2 * NODE
    return NODE + 2 if isinstance(node, Expr | Statement) else 0


def _neighbours(instance: Instance, run: Run | None) -> Iterator[Instance]:
    """Instances that are one edit away. Most are simpler."""
    yield from (evolve(instance, fixed=0), evolve(instance, boundary=True))
    yield evolve(instance, spared=())
    yield from (evolve(instance, md=md) for md in without_one(instance.md))
    for fact in instance.pre:
        pre, post = (tuple(f for f in each if f != fact) for each in (instance.pre, instance.post))
        yield evolve(instance, pre=pre, post=post)
    for loops in (*without_one(instance.loops), tuple(each[:1] for each in instance.loops)):
        with suppress(IllFormed):
            yield instance.within(loops)
    for tree in edits(instance.tree, lambda node: [*simpler(node), *_plainer(node, instance, run)]):
        with suppress(IllFormed, TypeError, ValueError):
            yield instance.with_tree(tree)


def _plainer(node: object, instance: Instance, run: Run | None) -> Iterator[object]:
    """Replacements that are no parts of `node`: common code, other variables, and its value."""
    if isinstance(node, Expr):
        scalars = [each for each in instance.base.data if isinstance(each, Var)]
        cells = [site.node for site in instance.sites if isinstance(site.node, Val | Idx)]
        number = node.type is not Type.BOOL
        yield from [each for each in scalars if (each.type is not Type.BOOL) == number][:3]
        yield from (each for each in cells if (each.type is not Type.BOOL) == number)
        with suppress(KeyError):  # it reads what the run has not got
            yield from [Lit(run.machine().value(node))] if run and number else ()
    match node:
        case For(_, body):
            yield For(the_loop().bindings, body)
        case If(test, then, otherwise):
            yield from (If(test, otherwise, then), *base_program().procedures[0].body[:2])
        case Lit(value) if node.type is not Type.BOOL:
            yield from map(Lit, (-value, int(value) // 2, int(value) - 1, int(value)))
        case Var():
            yield ghost(node, 0)
        case Binary(op, left, right) if op in COMPARISONS and left.type is not Type.BOOL:
            near = [Lit(right.value + step) for step in (-1, 1)] if isinstance(right, Lit) else []
            yield from (Binary(op, left, each) for op in "=<>" for each in (right, *near))
