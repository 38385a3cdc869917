"""The checker rejects each forged derivation by name, and accepts its honest twin."""

import pytest
from attrs import evolve

from spydersynth.calculus.language.statements import For
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import FALSE, TRUE, Binary, Idx, Iterator, Lit, Type, Var
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.loops import iteration
from spydersynth.rules.hoare.statements import Triple
from spydersynth.rules.rule import Rule
from tests.rules.forging import Claim, derive, in_memory, loop, tampered


def midpoint(*lines):
    header = "data l: int; data r: int; data n: int;\nl + r = 10\nprocedure p(a: int):\n"
    return Claim.of(header + "".join(f"  {line}\n" for line in lines))


def bounded(*lines):
    header = "data xs: int[]; data ys: int[]; data hi: int;\nforeach x in xs: x <= hi\n"
    return Claim.of(header + "procedure p():\n" + "".join(f"  {line}\n" for line in lines))


SHIFT = midpoint("l := l + 1;", "r := 10 - l; // +")
BRANCH = midpoint("if (a > 0):", "  l := a;", "  r := 10 - l; // +")
LOWER = bounded("for x in xs:", "  x <- x - 1;")
GROW = bounded("for x in xs:", "  x <- x + 1;", "  if (x > hi): // +", "    hi := x; // +")
FOLLOW = bounded("for x in xs:", "  x <- x + 1;", "  hi := x; // +")
X, HI = LOWER.block[0].bindings[0], LOWER.program.data[-1]
OWN = loop(before=LOWER.invariants, own=(X,))
SHARED = evolve(OWN, shared=(HI,))
HONEST = {
    "shift": (SHIFT, SHIFT.proof()),
    "branch": (BRANCH, BRANCH.proof()),
    "lower": (LOWER, LOWER.proof(OWN)),
    "grow": (GROW, GROW.proof(SHARED)),
}


@pytest.mark.parametrize("name", HONEST)
def test_honest_derivations_pass(objection, name):
    assert objection(*HONEST[name]) == ""


def test_a_wrong_patch(objection):
    claim = midpoint("l := l + 1;", "r := 11 - l; // +")
    assert claim.breaks({"l": 0, "r": 10, "n": 0}, a=0)
    assert objection(claim, claim.proof()).endswith("is not proved: Q′ ⇒ Q")


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("shift", "Sequence"),
        ("shift", "Consequence"),
        ("branch", "Conditional"),
        ("lower", "For"),
        ("grow", "For-Shared"),
    ],
)
@pytest.mark.parametrize(
    "change",
    [
        lambda premises: premises[:-1],
        lambda premises: premises + premises[-1:],
        lambda premises: (*premises[:-1], proofs.skip((), 0)),
    ],
    ids=["dropped", "repeated", "replaced"],
)
def test_wrong_premises(objection, name, rule, change):
    claim, proof = HONEST[name]
    forged = tampered(proof, rule, lambda step: evolve(step, premises=change(step.premises)))
    assert objection(claim, forged) == f"{rule}: its premises are not those that the rule demands"


def test_swapped_branches(objection):
    claim, proof = HONEST["branch"]
    forged = tampered(proof, "Conditional", lambda s: evolve(s, premises=s.premises[::-1]))
    assert objection(claim, forged).startswith("Conditional: its premises")


def axiom(claim, rule, witness=None, post=None):
    """One step of `rule` that claims all there is to prove."""
    post = claim.invariants + (post or ())
    return Derivation(HOARE_RULES[rule], Triple(claim.pre, claim.block, post), (), witness)


BARE, IDLE = midpoint("l := l + 1;"), midpoint("skip;")


@pytest.mark.parametrize(
    ("claim", "rule", "witness", "condition"),
    [
        (BARE, "Skip", None, "the block is skip"),
        (BARE, "Sequence", (), "the parts make up the block"),
        (BARE, "Sequence", ((0, BARE.pre),), "the parts make up the block"),
        (SHIFT, "Assign", 1, "the block is one assign"),
        (BARE, "Assign", 0, "v′ is fresh"),
        (BARE, "Assign", 1, "the postcondition records the write"),
        (BARE, "Put", 1, "the block is one put"),
        (BARE, "Conditional", None, "the block is one conditional"),
        (BARE, "For", loop(), "the block is one loop"),
        (FOLLOW, "For", loop(), "the assertions are those of the loop invariant"),
        (FOLLOW, "For", SHARED, "nothing is shared"),
        (FOLLOW, "For", OWN, "B writes nothing free in ψ or φ but its own iterators"),
        (LOWER, "For", evolve(OWN, own=()), "B writes nothing free in ψ or φ but its own"),
        (LOWER, "For-Shared", evolve(OWN, shared=(X.root,)), "B writes nothing free in ψ or φ"),
    ],
)
def test_a_broken_side_condition(objection, claim, rule, witness, condition):
    found = objection(claim, axiom(claim, rule, witness))
    assert found.startswith(f"{rule}: the side condition fails: {condition}")


