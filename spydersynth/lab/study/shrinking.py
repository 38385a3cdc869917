"""An instance that refutes a rule, made as small as it gets: code, then assertions, then state."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from attrs import evolve

from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import Assign, For, If, Statement, blocks
from spydersynth.calculus.substitution import ghost
from spydersynth.calculus.terms import (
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
    operands,
    subterms,
)
from spydersynth.calculus.wellformed import IllFormed
from spydersynth.lab.grounding import state_of, values_of
from spydersynth.lab.inference import Tried
from spydersynth.lab.running import Run
from spydersynth.lab.study.bench import Bench, Instance
from spydersynth.lab.study.enumeration import the_loop
from spydersynth.lab.study.sharpening import SHARPEST, styles
from spydersynth.lab.study.specimen import BLOCK, INVARIANTS, PARTS, POST, PRE, WITNESS, Specimen
from spydersynth.lab.study.trees import Site, everywhere, replaced
from spydersynth.lab.study.vocabulary import world

SHARPENINGS = 40
"""How many new pairs of assertions are tried for the smallest block."""


def shrinks(instance: Instance, bench: Bench) -> Iterator[Instance]:
    """The smallest so far, after each try. The cheap ways come first."""
    while True:
        size = _size(specimen := instance.specimen)
        edits = dict.fromkeys(_smaller(specimen, instance.ruling.run))
        candidates = sorted((each for each in edits if _size(each) < size), key=_size)
        shorter = [each for each in candidates if _size(each)[1:3] < size[1:3]]
        tries = [
            *((_as_it_is, each) for each in candidates),
            *((_sharpened, each) for each in shorter * 2 + [specimen] * SHARPENINGS),
        ]
        for attempt, candidate in tries:
            found = None
            with suppress(IllFormed, Undecided):
                found = attempt(candidate, instance, bench)
            yield (instance := found or instance)
            if found:
                break
        else:
            run = _least_run(instance, bench)
            yield instance._replace(ruling=instance.ruling._replace(run=run))
            return


def _size(specimen: Specimen) -> tuple[int, ...]:
    """What makes one instance easier to read than another. The first three are about its code."""
    weights, statements = [0] * len(PARTS), len(specimen.loops)
    for path, node, _ in specimen.sites:
        weights[path[0]] += _weight(node, specimen) + 20 * (
            path[0] == BLOCK and node in (TRUE, FALSE)
        )
        statements += path[0] == BLOCK and isinstance(node, Statement)
    weights[BLOCK] += 10 * sum(map(len, specimen.loops))
    frame = len(specimen.md) + len(specimen.spared) + specimen.fixed + (not specimen.boundary)
    assertions = weights[PRE] + weights[POST] + weights[INVARIANTS] + 10 * frame
    return (
        specimen.tampered,
        statements,
        weights[BLOCK] // 10,
        assertions + weights[BLOCK],
        weights[WITNESS],
    )


def _weight(node: object, specimen: Specimen) -> int:
    match node:
        case Lit(value):
            whole = abs(int(value))
            return (
                10 + min(whole + (value < 0) + value.denominator - 1, 5) + whole.bit_length() // 4
            )
        case Var():
            data, plain = specimen.world.data, ghost(node, 0)
            return 11 + (min(data.index(plain), 6) if plain in data else 0) + 20 * bool(node.stamp)
        case Binary(op):
            return {"=": 10, "+": 10, "!=": 13, "&&": 20, "||": 20}.get(op, 11)
        case For(bindings) | Foreach(bindings):
            return 10 * len(bindings) + specimen.world.data.index(ghost(bindings[0].root, 0))
        case Assign(declares=True) | Prev() | Subscript():
            return 20
    return 12 if isinstance(node, Expr | Statement) else 0


def _as_it_is(candidate: Specimen, best: Instance, bench: Bench) -> Instance | None:
    """`candidate`, with its old witness or a new one, if that refutes the rule and is smaller."""
    stale = evolve(candidate, tampered=candidate.witness is not None)
    witnessed = dict.fromkeys([*(bench.witnessed(candidate) for _ in range(3)), stale])
    return next(filter(None, (_tried(s, best.ruling.run, best, bench) for s in witnessed)), None)


def _sharpened(candidate: Specimen, best: Instance, bench: Bench) -> Instance | None:
    """The same, with new assertions, since the old ones may no longer tell."""
    bare, start = bench.witnessed(evolve(candidate, pre=(), post=())), None
    if candidate is not best.specimen and (done := bench.apply(bare)).premises:
        start = bench.unexplained(bare, done)
    style = bench.random.choice(list(styles(invariants=bool(candidate.invariants))))
    if sharpener := bench.sharpener(candidate, start or best.ruling.run):
        sharp = sharpener.sharpened(SHARPEST if start and bench.random.random() < 0.7 else style)
        return _tried(bench.witnessed(sharp), sharpener.start, best, bench)
    return None


def _tried(specimen: Specimen, start: Run | None, best: Instance, bench: Bench) -> Instance | None:
    for each in (specimen, bench.examinee.fitted(specimen, bench.random)):
        if each is not None and _size(each) < _size(best.specimen):
            found = bench.judged(each, bench.apply(each), start, thorough=True)
            if found and found.refutes:
                return found
    return None


def _smaller(specimen: Specimen, run: Run | None) -> Iterator[Specimen]:
    edits: list[Callable[[], Specimen]] = [
        *(partial(specimen.within, loops) for loops in _without_one(specimen.loops)),
        partial(specimen.within, tuple(each[:1] for each in specimen.loops)),
        partial(evolve, specimen, fixed=0),
        partial(evolve, specimen, boundary=True),
        partial(evolve, specimen, spared=()),
        *(partial(evolve, specimen, md=md) for md in _without_one(specimen.md)),
    ]

    def grown(edit: Callable[..., Any], *arguments: object) -> Specimen:
        return specimen.grown(edit(specimen.tree, *arguments))

    for site in specimen.sites:
        for new in (*_simpler(site, specimen), *_values(site, run)):
            edits.append(partial(grown, replaced, site.path, new))
            if isinstance(site.node, Expr | Statement):
                edits.append(partial(grown, everywhere, site.node, new))
    for fact in specimen.pre:
        rest = [tuple(f for f in facts if f != fact) for facts in specimen.tree[PRE : POST + 1 : 2]]
        edits.append(partial(evolve, specimen, pre=rest[0], post=rest[1]))
    for edit in edits:
        with suppress(IllFormed, TypeError, ValueError):  # a witness may refuse other parts
            yield edit()


def _simpler(site: Site, specimen: Specimen) -> Iterator[object]:
    match node := site.node:
        case tuple():
            yield from (*_without_one(node), node[: len(node) // 2], node[len(node) // 2 :])
            for at, each in enumerate(node):
                inner = (
                    blocks(each)
                    if site.path[0] == BLOCK
                    else [tuple(operands("&&", each))]
                    if site.path[0] in (PRE, POST, INVARIANTS)
                    else []
                )
                yield from (node[:at] + part + node[at + 1 :] for part in inner)
        case Assign(declares=True):
            yield Assign(node.target, node.value)
        case For(bindings, body):
            yield from (For(each, body) for each in _without_one(bindings) if each)
            yield For(the_loop().bindings, body)
        case If(test, then, otherwise):
            yield from (If(test, otherwise, then), *world().procedures[0].body[:2])
        case Expr():
            boolean = node.type is Type.BOOL
            yield from (t for t in subterms(node) if (t.type is Type.BOOL) == boolean and t != node)
            yield from map(Lit, (True, False) if boolean else (0, 1))
            alike = [
                s
                for s in specimen.world.data
                if isinstance(s, Var) and (s.type is Type.BOOL) == boolean
            ]
            yield from alike[:3]
            yield from (
                s.node for s in specimen.sites if isinstance(s.node, Val | Idx) and not boolean
            )
            match node:
                case Lit(value) if not boolean:
                    yield from (
                        Lit(-value),
                        Lit(int(value) // 2),
                        Lit(int(value) - 1),
                        Lit(int(value)),
                    )
                case Var():
                    yield ghost(node, 0)
                case Binary(op, left, right) if op in COMPARISONS and left.type is not Type.BOOL:
                    near = (
                        [Lit(right.value + step) for step in (-1, 1)]
                        if isinstance(right, Lit)
                        else []
                    )
                    yield from (Binary(op, left, e) for op in "=<>" for e in (right, *near))
                case Foreach(bindings, formula):
                    used = tuple(each for each in bindings if Val(each) in subterms(formula))
                    yield from [Foreach(used, formula)] if used else ()


def _values(site: Site, run: Run | None) -> Iterator[Lit]:
    """What the term at `site` comes to at the start of `run`, if that says."""
    if run and isinstance(site.node, Expr) and site.node.type is not Type.BOOL:
        with suppress(KeyError):
            yield Lit(run.machine().value(site.node))


def _without_one(items: tuple[Any, ...]) -> list[tuple[Any, ...]]:
    return [items[:at] + items[at + 1 :] for at in range(len(items))]


def _least_run(instance: Instance, bench: Bench) -> Run:
    """The fewest cells, and then the plainest values, from which the conclusion fails as it did."""
    conclusion, run = instance.application.conclusion, instance.ruling.run
    assert conclusion is not None and run is not None
    tried = Tried(conclusion, bench.proposer)
    claim = tried.claim

    def fails(start: Run | None) -> bool:
        with suppress(Undecided):
            return (
                bool(start) and tried.flaw(start and claim.adopted(start)) == instance.ruling.flaw
            )
        return False

    with suppress(Undecided):
        for sizes in claim.small_sizes(dict.fromkeys(run.sizes, 0)):
            if sum(sizes.values()) >= sum(run.sizes[dim] for dim in claim.dims):
                break
            starts = [claim.refutation(sizes), *(claim.start(sizes) for _ in range(6))]
            if smaller := next(filter(fails, starts), None):
                run = smaller
                break
    values = values_of(run.state)
    for name in [*values_of(state_of(claim.symbols, run.sizes, values))] * 2:
        for plain in (0, 1, 2, -1):
            value = type(values[name])(plain)
            other = values | {name: value}
            if value == values[name] or fails(
                run._replace(state=state_of(claim.symbols, run.sizes, other))
            ):
                values = other
                break
    return run._replace(state=state_of(claim.symbols, run.sizes, values))
