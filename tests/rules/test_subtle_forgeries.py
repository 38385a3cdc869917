"""False claims that only a close reading of the rules shows up. The checker rejects each."""

import pytest
from attrs import evolve

from spydersynth import verify
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import Binary, Iterator, Lit, Prev
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.derivation import Derivation, Rejected
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.checker import HOARE_RULES, check_proof
from spydersynth.rules.hoare.statements import Triple
from tests.rules.forging import Claim, derive, in_memory, loop


def test_no_other_index_is_assumed_to_exist(objection):
    claim = Claim.of("""
        data xs: int[]; data hi: int;
        foreach x in xs: x <= hi
        procedure p():
          for x in xs:
            x <- x + 1;
            if (x > hi && xs.size != 1): hi := x;
    """)
    assert claim.breaks({"xs": [0], "hi": 0})
    own, shared = claim.block[0].bindings, claim.program.data[1:]
    assert objection(claim, claim.proof(loop(before=claim.invariants, own=own, shared=shared)))
    assert verify(claim.program).exit_code == 1


def test_a_shared_ghost_does_not_pin_its_variable(objection):
    claim = Claim.of("""
        data xs: int[]; data n: int;
        n <= 1
        procedure p():
          requires n = 0;
          for x in xs: n := n + 1;
    """)
    assert claim.breaks({"xs": [0, 0], "n": 0})
    n = claim.program.data[1]
    kept = (*claim.invariants, Binary("=", ghost(n, 1), Lit(0)))
    forged = claim.proof(loop(kept, shared=(n, ghost(n, 1)), stamp=1))
    assert objection(claim, forged).endswith("no ghost is own or shared")


def test_an_own_ghost_does_not_pin_the_element_before(objection):
    claim = Claim.of("""
        data xs: int[];
        foreach x in xs: x = x.prev(0)
        procedure p():
          for x in xs: x <- x + 1;
    """)
    (x,), (xs,) = claim.block[0].bindings, claim.program.data
    past = primed(claim.invariants[0], {xs}, 1)
    own = (x, evolve(x, over=ghost(xs, 1)))
    forged = claim.proof(
        loop(before=(*claim.invariants, past), after=claim.invariants, own=own, stamp=1)
    )
    assert objection(claim, forged).endswith("no ghost is own or shared")


@pytest.mark.parametrize("invariant", ["x >= x.prev(0)", "!(x < x.prev(0))"])
def test_the_element_before_may_have_changed(objection, invariant):
    claim = Claim.of(f"""
        data xs: int[];
        foreach x in xs: {invariant}
        procedure p():
          for x in xs:
            if (x.idx = 0): x <- x + 1;
    """)
    assert claim.breaks({"xs": [0, 0]})
    assert objection(claim, claim.proof(loop(before=claim.invariants, own=claim.block[0].bindings)))


def test_a_put_changes_what_a_subscript_reads(objection):
    claim = Claim.of("""
        data xs: int[]; data n: int;
        n = 0
        procedure p():
          for x in xs:
            let old: int = xs[0];
            x <- x + 1;
            n := xs[0] - old;
    """)
    assert claim.breaks({"xs": [0], "n": 0})
    assert objection(claim, claim.proof(loop(claim.invariants)))


def test_an_empty_loop_establishes_nothing(objection):
    claim = Claim.of("""
        data xs: int[]; data n: int;
        n = 0
        procedure p():
          n := 1;
          for x in xs: n := 0;
    """)
    assert claim.breaks({"xs": [], "n": 0})
    assert objection(claim, claim.proof(loop(claim.invariants)))
    assert objection(claim, claim.proof(loop()))


def test_a_write_is_not_restored_while_the_next_element_depends_on_it(objection):
    claim = Claim.of("""
        data xs: int[];
        foreach x in xs: x = x.prev(x)
        procedure p():
          for x in xs:
            if (x.idx = 0): x <- 5;
          for x in xs: // +
            x <- 0; // +
    """)
    assert claim.run({"xs": [0, 0]}) == {"xs": [0, 0]}
    own = claim.block[0].bindings
    zero = Claim.of("data xs: int[]; foreach x in xs: x = 0\nprocedure p(): skip;").invariants
    forged = claim.proof(loop(own=own), loop(after=zero, own=own))
    assert objection(claim, forged).startswith("Frame: a patch writes `xs`")


def test_a_write_is_not_restored_by_a_bound_that_moves_on(objection):
    claim = Claim.of("""
        data xs: int[]; data hi: int;
        foreach x in xs: x <= hi
        procedure p():
          for x in xs:
            x <- x + 1;
            hi := x; // +
          for x in xs: // +
            x <- hi; // +
    """)
    assert claim.run({"xs": [7, 0], "hi": 7})["xs"] == [1, 1]
    own = claim.block[0].bindings
    forged = claim.proof(loop(own=own), loop(after=claim.invariants, own=own))
    assert objection(claim, forged).startswith("Frame: a patch writes `xs`")


def test_an_index_reads_only_collections_of_its_own_size():
    """At the loop's end, `prev` becomes a subscript, which is 0 beyond the size of `ys`."""
    claim = Claim.of("""
        data xs: int[]; data ys: int[]; data t: int;
        t = 0
        procedure p():
          requires xs.size = 1 && ys.size = 1 && ys[0] = 5;
          remove ys[0];
          for x in xs: t := 1;
    """)
    assert claim.breaks({"xs": [7], "ys": [5], "t": 0})
    remove, walk = claim.block
    before = derive(claim.pre, (remove,), []).conclusion.post
    stray = Iterator("y", ghost(remove.table[0], 1), walk.index)
    kept = (*before[1:], Binary("=", Prev(stray, Lit(5)), Lit(5)))
    assert in_memory(claim, claim.proof(loop(kept, stamp=1))).endswith("an assertion is ill formed")


@pytest.mark.parametrize(
    "fact", [Lit(1), Binary("&&", Lit(1), Lit(1)), Binary("<", Lit(0), Lit(0.5))]
)
def test_an_ill_typed_assertion_is_refused_though_no_solver_sees_it(fact):
    with pytest.raises(Rejected, match="ill formed"):
        check_proof(proofs.skip((fact,), 0), Solver())


def test_the_present_value_cannot_pass_for_a_fresh_ghost():
    claim = Claim.of("""
        data xs: int[];
        foreach x in xs: x = x.idx
        procedure p(): remove xs[0];
    """)
    assert claim.breaks({"xs": [0, 1]})
    rule = HOARE_RULES["Remove"]
    absurd = rule.strongest((), claim.block[0], 0)
    step = Derivation(rule, Triple((), claim.block, absurd, fixed=-1), witness=0)
    forged = proofs.consequence(step, claim.pre, claim.invariants)
    assert in_memory(claim, forged).endswith("an assertion is ill formed")


def test_a_witness_that_can_be_read_only_once_drops_no_premise():
    claim = Claim.of("data n: int; n = 0\nprocedure p(): n := 1;")
    goal = Triple(claim.pre, claim.block, claim.pre)
    forged = Derivation(HOARE_RULES["Sequence"], goal, witness=iter([(1, claim.pre)]))
    assert in_memory(claim, forged).endswith("its premises are not those that the rule demands")
    with pytest.raises(TypeError, match="after"):
        loop(after=iter(()))