@pytest.mark.parametrize(
    ("rule", "witness", "condition"),
    [
        ("Skip", None, "the postcondition is the precondition"),
        ("Sequence", ((0, IDLE.pre),), "the last part ends in the postcondition"),
    ],
)
def test_something_from_nothing(objection, rule, witness, condition):
    assert objection(IDLE, axiom(IDLE, rule, witness, post=(FALSE,))).endswith(condition)


def test_a_part_of_negative_length():
    forged = axiom(BARE, "Sequence", ((2, BARE.pre), (-1, BARE.pre)))
    assert in_memory(BARE, forged).endswith("the parts make up the block")


def test_a_precondition_from_nowhere(objection):
    forged = proofs.consequence(derive((FALSE,), BARE.block, []), BARE.pre, BARE.invariants)
    assert objection(BARE, forged) == "Consequence: the side condition is not proved: P ⇒ P′"


def test_a_ghost_that_is_used_twice(objection):
    claim = midpoint("l := l + 1;", "l := l - 1;")
    forged = tampered(claim.proof(), "Assign", lambda step: evolve(step, witness=1))
    assert objection(claim, forged) == "Assign: the side condition fails: v′ is fresh"


def test_a_put_that_takes_a_fixed_ghost(objection):
    claim, proof = HONEST["grow"]
    forged = tampered(proof, "Put", lambda step: evolve(step, witness=step.conclusion.fixed))
    assert objection(claim, forged) == "Put: the side condition fails: v′ is fresh"


def test_a_put_that_keeps_the_old_facts(objection):
    claim = bounded("for x in xs:", "  x <- x + 1;")
    premise = iteration(claim.block[0], OWN)
    stale = Derivation(HOARE_RULES["Put"], premise, (), 5)
    forged = proofs.loop(claim.block[0], OWN, stale, 0)
    assert objection(claim, forged).startswith("Put: the side condition fails: the postcondition")


def test_a_loop_that_disturbs_other_elements(objection):
    assert FOLLOW.breaks({"xs": [7, 0, -3], "ys": [], "hi": 7})
    assert objection(FOLLOW, FOLLOW.proof(SHARED)).endswith("is not proved: Q′ ⇒ Q")


def test_a_loop_over_another_collection(objection):
    claim = bounded("for y in ys:", "  y <- 0;")
    assert objection(claim, axiom(claim, "For", OWN)).endswith(
        "ψ and φ range over the loop's elements"
    )


def test_a_loop_whose_index_escapes(objection):
    escaped = Binary("=", Idx(evolve(X, back=1)), Idx(evolve(X, back=1)))
    forged = LOWER.proof(evolve(OWN, kept=(escaped,)))
    assert objection(LOWER, forged).endswith("the loop's index is not free outside it")


def test_a_loop_whose_ghosts_are_taken(objection):
    forged = GROW.proof(evolve(SHARED, kept=(Binary("=", ghost(HI, 3), ghost(HI, 3)),)))
    assert objection(GROW, forged).endswith("the rule's ghosts are fresh")


def test_a_rule_that_does_not_exist():
    magic = type("Magic", (Rule,), {"name": "Magic"})()
    forged = evolve(axiom(BARE, "Skip"), rule=magic)
    assert (
        in_memory(BARE, forged)
        == "Magic: there is no such Hoare rule; `--trust Magic` would assume it"
    )


def test_a_lax_rule_under_a_sound_name():
    lax = type("Lax", (hoare.Skip,), {"demands": lambda self, goal, witness: iter(())})()
    assert in_memory(BARE, evolve(axiom(BARE, "Skip"), rule=lax)).endswith("the block is skip")


@pytest.mark.parametrize(
    "lines",
    [
        ("l := l + 2;", "r := 10 - l; // +"),
        ("skip;",),
        ("l := l + 1;", "r := 10 - l;"),
        ("l := l + 1; // +", "r := 10 - l; // +", "skip;"),
    ],
    ids=["changed", "dropped", "unmarked patch", "source marked as a patch"],
)
def test_another_source(objection, lines):
    assert objection(SHIFT, midpoint(*lines).proof()).startswith("Embedding: ")


