"""Whether what a synthesizer or a guesser has given is a patch or a formula, before Z3 is asked."""

from __future__ import annotations

from collections.abc import Iterable

from spydersynth.calculus.language.program import (
    Assign,
    Block,
    expressions,
    statements,
    writes_in,
)
from spydersynth.calculus.language.terms import (
    Aggregate,
    Expr,
    Idx,
    Iterator,
    Lit,
    Neighbour,
    Size,
    Subscript,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.bad_output import BadOutput
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare.validation import Unfit, valid_block, valid_formula
from spydersynth.search.loop_invariants.interface import Guesser, LoopProblem
from spydersynth.search.synthesizers.interface import Synthesizer


def patch_by(synthesizer: Synthesizer, problem: Problem, solver: Solver) -> Block | None:
    """The synthesizer's patch. Raises `BadOutput`. The checker judges its scope and meaning."""
    try:
        patch = synthesizer.synthesize(problem, solver)
        return None if patch is None else _patch(patch)
    except Undecided:
        return None
    except Unfit as error:
        raise BadOutput(synthesizer, "synthesize", str(error)) from None


def guesses(guesser: Guesser, problem: LoopProblem, solver: Solver) -> list[Expr]:
    """The guesser's formulas, up to where the solver could not tell. Raises `BadOutput`."""
    found: list[Expr] = []
    try:
        given: object = guesser.guess(problem, solver)
        if not isinstance(given, Iterable):
            raise Unfit(f"it gave {type(given).__name__} where a list of formulas belongs")
        for fact in given:
            found.append(valid_formula(fact, "guess"))
    except Undecided:
        pass
    except Unfit as error:
        raise BadOutput(guesser, "guess", str(error)) from None
    return found


def _patch(patch: object) -> Block:
    block = valid_block(patch)
    terms = [t for s in statements(block) for e in expressions(s) for t in subterms(e)]
    terms += [write.place for write in writes_in(block)]
    sources = {t.iterator for t in terms if isinstance(t, Val | Neighbour | Idx)}
    overs = {t.over for t in terms if isinstance(t, Size | Subscript)} | sources
    overs |= {each.over for t in terms if isinstance(t, Aggregate) for each in t.bindings}
    declared = {s.target for s in statements(block) if isinstance(s, Assign) and s.declares}
    variables = {t for t in terms if isinstance(t, Var)} - declared
    context = Context(
        constants=frozenset(t for t in terms if isinstance(t, Lit)),
        symbols=frozenset(variables | {o for o in overs if not isinstance(o, Iterator)}),
        iterators=frozenset(o for o in overs if isinstance(o, Iterator) and o.index.name[0] != "a"),
    )
    try:
        check_block(block, context)
    except IllFormed as error:
        raise Unfit(f"its patch is ill-typed ({error})") from None
    return block
