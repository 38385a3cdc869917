"""Instances of a Hoare rule: those that a search has built, and careless ones near them.

A careful search never offers a rule what its side conditions are there to refuse. So goals and
witnesses are perturbed, and the rule itself says which of the results it accepts.
"""

from __future__ import annotations

from itertools import permutations
from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.assertions import Assertion, also, newest, specialize
from spydersynth.calculus.program import Block, For, write
from spydersynth.calculus.terms import Binary, Expr, Foreach, Lit, Size, Val, Var
from spydersynth.lab.case import Case
from spydersynth.lab.inference import Instance
from spydersynth.lab.perturbation import Perturber
from spydersynth.lab.searcher import Searcher
from spydersynth.rules.checker import HOARE_RULES, erase
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.hoare import HoareRule, Proof, Triple
from spydersynth.rules.hoare_loops import LoopInvariant, strays
from spydersynth.rules.rule import Condition, Require, Rule


def hoare_instance(
    rule: HoareRule, proof: Proof, case: Case, searcher: Searcher, random: Random
) -> Instance | None:
    """An instance near a step of `proof`, if the rule accepts it."""
    steps = list(proof.walk())
    if not (likely := [step for step in steps if _akin(step.rule, rule)]):
        return None
    step = random.choice(likely)
    goal, witness = step.conclusion, step.witness if rule.name in HOARE_RULES else None
    invariants = case.program.facts
    perturber = Perturber(random, also(invariants, goal.pre, goal.post))
    if isinstance(witness, LoopInvariant) and random.random() < 0.6:
        goal, witness = _plain_loop(goal, invariants, random)
        if random.random() < 0.5:
            return _with_patched_body(rule, goal, witness, case, searcher)
    if offered := list(rule.witnesses(goal)):
        witness = random.choice(offered)
    genuine = witness
    for _ in range(random.choice((0, 1, 1, 1, 2, 2, 3))):
        match random.choice(["pre", "block", "block"] + ["witness"] * 2 * (witness is not None)):
            case "pre":
                goal = evolve(goal, pre=perturber.assertion(goal.pre))
            case "block" if not goal.block or random.random() < 0.1:
                goal = evolve(goal, block=random.choice(steps).conclusion.block)
            case "block":
                goal = evolve(goal, block=perturber.block(goal.block))
            case "witness":
                witness = perturber.anything(witness)
    try:
        goal = _fitted(rule, goal, witness)
        if random.random() < 0.25:
            side = random.choice(("pre", "post", "post"))
            goal = evolve(goal, **{side: perturber.assertion(getattr(goal, side))})  # type: ignore[arg-type]
        return _accepted(rule, goal, witness)
    except Exception:
        if witness is genuine:
            raise
        return None  # the witness has lost the shape that the rule expects


def _akin(used: Rule, rule: HoareRule) -> bool:
    """Whether a step by `used` is a likely goal for `rule`. For a new rule, any is."""
    kinds = type(HOARE_RULES.get(rule.name, used)), type(used)
    return issubclass(*kinds) or issubclass(*kinds[::-1])


def _plain_loop(
    goal: Triple, invariants: Assertion, random: Random
) -> tuple[Triple, LoopInvariant]:
    """A loop with the paper's own witness: some data invariants, before and after."""
    (loop,) = erase(goal.block) if random.random() < 0.3 and erase(goal.block) else goal.block
    assert isinstance(loop, For)
    chosen = [fact for fact in invariants if random.random() < 0.8]
    formulas = tuple(f for f in chosen if isinstance(f, Foreach) and f.index.dim == loop.index.dim)
    kept = tuple(fact for fact in chosen if fact not in formulas and random.random() < 0.5)
    if random.random() < 0.25:
        kept += (Binary("=", Size(loop.bindings[0].over), Lit(random.choice((1, 1, 2)))),)
    if formulas and random.random() < 0.4:
        here = specialize(random.choice(formulas), loop.bindings)
        loop = evolve(loop, body=loop.body + _blunt_patch(here, random))
    own = tuple(each for each in loop.bindings if each.root in loop.writes)
    witness = LoopInvariant(kept, formulas, formulas, own, (), newest(goal.pre, goal.fixed))
    if random.random() < 0.5:
        witness = evolve(witness, shared=tuple(sorted(strays(loop, witness), key=repr)))
    return evolve(goal, block=(loop,)), witness


def _with_patched_body(
    rule: HoareRule, goal: Triple, witness: LoopInvariant, case: Case, searcher: Searcher
) -> Instance | None:
    """The loop with a body that search has patched to meet the rule's premise, and no more."""
    loop = goal.statement
    assert isinstance(loop, For)
    bare = evolve(goal, block=(evolve(loop, body=()),))
    demands = _demands(rule, _fitted(rule, bare, witness), witness) or ()
    premise = next((each for each in demands if isinstance(each, Triple)), None)
    if premise is None or loop.index.name != "i0":  # an inner loop's goal would need its context
        return None
    root = Completion.of(Setting(case.program, case.procedure))
    inside = evolve(
        root,
        pre=premise.pre,
        block=erase(loop.body),
        post=premise.post,
        loops=(loop.bindings,),
        fixed=premise.fixed,
        spared=frozenset(case.program.data) - loop.writes,
    )
    if not (solved := searcher.solve(inside, searcher.oracle())):
        return None
    patched = evolve(goal, block=(evolve(loop, body=solved.result.block),))
    return _accepted(rule, _fitted(rule, patched, witness), witness)


def _accepted(rule: HoareRule, goal: Triple, witness: Any) -> Instance | None:
    demands = _demands(rule, goal, witness)
    return None if demands is None else Instance(demands, goal)


def _blunt_patch(fact: Expr, random: Random) -> Block:
    """A write that makes the two sides of a comparison equal, whatever else that breaks."""
    sides = fact.parts if isinstance(fact, Binary) and not fact.quantified else ()
    writes = [
        write(place, value)
        for place, value in permutations(sides, 2)
        if isinstance(place, Var | Val) and place.type is value.type
    ]
    return tuple(random.sample(writes, min(1, len(writes))))


def _demands(rule: HoareRule, goal: Triple, witness: Any) -> list[Triple | Condition] | None:
    demands = []
    for demand in rule.demands(goal, witness):
        if isinstance(demand, Require) and not demand.met:
            return None
        demands.append(demand)
    return demands


class _Hole(tuple[Any, ...]):
    """An assertion that equals whatever it is compared to, and remembers what that was."""

    filling: Assertion | None = None

    def __eq__(self, other: object) -> bool:
        if isinstance(other, tuple) and self.filling is None:
            self.filling = tuple(other)
        return True

    __hash__ = tuple.__hash__


def _fitted(rule: HoareRule, goal: Triple, witness: Any) -> Triple:
    """`goal` with the assertions that the rule wants them to equal, right or wrong."""
    holes = _Hole(goal.pre), _Hole(goal.post)
    _demands(rule, evolve(goal, pre=holes[0], post=holes[1]), witness)
    pre, post = (tuple(hole) if hole.filling is None else hole.filling for hole in holes)
    return evolve(goal, pre=pre, post=post)