def test_a_precondition_that_assumes_too_much(objection):
    forged = proofs.consequence(derive((FALSE,), BARE.block, []), post=BARE.invariants)
    assert objection(BARE, forged) == "Invariants: the precondition assumes too much"


def test_a_postcondition_without_the_invariant(objection):
    forged = proofs.consequence(derive(BARE.pre, BARE.block, []), post=(TRUE,))
    assert objection(BARE, forged) == "Invariants: the postcondition lacks an invariant"


def test_a_zip_of_unrelated_sizes(objection):
    y = Iterator("y", LOWER.program.data[1], X.index)
    zipped = For((X, y), LOWER.block[0].body, added=1)
    forged = evolve(LOWER, block=(zipped,)).proof(OWN)
    reason = "Well-formedness: Stmt-For: `ys` must be known to have the loop's size"
    assert in_memory(LOWER, forged) == reason
    y = evolve(y, index=evolve(X.index, dim=y.root.dims[0]))  # a file cannot even spell the first
    forged = evolve(LOWER, block=(evolve(zipped, bindings=(X, y)),)).proof(OWN)
    assert objection(LOWER, forged) == reason


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (Var("unknown", Type.INT), "Var: `unknown` must be in scope"),
        (Var("l", Type.INT, 1), "Var: `l` must be in scope"),
        (Lit(9, "nine"), "Prim: constants are declared"),
        (None, "Stmt-Assign: an assignment needs a value"),
    ],
    ids=["unknown", "ghost", "constant", "arbitrary"],
)
def test_an_ill_formed_patch(objection, value, reason):
    claim = evolve(SHIFT, block=(SHIFT.block[0], evolve(SHIFT.block[1], value=value)))
    assert objection(claim, claim.proof()) == f"Well-formedness: {reason}"


PROTECTED = "Frame: a patch writes `l`, which the programmer's write protects"


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (("l := l + 1;", "l := l - 1; // +"), PROTECTED),
        (("l := l;", "r := a;", "l := 10 - r; // +"), PROTECTED),
        (("l := a;", "r := 10 - l; // +", "l := 0; // +", "r := 10; // +"), PROTECTED),
        (("if (a > 0): l := a;", "l := 10 - r; // +"), PROTECTED),
        (("l := a;", "if (a > 0): n := 1;", "l := 10 - r; // +"), PROTECTED),
        (
            ("l := a;", "a := 0; // +", "r := 10 - l; // +"),
            "Frame: a patch writes `a`, which is not",
        ),
        (("l := a;", "r := 10 - l; // +", "n := 1;"), "Frame: a patch stands in the middle of"),
    ],
    ids=["undone", "pinned", "after its repair", "after a branch", "across a branch", "a", "mid"],
)
def test_a_patch_outside_the_frame(objection, lines, reason):
    claim = midpoint(*lines)
    assert objection(claim, claim.proof()).startswith(reason)


def test_a_patch_that_hides_a_statement(objection):
    claim = midpoint("l := a;", "if (true): // +", "  l := 10 - r; // +")
    guard = claim.block[1]
    hidden = evolve(guard, then=(evolve(guard.then[0], inserted=False),))
    forged = evolve(claim, block=(claim.block[0], hidden)).proof()
    assert objection(claim, forged) == "Frame: a statement inside a patch is not marked as inserted"


def test_a_patch_that_undoes_a_put(objection):
    claim = bounded("for x in xs:", "  x <- x + 1;", "  x <- x - 1; // +")
    assert objection(claim, claim.proof(OWN)).startswith("Frame: a patch writes `xs`")


@pytest.mark.parametrize(
    ("last", "reason"),
    [
        (("if (a > 0):", "  r := 4;", "  l := 10 - r; // +"), PROTECTED),
        (("if (r > 0): n := 1;",), "Frame: the programmer's code reads what a patch has written"),
    ],
)
def test_the_procedure_frame_is_stricter(objection, last, reason):
    claim = midpoint("l := 3;", "r := 10 - l; // +", *last)
    assert objection(claim, claim.proof(), "block") == ""
    assert objection(claim, claim.proof(), "procedure") == reason


def test_the_procedure_frame_across_iterations(objection):
    claim = bounded("for x in xs:", "  x <- hi + 1;", "  hi := hi + 1; // +")
    assert objection(claim, claim.proof(SHARED), "block") == ""
    assert "reads what a patch has written" in objection(claim, claim.proof(SHARED), "procedure")
