"""For each erratum that has one, a computation that bears it out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve

from spydersynth import InputError, Verdict, load, synthesize, verify
from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import Program, substitute
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import TRUE, Binary, Expr, Idx, Lit, Prev, Val, conjunction
from spydersynth.calculus.semantics.interpreter import Machine, State, broken, run
from spydersynth.calculus.syntax.printer import show
from spydersynth.imparray import interpreter as imparray
from spydersynth.imparray import terms as imp
from spydersynth.imparray.translation import translate_expression, translate_index, translate_symbol
from spydersynth.rules.as_printed import AS_PRINTED
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.loops import LoopInvariant, whole_loop
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Require

Findings: TypeAlias = Iterator[tuple[str, bool]]
"""What was observed, and whether it is what the erratum says."""


def _program(name: str) -> Program:
    return load(Path(__file__).with_name(f"{name}.spy"))


def _derived(program: Program, **choices: Any) -> tuple[Procedure, str, bool]:
    """What the printed rules derive, its text, and whether the checker rejects it."""
    (outcome,) = synthesize(program, calculus=AS_PRINTED, **choices).outcomes
    assert outcome.derivation is not None
    block = outcome.derivation.conclusion.result.block
    text = "\n".join(["the printed rules derive", *map(show, block)]).replace("\n", "\n  ")
    text += "".join(f"\n{each.message}" for each in outcome.diagnostics)
    return evolve(outcome.source, body=block), text, outcome.verdict is Verdict.REJECTED


def _breaks(name: str, state: State) -> Findings:
    program = _program(name)
    completed, text, rejected = _derived(program)
    yield text, rejected
    final = run(completed, state, {})
    faulty = not broken(program, state) and bool(broken(program, final))
    yield f"it takes the valid {state} to the invalid {final}", faulty


def _out_of_reach(name: str) -> Findings:
    for calculus, expected in (("as-printed", False), ("sound", True)):
        (outcome,) = synthesize(_program(name), calculus=calculus).outcomes
        yield f"{calculus}: {outcome.verdict}", outcome.ok == expected


def for_specialize() -> Findings:
    yield from _breaks("ceiling", {"scores": [7, 0, -3], "ceiling": 7})
    yield from _breaks("common_value", {"seats": [0, 0], "row": 0})


def forgotten_writes() -> Findings:
    program, state = _program("two_writes"), {"used": 0, "free": 10}
    completed, text, rejected = _derived(program, frame="procedure")
    yield text, rejected
    source, patched = (run(p, state, {"shrink": True}) for p in (program.procedures[0], completed))
    yield f"the source ends in {source}, and this in {patched}", source["used"] != patched["used"]


def for_extend() -> Findings:
    return _breaks("bids_and_asks", {"bids": [0], "asks": [1, 1], "price": 1})


def synth_loop() -> Findings:
    return _out_of_reach("fill")


def weaken_prev() -> Findings:
    formula: Any = _program("gains").invariants[0].formula
    naive = substitute(formula.body, {formula.body.right: TRUE})
    machine = Machine({"closes": [0], "gained": [False]}, {formula.index: 0})
    text = f"`{show(formula.body)}` holds in {machine.state}, and `{show(naive)}` does not"
    yield text, machine.value(formula.body) and not machine.value(naive)


def hoare_for() -> Findings:
    program = _program("positive")
    loop: Any = program.procedures[0].body[0]
    formulas: Any = (program.invariants[0].formula,)
    invariant = LoopInvariant((), formulas, formulas, loop.bindings, (), 0)
    (rule,) = [r for r in AS_PRINTED.rules if isinstance(r, HoareRule) and r.name == "For"]
    demands = rule.demands(whole_loop(loop, invariant, 0), invariant)
    unmet = [each.text for each in demands if isinstance(each, Require) and not each.met]
    yield f"the printed For fails at {', '.join(unmet)}", len(unmet) == 1
    yield "the loop keeps its invariant", verify(program).ok


def completion_put() -> Findings:
    return _out_of_reach("positions")


def _printed_relation(formula: Expr) -> set[tuple[str, str]]:
    """The pairs x ~ y that Rel-Expr, Rel-Left, Rel-Right and Rel-Trans derive."""
    if not (isinstance(formula, Binary) and formula.op == "&&"):
        return {(x.name, y.name) for x in formula.free for y in formula.free}
    left, right = map(_printed_relation, formula.parts)
    return left | right | {(x, z) for x, y in left for middle, z in right if y == middle}


def dependency() -> Findings:
    program = _program("chain")
    pairs = _printed_relation(conjunction(program.facts))
    yield "a ~ c is derivable, and c ~ a is not", ("a", "c") in pairs and ("c", "a") not in pairs
    write: Any = program.procedures[0].body[0]
    after = proofs.assign(program.facts, write, 0).conclusion.post
    linked = free(related(after, write.writes))
    text = f"after the write, Π is `{show(conjunction(after))}`, which relates `a` to nothing else"
    yield text, linked == write.writes


def array_substitution() -> Findings:
    program = _program("positive")
    loop: Any = program.procedures[0].body[0]
    cell = loop.bindings[0]
    y, old = (translate_symbol(ghost(cell.root, stamp)) for stamp in (0, 1))
    element: imp.Term = imp.apply("select", y, translate_index(cell.index))
    x = imp.Var("x′")
    state = {"counts": [0, 0], "counts'1": [1, 1]}
    machine = imparray.load([cell.root, ghost(cell.root, 1)], state, {cell.index: 1})
    for read, value in ((Val(cell), 0), (Prev(cell, Lit(0)), 1)):
        formula = translate_expression(spoken := Binary(">", read, Lit(0)))
        machine.values[x] = value
        premise = machine.value(imp.substitute(formula, {y: old}))
        conclusion = machine.value(imp.substitute(formula, {element: x}))
        text = f"P = `{show(spoken)}` fails it, at index 1 of y = [0, 0], y′ = [1, 1], x′ = {value}"
        yield text, premise and not conclusion


def bare_iterator() -> Findings:
    procedure = _program("scale").procedures[0]
    loop: Any = procedure.body[0]
    (branch,), cell = loop.body, loop.bindings[0]
    as_index: Mapping[Expr, Expr] = {Val(cell): Idx(cell)}
    put = evolve(branch.then[0], value=substitute(branch.then[0].value, as_index))
    printed = evolve(branch, test=substitute(branch.test, as_index), then=(put,))
    meant, got = (
        run(evolve(procedure, body=(each,)), {"days": [5, 5]}, {"factor": 2})["days"]
        for each in (loop, evolve(loop, body=(printed,)))
    )
    yield f"doubling [5, 5] gives {got} with `d` as its index, where {meant} is meant", got != meant


def listings() -> Findings:
    try:
        _program("int_product")
        yield "an int times 1.05 is accepted as an int", False
    except InputError as error:
        yield str(error.diagnostic and error.diagnostic.message), True
    result = verify(_program("scale"))
    for name, expected in (("anyFactor", Verdict.BROKEN), ("naturalFactor", Verdict.CORRECT)):
        yield f"{name}: {result[name].verdict}", result[name].verdict is expected


WITNESSES: Mapping[int, Callable[[], Findings]] = {
    1: for_specialize,
    2: forgotten_writes,
    3: for_extend,
    4: synth_loop,
    5: weaken_prev,
    7: hoare_for,
    8: completion_put,
    9: dependency,
    11: array_substitution,
    12: bare_iterator,
    13: listings,
}
