"""The checker and the refuter agree on the frame."""

from random import Random

import pytest

from spydersynth import Verdict, synthesize
from spydersynth.calculus.language.terms import Binary, Lit
from spydersynth.calculus.semantics.interpreter import run
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.grounding import values_of
from spydersynth.lab.states import valid_states
from spydersynth.search.counterexamples.conflict import _Patched
from tests.rules.forging import Claim, loop

PROTECTED = "which the programmer's write protects"
UNCAUSED = "before the programmer has written anything related"
CHAIN = "data x: int; data y: int; data z: int; data u: int; data v: int\nx < y; y < z; u = v\n"
MEND = "y := z - 1; x := y - 1 // +"
RAISE = "y := x + 1; z := y + 1 // +"
ROWS = "data xs: int[]; data ys: int[]; data k: int\n"


def claim(head, *lines):
    return Claim.of(head + "procedure p(a: int):\n" + "".join(f"  {line}\n" for line in lines))


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (("if a > 0:", "  x := x; z := a", "y := z - 1; x := y - 1 // +"), PROTECTED),
        (("x := a - 2; y := a - 1; z := a // +", "if a > 0:", "  x := x; z := a"), UNCAUSED),
        (("u := 1", "v := 1; x := x - 1 // +"), UNCAUSED),
        (("if a > 0: u := 1", "else:", "  skip", "  u := u // +", "v := u // +"), UNCAUSED),
        (("if a > 0:", "  u := a", "  v := u // +", "u := 2; v := 2 // +"), PROTECTED),
        (("if a > 0: u := v", "else: v := 2", "u := 5; v := 5 // +"), PROTECTED),
        (("u := v; z := a", "if a > 0:", "  v := 1", "  u := 1 // +", MEND), PROTECTED),
        (("z := a", "y := z - 1 // +", "if a > 0: x := x", RAISE), PROTECTED),
        (("u := v", "if a > 0:", "  v := 1", "  u := 1 // +"), ""),
        (("u := v", "if a > 0: v := 1", "u := v // +"), ""),
    ],
    ids=[
        "a pin in a branch",
        "ahead of a pin",
        "unrelated",
        "the other branch",
        "no later write",
        "a write of the other branch is not later",
        "released together",
        "what a patch broke for it",
        "a later write wins",
        "a later write that may have happened",
    ],
)  # fmt: skip
def test_what_the_checker_makes_of_a_patch(objection, lines, reason):
    forged = claim(CHAIN, *lines)
    found = objection(forged, forged.proof())
    assert found.endswith(reason) and found.startswith("Frame: ") if reason else not found


@pytest.mark.parametrize(
    ("invariant", "patch", "reason"),
    [
        ("y >= x", "y <- y + 1", UNCAUSED),
        ("y >= x + k", "y <- y + 1", ""),
        ("y >= x + k", "x <- x - 1", UNCAUSED),
    ],
    ids=["elements apart", "elements linked", "what the rest writes"],
)
def test_a_patch_at_the_start_of_an_iteration(objection, invariant, patch, reason):
    head = f"{ROWS}foreach x in xs, y in ys: {invariant}\n"
    forged = claim(head, "for x in xs, y in ys:", f"  {patch} // +", "  x <- x")
    own = forged.block[0].bindings
    found = objection(forged, forged.proof(loop(before=forged.invariants, own=own)))
    assert found.endswith(reason) and bool(found) == bool(reason)


@pytest.mark.parametrize(
    ("head", "lines"),
    [
        (CHAIN, ["if a > 0: u := 1", "else:", "  x := x; z := a"]),
        (CHAIN, ["u := a", "if a > 0:", "  if a > 1:", "    z := a; x := x"]),
        ("data b: int; data c: int\nb = c; c = 2\n", ["b := a", "if a > 9: c := 2"]),
        (CHAIN + ROWS, ["for e in xs:", "  x := x; z := e"]),
        (ROWS + "foreach x in xs: x <= k\n", ["for x in xs:", "  x <- x; k := a"]),
        (ROWS + "foreach x in xs, y in ys: x = 2 * y\n", ["for x in xs, y in ys:", "  x <- y"]),
    ],
)
@pytest.mark.parametrize("strategy", ["dfs", "random"])
def test_a_pin_holds_wherever_it_stands(head, lines, strategy):
    outcome = synthesize(claim(head, *lines).program, strategy=strategy)["p"]
    assert outcome.verdict is Verdict.IMPOSSIBLE


def test_a_conflict_that_an_early_patch_could_avert_is_no_refusal(objection):
    pinned = ("if a > 0:", "  x := x; z := a", "  y := z - 1 // +")
    early = claim(CHAIN, "y := y", "if a > 0 && x > a - 2: x := a - 2 // +", *pinned)
    assert objection(early, early.proof()) == ""
    outcome = synthesize(early.program)["p"]
    assert outcome.verdict is Verdict.UNDECIDED and outcome.witness is None
    assert "`z := a` (line 7) conflict with `y < z`" in outcome.diagnostics[-1].message


def test_a_step_limit_never_turns_a_patch_into_a_refusal(root):
    for name in ("verdicts/after_loop", "late_write", "shared_bound", "rising"):
        assert synthesize(root / f"tests/cases/{name}.spy", max_steps=1).exit_code == 3


def test_foresight_does_not_steer_a_run_that_needs_no_repair():
    text = "data d: int; data e: int; data t: int\ne = d; t % 2 = 0 || t < d\n"
    lines = ["if a > 0: e := a", "t := d; e := e"]
    assert not synthesize(claim(text, *lines).program).ok


def pins(runs, cells, state):
    known = values_of(state)
    named = {cell: cell[0] + "".join(f"[{at}]" for at in cell[1]) for cell in runs.initial}
    return [Binary("=", cells[c], Lit(known[name])) for c, name in named.items() if name in known]


@pytest.mark.parametrize(
    "number", [*range(20), *(pytest.param(n, marks=pytest.mark.long) for n in range(20, 80))]
)
def test_each_run_of_an_accepted_patch_is_one_that_the_refuter_considers(number):
    program = numbered_program(7, number)
    (source,), strategy = program.procedures, ("dfs", "random")[number % 2]
    patched = synthesize(program, strategy=strategy, max_steps=300)["p"].patched
    runs = _Patched(program, 3, {})
    runs.run(source)
    for state, arguments in valid_states(program, source, Random(number), 3) if patched else ():
        given = [Binary("=", v, Lit(arguments[name])) for name, v in runs.parameters.items()]
        for symbol in program.data:
            rows = state[symbol.name]
            for dim in getattr(symbol, "dims", ()):
                given.append(Binary("=", runs.sizes[dim], Lit(len(rows))))
                rows = rows[0]
        start, end = pins(runs, runs.initial, state), run(patched, state, arguments)
        facts = [*given, *start, *runs.definitions, *pins(runs, runs.cells, end)]
        assert start and Solver().model(facts) is not None
