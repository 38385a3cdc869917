"""The promise of a refusal: where no patch is said to exist, none is accepted."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from random import Random
from textwrap import indent

from attrs import evolve

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import Block, For, If, Procedure, write
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.terms import Place, Val, Var, symbol_of
from spydersynth.lab.case import Case
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.searcher import Spent
from spydersynth.rules.checker import Rejected, check
from spydersynth.rules.completion.judgment import elaborate
from spydersynth.rules.frame import Frame
from spydersynth.search.strategies import BreadthFirst, DepthFirst, RandomRestarts, Strategy
from spydersynth.search.witnesses.conflict import conflict

LARGEST = 2
"""The sizes up to which the refuter looks."""


class RefusalSoundness(Lemma):
    """No procedure is both refuted and completed, whatever the strategy or the step limit.

    A refusal follows any search that fails, so the refuter is asked even where one would succeed.
    Few random procedures can be refuted, so it is also asked of one with a pin added.
    """

    name = "refusal-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        source, solver = case.procedure, Solver()
        scalars = tuple(each for each in case.program.groups if isinstance(each, Var))
        pinned = list(_pinned(source.body, scalars))
        frame: Frame = "procedure" if random.random() < 0.2 else "block"
        for body in [source.body, *random.sample(pinned, min(1, len(pinned)))]:
            procedure = evolve(source, body=body)
            found = conflict(case.program, procedure, frame, solver, LARGEST)
            if not (found and found.final):
                continue
            if patched := _accepted(case, procedure, frame, solver, random):
                reason = f"under the frame `{frame}`, no patch is said to exist for\n{_shown(body)}"
                reason += f"\nbut the checker accepts\n{_shown(patched.body)}"
                yield Counterexample(reason, found.witness.state, found.witness.arguments)
            yield Held()


def _accepted(
    case: Case, procedure: Procedure, frame: Frame, solver: Solver, random: Random
) -> Procedure | None:
    others: list[Strategy] = [BreadthFirst(), RandomRestarts()]
    for strategy in (DepthFirst(), random.choice(others)):
        phases = evolve(case.searcher().phases(frame), strategy=strategy, seed=case.seed)
        with suppress(Spent, Rejected):
            if found := phases.patched(case.program, procedure):
                return check(case.program, procedure, elaborate(found), solver, frame).procedure
    return None


def _pinned(block: Block, places: tuple[Place, ...]) -> Iterator[Block]:
    """`block` with `v := v` after one of its writes, for each other `v` that is in sight."""
    for number, statement in enumerate(block):
        match statement:
            case If(_, then, otherwise):
                changed = [(evolve(statement, then=b),) for b in _pinned(then, places)]
                changed += [(evolve(statement, otherwise=b),) for b in _pinned(otherwise, places)]
                yield from (block[:number] + each + block[number + 1 :] for each in changed)
            case For(bindings, body):
                inside = (*places, *(Val(each) for each in bindings if not each.dims))
                for each in _pinned(body, inside):
                    yield (*block[:number], evolve(statement, body=each), *block[number + 1 :])
            case _:
                for place in places:
                    if symbol_of(place) not in statement.writes:
                        yield (*block[: number + 1], write(place, place), *block[number + 1 :])


def _shown(block: Block) -> str:
    return indent(show(block), "  ")
