"""Random states from which a procedure may be called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count as forever
from itertools import islice
from random import Random

from spydersynth.calculus.language.program import Procedure, Program, unset_locals
from spydersynth.calculus.language.terms import FALSE, Symbol, dims_of
from spydersynth.calculus.semantics.interpreter import is_valid
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Grounding, Sizes, state_of, unknowns
from spydersynth.lab.proposals import Proposer
from spydersynth.search.counterexamples.trials import Start

LARGEST = 16
"""The largest size that is tried, for programs that rule out the small ones."""


def valid_states(program: Program, procedure: Procedure, random: Random, count: int) -> list[Start]:
    """`count` pairs of a state and arguments that satisfy the invariants and `requires`.

    They vary in values and in sizes: 0 and 1 are among these, and unrelated dimensions differ.
    There are fewer if they are hard to find, and none if the program allows none.
    """
    proposer = Proposer(random)
    facts = [*(invariant.formula for invariant in program.invariants), *procedure.requires]
    named = {each.name: each for each in (*procedure.parameters, *unset_locals(procedure.body))}
    inputs = list(named.values())
    symbols = [*program.data, *inputs]
    found: list[Start] = []
    allowed: list[Sizes] = []
    failures = 0
    for sizes in islice(varied_sizes(dimensions(symbols), random), 40 * count + 400):
        if len(found) == count or failures > 2 * count + 20:
            break
        if failures > 4 and random.random() < 0.75:  # most small sizes seem to be ruled out
            sizes = random.choice(allowed or [{dim: random.randint(0, LARGEST) for dim in sizes}])
        grounding = Grounding(sizes)
        ground = [grounding.value(fact, {}) for fact in facts]
        values = None
        with suppress(Undecided):
            values = proposer.satisfy(ground, unknowns(symbols, sizes))
        if values is None:
            failures += FALSE not in ground or failures <= 4  # a wrong size costs next to nothing
            continue
        state = state_of(program.data, sizes, values)
        state |= {s.name: state[s.name][: sizes[dims_of(s)[0]]] for s in program.data if dims_of(s)}
        start = Start(state, state_of(inputs, sizes, values))
        if not is_valid(program, procedure, *start):
            raise AssertionError(f"the interpreter does not confirm the state {start}")
        found.append(start)
        allowed.append(sizes)
    return found


def dimensions(symbols: Iterable[Symbol]) -> list[str]:
    return list(dict.fromkeys(dim for symbol in symbols for dim in dims_of(symbol)))


def varied_sizes(dims: list[str], random: Random) -> Iterator[Sizes]:
    """Sizes without end. The first few are unequal, all 1, unequal the other way, and all 0."""
    yield {dim: 3 - number % 3 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 1)
    yield {dim: 2 + number % 2 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 0)
    for _ in forever():
        yield {dim: random.choice((0, 1, 2, 2, 3, 3, 4, 5)) for dim in dims}
