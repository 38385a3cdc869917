"""The interface of a synthesizer, and the checks and the time limit around each call of one."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from attrs import define

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.forms import children
from spydersynth.calculus.language.program import expressions_in, locals_in, writes_in
from spydersynth.calculus.language.statements import Block, If, modified
from spydersynth.calculus.language.terms import Collection, Expr, Iterator, Lit, Var, subterms
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.application import BadOutput
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare.validation import Unfit, valid_block
from spydersynth.search.synthesizers.lowering import without_conditionals
from spydersynth.search.synthesizers.simplify import in_context, normal, tidy

TIME_SHARE = 2 / 3
"""The synthesizer's share of the remaining time. The rest is for showing that no patch exists."""


class Synthesizer(Protocol):
    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        """A patch for `problem`, or None if it finds none. Nothing relies on its being right."""


def patch_by(synthesizer: Synthesizer, problem: Problem, solver: Solver) -> Block | None:
    """The synthesizer's patch, as well-typed code. The checker judges its scope and meaning.

    An ill-formed patch counts as none. It raises `BadOutput` only if the user is to blame: the
    synthesizer is not built in, and the problem has no ill-formed term that it could have copied.
    """
    try:
        patch = synthesizer.synthesize(problem, solver)
        return None if patch is None else _as_code(patch, problem.pre, solver)
    except Undecided:
        return None
    except Unfit as error:
        if is_built_in(synthesizer) or not all(map(_is_code, problem.visible)):
            return None
        raise BadOutput(synthesizer, "synthesize", str(error)) from None


def is_built_in(plugin: object) -> bool:
    """Whether its bad output would be a fault of ours, and so no error in the user's input."""
    return type(plugin).__module__.startswith("spydersynth.")


def _as_code(patch: object, pre: Assertion, solver: Solver) -> Block:
    """Raises `Unfit`. A tactic may state `prev` with an `Ite`, which a patch may then contain."""
    block = valid_block(patch)
    _check_types(block)

    def simplified(test: Expr, *given: Expr) -> Expr:
        unchanged = test.free.isdisjoint(modified(block))
        return in_context(normal(tidy(test)), (*pre, *given) if unchanged else (), solver)

    return without_conditionals(block, simplified)


def _is_code(fact: Expr) -> bool:
    with suppress(Unfit):
        _check_types((If(fact, ()),))
        return True
    return False


def _check_types(block: Block) -> None:
    """Raise `Unfit` unless each case of `block` is well-typed, with all its names in scope."""
    block = without_conditionals(block)
    terms = [term for expr in expressions_in(block) for term in subterms(expr)]
    terms += [write.place for write in writes_in(block)]
    overs = {each for term in terms for each in children(term, Collection, Iterator)}
    overs |= {each.over for each in overs if isinstance(each, Iterator)}
    variables = {t for t in terms if isinstance(t, Var)} - set(locals_in(block))
    context = Context(
        constants=frozenset(t for t in terms if isinstance(t, Lit)),
        symbols=frozenset(variables | {o for o in overs if not isinstance(o, Iterator)}),
        iterators=frozenset(o for o in overs if isinstance(o, Iterator) and o.index.name[0] != "a"),
    )
    try:
        check_block(block, context)
    except IllFormed as error:
        raise Unfit(f"its patch is ill-typed ({error})") from None


@define
class TimeBudget:
    """Limits all calls of `synthesize` together to `seconds`. After that they find nothing."""

    synthesize: Callable[[Problem], Block | None]
    solver: Solver
    seconds: float

    def __call__(self, problem: Problem) -> Block | None:
        started = time.monotonic()
        try:
            with suppress(Undecided), self.solver.limited(self.seconds):
                return self.synthesize(problem) if self.seconds > 0 else None
            return None
        finally:
            self.seconds -= time.monotonic() - started
